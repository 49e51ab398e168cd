//! The Cranelift back end. Each routine that a tick can reach becomes one function.
//!
//! The code has no traps, and calls only through full addresses, so it needs neither signals nor nearby memory.
#![allow(unsafe_code)]

mod arithmetic;
mod cache;
mod scope;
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

use self::scope::Referents;
pub(crate) use self::scope::Scope;
use super::{
    Lanes,
    lanes::{Batches, RowCall, VECTOR_BYTES},
};
use crate::{
    error::{Error, Result, error},
    kernel::{Kernel, Status},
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
    wide_calls: usize,
    referents: Referents,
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
    pub fn new(kernel: &Kernel, lanes: &Lanes, scope: Scope) -> Result<Compiled> {
        let mut module = JITModule::new(JITBuilder::with_isa(native_target(Effort::Full)?, default_libcall_names()));
        let defined = define_all(&mut module, kernel, lanes, &scope);
        let _memory = CodeMemory(Some(Box::new(Mutex::new(module))));
        let (code, code_bytes) = defined?;
        // SAFETY: this is the finished code of a function with the signature that `Function` spells.
        let entry = unsafe { core::mem::transmute::<*const u8, Function>(code) };
        let (wide_calls, referents) = (scope.wide_calls.len(), scope.referents);
        Ok(Compiled { entry, cell_count: kernel.cells.len(), code_bytes, wide_calls, referents, _memory })
    }

    pub fn code_bytes(&self) -> usize {
        self.code_bytes + size_of_val(&*self.referents.tables)
    }

    pub fn wide_calls(&self) -> usize {
        self.wide_calls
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

/// How wide code calls a function.
unsafe extern "C" fn call_on_row(call: &RowCall, operands: *mut u64, count: usize) {
    // SAFETY: the code passes a part of its frame, in which it has stored `count` values for each operand.
    let (left, right) = unsafe { core::slice::from_raw_parts_mut(operands, count * call.arity()) }.split_at_mut(count);
    call.apply(left, right);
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
fn define_all(module: &mut JITModule, kernel: &Kernel, lanes: &Lanes, scope: &Scope) -> Result<(*const u8, usize)> {
    let signature = Signature {
        params: vec![AbiParam::new(types::I64); 3],
        returns: vec![AbiParam::new(types::I32)],
        ..module.make_signature()
    };
    let (mut context, mut builder_context) = (module.make_context(), FunctionBuilderContext::new());
    let mut functions: Vec<Option<FuncId>> = vec![None; kernel.routines.len()];
    let mut wide_functions = Vec::new();
    for code in &scope.wide_code {
        let function = module.declare_anonymous_function(&signature).map_err(unusable)?;
        module.define_function_bytes(function, VECTOR_BYTES as u64, &code.bytes, &[]).map_err(unusable)?;
        wide_functions.push(function);
    }
    let (mut code_bytes, mut last) = (scope.wide_bytes(), None);
    for &(routine, has_members) in &scope.routines {
        let function = module.declare_anonymous_function(&signature).map_err(unusable)?;
        context.func.signature = signature.clone();
        let surroundings = translate::Surroundings {
            kernel,
            lanes,
            scope,
            functions: &functions,
            wide_functions: &wide_functions,
            module,
        };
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
