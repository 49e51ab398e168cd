//! Runs the quiet ticks of several runs at once. It has a block of its own, with a row for each cell that they touch.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    Attempt, CONVERSION_BUDGET, Choice, Lanes, Refusal,
    code::{Assembler, Code, Context, Pass, Widths},
    convert::{self, Effects, Lane},
    cost::{self, Cycles, Rival},
    graph::{Mask, Node, Place, Value},
    if_suitable, machine,
    schedule::{Scheduler, count_uses},
    tiles::{Access, Segment},
};
use crate::{
    error::Result,
    kernel::{Cell, Kernel, RoutineId},
    operation::Operation,
    run::Block,
    support::{Id, TryGrow, collect, filled},
};

/// It keeps a pass's offsets within 32 bits.
const MOST_TICKS_IN_A_PASS: u64 = 1 << 24;

/// Why a lane's last tick was not a quiet one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exit {
    /// Its cells are as the quiet tick left them when it returned early.
    Eventful,
    /// Its cells mean nothing.
    Fault,
}

#[derive(Clone, Copy)]
struct Row {
    cell: Cell,
    first: usize,
    is_written: bool,
}

pub(crate) struct RunLanes {
    code: Code,
    steps: Range<u32>,
    widths: Widths,
    block: Block,
    rows: Vec<Row>,
    /// The rows of masks of the lanes that end a tick with any exit, and with a fault.
    exits: usize,
    faults: Option<usize>,
    /// For each count of lanes, the time of a tick in lanes over that of one run's tick in scalar code. It is empty
    /// if lanes are forced.
    tick_costs: Vec<f64>,
    visit_cost: f64,
}

impl RunLanes {
    /// `tick` returns early if it sets `flags[0]`. The flags must be clear in every run that is loaded, and are never
    /// written back.
    pub fn new(kernel: &Kernel, lanes: &Lanes, tick: RoutineId, flags: &[Cell]) -> Result<Option<RunLanes>> {
        let Some(choice) = lanes.choice else { return Ok(None) };
        // Members that fill the lanes do as well as runs would, in a fraction of the memory.
        let fills_lanes = |pass: &Pass| pass.is_wide && pass.live_lanes == Widths::of(choice.level).wide;
        if choice.rival.is_some() && lanes.batches().is_some_and(|batches| batches.passes.iter().any(fills_lanes)) {
            return Ok(None);
        }
        if_suitable(RunLanes::plan(kernel, choice, tick, flags))
    }

    fn plan(kernel: &Kernel, choice: Choice, tick: RoutineId, flags: &[Cell]) -> Attempt<RunLanes> {
        let mut effects = convert::convert(kernel, tick, Lane::Run, flags, &mut { CONVERSION_BUDGET })?;
        let (exit_mask, [exits, faults]) = add_exits(&mut effects, flags)?;
        let Effects { graph, stores, .. } = &effects;
        let uses = count_uses(graph, stores.iter().map(|&(_, value)| value).chain([exit_mask]))?;
        let mut is_written = filled(false, graph.places.len())?;
        stores.iter().for_each(|(place, _)| is_written[place.index()] = true);

        let mut assembler = Assembler::new(choice.level, kernel.half_period, 0)?;
        let (mut rows, mut accesses, widths) = (Vec::new(), Vec::new(), assembler.widths);
        for (place, (column, is_written)) in (0..).map(Place::from_number).zip(graph.places.iter().zip(is_written)) {
            let is_used = is_written || graph.find(Node::Load(place)).is_some_and(|load| uses[load.index()] > 0);
            let first = is_used.then(|| assembler.add_row(&mut core::iter::empty())).transpose()?;
            accesses.try_push(first.map_or(Access::Unused, Access::Row))?;
            let cell = Cell::from_number(column.at(0, &[]));
            let is_state = place != exits && place != faults;
            rows.try_extend(first.filter(|_| is_state).map(|first| Row { cell, first: first as usize, is_written }))?;
        }
        let row_of =
            |place: Place| if let Access::Row(row) = accesses[place.index()] { Some(row as usize) } else { None };
        let (exits, faults) = (row_of(exits).ok_or(Refusal::Unsuitable)?, row_of(faults));

        let mut scheduler = Scheduler::new(graph, &uses, &accesses)?;
        scheduler.store_all(stores)?;
        scheduler.leave(exit_mask)?;
        let drafts = scheduler.drafts;
        let segment = &Segment { members: 0..widths.wide, lanes: widths.wide, accesses };
        let steps = assembler.add_pass(&drafts, &Context { segment, columns: &[], flags: &[], tables: &[] })?.steps;

        let scalar = cost::of_member(kernel, tick, choice.rival.unwrap_or(Rival::Jit))?;
        let counts = (0..=widths.wide).filter(|_| choice.rival.is_some());
        let tick_costs = collect(counts.map(|count| cost::of_tile(&drafts, count, widths) / scalar))?;
        let visit_cost = 1.0 + (cost::VISIT + cost::VISIT_PER_CELL * rows.len() as Cycles) / scalar;
        let block = Block::new(&assembler.cells)?;
        Ok(RunLanes { code: assembler.code, steps, widths, block, rows, exits, faults, tick_costs, visit_cost })
    }

