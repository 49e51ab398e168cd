//! The machine's code, and how drafts of steps are given cells.

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::{Level, prelude::*};

use super::{
    forms::Action,
    function::Function,
    schedule::{Draft, Location},
    tiles::{Access, Patches, Segment, tiles},
    vector::{Vector, with_vectors},
};
use crate::{
    duration::Duration,
    error::Result,
    kernel::Column,
    run::LINE_CELLS,
    support::{Id, Interner, TryGrow, heap_bytes},
};

/// The vectors in a tile. They are half the registers that x86 has.
pub(super) const WIDE: usize = 8;
/// The vectors in a tile for a few members.
pub(super) const NARROW: usize = 2;
/// The lanes of a wide tile of the longest vectors.
pub(super) const MOST_LANES: usize = 64;

/// The lanes of the two sizes of tile.
#[derive(Clone, Copy)]
pub(super) struct Widths {
    pub wide: u32,
    pub narrow: u32,
}

impl Widths {
    pub fn of(level: Level) -> Widths {
        fn lanes<S: Simd>(_: S) -> usize {
            const { assert!(WIDE * Vector::<S>::LEN <= MOST_LANES) };
            Vector::<S>::LEN
        }
        let lanes = with_vectors!(level, simd => lanes(simd));
        Widths { wide: (WIDE * lanes) as u32, narrow: (NARROW * lanes) as u32 }
    }

    pub fn for_count(self, count: u32) -> u32 {
        if count <= self.narrow { self.narrow } else { self.wide }
    }
}

/// A cell or a place in a table, which may move on with each tile.
#[derive(Clone, Copy, Default)]
pub(super) struct Operand {
    number: u32,
    /// All ones if it moves, and otherwise 0.
    motion: u32,
}

impl Operand {
    fn new(number: u32, moves: bool) -> Operand {
        Operand { number, motion: if moves { u32::MAX } else { 0 } }
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        self.number as usize
    }

    #[inline(always)]
    pub fn at(self, offset: u32) -> usize {
        self.number.wrapping_add(offset & self.motion) as usize
    }
}

/// What a step writes to its target after its action.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Store {
    Nothing,
    AllLanes,
    LiveLanes,
}

pub(super) struct Step {
    pub action: Action,
    pub store: Store,
    pub function: Function,
    pub operands: [Operand; 3],
    pub target: Operand,
}

/// Steps that are repeated for one tile after another.
#[derive(Clone)]
pub(super) struct Pass {
    pub steps: Range<u32>,
    pub is_wide: bool,
    /// The other lanes compute on whatever cells follow, and nothing comes of that.
    pub live_lanes: u32,
    /// The lanes of all its tiles.
    pub end_offset: u32,
}

/// A constant that some members store.
#[derive(Clone, Copy)]
pub(super) struct Flag {
    pub column: Column,
    pub value: u64,
}

pub(super) struct Code {
    pub level: Level,
    pub half_period: Duration,
    pub steps: Vec<Step>,
    pub tables: Vec<u32>,
    /// Their columns count from the first member of their pass.
    pub flags: Vec<Flag>,
    /// Where the accumulator is while a function works on it.
    pub work_row: u32,
}

impl Code {
    pub fn heap_bytes(&self) -> usize {
        heap_bytes(&self.steps) + heap_bytes(&self.tables) + heap_bytes(&self.flags)
    }
}

/// What drafts refer to.
pub(super) struct Context<'a> {
    pub segment: &'a Segment,
    pub columns: &'a [Column],
    pub flags: &'a [Flag],
    /// The kernel's.
    pub tables: &'a [u32],
}

/// Writes code, and the cells that it needs after those of a block.
pub(super) struct Assembler {
    pub code: Code,
    pub widths: Widths,
    first_cell: usize,
    pub cells: Vec<u64>,
    slots: Vec<u32>,
    constants: Interner<u64>,
    constant_cells: Vec<u32>,
}

impl Assembler {
    pub fn new(level: Level, half_period: Duration, first_cell: usize) -> Result<Assembler> {
        let mut assembler = Assembler {
            code: Code { level, half_period, steps: Vec::new(), tables: Vec::new(), flags: Vec::new(), work_row: 0 },
            widths: Widths::of(level),
            first_cell,
            cells: Vec::new(),
            slots: Vec::new(),
            constants: Interner::default(),
            constant_cells: Vec::new(),
        };
        // A tile that begins at the block's last cell ends in this row.
        assembler.add_row(&mut core::iter::empty())?;
        assembler.code.work_row = assembler.add_row(&mut core::iter::empty())?;
        Ok(assembler)
    }

    /// Adds aligned cells for at least one wide tile. Those beyond the values are 0.
    pub fn add_row(&mut self, values: &mut dyn Iterator<Item = u64>) -> Result<u32> {
        let first = (self.first_cell + self.cells.len()).next_multiple_of(LINE_CELLS);
        self.cells.try_extend((self.cells.len()..first - self.first_cell).map(|_| 0))?;
        self.cells.try_extend(values)?;
        self.cells.try_extend((self.first_cell + self.cells.len()..first + self.widths.wide as usize).map(|_| 0))?;
        Ok(first as u32)
    }

