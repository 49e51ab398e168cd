//! Loading bytecode.

use core::fmt;

use crate::{
    backend::{Backend, Engine},
    bytecode::{self, Module},
    duration::Duration,
    error::{Result, SpareError, error},
    plan::{self, Plan},
    settings::{Settings, Solver},
    state::State,
    system::{Names, ROOT, System},
};

/// How to load a program. What is left at its default is taken from the bytecode.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The time from one tick to the next.
    pub period: Option<Duration>,
    /// The integration method.
    pub solver: Option<Solver>,
    /// What runs the ticks.
    pub backend: Backend,
}

/// The bytes that a program and its instances take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Memory {
    /// The loaded program, with its machine code.
    pub program: usize,
    /// Each instance.
    pub instance: usize,
}

/// A model that is verified, planned and ready to run. It never changes, so threads can share it.
pub struct Program {
    pub(super) module: Module,
    pub(super) system: System,
    pub(super) plan: Plan,
    pub(super) engine: Engine,
    settings: Settings,
}

impl Program {
    /// Loads the bytes of a `.hbc` file. They need not be trusted.
    pub fn load(bytecode: &[u8]) -> Result<Program> {
        Program::load_with(bytecode, &Options::default())
    }

    /// Loads the bytes of a `.hbc` file with some settings overridden.
    pub fn load_with(bytecode: &[u8], options: &Options) -> Result<Program> {
        let module = bytecode::decode(bytecode)?;
        bytecode::verify(&module)?;
        if module.root.is_none() {
            return Err(error!(Model, "there is nothing to run: the model has no agent"));
        }
        let settings = Settings {
            period: options.period.unwrap_or(module.settings.period),
            solver: options.solver.unwrap_or(module.settings.solver),
            ..module.settings
        };
        let (system, dependencies) = System::new(&module)?;
        let plan = plan::plan(Names { module: &module, system: &system }, &dependencies, &settings)?;
        drop(dependencies);
        let engine = Engine::new(&plan.kernel, plan.run.routine(), options.backend)?;
        Ok(Program { module, system, plan, engine, settings })
    }

    /// The name of the root agent's definition.
    pub fn name(&self) -> &str {
        self.module.name(self.names().unit(ROOT).name)
    }

    /// The settings in force: those of the bytecode, with the options applied.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// What runs the ticks. It is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.engine.backend()
    }

    /// The memory that the program takes, and that each instance will.
    pub fn memory(&self) -> Memory {
        let tables = self.module.heap_bytes() + self.system.heap_bytes() + self.plan.kernel.heap_bytes();
        let instance = size_of_val(&self.plan.kernel.cells[..]) + SpareError::heap_bytes();
        Memory { program: tables + self.engine.code_bytes(), instance }
    }

    #[inline]
    pub(super) fn names(&self) -> Names<'_> {
        Names { module: &self.module, system: &self.system }
    }

    #[inline]
    pub(super) fn state<'a>(&'a self, cells: &'a [u64]) -> State<'a> {
        State { names: self.names(), layout: &self.plan.layout, half_period: self.plan.kernel.half_period, cells }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Program").field("name", &self.name()).finish_non_exhaustive()
    }
}
