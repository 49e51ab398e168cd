//! Remembers which cells' values are already in registers.
//!
//! Every write also goes to memory, so forgetting is always right, and a fault finds the state as the interpreter would
//! have left it. Only a few cells are remembered, which keeps compile time linear.

use alloc::{collections::BTreeMap, vec::Vec};

use cranelift_codegen::ir::{Block, Function, Inst, Value};

use crate::kernel::{Cell, Class, Instruction, Kernel, RoutineId, Usage};

/// A little more than any CPU has registers.
const CAPACITY: usize = 40;
/// With more, a round of the loop has enough to do while they go through memory.
const MOST_CARRIED: usize = 6;

/// The reals that a routine's loop reads and then writes before it makes any call, if they are few.
pub(super) fn carried_cells(kernel: &Kernel, routine: RoutineId) -> Vec<Cell> {
    let code = kernel.routines[routine].code;
    let jumps_back = |address| { kernel.code[address] }.destination().copied().filter(|&to| to <= address);
    let Some(start) = code.iter().find_map(jumps_back) else { return Vec::new() };
    let (mut is_first_read, mut carried) = (BTreeMap::new(), Vec::new());
    let instructions = code.iter().filter(|&address| address >= start).map(|address| kernel.code[address]);
    for mut instruction in instructions.take_while(|instruction| !matches!(instruction, Instruction::Call { .. })) {
        let _infallible = instruction.replace_operands(&mut |cell, usage| {
            let was_read = *is_first_read.entry(cell).or_insert(usage == Usage::Read(Class::Real));
            if was_read
                && usage == Usage::Write(Class::Real)
                && !carried.contains(&cell)
                && carried.len() <= MOST_CARRIED
            {
                carried.push(cell);
            }
            Ok(cell)
        });
    }
    if carried.len() <= MOST_CARRIED { carried } else { Vec::new() }
}

/// The most recently used come last.
#[derive(Clone, Default)]
pub(super) struct Cache(Vec<(Cell, Value)>);

/// A jump to a block that has not been begun.
pub(super) struct Edge {
    pub jump: Inst,
    pub cache: Cache,
}

impl Cache {
    pub fn of(values: impl Iterator<Item = (Cell, Value)>) -> Cache {
        Cache(values.collect())
    }

    pub fn get(&self, cell: Cell) -> Option<Value> {
        self.0.iter().rfind(|&&(cached, _)| cached == cell).map(|&(_, value)| value)
    }

    pub fn put(&mut self, cell: Cell, value: Value) {
        self.0.retain(|&(cached, _)| cached != cell);
        if self.0.len() == CAPACITY {
            self.0.remove(0);
        }
        self.0.push((cell, value));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// What is known on every edge into a block. A cell whose value differs among them becomes a block parameter.
    pub fn merge(function: &mut Function, block: Block, edges: &[Edge]) -> Cache {
        let mut merged = Cache::default();
        for &(cell, first) in edges.first().map_or(&[][..], |edge| &edge.cache.0) {
            let value_type = function.dfg.value_type(first);
            let on_edge =
                |edge: &Edge| edge.cache.get(cell).filter(|&value| function.dfg.value_type(value) == value_type);
            let Some(values) = edges.iter().map(on_edge).collect::<Option<Vec<Value>>>() else { continue };
            if values.iter().all(|&value| value == first) {
                merged.0.push((cell, first));
            } else {
                merged.0.push((cell, function.dfg.append_block_param(block, value_type)));
                edges.iter().zip(values).for_each(|(edge, value)| pass(function, edge.jump, block, value));
            }
        }
        merged
    }
}

fn pass(function: &mut Function, jump: Inst, block: Block, value: Value) {
    let graph = &mut function.stencil.dfg;
    for call in graph.insts[jump].branch_destination_mut(&mut graph.jump_tables, &mut graph.exception_tables) {
        if call.block(&graph.value_lists) == block {
            call.append_argument(value, &mut graph.value_lists);
        }
    }
}
