//! The Cranelift back end. Each routine that a tick can reach becomes one function.
//!
//! The code has no traps, and calls only through full addresses, so it needs neither signals nor nearby memory.
#![allow(unsafe_code)]

mod arithmetic;
mod cache;
mod translate;

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt::Display;
use std::sync::Mutex;

use cranelift_codegen::{
    Context,
    ir::{AbiParam, Signature, types},
    isa::OwnedTargetIsa,
    settings::{self, Configurable},
};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleReloc, default_libcall_names};

use super::{Lanes, lanes::Batches};
use crate::{
    error::{Error, Result, error},
    kernel::{Instruction, Kernel, RoutineId, Status},
    support::Id,
};

/// A longer routine is compiled with less effort, since optimising takes time that grows with the square of its length.
const OPTIMISED_INSTRUCTIONS: u32 = 4000;

/// The block of cells, the first member, and the count of members.
type Function = unsafe extern "C" fn(*mut u64, u64, u64) -> Status;

pub(crate) struct Compiled {
    entry: Function,
    cell_count: usize,
    code_bytes: usize,
    /// The code holds its address.
    tables: Box<[u32]>,
    _memory: CodeMemory,
}

/// Frees the code when it is dropped, which a module alone does not. The lock is never taken: it is what lets threads
/// share a module that none of them touches.
struct CodeMemory(Option<Box<Mutex<JITModule>>>);

impl Drop for CodeMemory {
    fn drop(&mut self) {
        if let Some(module) = self.0.take().and_then(|module| module.into_inner().ok()) {
            // SAFETY: the only pointer into the code is `Compiled::entry`, which is dropped with this.
            unsafe { module.free_memory() };
        }
    }
}

impl Compiled {
    pub fn new(kernel: &Kernel, lanes: &Lanes, entry: RoutineId) -> Result<Compiled> {
        let tables: Box<[u32]> = kernel.tables[..].into();
        let mut module = JITModule::new(JITBuilder::with_isa(native_target(Effort::Full)?, default_libcall_names()));
        let defined = define_reachable(&mut module, kernel, lanes, entry, &tables);
        let _memory = CodeMemory(Some(Box::new(Mutex::new(module))));
        let (code, code_bytes) = defined?;
        // SAFETY: this is the finished code of a function with the signature that `Function` spells.
        let entry = unsafe { core::mem::transmute::<*const u8, Function>(code) };
        Ok(Compiled { entry, cell_count: kernel.cells.len(), code_bytes, tables, _memory })
    }

    /// The instructions that there are to compile, and an estimate of the memory that compiling them takes at its peak.
    /// Cranelift cannot fail an allocation gracefully.
    pub fn estimate(kernel: &Kernel, lanes: &Lanes, entry: RoutineId) -> (usize, usize) {
        const FIXED_BYTES: usize = 1 << 20;
        const BYTES_PER_INSTRUCTION_IN_PROGRESS: usize = 8192;
        const BYTES_PER_FINISHED_INSTRUCTION: usize = 256;
        let sizes: Vec<_> =
            reachable(kernel, lanes, entry).map(|(routine, _)| kernel.routines[routine].code.len() as usize).collect();
        let (largest, all) = (sizes.iter().max().unwrap_or(&0), sizes.iter().sum());
        (all, FIXED_BYTES + largest * BYTES_PER_INSTRUCTION_IN_PROGRESS + all * BYTES_PER_FINISHED_INSTRUCTION)
    }

    pub fn code_bytes(&self) -> usize {
        self.code_bytes + size_of_val(&*self.tables)
    }

    #[inline]
    pub fn run(&self, cells: &mut [u64]) -> Status {
        let cells = &mut cells[..self.cell_count];
        // SAFETY: the code touches only the kernel's cells, whatever they hold. A kernel names no other cell directly
        // or in a column, its members come from constants and tables that are built into the code, and computed cell
        // numbers are clamped. The syscalls and lanes whose addresses it holds belong to the same `Program`, which
        // never changes.
        unsafe { (self.entry)(cells.as_mut_ptr(), 0, 1) }
    }
}

/// How compiled code runs a batch of calls in vector lanes.
unsafe extern "C" fn run_lanes(batches: &Batches, batch: u64, cells: *mut u64, cell_count: usize) -> Status {
    // SAFETY: the code passes the block that it was given, and the kernel's count of cells, which that has.
    batches.run(batch as u32, unsafe { core::slice::from_raw_parts_mut(cells, cell_count) })
}

