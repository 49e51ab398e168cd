//! Exact events, and the solvers that choose their own steps.

mod accuracy;
mod continuing;
mod derivatives;
mod hosting;
mod roots;

use hybridvm::{Duration, Events, Solver};

use super::*;

pub const SOLVERS: [Solver; 4] = [Solver::Euler, Solver::Rk4, Solver::Adaptive, Solver::Stiff];
const VARIABLE_STEP_SOLVERS: [Solver; 2] = [Solver::Adaptive, Solver::Stiff];

/// The ball hits the floor at 1, 2, 2.5 and so on, and none of the first few is at a tick.
pub const BALL: &str = "
    settings { period = 0.3; }
    mode Idle() {}
    mode Top() {
      write real h, v;
      diff { d(h) == v; d(v) == -2; }
      mode air = Idle();
      trans from default to air
      trans hit from air to air when h <= 0 && v < 0 do { v = -v / 2; }
    }
    agent Main() { write real h = 1, v; mode top = Top(); }";

/// Every kind of state that the solvers keep: steps that span ticks, switches, clocks and `after` off the grid, an
/// equality, and a guard that stays true. It has the interface of [`STATEFUL`].
pub const EVENTFUL: &str = "
    settings { period = 0.1; rtol = 1e-6; }
    mode Idle() {}
    mode Count() { write real clock; private real warmth = 1; diff { d(clock) == 1; d(warmth) == sin(time) - warmth; } }
    mode Work() {
      write real clock;
      mode first = Count(); mode second = Count(); mode third = Idle();
      trans from default to first
      trans from first to second when after(0.73)
      trans from second to third when clock == 1.17 do { clock = 0.03; }
      trans from third to first.init when after(0.215)
    }
    mode Top(real gain) {
      read real u; read channel pause; write real x, y; write int pauses; private real clock, angle = 1, speed;
      diff { d(x) == gain * u - x; d(angle) == speed; d(speed) == -9 * sin(angle) - 0.1 * speed * abs(speed); }
      alge { y == x * clock + floor(2 * angle); }
      inv { x < 1000 }
      mode work = Work(); mode paused = Idle();
      trans from default to work
      trans from work to paused sync pause? do { pauses = pauses + 1; }
      trans from paused to work when after(0.33)
      trans from work to work when angle < -0.7 do { speed = 0.9 * speed; }
    }
    agent Main(real gain = 2) {
      read real u; read channel pause; write real x, y; write int pauses; mode top = Top(gain);
    }";

/// [`Options`] that can be changed within an expression.
pub struct Choices(Options);

/// Exact events on the interpreter.
pub fn exact(solver: Solver) -> Choices {
    let mut options = options(Backend::Interpreter);
    (options.solver, options.events) = (Some(solver), Some(Events::Exact));
    Choices(options)
}

impl Choices {
    pub fn on(mut self, backend: Backend) -> Choices {
        self.0.backend = backend;
        self
    }

    fn events(mut self, events: Events) -> Choices {
        self.0.events = Some(events);
        self
    }

    fn period(mut self, numerator: u64, denominator: u64) -> Choices {
        self.0.period = Duration::new(numerator, denominator);
        self
    }

    fn tolerances(mut self, rtol: f64, atol: f64) -> Choices {
        (self.0.rtol, self.0.atol) = (Some(rtol), Some(atol));
        self
    }
}

impl From<Choices> for Options {
    fn from(choices: Choices) -> Options {
        choices.0
    }
}

pub fn load(bytecode: &[u8], choices: Choices) -> Program {
    Program::load_with(bytecode, &choices.0).unwrap()
}

#[track_caller]
fn run(program: &Program, ticks: u64) -> Instance<&Program> {
    let mut instance = Instance::new(program).unwrap();
    if let Err(fault) = instance.run(ticks) {
        panic!("{fault}\nwith {:?}", program.settings());
    }
    instance
}

/// The time of each step, up to a tick.
fn times_of_steps(instance: &mut Instance<&Program>, last_tick: u64) -> Result<Vec<f64>, hybridvm::Error> {
    let mut times = Vec::new();
    while instance.ticks() < last_tick {
        instance.run_to_step(last_tick - instance.ticks())?;
        times.extend(instance.steps().map(|_| instance.time()));
    }
    Ok(times)
}

fn are_near(found: &[f64], wanted: &[f64], tolerance: f64) -> bool {
    found.len() == wanted.len() && found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() <= tolerance)
}

/// A model of one mode. The variables are declared as in `x = 1, y`.
fn flow(variables: &str, equations: &str) -> String {
    let names: Vec<_> = variables.split(',').map(|variable| variable.split('=').next().unwrap()).collect();
    format!(
        "mode Top() {{ write real {}; {equations} }} agent Main() {{ write real {variables}; mode top = Top(); }}",
        names.join(",")
    )
}