    pub fn width(&self) -> usize {
        self.widths.wide as usize
    }

    /// What a tick of so many lanes saves, in the time of one run's scalar tick.
    pub fn saving(&self, count: usize) -> f64 {
        self.tick_costs.get(count).map_or(f64::INFINITY, |cost| count as f64 - cost)
    }

    /// What it takes to unload a lane, have an instant and load it again, in the same unit.
    pub fn visit_cost(&self) -> f64 {
        self.visit_cost
    }

    pub fn load(&mut self, lane: usize, cells: &[u64]) {
        let block = &mut *self.block;
        self.rows.iter().for_each(|row| block[row.first + lane] = cells[row.cell.index()]);
    }

    pub fn unload(&self, lane: usize, cells: &mut [u64]) {
        let block = &*self.block;
        self.rows.iter().filter(|row| row.is_written).for_each(|row| cells[row.cell.index()] = block[row.first + lane]);
    }

    pub fn copy(&mut self, from: usize, to: usize) {
        let block = &mut *self.block;
        self.rows.iter().for_each(|row| block[row.first + to] = block[row.first + from]);
    }

    /// Ticks the first `count` lanes until one has an exit, and returns the ticks: at least one, and at most `ticks`.
    pub fn advance(&mut self, count: usize, ticks: u64) -> u64 {
        let (lanes, ticks) = (self.widths.for_count(count as u32), ticks.min(MOST_TICKS_IN_A_PASS));
        let pass = Pass {
            steps: self.steps.clone(),
            is_wide: lanes == self.widths.wide,
            live_lanes: count as u32,
            end_offset: ticks as u32 * lanes,
        };
        machine::run(&self.code, &[pass], &mut self.block).map_or(ticks, |stop| u64::from(stop.offset / lanes) + 1)
    }

    #[inline]
    pub fn exit(&self, lane: usize) -> Option<Exit> {
        let has_fault = || self.faults.is_some_and(|faults| self.block[faults + lane] != 0);
        (self.block[self.exits + lane] != 0).then(|| if has_fault() { Exit::Fault } else { Exit::Eventful })
    }
}

/// Replaces the stores to the flags by those of two masks, which get places of their own: of the lanes with an exit,
/// and of those with a fault if there can be any. Returns the first mask, and the places.
fn add_exits(Effects { graph, stores, faults }: &mut Effects, flags: &[Cell]) -> Result<(Value, [Place; 2])> {
    let is_of = |place: Place, cell: &Cell| graph.places[place.index()] == convert::plain(*cell);
    let eventful = stores.iter().find(|&&(place, _)| is_of(place, &flags[0])).map(|&(_, value)| value);
    stores.retain(|&(place, _)| !flags.iter().any(|flag| is_of(place, flag)));
    let is_quiet = eventful.map_or(Mask::constant(true), |flag| graph.test(Operation::Not, flag, flag));
    let mut new_place = |number| graph.places.intern(convert::plain(Cell::from_number(number))).map(Place::from_number);
    let places = [new_place(u32::MAX)?, new_place(u32::MAX - 1)?];
    if faults.known() != Some(false) {
        stores.try_push((places[1], graph.realize(*faults)))?;
    }
    let exits = graph.or(!is_quiet, *faults);
    let exits = graph.realize(exits);
    stores.try_push((places[0], exits))?;
    graph.check().map(|()| (exits, places))
}
