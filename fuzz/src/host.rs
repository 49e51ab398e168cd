//! A host for any model: it serves every syscall with a stub, feeds every input, and writes down all that it can see.

use std::{cell::RefCell, fmt::Write};

use hybridvm::{
    Argument, Arguments, Backend, Error, Events, Instance, Options, Program, Role, Settings, Solver, Syscalls, Type,
    Value, Vectors, internal::decode,
};

/// Larger models take longer without reaching more code.
pub const MEMORY_LIMIT: usize = 256 << 10;
const WORK_LIMIT: u64 = 1_000_000;
/// No tick takes more solver steps and extra instants, whatever the bytecode asks for.
pub const STEP_LIMIT: u64 = 2000;
/// A costly model gets fewer: this over the work of one of its ticks with `rk4`.
const WORK_OF_ALL_STEPS: u64 = 20 * WORK_LIMIT;
/// How many ticks each call runs. None means an instant without a tick.
const STRIDES: [u64; 8] = [1, 1, 0, 2, 1, 7, 1, 12];
pub const CALLS: usize = STRIDES.len();
/// These stop at a step, which may lie between ticks. `agreement` saves the run after the first.
const CALLS_TO_STEP: [usize; 2] = [3, CALLS - 1];

/// A stub fails if its arguments add up to this.
const UNLUCKY_SUM: f64 = 2.5;

pub type Run<'a> = Instance<&'a Program>;