fn unusable(reason: impl Display) -> Error {
    error!(Options, "the JIT cannot be used: {reason}")
}

#[derive(Clone, Copy, PartialEq)]
enum Effort {
    Full,
    /// Somewhat slower code, in time that grows only in proportion to the routine.
    Linear,
}

fn native_target(effort: Effort) -> Result<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", if effort == Effort::Full { "speed" } else { "none" }),
        ("regalloc_algorithm", if effort == Effort::Full { "backtracking" } else { "single_pass" }),
        ("enable_verifier", verifies),
        ("is_pic", "false"),
        ("use_colocated_libcalls", "false"),
        // A frame larger than a guard page must touch each page, and there is no library routine here to do it.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).map_err(unusable)?;
    }
    let target =
        cranelift_native::builder().map_err(unusable)?.finish(settings::Flags::new(flags)).map_err(unusable)?;
    if target.pointer_type() == types::I64 { Ok(target) } else { Err(unusable("it needs a 64-bit CPU")) }
}

/// Returns the address of the entry's code, and the bytes of all the code.
fn define_reachable(
    module: &mut JITModule,
    kernel: &Kernel,
    lanes: &Lanes,
    entry: RoutineId,
    tables: &[u32],
) -> Result<(*const u8, usize)> {
    let signature = Signature {
        params: vec![AbiParam::new(types::I64); 3],
        returns: vec![AbiParam::new(types::I32)],
        ..module.make_signature()
    };
    let (mut context, mut builder_context) = (module.make_context(), FunctionBuilderContext::new());
    let mut functions: Vec<Option<FuncId>> = vec![None; kernel.routines.len()];
    let (mut code_bytes, mut last) = (0, None);
    for (routine, has_members) in reachable(kernel, lanes, entry) {
        let function = module.declare_anonymous_function(&signature).map_err(unusable)?;
        context.func.signature = signature.clone();
        let surroundings = translate::Surroundings { kernel, lanes, tables, functions: &functions, module };
        translate::translate(surroundings, routine, has_members, &mut context.func, &mut builder_context);
        if kernel.routines[routine].code.len() <= OPTIMISED_INSTRUCTIONS {
            module.define_function(function, &mut context).map_err(unusable)?;
        } else {
            define_hastily(module, function, &mut context)?;
        }
        code_bytes += context.compiled_code().map_or(0, |code| code.code_buffer().len());
        module.clear_context(&mut context);
        (functions[routine.index()], last) = (Some(function), Some(function));
    }
    module.finalize_definitions().map_err(unusable)?;
    last.map(|entry| (module.get_finalized_function(entry), code_bytes)).ok_or_else(|| unusable("there is no code"))
}

fn define_hastily(module: &mut JITModule, function: FuncId, context: &mut Context) -> Result<()> {
    context
        .compile(&*native_target(Effort::Linear)?, &mut Default::default())
        .map_err(|error| unusable(error.inner))?;
    let buffer = &context.compiled_code().ok_or_else(|| unusable("there is no code"))?.buffer;
    let relocations = buffer.relocs().iter().map(|entry| ModuleReloc::from_mach_reloc(entry, &context.func, function));
    module
        .define_function_bytes(function, buffer.alignment.into(), buffer.data(), &relocations.collect::<Vec<_>>())
        .map_err(unusable)
}

/// The routines that the entry can reach, callees first, each with whether any call is for more than one member.
fn reachable(kernel: &Kernel, lanes: &Lanes, entry: RoutineId) -> impl Iterator<Item = (RoutineId, bool)> {
    let mut repeats = vec![None; entry.index() + 1];
    repeats[entry.index()] = Some(false);
    for caller in kernel.routines.ids().take(repeats.len()).rev() {
        let code = if repeats[caller.index()].is_some() { kernel.routines[caller].code } else { Default::default() };
        for address in code.iter() {
            if let Instruction::Call { routine, count, .. } = kernel.code[address]
                && lanes.takes(address).is_none()
            {
                *repeats[routine.index()].get_or_insert(false) |= kernel.constant(count) != Some(1);
            }
        }
    }
    kernel.routines.ids().zip(repeats).filter_map(|(routine, repeats)| Some((routine, repeats?)))
}
