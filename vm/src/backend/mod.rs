//! The back ends. They run kernels and know nothing about modes, which is why they agree to the bit.

mod interpreter;
#[cfg(feature = "jit")]
mod jit;
#[cfg_attr(not(feature = "simd"), path = "no_lanes.rs")]
pub(crate) mod lanes;

pub(crate) use self::{interpreter::Interpreter, lanes::Lanes};
use crate::{
    error::{Result, error},
    kernel::{Kernel, RoutineId, Status},
    limits,
};

/// What runs a program's ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The JIT where it can be used and would not take seconds, and otherwise the interpreter.
    #[default]
    Auto,
    /// Machine code made by Cranelift. It needs the feature `jit`, a CPU that Cranelift knows, and executable memory.
    Jit,
    /// The portable interpreter.
    Interpreter,
}

/// Whether instances of one definition, and the runs of a sweep, go side by side in the lanes of the CPU's vectors.
/// No result depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vectors {
    /// Where that is likely to be faster. It needs the feature `simd`.
    #[default]
    Auto,
    /// Nowhere.
    Off,
    /// For tests: wherever they can, however slow, in vectors of at most so many bits if the CPU has a choice.
    #[doc(hidden)]
    Forced { most_bits: u32 },
}

/// One routine of a kernel, ready to run.
pub(crate) enum Engine {
    Interpreted(Option<RoutineId>),
    #[cfg(feature = "jit")]
    Compiled(jit::Compiled),
}

impl Engine {
    /// `check_memory` says whether so many more bytes may be taken.
    pub fn new(
        kernel: &Kernel,
        lanes: &Lanes,
        routine: Option<RoutineId>,
        backend: Backend,
        check_memory: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Engine> {
        match (backend, routine) {
            (Backend::Jit, Some(id)) => Engine::compile(kernel, lanes, id, limits::COMPILED_CODE, check_memory),
            (Backend::Auto, Some(id)) => {
                Ok(Engine::compile(kernel, lanes, id, limits::CHOSEN_COMPILED_CODE, check_memory)
                    .unwrap_or(Engine::Interpreted(routine)))
            }
            _ => Ok(Engine::Interpreted(routine)),
        }
    }

    #[cfg(feature = "jit")]
    fn compile(
        kernel: &Kernel,
        lanes: &Lanes,
        routine: RoutineId,
        limit: usize,
        check_memory: &dyn Fn(usize) -> Result<()>,
    ) -> Result<Engine> {
        let scope = jit::Scope::new(kernel, lanes, routine)?;
        let (instructions, memory) = scope.estimate(kernel);
        if instructions > limit {
            return Err(error!(
                Limit,
                "the model is beyond the JIT's limit of {limit} instructions: use the interpreter"
            ));
        }
        check_memory(memory)?;
        jit::Compiled::new(kernel, lanes, scope).map(Engine::Compiled)
    }

    #[cfg(not(feature = "jit"))]
    fn compile(_: &Kernel, _: &Lanes, _: RoutineId, _: usize, _: &dyn Fn(usize) -> Result<()>) -> Result<Engine> {
        Err(error!(Options, "the JIT cannot be used: this build of hvm lacks the feature `jit`"))
    }

    pub fn backend(&self) -> Backend {
        match self {
            Engine::Interpreted(_) => Backend::Interpreter,
            #[cfg(feature = "jit")]
            Engine::Compiled(_) => Backend::Jit,
        }
    }

    pub fn code_bytes(&self) -> usize {
        match self {
            Engine::Interpreted(_) => 0,
            #[cfg(feature = "jit")]
            Engine::Compiled(compiled) => compiled.code_bytes(),
        }
    }

    pub fn wide_calls(&self) -> usize {
        match self {
            Engine::Interpreted(_) => 0,
            #[cfg(feature = "jit")]
            Engine::Compiled(compiled) => compiled.wide_calls(),
        }
    }

    #[inline]
    pub fn run(&self, kernel: &Kernel, interpreter: &Interpreter, cells: &mut [u64]) -> Status {
        match self {
            Engine::Interpreted(routine) => routine.map_or(0, |routine| interpreter.run(kernel, routine, 0, 1, cells)),
            #[cfg(feature = "jit")]
            Engine::Compiled(compiled) => interpreter.lanes.conclude(compiled.run(cells), kernel, interpreter, cells),
        }
    }
}