thread_local! {
    /// The calls to syscalls without a result. Those with one may be called any number of times.
    static EFFECTS: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Loads for the interpreter without vectors, within limits that keep a run short.
pub fn load(bytecode: &[u8]) -> Result<Program, Error> {
    load_within(bytecode, MEMORY_LIMIT)
}

pub fn load_within(bytecode: &[u8], memory_limit: usize) -> Result<Program, Error> {
    let mut options = Options::default();
    options.backend = Backend::Interpreter;
    options.vectors = Vectors::Off;
    options.memory_limit = Some(memory_limit);
    options.work_limit = Some(WORK_LIMIT);
    options.allows_missing_syscalls = true;
    let own = decode(bytecode)?.settings;
    // The bound on a tick of many steps is too loose to tell a small model from a large one.
    if uses_step_limit(own) {
        (options.solver, options.events) = (Some(Solver::Rk4), Some(Events::Tick));
    }
    let unserved = Program::load_with(bytecode, &options)?;
    if unserved.syscalls().next().is_none() && !uses_step_limit(own) {
        return Ok(unserved);
    }
    let affordable_steps = WORK_OF_ALL_STEPS / unserved.work_per_tick().max(1);
    options.step_limit = Some(own.step_limit.min(STEP_LIMIT).min(affordable_steps));
    (options.solver, options.events, options.work_limit) = (None, None, None);
    Program::load_with_syscalls(bytecode, &options, stubs(&unserved))
}

fn uses_step_limit(settings: Settings) -> bool {
    settings.events == Events::Exact || matches!(settings.solver, Solver::Adaptive | Solver::Stiff)
}

/// Loads for the JIT what [`load`] has accepted. One program in four has all that it can in lanes.
pub fn load_compiled(bytecode: &[u8], interpreted: &Program) -> Program {
    let is_forced = interpreted.fingerprint().is_multiple_of(4);
    reload(bytecode, interpreted, Backend::Jit, if is_forced { forced(interpreted) } else { Vectors::Auto })
}

/// Loads the same for the interpreter, with all that it can in lanes.
pub fn load_in_lanes(bytecode: &[u8], interpreted: &Program) -> Program {
    reload(bytecode, interpreted, Backend::Interpreter, forced(interpreted))
}

/// The width follows from the input, so that a failure can be replayed.
fn forced(program: &Program) -> Vectors {
    Vectors::Forced { most_bits: 128 << (program.fingerprint() % 3) }
}

fn reload(bytecode: &[u8], interpreted: &Program, backend: Backend, vectors: Vectors) -> Program {
    let mut options = Options::default();
    options.backend = backend;
    options.vectors = vectors;
    options.step_limit = Some(interpreted.settings().step_limit);
    options.allows_missing_syscalls = true;
    Program::load_with_syscalls(bytecode, &options, stubs(interpreted)).expect("what loads once loads in any way")
}

fn stubs(program: &Program) -> Syscalls {
    let mut syscalls = Syscalls::default();
    for signature in program.syscalls().map(|signature| signature.to_string()) {
        let has_result = |result: &Type| signature.starts_with(&format!("{result} "));
        let result = [Type::Real, Type::Int, Type::Bool].into_iter().find(has_result);
        // Forged bytecode may have a name that no host can offer. Calling that syscall is then a fault.
        syscalls.add(&signature, move |arguments| stub(result, arguments)).unwrap_or_default();
    }
    syscalls
}

fn stub(result: Option<Type>, arguments: Arguments<'_>) -> Result<Option<Value>, i32> {
    if result.is_none() {
        EFFECTS.with_borrow_mut(|effects| writeln!(effects, "called with {arguments:?}").unwrap());
    }
    let number = |argument| match argument {
        Argument::Value(Value::Real(real)) => real,
        Argument::Value(Value::Int(int)) => int.into(),
        _ => 1.0,
    };
    let sum: f64 = arguments.iter().map(number).sum();
    if sum == UNLUCKY_SUM { Err(1) } else { Ok(result.map(|result| value_of(result, sum))) }
}

pub fn value_of(value_type: Type, number: f64) -> Value {
    match value_type {
        Type::Real => Value::Real(number / 2.0),
        Type::Int => Value::Int(number as i32),
        Type::Bool => Value::Bool(number > 1.0),
    }
}

/// Sets every variable of a role. A value that is refused shows in what this returns.
fn set_all(run: &mut Run<'_>, role: Role, number: f64) -> String {
    let variables = run.program().variables().filter(|variable| variable.is_root() && variable.role() == role);
    let outcomes = variables.map(|variable| run.set_value(variable, value_of(variable.value_type(), number)));
    outcomes.filter_map(Result::err).map(|error| format!("{error}\n")).collect()
}

/// Starts with the model's own parameters, or else with the host's.
pub fn start(run: &mut Run<'_>) -> String {
    EFFECTS.take();
    let mut seen = format!("{:?}\n", run.prepare());
    if let Err(error) = run.start() {
        seen += &format!("{error}\n");
        run.reset();
        seen += &set_all(run, Role::Parameter, 2.0);
        seen += &format!("{:?}\n", run.start());
    }
    seen + &EFFECTS.take() + &state(run)
}

/// Makes one of the [`CALLS`] of a run, and gives everything that can be seen after it.
pub fn advance(run: &mut Run<'_>, call: usize) -> String {
    EFFECTS.take();
    let mut seen = set_all(run, Role::Input, (call % 4) as f64);
    for channel in run.program().channels().filter(|channel| channel.role() == Role::Input && call % 3 == 1) {
        run.post(channel).unwrap();
    }
    let outcome = match STRIDES[call] {
        0 => run.react(),
        ticks if CALLS_TO_STEP.contains(&call) => run.run_to_step(ticks),
        ticks => run.run(ticks),
    };
    writeln!(seen, "{:?}", outcome.map_err(|error| error.to_string())).unwrap();
    run.steps().for_each(|step| writeln!(seen, "{step:?}").unwrap());
    for channel in run.program().channels() {
        writeln!(seen, "{channel:?} {}", run.has_fired(channel).unwrap()).unwrap();
    }
    seen + &EFFECTS.take() + &state(run)
}

/// The time, the cost, the variables and the modes. A real prints in digits that read back to the same bits, or as NaN.
pub fn state(run: &Run<'_>) -> String {
    let mut seen = format!("tick {} at {}\n{:?}\n", run.ticks(), run.time(), run.statistics());
    for variable in run.program().variables().filter(|variable| !variable.is_port()) {
        writeln!(seen, "{variable:?} {:?} {:?}", run.value(variable).unwrap(), run.range(variable)).unwrap();
    }
    for mode in run.program().modes() {
        writeln!(seen, "{mode:?} {} {}", run.is_active(mode).unwrap(), run.active_path(mode).unwrap()).unwrap();
    }
    seen
}
