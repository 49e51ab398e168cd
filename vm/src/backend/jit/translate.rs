//! Translates one routine into Cranelift's IR.

use alloc::{collections::BTreeMap, vec::Vec};

use cranelift_codegen::ir::{
    self, Block, BlockArg, InstBuilder, MemFlagsData, Value,
    condcodes::IntCC,
    types::{F64, I32, I64},
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};

use super::{
    Lanes, Scope, arithmetic,
    cache::{Cache, Edge, carried_cells},
};
use crate::{
    host::{CallCells, HostFunction},
    kernel::{Address, Cell, Class, Column, Instruction, Kernel, RoutineId, Storage},
    operation::Operation,
    support::Id,
};

const CELL_BYTES: i64 = size_of::<u64>() as i64;
const TABLE_ENTRY_BYTES: i64 = size_of::<u32>() as i64;
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub(super) struct Surroundings<'a> {
    pub kernel: &'a Kernel,
    pub lanes: &'a Lanes,
    pub scope: &'a Scope,
    /// The functions of the routines that this one may call.
    pub functions: &'a [Option<FuncId>],
    pub wide_functions: &'a [FuncId],
    pub module: &'a mut JITModule,
}

/// An instruction that is jumped to.
struct Destination {
    block: Block,
    edges: Vec<Edge>,
    /// Jumps from later code are not known when the block is begun, so only the carried cells are in registers there.
    is_loop: bool,
}

struct Translator<'a> {
    surroundings: Surroundings<'a>,
    builder: FunctionBuilder<'a>,
    cells: Value,
    member: Value,
    destinations: BTreeMap<Address, Destination>,
    locals: BTreeMap<Cell, Value>,
    cache: Cache,
    /// The cells that are in registers on every edge, so that a loop need not wait for them to go through memory.
    carried: Vec<Cell>,
    /// Where a member's work ends.
    finished: Block,
    /// Returns the status that it is given.
    faulted: Block,
}

pub(super) fn translate<'a>(
    surroundings: Surroundings<'a>,
    routine: RoutineId,
    has_members: bool,
    function: &'a mut ir::Function,
    context: &'a mut FunctionBuilderContext,
) {
    let mut builder = FunctionBuilder::new(function, context);
    let [entry, body, finished, faulted, exit] = [(); 5].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    let [cells, first, count] = [0, 1, 2].map(|index| builder.block_params(entry)[index]);
    let (member, status) = (builder.append_block_param(body, I64), builder.append_block_param(faulted, I32));
    builder.switch_to_block(entry);
    let end = builder.ins().iadd(first, count);
    builder.ins().jump(body, &[first.into()]);
    builder.switch_to_block(body);

    let (destinations, locals, cache) = (BTreeMap::new(), BTreeMap::new(), Cache::default());
    let carried = carried_cells(surroundings.kernel, routine);
    let mut translator =
        Translator { surroundings, builder, cells, member, destinations, locals, cache, carried, finished, faulted };
    translator.translate_code(routine);

    let Translator { mut builder, surroundings, .. } = translator;
    builder.switch_to_block(finished);
    if has_members {
        let next = builder.ins().iadd_imm_s(member, 1);
        let has_next = builder.ins().icmp(IntCC::UnsignedLessThan, next, end);
        builder.ins().brif(has_next, body, &[next.into()], exit, &[]);
        builder.switch_to_block(exit);
    }
    let success = builder.ins().iconst(I32, 0);
    builder.ins().return_(&[success]);
    builder.switch_to_block(faulted);
    builder.set_cold_block(faulted);
    builder.ins().return_(&[status]);
    builder.seal_all_blocks();
    builder.finalize(surroundings.module.target_config());
}

fn type_of(class: Class) -> ir::Type {
    if class == Class::Real { F64 } else { I64 }
}

