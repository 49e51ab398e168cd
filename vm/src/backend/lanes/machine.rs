//! Runs steps over tiles of members. The accumulator holds a whole tile, and stays in registers from step to step.

use core::ops::Range;

use fearless_simd::prelude::*;

use super::{
    code::{Code, MOST_LANES, NARROW, Operand, Pass, Step, Store, WIDE},
    forms::{self, Action},
    function::RowCall,
    vector::{self, Vector, with_vectors},
};

/// From `MOST_LANES - n` on, this is the mask of the first `n` lanes.
static FIRST_LANES: [u64; 2 * MOST_LANES] = ones_within(0..MOST_LANES);
/// From `MOST_LANES - n` on, this is the mask of lane `n`.
static ONE_LANE: [u64; 2 * MOST_LANES] = ones_within(MOST_LANES..MOST_LANES + 1);

const fn ones_within(mut range: Range<usize>) -> [u64; 2 * MOST_LANES] {
    let mut masks = [0; 2 * MOST_LANES];
    while range.start < range.end {
        masks[range.start] = u64::MAX;
        range.start += 1;
    }
    masks
}

/// Does something for each vector of a tile. A loop would keep the accumulator in memory unless the compiler happened
/// to unroll it early.
macro_rules! for_vectors {
    ($index:ident in $count:expr => $body:expr) => {{
        const { assert!(NARROW == 2 && WIDE == 8) };
        let mut visit = core::convert::identity(
            #[inline(always)]
            |$index: usize| $body,
        );
        (visit(0), visit(1));
        if $count == WIDE {
            (visit(2), visit(3), visit(4), visit(5), visit(6), visit(7));
        }
    }};
}

/// Where a `Leave` stopped the machine.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub pass: u32,
    /// The lanes of the pass's earlier tiles.
    pub offset: u32,
}

pub(super) fn run(code: &Code, passes: &[Pass], cells: &mut [u64]) -> Option<Stop> {
    with_vectors!(code.level, simd => run_passes(simd, code, passes, cells))
}

#[inline(always)]
fn run_passes<S: Simd>(simd: S, code: &Code, passes: &[Pass], cells: &mut [u64]) -> Option<Stop> {
    for (number, pass) in passes.iter().enumerate() {
        let stop = if pass.is_wide {
            run_pass::<S, WIDE>(simd, code, pass, cells)
        } else {
            run_pass::<S, NARROW>(simd, code, pass, cells)
        };
        if let Some(offset) = stop {
            return Some(Stop { pass: number as u32, offset });
        }
    }
    None
}

/// Whatever calls a function ends by replacing the accumulator. Otherwise that would have to live in memory.
#[inline(always)]
fn run_pass<S: Simd, const VECTORS: usize>(simd: S, code: &Code, pass: &Pass, cells: &mut [u64]) -> Option<u32> {
    let steps = &code.steps[pass.steps.start as usize..pass.steps.end as usize];
    let (mut accumulator, mut offset) = ([Vector::<S>::splat(simd, 0); VECTORS], 0);
    loop {
        for step in steps {
            let tile = Tile { simd, cells, step, offset };
            if !forms::evaluate(tile, &mut accumulator) {
                match step.action {
                    Action::Gather => tile.gather(&code.tables, &mut accumulator),
                    Action::Patch => tile.patch(&code.tables, &mut accumulator),
                    Action::Leave if lanes_of::<S, VECTORS>(&accumulator, pass) != 0 => return Some(offset),
                    Action::Leave => {}
                    Action::Raise => raise(code, step, offset, lanes_of::<S, VECTORS>(&accumulator, pass), cells),
                    _ => {
                        store::<S, VECTORS>(&accumulator, &mut cells[code.work_row as usize..]);
                        work_out_of_line(code, pass, step, offset, cells);
                        load(simd, &cells[code.work_row as usize..], &mut accumulator);
                    }
                }
            }
            if step.store == Store::Nothing {
                continue;
            }
            let row = &mut cells[step.target.at(offset)..];
            if step.store == Store::AllLanes {
                store::<S, VECTORS>(&accumulator, row);
            } else {
                store_first_lanes(simd, &accumulator, pass.live_lanes as usize, row);
            }
        }
        offset += (VECTORS * Vector::<S>::LEN) as u32;
        if offset >= pass.end_offset {
            return None;
        }
    }
}

#[inline(always)]
fn vector_of<S: Simd>(simd: S, row: &[u64], index: usize) -> Vector<S> {
    Vector::<S>::from_slice(simd, &row[index * Vector::<S>::LEN..][..Vector::<S>::LEN])
}

#[inline(always)]
fn put<S: Simd>(vector: Vector<S>, row: &mut [u64], index: usize) {
    vector.store_slice(&mut row[index * Vector::<S>::LEN..][..Vector::<S>::LEN]);
}

#[inline(always)]
fn load<S: Simd, const VECTORS: usize>(simd: S, row: &[u64], tile: &mut [Vector<S>; VECTORS]) {
    let row = &row[..VECTORS * Vector::<S>::LEN];
    for_vectors!(index in VECTORS => tile[index] = vector_of(simd, row, index));
}

#[inline(always)]
fn store<S: Simd, const VECTORS: usize>(tile: &[Vector<S>; VECTORS], row: &mut [u64]) {
    let row = &mut row[..VECTORS * Vector::<S>::LEN];
    for_vectors!(index in VECTORS => put::<S>(tile[index], row, index));
}

