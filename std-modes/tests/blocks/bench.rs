//! Runs a model on both back ends, with every solver, both kinds of events and several periods, against functions of time.

use hybridvm::{Backend, Duration, Events, Instance, Options, Program, Solver, Value};
use hybridvm_compiler::NoImports;
use hybridvm_std_modes::MODULES;

/// Each has a tick at every tenth of a second, which is where the tests put their events.
const TICKS_PER_SECOND: [u64; 3] = [10, 30, 500];
const SOLVERS: [Solver; 2] = [Solver::Euler, Solver::Rk4];
/// These are held to the error of `rk4`.
const LOCATING_METHODS: [(Solver, Events); 4] = [
    (Solver::Rk4, Events::Exact),
    (Solver::Adaptive, Events::Exact),
    (Solver::Stiff, Events::Exact),
    (Solver::Adaptive, Events::Tick),
];
const STEP_TOLERANCE: f64 = 1e-11;
const ROUNDING: f64 = 1e-9;
const SECONDS: u64 = 8;

/// A value at each time. A `bool` is 0 or 1.
type Signal = (&'static str, Box<dyn Fn(f64) -> f64>);

pub struct Bench {
    bytecode: Vec<u8>,
    values: Vec<(&'static str, f64)>,
    inputs: Vec<Signal>,
    outputs: Vec<Signal>,
    solver_error: f64,
    sampling_error: f64,
    needs_ticks: bool,
}

impl Bench {
    /// A block as the root agent.
    pub fn block(agent: &str, values: &[(&'static str, f64)]) -> Bench {
        let (_, source) = MODULES.iter().find(|(_, text)| text.contains(&format!("\nagent {agent}("))).unwrap();
        Bench::new(source, agent, values)
    }

    /// The agent `Main` of a model that imports the whole library.
    pub fn model(source: &str) -> Bench {
        let imports =
            "import std.control; import std.filters; import std.signals; import std.logic; import std.motion;";
        Bench::new(&format!("{imports}\n{source}"), "Main", &[])
    }

    /// An agent of a model, which must compile without a warning.
    pub fn new(source: &str, agent: &str, values: &[(&'static str, f64)]) -> Bench {
        let mut options = hybridvm_compiler::Options::default();
        options.agent = Some(agent.to_owned());
        let compilation = hybridvm_compiler::compile("bench.cn", source.as_bytes(), &options, &mut NoImports);
        let diagnostics: Vec<String> = compilation.diagnostics.iter().map(ToString::to_string).collect();
        assert!(diagnostics.is_empty(), "{}", diagnostics.join("\n"));
        let (bytecode, values) = (compilation.bytecode.unwrap(), values.to_vec());
        Bench {
            bytecode,
            values,
            inputs: Vec::new(),
            outputs: Vec::new(),
            solver_error: 0.0,
            sampling_error: 0.0,
            needs_ticks: false,
        }
    }

    /// The input is sampled at each tick and held.
    pub fn input<T: Into<f64>>(mut self, name: &'static str, signal: impl Fn(f64) -> T + 'static) -> Bench {
        self.inputs.push((name, Box::new(move |time| signal(time).into())));
        self
    }

    pub fn expect<T: Into<f64>>(mut self, name: &'static str, signal: impl Fn(f64) -> T + 'static) -> Bench {
        self.outputs.push((name, Box::new(move |time| signal(time).into())));
        self
    }

    /// Allows an error of this many times the period to the power of the solver's order.
    pub fn solver_error(self, solver_error: f64) -> Bench {
        Bench { solver_error, ..self }
    }

    /// Allows an error of this many times the period.
    pub fn sampling_error(self, sampling_error: f64) -> Bench {
        Bench { sampling_error, ..self }
    }

    /// The expected values are those of a block that switches only at ticks.
    pub fn without_exact_events(self) -> Bench {
        Bench { needs_ticks: true, ..self }
    }

    #[track_caller]
    pub fn check(self) {
        assert!(!self.outputs.is_empty());
        for backend in [Backend::Interpreter, Backend::Jit] {
            for (solver, rate) in SOLVERS.into_iter().flat_map(|solver| TICKS_PER_SECOND.map(|rate| (solver, rate))) {
                self.check_method(backend, solver, Events::Tick, rate);
            }
        }
        for (solver, events) in LOCATING_METHODS {
            if events == Events::Tick || !self.needs_ticks {
                self.check_method(Backend::Interpreter, solver, events, TICKS_PER_SECOND[1]);
            }
        }
    }

    /// For what holds only where events are located, at ticks that miss them.
    #[track_caller]
    pub fn check_with_exact_events(self) {
        for (solver, events) in LOCATING_METHODS.into_iter().filter(|&(_, events)| events == Events::Exact) {
            self.check_method(Backend::Interpreter, solver, events, TICKS_PER_SECOND[0]);
        }
    }

    #[track_caller]
    fn check_method(&self, backend: Backend, solver: Solver, events: Events, rate: u64) {
        let mut options = Options::default();
        (options.backend, options.solver, options.events) = (backend, Some(solver), Some(events));
        (options.period, options.rtol, options.atol) =
            (Duration::new(1, rate), Some(STEP_TOLERANCE), Some(STEP_TOLERANCE));
        let (period, order) = (1.0 / rate as f64, if solver == Solver::Euler { 1 } else { 4 });
        let tolerance = ROUNDING + self.solver_error * period.powi(order) + self.sampling_error * period;
        let program = Program::load_with(&self.bytecode, &options).unwrap();
        if let Err(mismatch) = self.run(&program, rate, tolerance) {
            panic!("{mismatch}, with {backend:?}, {solver:?}, {events:?} events and {rate} ticks a second");
        }
    }

    /// Why the block does not start.
    pub fn refusal(self) -> String {
        let program = Program::load(&self.bytecode).unwrap();
        let mut instance = Instance::new(&program).unwrap();
        let values = self.values.iter().try_for_each(|&(name, value)| set(&mut instance, name, value));
        values.and_then(|()| instance.start()).unwrap_err().to_string()
    }

    fn run(&self, program: &Program, rate: u64, tolerance: f64) -> Result<(), Box<dyn std::error::Error>> {
        let mut instance = Instance::new(program)?;
        self.values.iter().try_for_each(|&(name, value)| set(&mut instance, name, value))?;
        for tick in 0..=SECONDS * rate {
            let time = tick as f64 / rate as f64;
            self.inputs.iter().try_for_each(|(name, signal)| set(&mut instance, name, signal(time)))?;
            if tick == 0 { instance.start() } else { instance.tick() }?;
            for (name, signal) in &self.outputs {
                let (found, wanted) = (number(instance.value(program.variable(name)?)?), signal(time));
                let is_near = (found - wanted).abs() <= tolerance;
                if !is_near {
                    return Err(format!("{name} is {found} at {time}, not within {tolerance} of {wanted}").into());
                }
            }
        }
        Ok(())
    }
}

fn set(instance: &mut Instance<&Program>, name: &str, number: f64) -> Result<(), hybridvm::Error> {
    let variable = instance.program().variable(name)?;
    let value = match instance.value(variable) {
        Ok(Value::Bool(_)) => Value::Bool(number != 0.0),
        Ok(Value::Int(_)) => Value::Int(number as i32),
        _ => Value::Real(number),
    };
    instance.set_value(variable, value)
}

fn number(value: Value) -> f64 {
    match value {
        Value::Real(real) => real,
        Value::Int(int) => int.into(),
        other => (other == Value::Bool(true)).into(),
    }
}

/// True from each first time, up to but not at each second.
pub fn during(spans: &'static [(f64, f64)]) -> impl Fn(f64) -> bool {
    move |time| spans.iter().any(|&(start, end)| (start..end).contains(&time))
}

/// Takes each value from its time on, and is 0 before the first.
pub fn steps(levels: &'static [(f64, f64)]) -> impl Fn(f64) -> f64 {
    move |time| levels.iter().rfind(|(start, _)| time >= *start).map_or(0.0, |&(_, value)| value)
}

/// Straight lines between points, the first of which is at time 0, and level after the last.
pub fn lines(points: &'static [(f64, f64)]) -> impl Fn(f64) -> f64 {
    move |time| match points.windows(2).find(|pair| time < pair[1].0) {
        Some(&[(start, from), (end, to)]) => from + (to - from) * (time - start) / (end - start),
        _ => points[points.len() - 1].1,
    }
}

/// The whole tenths of a second in the time of a tick.
pub fn tenths(time: f64) -> u32 {
    (time * 10.0 + ROUNDING) as u32
}