    pub fn add_pass(&mut self, drafts: &[Draft], context: &Context<'_>) -> Result<Pass> {
        let (first, Segment { members, lanes, .. }) = (self.code.steps.len() as u32, context.segment);
        let live_lanes = (members.len() as u32).min(*lanes);
        for draft in drafts {
            let store = match draft.target {
                None => Store::Nothing,
                Some(Location::Place(_)) if live_lanes < *lanes => Store::LiveLanes,
                Some(_) => Store::AllLanes,
            };
            let (operands, target) = (self.operands(draft, context)?, self.locate(draft.target, context)?);
            self.code.steps.try_push(Step {
                action: draft.action,
                store,
                function: draft.function,
                operands,
                target,
            })?;
        }
        let steps = first..self.code.steps.len() as u32;
        Ok(Pass { steps, is_wide: *lanes == self.widths.wide, live_lanes, end_offset: members.len() as u32 })
    }

    fn operands(&mut self, draft: &Draft, context: &Context<'_>) -> Result<[Operand; 3]> {
        let numbers = |numbers: [u32; 2]| [numbers[0], numbers[1], 0].map(|number| Operand::new(number, false));
        Ok(match (draft.action, draft.operands) {
            (Action::Gather | Action::Scatter, [Some(Location::Place(place)), ..]) => {
                [Operand::new(self.add_table(context.columns[place.index()], context)?, true); 3]
            }
            (Action::Patch, [Some(Location::Place(place)), ..]) => {
                numbers(self.add_patches(context.columns[place.index()], context)?)
            }
            (Action::Raise, _) => numbers(self.add_flags(&context.flags[draft.flags.clone()], context)?),
            (_, [first, second, third]) => {
                [self.locate(first, context)?, self.locate(second, context)?, self.locate(third, context)?]
            }
        })
    }

    fn locate(&mut self, location: Option<Location>, context: &Context<'_>) -> Result<Operand> {
        let moves = context.segment.members.len() > context.segment.lanes as usize;
        Ok(match location {
            None => Operand::default(),
            Some(Location::Slot(slot)) => {
                while self.slots.len() <= slot as usize {
                    let row = self.add_row(&mut core::iter::empty())?;
                    self.slots.try_push(row)?;
                }
                Operand::new(self.slots[slot as usize], false)
            }
            Some(Location::Constant(bits)) => {
                let index = self.constants.intern(bits)? as usize;
                if index == self.constant_cells.len() {
                    self.constant_cells.try_push(self.first_cell as u32 + self.cells.try_push(bits)?)?;
                }
                Operand::new(self.constant_cells[index], false)
            }
            Some(Location::Lookup(column)) => {
                let mut numbers =
                    context.segment.members.clone().map(|member| column.at(member, context.tables).into());
                Operand::new(self.add_row(&mut numbers)?, moves)
            }
            Some(Location::Place(place)) => match context.segment.accesses[place.index()] {
                Access::Row(cell) => Operand::new(cell, moves),
                Access::Scalar(cell) => Operand::new(cell, false),
                _ => unreachable!("only a row or a scalar is an operand"),
            },
        })
    }

    /// Lists a column's cells. Spare lanes have the last member's.
    fn add_table(&mut self, column: Column, context: &Context<'_>) -> Result<u32> {
        let (first, Segment { members, lanes, .. }) = (self.code.tables.len() as u32, context.segment);
        let padded = (members.start..members.end.max(members.start + lanes)).map(|member| member.min(members.end - 1));
        self.code.tables.try_extend(padded.map(|member| column.at(member, context.tables)))?;
        Ok(first)
    }

    /// Returns where the tiles' records begin, and the length of each.
    fn add_patches(&mut self, column: Column, context: &Context<'_>) -> Result<[u32; 2]> {
        let (first, Segment { members, lanes, .. }) = (self.code.tables.len() as u32, context.segment);
        let tiles = tiles(members.clone(), *lanes).map(|tile| (tile.start, Patches::new(column, context.tables, tile)));
        let most = tiles.clone().map(|(_, patches)| patches.exceptions().count()).max().unwrap_or(0);
        for (member, patches) in tiles {
            let harmless = core::iter::repeat([0, column.at(member, context.tables)]);
            self.code.tables.try_push(patches.row)?;
            self.code.tables.try_extend(patches.exceptions().chain(harmless).take(most).flatten())?;
        }
        Ok([first, 1 + 2 * most as u32])
    }

    /// Returns where they begin and end.
    fn add_flags(&mut self, flags: &[Flag], context: &Context<'_>) -> Result<[u32; 2]> {
        let first = self.code.flags.len() as u32;
        for &Flag { column, value } in flags {
            let column = match column {
                Column::Strided { stride, .. } => {
                    Column::Strided { base: column.at(context.segment.members.start, context.tables), stride }
                }
                Column::Listed { .. } => Column::Listed { offset: self.add_table(column, context)? },
            };
            self.code.flags.try_push(Flag { column, value })?;
        }
        Ok([first, self.code.flags.len() as u32])
    }
}