#[inline(always)]
fn store_first_lanes<S: Simd, const VECTORS: usize>(
    simd: S,
    tile: &[Vector<S>; VECTORS],
    lanes: usize,
    row: &mut [u64],
) {
    let (row, masks) = (&mut row[..VECTORS * Vector::<S>::LEN], &FIRST_LANES[MOST_LANES - lanes..][..MOST_LANES]);
    for_vectors!(index in VECTORS => {
        let blend = vector::Choose::<S>(vector_of(simd, masks, index), tile[index], vector_of(simd, row, index));
        put::<S>(blend, row, index);
    });
}

/// A bit for each live lane of a mask, which seldom has any.
#[inline(always)]
fn lanes_of<S: Simd, const VECTORS: usize>(mask: &[Vector<S>; VECTORS], pass: &Pass) -> u64 {
    let (mut union, mut lanes) = (mask[0], 0);
    for_vectors!(index in VECTORS => union |= mask[index]);
    if !vector::mask::<S>(union).any_true() {
        return 0;
    }
    for_vectors!(index in VECTORS => lanes |= vector::mask::<S>(mask[index]).to_bitmask() << (index * Vector::<S>::LEN));
    lanes & u64::MAX >> (u64::BITS - pass.live_lanes)
}

#[inline(always)]
fn raise(code: &Code, step: &Step, offset: u32, mut lanes: u64, cells: &mut [u64]) {
    while lanes != 0 {
        for flag in &code.flags[step.operands[0].number()..step.operands[1].number()] {
            cells[flag.column.at(offset + lanes.trailing_zeros(), &code.tables) as usize] = flag.value;
        }
        lanes &= lanes - 1;
    }
}

/// Does a `Call` or a `Scatter` on the live lanes of the work row.
#[inline(never)]
fn work_out_of_line(code: &Code, pass: &Pass, step: &Step, offset: u32, cells: &mut [u64]) {
    let (work, operand, lanes) = (code.work_row as usize, step.operands[0].at(offset), pass.live_lanes as usize);
    let call = RowCall { function: step.function, level: code.level, half_period: code.half_period };
    if step.action == Action::Scatter {
        for (lane, &cell) in code.tables[operand..][..lanes].iter().enumerate() {
            cells[cell as usize] = cells[work + lane];
        }
    } else if call.arity() == 1 {
        call.apply(&mut cells[work..][..lanes], &[]);
    } else if let Ok([left, right]) = cells.get_disjoint_mut([work..work + lanes, operand..operand + lanes]) {
        call.apply(left, right);
    } else {
        unreachable!("no operand lies in the work row");
    }
}

/// What a step reads for one tile.
#[derive(Clone, Copy)]
pub(super) struct Tile<'a, S> {
    simd: S,
    cells: &'a [u64],
    pub step: &'a Step,
    offset: u32,
}

impl<'a, S: Simd> Tile<'a, S> {
    /// Without optimisation, all the forms in one function would take a huge stack frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn update<const VECTORS: usize>(
        self,
        accumulator: &mut [Vector<S>; VECTORS],
        formula: impl Fn(&mut Operands<'a, S>) -> Vector<S>,
    ) {
        let lanes = VECTORS * Vector::<S>::LEN;
        for_vectors!(index in VECTORS => {
            let mut operands = Operands { tile: self, lanes, index, taken: 0, accumulator: accumulator[index] };
            accumulator[index] = formula(&mut operands);
        });
    }

    #[inline(always)]
    fn gather<const VECTORS: usize>(self, tables: &[u32], accumulator: &mut [Vector<S>; VECTORS]) {
        let table = &tables[self.step.operands[0].at(self.offset)..][..VECTORS * Vector::<S>::LEN];
        for_vectors!(index in VECTORS => {
            accumulator[index] = Vector::<S>::from_fn(
                self.simd,
                #[inline(always)]
                |lane| self.cells[table[index * Vector::<S>::LEN + lane] as usize],
            );
        });
    }

    /// Each tile has a record: the row's first cell, and then pairs of a lane and a cell.
    #[inline(always)]
    fn patch<const VECTORS: usize>(self, tables: &[u32], accumulator: &mut [Vector<S>; VECTORS]) {
        let (first, length) = (self.step.operands[0].number(), self.step.operands[1].number());
        let record = &tables[first + self.offset as usize / (VECTORS * Vector::<S>::LEN) * length..][..length];
        load(self.simd, &self.cells[record[0] as usize..], accumulator);
        for &[lane, cell] in record[1..].as_chunks().0 {
            let masks = &ONE_LANE[MOST_LANES - lane as usize % MOST_LANES..][..MOST_LANES];
            let value = Vector::<S>::splat(self.simd, self.cells[cell as usize]);
            for_vectors!(index in VECTORS => {
                accumulator[index] = vector::Choose::<S>(vector_of(self.simd, masks, index), value, accumulator[index]);
            });
        }
    }
}

/// What a form's formula reads for one vector of a tile.
pub(super) struct Operands<'a, S: Simd> {
    tile: Tile<'a, S>,
    lanes: usize,
    index: usize,
    taken: usize,
    pub accumulator: Vector<S>,
}

impl<S: Simd> Operands<'_, S> {
    #[inline(always)]
    fn next(&mut self) -> Operand {
        self.taken += 1;
        self.tile.step.operands[self.taken - 1]
    }

    #[inline(always)]
    pub fn next_row(&mut self) -> Vector<S> {
        let first = self.next().at(self.tile.offset);
        vector_of(self.tile.simd, &self.tile.cells[first..first + self.lanes], self.index)
    }

    #[inline(always)]
    pub fn next_scalar(&mut self) -> Vector<S> {
        Vector::<S>::splat(self.tile.simd, self.tile.cells[self.next().number()])
    }
}
