//! An instance: setting, ticking and reading.

use core::{
    fmt::{self, Display},
    ops::Deref,
};

use super::{Channel, Handle, Mode, Program, Scalar, Step, Variable};
use crate::{
    duration::Duration,
    error::{Result, error},
    run::{Advance, Phase, Run},
    solve::{Counts, Statistics},
    state::{State, StepRecord},
    value::Value,
};

/// One run of a program. Its state is a flat block of numbers that it shares with no other instance.
///
/// `P` is anything that points to the program, such as `&Program` or `Arc<Program>`.
///
/// After a fault the state can still be read, and every tick fails until the instance is reset or restored.
pub struct Instance<P> {
    pub(crate) program: P,
    pub(crate) run: Run,
}

impl<P: Deref<Target = Program>> Instance<P> {
    /// Makes an instance that has not started. Parameters and initial values can be set until it does.
    pub fn new(program: P) -> Result<Instance<P>> {
        Ok(Instance { run: Run::new(&program)?, program })
    }

    /// The program that it runs.
    pub fn program(&self) -> &P {
        &self.program
    }

    #[inline]
    fn state(&self) -> State<'_> {
        self.program.state(&self.run.cells)
    }

    #[inline]
    fn require_own(&self, program: &Program) -> Result<()> {
        self.program.require_own(program)
    }

    /// Sets an input, which the next instant samples. Before the start it also sets a parameter, or the initial value
    /// of any variable, which then wins over `init` blocks.
    #[inline]
    pub fn set<T: Scalar>(&mut self, handle: Handle<T>, value: T) -> Result<()> {
        self.run.set(&self.program, handle.variable_in(&self.program)?, handle.is_input, value.to_cell())
    }

    /// The value of a variable after the last instant. An input has the value that was last sampled.
    #[inline]
    pub fn get<T: Scalar>(&self, handle: Handle<T>) -> Result<T> {
        let variable = handle.variable_in(&self.program)?;
        Ok(T::from_cell(self.run.read(self.program.plan.layout.values.of(variable))))
    }

    /// [`set`](Self::set) for a variable whose type is not known in advance. An `int` widens to a `real`.
    #[inline(always)]
    pub fn set_value(&mut self, variable: Variable<'_>, value: Value) -> Result<()> {
        self.require_own(variable.program)?;
        variable.set_in(&mut self.run, value)
    }

    /// [`get`](Self::get) for a variable whose type is not known in advance.
    #[inline]
    pub fn value(&self, variable: Variable<'_>) -> Result<Value> {
        self.require_own(variable.program).map(|()| self.state().value(variable.id))
    }

    /// The range that the model states for a variable. If it depends on parameters, it is known once the instance is
    /// prepared or started.
    pub fn range(&self, variable: Variable<'_>) -> Option<(f64, f64)> {
        self.require_own(variable.program).ok().and_then(|()| self.state().range(variable.id))
    }

    /// Offers a send on an input channel at the next instant. If nothing takes it there, it is dropped.
    pub fn post(&mut self, channel: Channel<'_>) -> Result<()> {
        self.require_own(channel.program)?;
        channel.require_input()?;
        self.run.post(channel.program, channel.id);
        Ok(())
    }

    /// Whether a transition on a channel fired in the last tick. This is how the host receives. After
    /// [`run_to_step`](Self::run_to_step) and [`react`](Self::react), only the last instant counts.
    pub fn has_fired(&self, channel: Channel<'_>) -> Result<bool> {
        self.require_own(channel.program)?;
        let label = |record: StepRecord| self.program.system.transitions[record.transition].label;
        let fired_earlier = self.run.solving.get().is_some_and(|solving| solving.has_fired(channel.id));
        Ok(fired_earlier && self.run.phase == Phase::Running
            || self.records().filter_map(label).any(|(id, _)| id == channel.id))
    }

    /// Computes the defaults, initial values and ranges that depend on parameters, so that they can be read before the
    /// start. A parameter that has no value yet counts as zero.
    pub fn prepare(&mut self) -> Result<()> {
        self.run.prepare(&self.program)
    }

    /// Runs the `init` blocks, enters every top mode, and has the instant at time 0. The first tick does this by itself
    /// if it has not been done, and then only that tick's own steps can be seen.
    pub fn start(&mut self) -> Result<()> {
        self.run.start(&self.program, 0)
    }

    /// Starts at a later time, which must be a multiple of the period.
    pub fn start_at(&mut self, time: Duration) -> Result<()> {
        let period = self.program.settings().period;
        match time.periods(period) {
            _ if self.run.phase != Phase::New => Err(error!(Value, "the instance has already started")),
            Some((tick, true)) => self.run.start(&self.program, tick),
            _ => Err(error!(Value, "the start time {time} is no whole number of periods of {period}")),
        }
    }

    /// Advances by one period: a flow, and then an instant.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.run(1)
    }

    /// Advances by many ticks, without returning to the host between them.
    #[inline]
    pub fn run(&mut self, ticks: u64) -> Result<()> {
        self.run.advance(&self.program, Advance::AllTicks, ticks)
    }

    /// Like [`run`](Self::run), but returns after the first instant in which an agent takes a step. With exact events
    /// that may lie between two ticks, and the next call then finishes that tick first.
    pub fn run_to_step(&mut self, at_most_ticks: u64) -> Result<()> {
        self.run.advance(&self.program, Advance::ToStep, at_most_ticks)
    }

    /// Has another instant without advancing time, so that the model answers new inputs and posts at once. On an
    /// instance that has not started, it is the first instant.
    pub fn react(&mut self) -> Result<()> {
        self.run.react(&self.program)
    }

    /// The whole periods that have passed.
    #[inline]
    pub fn ticks(&self) -> u64 {
        self.run.read(self.program.plan.layout.now) / 2
    }

    /// The time in seconds: the double nearest to the ticks times the period, unless the last instant was between ticks.
    #[inline]
    pub fn time(&self) -> f64 {
        self.state().time()
    }

    /// What the run has cost so far. A swap starts the solver's counts again.
    pub fn statistics(&self) -> Statistics {
        let counts = match self.run.solving.get() {
            Some(solving) => solving.history().progress.counts,
            None => Counts::of_fixed_steps(self.program.settings().solver, self.ticks()),
        };
        counts.statistics(self.ticks(), self.run.read(self.program.plan.layout.event_count))
    }

    fn records(&self) -> impl Iterator<Item = StepRecord> {
        self.state().steps().filter(|_| self.run.phase == Phase::Running)
    }

    /// The steps of the last instant, in order. An instant that faulted has none.
    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        self.records().map(|record| Step { program: &self.program, record })
    }

    /// One of [`steps`](Self::steps), found without going through those before it.
    pub fn step_at(&self, index: usize) -> Option<Step<'_>> {
        let record = self.state().step(index).filter(|_| self.run.phase == Phase::Running)?;
        Some(Step { program: &self.program, record })
    }

    /// Whether a mode is active.
    pub fn is_active(&self, mode: Mode<'_>) -> Result<bool> {
        self.require_own(mode.program).map(|()| self.state().is_active(mode.id))
    }

    /// The path of a mode's active submodes, such as `swing.up`. It is empty if the mode has none or is not active.
    pub fn active_path(&self, mode: Mode<'_>) -> Result<impl Display + use<'_, P>> {
        self.require_own(mode.program)?;
        let (state, modes) = (self.state(), &self.program.system.modes);
        let innermost = state.innermost_mode(modes[mode.id].agent).filter(|_| state.is_active(mode.id));
        Ok(state.names.path(modes[mode.id].scope, modes[innermost.unwrap_or(mode.id)].scope))
    }
}

impl<P: Deref<Target = Program>> fmt::Debug for Instance<P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Instance").field("program", &self.program.name()).field("time", &self.time()).finish()
    }
}
