//! Tests of the virtual machine through its API, on models that the compiler makes.

mod allocation;
mod api;
mod damaged;
mod host;
#[cfg(feature = "simd")]
mod lanes;
mod limits;
mod operations;
mod sharing;
mod snapshots;
#[cfg(all(feature = "adaptive", feature = "stiff"))]
mod solving;
mod swapping;
#[cfg(feature = "std")]
mod sweeping;
mod waking;

use hybridvm::{Backend, Instance, Options, Program, Value};
use hybridvm_compiler::NoImports;

const BACKENDS: &[Backend] = &[
    Backend::Interpreter,
    #[cfg(feature = "jit")]
    Backend::Jit,
];

fn compile(source: &str) -> Vec<u8> {
    let compilation = hybridvm_compiler::compile("model.cn", source.as_bytes(), &Default::default(), &mut NoImports);
    compilation.bytecode.unwrap_or_else(|| panic!("{}", compilation.diagnostics[0]))
}

fn options(backend: Backend) -> Options {
    let mut options = Options::default();
    options.backend = backend;
    options
}

/// The model, loaded once for each back end.
fn programs(source: &str) -> Vec<Program> {
    let bytecode = compile(source);
    BACKENDS.iter().map(|&backend| Program::load_with(&bytecode, &options(backend)).unwrap()).collect()
}

fn value(program: &Program, instance: &Instance<&Program>, name: &str) -> Value {
    instance.value(program.variable(name).unwrap()).unwrap()
}

fn real(program: &Program, instance: &Instance<&Program>, name: &str) -> f64 {
    match value(program, instance, name) {
        Value::Real(real) => real,
        other => panic!("`{name}` is {other:?}"),
    }
}

/// All that a host can see of an instance. Reals print in digits that tell every two doubles apart.
fn observe(instance: &Instance<&Program>) -> String {
    let program = *instance.program();
    let values =
        program.variables().map(|variable| format!("{}={:?}", variable.name(), instance.value(variable).unwrap()));
    let modes = program.modes().filter(|&mode| instance.is_active(mode).unwrap()).map(|mode| mode.name().to_string());
    format!("t={:?} {}", instance.time(), values.chain(modes).collect::<Vec<_>>().join(" "))
}

/// Every kind of state that a run has: history, clocks, `after`, resets, inputs, posts and parameters.
const STATEFUL: &str = "
    settings { period = 0.1; }
    mode Idle() {}
    mode Count() { write real clock; private real warmth = 1; diff { d(clock) == 1; d(warmth) == sin(time) - warmth; } }
    mode Work() {
      write real clock;
      mode first = Count(); mode second = Count(); mode third = Idle();
      trans from default to first
      trans from first to second when after(0.7)
      trans from second to third when after(0.5) do { clock = 0.3; }
      trans from third to first.init when after(0.2)
    }
    mode Top(real gain) {
      read real u; read channel pause; write real x, y; write int pauses; private real clock;
      diff { d(x) == gain * u - x; }
      alge { y == x * clock; }
      inv { x < 1000 }
      mode work = Work(); mode paused = Idle();
      trans from default to work
      trans from work to paused sync pause? do { pauses = pauses + 1; }
      trans from paused to work when after(0.3)
    }
    agent Main(real gain = 2) {
      read real u; read channel pause; write real x, y; write int pauses; mode top = Top(gain);
    }";

/// What a host does to [`STATEFUL`] before a tick.
fn stimulate(instance: &mut Instance<&Program>, tick: u64) {
    let program = *instance.program();
    instance.set(program.handle("u").unwrap(), (tick % 7) as f64 / 3.0).unwrap();
    if tick % 11 == 9 {
        instance.post(program.channel("pause").unwrap()).unwrap();
    }
}

fn started(program: &Program) -> Instance<&Program> {
    let mut instance = Instance::new(program).unwrap();
    instance.set(program.handle("gain").unwrap(), 3.0).unwrap();
    instance.set(program.handle("top.work.first.warmth").unwrap(), 5.0).unwrap();
    instance.start().unwrap();
    instance
}

/// Ticks from `from` to `to`, and stimulates after each tick, so that inputs and posts are pending at the end.
fn trace(instance: &mut Instance<&Program>, from: u64, to: u64) -> Vec<String> {
    let row = |tick| {
        instance.tick().unwrap();
        stimulate(instance, tick);
        observe(instance)
    };
    (from..to).map(row).collect()
}
