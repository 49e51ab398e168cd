//! Loading bytecode.

use alloc::vec::Vec;
use core::fmt;

use crate::{
    backend::{Backend, Engine, Interpreter, Lanes, Vectors},
    bytecode::{self, Module, UnitKind},
    duration::Duration,
    error::{Error, Result, SpareError, error},
    host::{DefaultFloatingPoint, Syscalls},
    limits::MemoryLimit,
    plan::{self, Plan, RecordedFlow},
    run::Block,
    settings::{Events, Settings, Solver},
    solve::Setup,
    state::State,
    support::{IfSolving, collect, display, heap_bytes},
    system::{Elaboration, Names, Origin, ROOT, System, VariableId},
};

/// How to load a program. What is left at its default is taken from the bytecode.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The time from one tick to the next.
    pub period: Option<Duration>,
    /// The integration method.
    pub solver: Option<Solver>,
    /// When guards are looked at.
    pub events: Option<Events>,
    /// The relative tolerance.
    pub rtol: Option<f64>,
    /// The absolute tolerance.
    pub atol: Option<f64>,
    /// The most steps and extra instants of one tick.
    pub step_limit: Option<u64>,
    /// What runs the ticks.
    pub backend: Backend,
    /// Whether to use the CPU's vectors.
    pub vectors: Vectors,
    /// The most bytes that the program and one instance may take together. Loading takes up to a few times what it
    /// keeps, and stops early once it has passed the limit. If only compiling would, [`Backend::Auto`] interprets.
    pub memory_limit: Option<usize>,
    /// The most that [`Program::work_per_tick`] may be.
    pub work_limit: Option<u64>,
    /// Leaves out the bindings in the bytecode, so that the host sets the inputs and reads the outputs itself.
    pub ignores_bindings: bool,
    /// Loads even if the host lacks some syscalls, as a tool that only looks at a model would. Calling one is a fault.
    pub allows_missing_syscalls: bool,
}

impl Options {
    fn apply_to(&self, defaults: Settings) -> Result<Settings> {
        let settings = Settings {
            period: self.period.unwrap_or(defaults.period),
            solver: self.solver.unwrap_or(defaults.solver),
            events: self.events.unwrap_or(defaults.events),
            rtol: self.rtol.unwrap_or(defaults.rtol),
            atol: self.atol.unwrap_or(defaults.atol),
            step_limit: self.step_limit.unwrap_or(defaults.step_limit),
            ..defaults
        };
        if let Some(feature) = settings.missing_feature() {
            return Err(error!(Options, "the settings need the feature `{feature}`, which this build of hvm lacks"));
        } else if !settings.has_sound_limits() {
            return Err(error!(Options, "{}", Settings::UNSOUND_LIMITS));
        }
        Ok(settings)
    }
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
    pub(crate) module: Module,
    pub(crate) system: System,
    pub(crate) plan: Plan,
    pub(crate) interpreter: Interpreter,
    pub(crate) engine: Engine,
    pub(crate) setup: IfSolving<Setup>,
    pub(crate) fingerprint: u64,
    /// Every variable but the derived ones, in order.
    pub(crate) named_variables: Vec<VariableId>,
    settings: Settings,
}

impl Program {
    /// Loads the bytes of a `.hbc` file. They need not be trusted.
    pub fn load(bytecode: &[u8]) -> Result<Program> {
        Program::load_with(bytecode, &Options::default())
    }

    /// Loads the bytes of a `.hbc` file with some settings overridden.
    pub fn load_with(bytecode: &[u8], options: &Options) -> Result<Program> {
        Program::load_with_syscalls(bytecode, options, Syscalls::default())
    }

    /// Loads the bytes of a `.hbc` file, and resolves its `extern` functions and its bindings against the host's table.
    pub fn load_with_syscalls(bytecode: &[u8], options: &Options, syscalls: Syscalls) -> Result<Program> {
        Program::load_elaborated(bytecode, None, options, syscalls)
    }

    /// The same, without elaborating again what the compiler has elaborated to check these very bytes.
    #[doc(hidden)]
    // This and the phases that it calls stay out of line. As one function they would have a frame too large for the
    // short instructions of a small target.
    #[inline(never)]
    pub fn load_elaborated(
        bytecode: &[u8],
        elaboration: Option<Elaboration>,
        options: &Options,
        syscalls: Syscalls,
    ) -> Result<Program> {
        let (memory_limit, _mode) = (MemoryLimit(options.memory_limit), DefaultFloatingPoint::enter());
        memory_limit.check(bytecode.len())?;
        let mut module = bytecode::decode(bytecode)?;
        bytecode::verify(&module)?;
        module.bindings.retain(|_| !options.ignores_bindings);
        if module.root.is_none() {
            return Err(without_root(&module));
        }
        let settings = options.apply_to(module.settings)?;
        let Elaboration { system, dependencies } = match elaboration {
            Some(elaboration) => elaboration,
            None => Elaboration::new(&module, memory_limit)?,
        };
        let mut plan = plan::plan(Names { module: &module, system: &system }, &dependencies, &settings, memory_limit)?;
        drop(dependencies);
        syscalls.resolve(&module, &system.syscalls, &mut plan.kernel.syscalls, options.allows_missing_syscalls)?;
        let named_variables =
            collect(system.variables.ids().filter(|&id| system.variables[id].origin != Origin::Derived))?;
        let setup = IfSolving::new(|| Setup::new(&system, &plan, &settings))?;
        let lanes = Lanes::new(&mut plan.kernel, plan.run.routine(), options.vectors, options.backend)?;
        let interpreter = Interpreter::new(&plan.kernel, lanes)?;
        let (engine, fingerprint) = (Engine::Interpreted(None), bytecode::container::fingerprint(bytecode));
        Program { module, system, plan, interpreter, engine, setup, fingerprint, named_variables, settings }
            .finish(options)
    }