impl Translator<'_> {
    fn translate_code(&mut self, routine: RoutineId) {
        let kernel = self.surroundings.kernel;
        let code = kernel.routines[routine].code;
        for address in code.iter() {
            if let Some(&mut to) = { kernel.code[address] }.destination() {
                let new = || Destination { block: self.builder.create_block(), edges: Vec::new(), is_loop: false };
                self.destinations.entry(to).or_insert_with(new).is_loop |= to <= address;
            }
        }
        for destination in self.destinations.values().filter(|destination| destination.is_loop) {
            self.carried.iter().for_each(|_| _ = self.builder.append_block_param(destination.block, F64));
        }
        let mut falls_through = true;
        for address in code.iter() {
            if self.destinations.contains_key(&address) {
                self.begin_destination(address, falls_through);
            }
            match self.surroundings.lanes.takes(address) {
                Some(batch) => batch.into_iter().for_each(|batch| self.call_lanes(batch)),
                None => self.translate_instruction(address),
            }
            falls_through = kernel.code[address].falls_through();
        }
    }

    fn begin_destination(&mut self, address: Address, falls_through: bool) {
        if falls_through {
            self.jump(address);
        }
        let Some(Destination { block, edges, is_loop }) = self.destinations.get_mut(&address) else { return };
        let edges = core::mem::take(edges);
        self.cache = if *is_loop {
            Cache::of(self.carried.iter().copied().zip(self.builder.block_params(*block).iter().copied()))
        } else {
            Cache::merge(self.builder.func, *block, &edges)
        };
        self.builder.switch_to_block(*block);
    }

    fn add_edge(&mut self, to: Address, jump: ir::Inst) {
        if let Some(destination) = self.destinations.get_mut(&to).filter(|destination| !destination.is_loop) {
            destination.edges.push(Edge { jump, cache: self.cache.clone() });
        }
    }

    fn arguments_for(&mut self, to: Address) -> Vec<BlockArg> {
        let values: Vec<_> = self.carried.clone().into_iter().map(|cell| self.read(cell, Class::Real).into()).collect();
        if self.destinations[&to].is_loop { values } else { Vec::new() }
    }

    fn jump(&mut self, to: Address) {
        let arguments = self.arguments_for(to);
        let jump = self.builder.ins().jump(self.destinations[&to].block, &arguments);
        self.add_edge(to, jump);
    }

    fn translate_instruction(&mut self, address: Address) {
        match self.surroundings.kernel.code[address] {
            Instruction::Compute { operation, target, left, right } => {
                let result = self.apply(operation, left, right);
                let result = arithmetic::widen(&mut self.builder, result);
                self.write(target, result);
            }
            Instruction::Move { class, target, source } => {
                let value = self.read(source, class);
                self.write(target, value);
            }
            Instruction::Seconds { target, half_periods } => {
                let count = self.read(half_periods, Class::Whole);
                let seconds = arithmetic::seconds(&mut self.builder, self.surroundings.kernel.half_period, count);
                self.write(target, seconds);
            }
            Instruction::Lookup { target, column } => {
                let number = self.lookup(column);
                self.write(target, number);
            }
            Instruction::Load { class, target, column } => {
                let place = self.place_in(column);
                self.load(class, target, place);
            }
            Instruction::Store { class, column, source } => {
                let place = self.place_in(column);
                self.store(class, place, source);
            }
            Instruction::LoadAt { class, target, cell } => {
                let place = self.computed_place(cell);
                self.load(class, target, place);
            }
            Instruction::StoreAt { class, cell, source } => {
                let place = self.computed_place(cell);
                self.store(class, place, source);
            }
            Instruction::Jump { to } => self.jump(to),
            Instruction::Branch { operation, left, right, when, to } => {
                let result = self.apply(operation, left, right);
                self.branch(result, when, to);
            }
            Instruction::Call { routine, first, count } => {
                let members = [first, count].map(|cell| self.read(cell, Class::Whole));
                match self.surroundings.scope.wide_calls.get(&address) {
                    Some(&wide) => self.call_wide(wide, routine, members),
                    None => self.call(routine, members),
                }
            }
            Instruction::Syscall { syscall } => self.call_host(syscall),
            Instruction::Return => drop(self.builder.ins().jump(self.finished, &[])),
            Instruction::Fault { status } => self.fault(status),
        }
    }

    fn apply(&mut self, operation: Operation, left: Cell, right: Cell) -> Value {
        let [left, right] = [left, right].map(|cell| self.read(cell, operation.operands()[0].into()));
        arithmetic::apply(&mut self.builder, operation, left, right)
    }

    fn read(&mut self, cell: Cell, class: Class) -> Value {
        let wanted = type_of(class);
        let value = match (self.surroundings.kernel.constant(cell), class) {
            (Some(bits), Class::Real) => self.builder.ins().f64const(f64::from_bits(bits)),
            (Some(bits), Class::Whole) => self.builder.ins().iconst(I64, bits.cast_signed()),
            (None, _) => self.locals.get(&cell).copied().unwrap_or_else(|| {
                let load = || self.builder.ins().load(wanted, TRUSTED, self.cells, byte_offset(cell.number()));
                let value = self.cache.get(cell).unwrap_or_else(load);
                self.cache.put(cell, value);
                value
            }),
        };
        if self.builder.func.dfg.value_type(value) == wanted {
            return value;
        }
        self.builder.ins().bitcast(wanted, MemFlagsData::new(), value)
    }

    fn write(&mut self, cell: Cell, value: Value) {
        if self.surroundings.kernel.storage[cell.index()] == Storage::Local {
            self.locals.insert(cell, value);
        } else {
            self.builder.ins().store(TRUSTED, value, self.cells, byte_offset(cell.number()));
            self.cache.put(cell, value);
        }
    }

    fn load(&mut self, class: Class, target: Cell, (pointer, offset): (Value, i32)) {
        let value = self.builder.ins().load(type_of(class), TRUSTED, pointer, offset);
        self.write(target, value);
    }

    fn store(&mut self, class: Class, (pointer, offset): (Value, i32), source: Cell) {
        let value = self.read(source, class);
        self.builder.ins().store(TRUSTED, value, pointer, offset);
        self.cache.clear();
    }

    fn lookup(&mut self, column: Column) -> Value {
        match column {
            Column::Strided { base, stride } => {
                let distance = self.builder.ins().imul_imm_s(self.member, i64::from(stride));
                self.builder.ins().iadd_imm_s(distance, i64::from(base))
            }
            Column::Listed { offset } => {
                let list = self.surroundings.scope.referents.tables[offset as usize..].as_ptr();
                let distance = self.builder.ins().imul_imm_s(self.member, TABLE_ENTRY_BYTES);
                let entry = self.builder.ins().iadd_imm_s(distance, list as i64);
                self.builder.ins().uload32(TRUSTED.with_readonly(), entry, 0)
            }
        }
    }

    /// A pointer to the member's cell in a column, and an offset from it.
    fn place_in(&mut self, column: Column) -> (Value, i32) {
        match column {
            Column::Strided { base, stride } => (self.pointer(self.member, stride), byte_offset(base)),
            Column::Listed { .. } => {
                let cell = self.lookup(column);
                (self.pointer(cell, 1), 0)
            }
        }
    }

    fn computed_place(&mut self, cell: Cell) -> (Value, i32) {
        let number = self.read(cell, Class::Whole);
        let last = self.builder.ins().iconst(I64, self.surroundings.kernel.cells.len() as i64 - 1);
        let number = self.builder.ins().umin(number, last);
        (self.pointer(number, 1), 0)
    }

    fn pointer(&mut self, index: Value, stride: i32) -> Value {
        let distance = self.builder.ins().imul_imm_s(index, i64::from(stride) * CELL_BYTES);
        self.builder.ins().iadd(self.cells, distance)
    }

    fn branch(&mut self, condition: Value, when: bool, to: Address) {
        let (taken, next) = (self.destinations[&to].block, self.builder.create_block());
        let arguments = self.arguments_for(to);
        let jump = match when {
            true => self.builder.ins().brif(condition, taken, &arguments, next, &[]),
            false => self.builder.ins().brif(condition, next, &[], taken, &arguments),
        };
        self.add_edge(to, jump);
        self.builder.switch_to_block(next);
    }

    fn call(&mut self, routine: RoutineId, members: [Value; 2]) {
        let function = self.surroundings.functions[routine.index()].expect("a callee is compiled before its caller");
        let status = self.call_function(function, members);
        self.return_from_call(status);
    }

    fn call_function(&mut self, function: FuncId, [first, count]: [Value; 2]) -> Value {
        let function = self.surroundings.module.declare_func_in_func(function, self.builder.func);
        // Pages of code may lie further apart than a relative call reaches.
        self.builder.func.dfg.ext_funcs[function].colocated = false;
        let call = self.builder.ins().call(function, &[self.cells, first, count]);
        self.builder.inst_results(call)[0]
    }

    /// If the wide code stops early, the routine itself runs the members that are left, one of which faults.
    fn call_wide(&mut self, wide: usize, routine: RoutineId, [first, count]: [Value; 2]) {
        let reached = self.call_function(self.surroundings.wide_functions[wide], [first, count]);
        self.cache.clear();
        if self.surroundings.scope.wide_code[wide].may_stop_early {
            let (rest, done) = (self.builder.create_block(), self.builder.create_block());
            let (reached, end) = (self.builder.ins().uextend(I64, reached), self.builder.ins().iadd(first, count));
            let left = self.builder.ins().isub(end, reached);
            self.builder.ins().brif(left, rest, &[], done, &[]);
            self.builder.switch_to_block(rest);
            self.builder.set_cold_block(rest);
            self.call(routine, [reached, left]);
            self.builder.ins().jump(done, &[]);
            self.builder.switch_to_block(done);
        }
    }

    fn call_lanes(&mut self, batch: u32) {
        let Surroundings { kernel, lanes, .. } = self.surroundings;
        let batches = lanes.batches().map_or(core::ptr::null(), core::ptr::from_ref);
        let [batches, batch, cell_count] = [batches as i64, batch.into(), kernel.cells.len() as i64]
            .map(|number| self.builder.ins().iconst(I64, number));
        let arguments = [batches, batch, self.cells, cell_count];
        let status = arithmetic::call_native(&mut self.builder, super::run_lanes as *const u8, &arguments, &[I32])[0];
        self.return_from_call(status);
    }

    fn return_from_call(&mut self, status: Value) {
        let next = self.builder.create_block();
        self.builder.ins().brif(status, self.faulted, &[status.into()], next, &[]);
        self.builder.switch_to_block(next);
        self.cache.clear();
    }

    fn call_host(&mut self, syscall: u32) {
        let kernel = self.surroundings.kernel;
        let function = self.builder.ins().iconst(I64, core::ptr::from_ref(&kernel.syscalls[syscall as usize]) as i64);
        let row = self.builder.ins().iadd_imm_s(self.cells, i64::from(byte_offset(kernel.call_cells.number())));
        let call: extern "C" fn(&HostFunction, &mut CallCells) = HostFunction::call;
        arithmetic::call_native(&mut self.builder, call as *const u8, &[function, row], &[]);
        self.cache.clear();
    }

    fn fault(&mut self, status: Cell) {
        let status = self.read(status, Class::Whole);
        let status = self.builder.ins().ireduce(I32, status);
        self.builder.ins().jump(self.faulted, &[status.into()]);
        self.builder.current_block().into_iter().for_each(|block| self.builder.set_cold_block(block));
    }
}

/// The limit on cells keeps this within 31 bits.
fn byte_offset(cell: u32) -> i32 {
    const { assert!(crate::limits::CELLS as i64 * CELL_BYTES <= i32::MAX as i64) };
    (i64::from(cell) * CELL_BYTES) as i32
}
