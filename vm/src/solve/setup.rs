//! What the driver works out at load, and the memory that each instance gives it.

use alloc::vec::Vec;

use super::{
    history::{History, Lengths},
    methods,
    sparse::{Pattern, too_dense},
    tape::{Adjoints, Cone, Need, Room, Row, Series, Slot, Tape, with_room},
};
use crate::{
    error::Result,
    limits::MATRIX_ENTRIES,
    plan::{DriverCells, Plan, RecordedFlow},
    settings::{Settings, Solver},
    support::{Id, TryGrow, filled, heap_bytes},
    system::{ChannelId, System},
};

pub(crate) struct Setup {
    pub(super) room: Room,
    /// The highest degree of a piece.
    pub(super) degree: usize,
    pub(super) pattern: Option<Pattern>,
    /// For the cells of variables, the unknown that each intermediate is. Only the implicit method has any.
    pub(super) intermediates: Vec<Option<u32>>,
    pub(super) history_lengths: Lengths,
    scratch: usize,
    stash: usize,
    cells: usize,
    channels: usize,
}

impl Setup {
    /// `None` if the plan needs no driver.
    pub fn new(system: &System, plan: &Plan, settings: &Settings) -> Option<Result<Setup>> {
        let (flow, cells) = plan.recorded_flow.get().zip(plan.layout.driver.get())?;
        Some(Setup::for_flow(system, plan, flow, cells, settings))
    }

    fn for_flow(
        system: &System,
        plan: &Plan,
        flow: &RecordedFlow,
        cells: &DriverCells,
        settings: &Settings,
    ) -> Result<Setup> {
        let (states, degree) = (flow.state_count, methods::highest_degree(settings));
        let is_implicit = cfg!(feature = "stiff") && settings.solver == Solver::Stiff;
        let pattern = is_implicit.then(|| find_pattern(system, flow)).transpose()?;
        let mut intermediates = Vec::new();
        for (unknown, &variable) in (states as u32..).zip(&flow.intermediates).filter(|_| is_implicit) {
            let cell = plan.layout.values.of(variable).index();
            intermediates.try_extend((intermediates.len()..=cell).map(|_| None))?;
            intermediates[cell] = Some(unknown);
        }
        let anchor = flow.leaves.len() + cells.bands.len() as usize;
        let history_lengths = [
            states * (degree + 1),
            anchor,
            flow.leaves.len() - states - 1,
            cells.sites.len(),
            if cells.has_exact_events { system.transitions.len() } else { 0 },
            if is_implicit { 2 * states } else { 0 },
            pattern.as_ref().map_or(0, Pattern::entry_count),
        ];
        Ok(Setup {
            room: Room::new(system, flow, cells),
            scratch: methods::SCRATCH_ROWS * states + pattern.as_ref().map_or(0, |pattern| pattern.places.len()),
            stash: anchor.max(flow.deferred.len()).max(flow.inputs.len()),
            cells: plan.kernel.cells.len(),
            channels: system.channels.len(),
            degree,
            pattern,
            intermediates,
            history_lengths,
        })
    }

    pub fn heap_bytes(&self) -> usize {
        self.pattern.as_ref().map_or(0, Pattern::heap_bytes) + heap_bytes(&self.intermediates)
    }

    fn adjoints(&self) -> usize {
        self.pattern.as_ref().map_or(0, |_| self.room.entries)
    }

    /// The bytes that the driver adds to each instance.
    pub fn instance_bytes(&self) -> usize {
        let rows = self.room.rows() * (size_of::<Row>() + size_of::<Need>());
        let tape =
            self.room.tape_bytes() + (2 + usize::from(self.pattern.is_some())) * Cone::heap_bytes(self.room) + rows;
        let numbers = (self.scratch + self.stash) * size_of::<f64>() + self.adjoints() * size_of::<Option<f64>>();
        let others = self.cells * size_of::<Option<Slot>>() + self.channels * size_of::<ChannelId>();
        History::bytes_for(self.history_lengths) + tape + numbers + others
    }

    /// A rough bound on the operations of anything that counts once towards the step limit, besides an instant.
    pub fn work_of_step(&self) -> u64 {
        const SEARCH_OF_ONE_ROW: u64 = 1_000_000;
        (self.room.rows() as u64 * SEARCH_OF_ONE_ROW).saturating_add(self.pattern.as_ref().map_or(0, Pattern::work))
    }
}

/// Which unknowns each one's equations name, in any mode.
fn find_pattern(system: &System, flow: &RecordedFlow) -> Result<Pattern> {
    let states = &flow.variables[..flow.state_count];
    // A variable may be a state in one mode and an intermediate in another.
    let mut unknowns = filled([None; 2], system.variables.len())?;
    let all = || (0..).zip(states.iter().chain(&flow.intermediates));
    all().for_each(|(unknown, variable)| {
        unknowns[variable.index()][usize::from(unknown as usize >= states.len())] = Some(unknown)
    });
    let mut entries = Vec::new();
    for (row, &variable) in all() {
        let is_intermediate = row as usize >= states.len();
        for equation in system.equations_of(variable).iter().filter(|own| own.is_algebraic() == is_intermediate) {
            system.visit_reads(equation.value, &mut |reads| {
                entries.try_extend(
                    reads.iter().flat_map(|read| unknowns[read.index()]).flatten().map(|column| (row, column)),
                )?;
                if entries.len() > MATRIX_ENTRIES { Err(too_dense()) } else { Ok(()) }
            })?;
        }
    }
    Pattern::new(states.len() + flow.intermediates.len(), &entries)
}

/// What the driver can make again from the cells and its history.
pub(super) struct Workspace {
    /// Whether the tape is that of the present history.
    pub is_recorded: bool,
    pub tape: Tape,
    pub flow_fingerprint: u64,
    /// What the rates are computed from, and what the watches are.
    pub flow: Cone,
    pub watched: Cone,
    /// Only the implicit method has it.
    pub forcing: Option<Cone>,
    pub series: Series,
    pub slots: Vec<Option<Slot>>,
    pub needs: Vec<Need>,
    pub adjoints: Adjoints,
    pub scratch: Vec<f64>,
    pub stash: Vec<u64>,
    /// The channels of the extra instants that the host has not seen by themselves.
    pub fired_channels: Vec<ChannelId>,
}

impl Workspace {
    pub fn new(setup: &Setup) -> Result<Workspace> {
        Ok(Workspace {
            is_recorded: false,
            tape: Tape::new(setup.room)?,
            flow_fingerprint: 0,
            flow: Cone::new(setup.room)?,
            watched: Cone::new(setup.room)?,
            forcing: setup.pattern.as_ref().map(|_| Cone::new(setup.room)).transpose()?,
            series: Series::new(setup.room)?,
            slots: filled(None, setup.cells)?,
            needs: filled(Need::None, setup.room.rows())?,
            adjoints: filled(None, setup.adjoints())?,
            scratch: filled(0.0, setup.scratch)?,
            stash: filled(0, setup.stash)?,
            fired_channels: with_room(setup.channels)?,
        })
    }
}