    /// Checks the host's limits, and only then compiles.
    fn finish(mut self, options: &Options) -> Result<Program> {
        let (work, Memory { program, instance }) = (self.work_per_tick(), self.memory());
        if let Some(limit) = options.work_limit.filter(|&limit| work > limit) {
            return Err(error!(
                Limit,
                "a tick may take {work} instructions, which is beyond the host's work limit of {limit}"
            ));
        }
        let check_memory =
            |more: usize| MemoryLimit(options.memory_limit).check((program + instance).saturating_add(more));
        check_memory(0)?;
        let (kernel, lanes) = (&self.plan.kernel, &self.interpreter.lanes);
        self.engine = Engine::new(kernel, lanes, self.plan.run.routine(), options.backend, &check_memory)?;
        if self.backend() == Backend::Interpreter && self.interpreter.lanes.relies_on_jit() {
            let Plan { kernel, run, .. } = &mut self.plan;
            let lanes = Lanes::new(kernel, run.routine(), options.vectors, Backend::Interpreter)?;
            self.interpreter = Interpreter::new(kernel, lanes)?;
            return self.finish(&Options { backend: Backend::Interpreter, ..*options });
        }
        Ok(self)
    }

    /// The name of the root agent's definition.
    pub fn name(&self) -> &str {
        self.module.name(self.names().unit(ROOT).name)
    }

    /// A hash of the bytecode. Programs that have the same one number their variables, modes and channels alike.
    #[inline]
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The settings in force: those of the bytecode, with the options applied.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// What runs the ticks. It is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.engine.backend()
    }

    /// For tests: how many calls of the kernel run in vector lanes.
    #[doc(hidden)]
    pub fn calls_in_lanes(&self) -> usize {
        self.interpreter.lanes.call_count() + self.engine.wide_calls()
    }

    /// A bound on the work of one tick, in instructions of the kernel. An elementary function counts as one, and so does
    /// a syscall. It supposes the worst of every branch and the most rounds that an instant can have.
    ///
    /// With exact events or a solver with error control, it supposes that the whole step limit is used, and is loose.
    pub fn work_per_tick(&self) -> u64 {
        let instant = self.plan.run.routine().map_or(0, |routine| self.plan.kernel.routines[routine].work);
        let driven =
            |setup: &Setup| instant.saturating_add(setup.work_of_step()).saturating_mul(self.settings.step_limit);
        self.setup.get().map_or(instant, driven)
    }

    /// The signature of each syscall that the program uses, such as `void set_joint(text, int)`.
    pub fn syscalls(&self) -> impl Iterator<Item = impl fmt::Display> {
        self.system.syscalls.iter().map(|signature| signature.text(&self.module))
    }

    /// The memory that the program takes, and that each instance will.
    pub fn memory(&self) -> Memory {
        let tables = self.module.heap_bytes()
            + self.system.heap_bytes()
            + self.plan.kernel.heap_bytes()
            + self.plan.layout.heap_bytes()
            + self.interpreter.heap_bytes()
            + self.plan.recorded_flow.get().map_or(0, RecordedFlow::heap_bytes)
            + self.setup.get().map_or(0, Setup::heap_bytes)
            + heap_bytes(&self.named_variables);
        let driver = self.setup.get().map_or(0, Setup::instance_bytes);
        let instance = Block::heap_bytes(&self.plan.kernel.cells) + SpareError::heap_bytes() + driver;
        Memory { program: tables + self.engine.code_bytes(), instance }
    }

    #[inline]
    pub(crate) fn names(&self) -> Names<'_> {
        Names { module: &self.module, system: &self.system }
    }

    #[inline]
    pub(crate) fn state<'a>(&'a self, cells: &'a [u64]) -> State<'a> {
        State { names: self.names(), layout: &self.plan.layout, half_period: self.plan.kernel.half_period, cells }
    }
}

fn without_root(module: &Module) -> Error {
    const LISTED_AGENTS: usize = 8;
    let agents = || module.units.iter().filter(|unit| unit.kind == UnitKind::Agent && unit.file == module.file);
    let reason = display(|output| {
        if agents().next().is_none() {
            return output.write_str("it defines no agent");
        }
        output
            .write_str("it has no root agent\nname one agent `Main`, or choose one with `--agent` when compiling:")?;
        agents().rev().take(LISTED_AGENTS).try_for_each(|agent| write!(output, " `{}`", module.name(agent.name)))
    });
    error!(Model, "this is a library, which can be imported but not run: {reason}")
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Program").field("name", &self.name()).finish_non_exhaustive()
    }
}
