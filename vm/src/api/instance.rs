//! One run of a program.

use alloc::vec::Vec;
use core::{
    fmt::{self, Display},
    ops::Deref,
};

use super::{Channel, Mode, Program, Role, Step, Variable};
use crate::{
    backend::interpreter,
    error::{Error, ErrorKind, Result, SpareError, error},
    fault::{Cause, Report},
    kernel::{Cell, Status},
    state::State,
    support::{Id, collect},
    system::{Origin, VariableId},
    value::{Type, Value},
};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    New,
    Running,
    Faulted(Status),
}

/// The state of one run: a flat block of numbers, and the program that it belongs to.
///
/// `P` is anything that points to the program, such as `&Program` or `Arc<Program>`.
pub struct Instance<P> {
    program: P,
    cells: Vec<u64>,
    phase: Phase,
    spare_error: Option<SpareError>,
}

impl<P: Deref<Target = Program>> Instance<P> {
    /// Makes an instance that has not started. Parameters and initial values can be set until it does.
    pub fn new(program: P) -> Result<Instance<P>> {
        let cells = collect(program.plan.kernel.cells.iter().copied())?;
        Ok(Instance { program, cells, phase: Phase::New, spare_error: Some(SpareError::new()?) })
    }

    #[inline]
    fn state(&self) -> State<'_> {
        self.program.state(&self.cells)
    }

    #[inline]
    fn write(&mut self, cell: Cell, value: impl Into<u64>) {
        self.cells[cell.index()] = value.into();
    }

    #[inline]
    fn require_own(&self, program: &Program) -> Result<()> {
        if core::ptr::eq(program, &*self.program) {
            Ok(())
        } else {
            Err(error!(Name, "that name belongs to another program"))
        }
    }

    /// Sets an input, which the next instant samples. Before the start it also sets a parameter, or the initial value
    /// of any variable, which then wins over `init` blocks. An `int` widens to a `real`.
    pub fn set_value(&mut self, variable: Variable<'_>, value: Value) -> Result<()> {
        self.require_own(variable.program)?;
        let (name, is_input, layout) = (variable.name(), variable.role() == Role::Input, &variable.program.plan.layout);
        let value = match (variable.value_type(), value) {
            (Type::Real, Value::Int(int)) => Value::Real(int.into()),
            (_, Value::Real(real)) if real.is_nan() && !is_input => {
                return Err(error!(Value, "`{name}` cannot be NaN"));
            }
            (wanted, _) if wanted == value.value_type() => value,
            (wanted, _) => return Err(error!(Value, "`{name}` is of type {wanted}, and cannot be {value}")),
        };
        if self.phase == Phase::New {
            self.write(layout.values.of(variable.id), value.to_cell());
            self.write(layout.is_pinned.of(variable.id), true);
        } else if is_input {
            self.write(layout.next_inputs.of(variable.id), value.to_cell());
            self.write(layout.inputs_changed, true);
        } else {
            return Err(error!(Value, "`{name}` is not an input, so it can be set only before the start"));
        }
        Ok(())
    }

    /// The value of a variable after the last instant. An input has the value that was last sampled.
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
        if channel.role() != Role::Input {
            return Err(error!(
                Value,
                "`{}` is not a `read` channel of the root, so the host cannot post it",
                channel.name()
            ));
        }
        let layout = &channel.program.plan.layout;
        self.write(layout.is_posted.of(channel.id), true);
        self.write(layout.is_eventful, true);
        Ok(())
    }

    /// Computes the defaults, initial values and ranges that depend on parameters, so that they can be read before the
    /// start. A parameter that has no value yet counts as zero.
    pub fn prepare(&mut self) -> Result<()> {
        if self.phase != Phase::New {
            return Ok(());
        }
        let plan = &self.program.plan;
        let status = interpreter::run(&plan.kernel, plan.setup.routine(), &mut self.cells);
        self.conclude(status)
    }

    /// Runs the `init` blocks, enters every top mode, and has the instant at time 0. The first tick does this by itself
    /// if it has not been done.
    pub fn start(&mut self) -> Result<()> {
        match self.phase {
            Phase::New => {}
            Phase::Running => return Ok(()),
            Phase::Faulted(status) => return self.conclude(status),
        }
        self.require_parameters()?;
        self.prepare()?;
        self.require_ranges()?;
        let Program { system, plan, .. } = &*self.program;
        let (layout, first) = (&plan.layout, VariableId::default());
        for (copies, count) in [
            (&layout.initial_values, system.variables.len()),
            (&layout.next_inputs, system.root_variables.len() as usize),
        ] {
            let values = layout.values.of(first).index();
            self.cells.copy_within(values..values + count, copies.of(first).index());
        }
        self.phase = Phase::Running;
        self.cells[layout.is_eventful.index()] = true.into();
        let status = interpreter::run(&plan.kernel, plan.enter.routine(), &mut self.cells);
        self.conclude(status)?;
        self.advance(Advance::InstantOnly, 0)
    }

    fn is_pinned(&self, variable: VariableId) -> bool {
        self.state().cell(self.program.plan.layout.is_pinned.of(variable)) != 0
    }

    fn require_parameters(&self) -> Result<()> {
        let names = self.program.names();
        for variable in names.system.root_variables.iter() {
            if let Origin::Parameter(index) = names.system.variables[variable].origin
                && names.unit(crate::system::ROOT).parameters[index as usize].default.is_empty()
                && !self.is_pinned(variable)
            {
                let error = error!(
                    Value,
                    "the parameter `{}` has no value\nset it, or give it a default",
                    names.variable(variable)
                );
                return Err(names.locate(error, names.source_of_variable(variable)));
            }
        }
        Ok(())
    }

    /// Inputs are left out, since they are checked whenever they are sampled.
    fn require_ranges(&self) -> Result<()> {
        let (names, state) = (self.program.names(), self.state());
        for range in names.system.ranges.iter().filter(|range| !names.is_input(range.variables.start)) {
            let is_given =
                |&variable: &VariableId| names.declaration_of(variable).is_none() || self.is_pinned(variable);
            for (variable, bounds) in
                range.variables.iter().filter(is_given).filter_map(|id| Some((id, state.range(id)?)))
            {
                let checked =
                    state.value(variable).check_range(&names.module.name(range.name), bounds, ErrorKind::Value);
                checked.map_err(|error| names.locate(error, range.source))?;
            }
        }
        Ok(())
    }

    /// Advances by one period: a flow, and then an instant.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.run(1)
    }

    /// Advances by many ticks, without returning to the host between them.
    #[inline]
    pub fn run(&mut self, ticks: u64) -> Result<()> {
        self.advance(Advance::AllTicks, ticks)
    }

    /// Like [`run`](Self::run), but returns after the first tick in which an agent takes a step.
    pub fn run_to_step(&mut self, at_most_ticks: u64) -> Result<()> {
        self.advance(Advance::ToStep, at_most_ticks)
    }

    #[inline]
    fn advance(&mut self, advance: Advance, ticks: u64) -> Result<()> {
        if self.phase != Phase::Running {
            self.start()?;
        }
        let Program { plan, engine, .. } = &*self.program;
        self.cells[plan.layout.ticks_left.index()] = ticks;
        self.cells[plan.layout.skips_flow.index()] = (advance == Advance::InstantOnly).into();
        self.cells[plan.layout.stops_at_step.index()] = (advance == Advance::ToStep).into();
        match engine.run(&plan.kernel, &mut self.cells) {
            0 => Ok(()),
            status => self.conclude(status),
        }
    }

    /// The first report of a fault uses the room that was kept for it. Later ones give only its kind.
    #[cold]
    fn conclude(&mut self, status: Status) -> Result<()> {
        let Some((cause, subject)) = Cause::from_status(status) else { return Ok(()) };
        self.phase = Phase::Faulted(status);
        let kind = ErrorKind::Fault(cause.kind());
        Err(match self.spare_error.take() {
            Some(spare) => spare.fill(kind, &Report { state: self.state(), cause, subject }),
            None => Error::bare(kind),
        })
    }

    /// The ticks since time 0.
    #[inline]
    pub fn ticks(&self) -> u64 {
        self.state().cell(self.program.plan.layout.now) / 2
    }

    /// The time in seconds: the double nearest to the ticks times the period.
    #[inline]
    pub fn time(&self) -> f64 {
        self.state().time()
    }

    /// The steps of the last instant, in order. An instant that faulted has none.
    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let records = self.state().steps().filter(|_| self.phase == Phase::Running);
        records.map(|record| Step { program: &self.program, record })
    }

    /// The path of a mode's active submodes, such as `swing.up`. It is empty if the mode has none or is not active.
    pub fn active_path(&self, mode: Mode<'_>) -> Result<impl Display + use<'_, P>> {
        self.require_own(mode.program)?;
        let (state, modes) = (self.state(), &self.program.system.modes);
        let innermost = state.innermost_mode(modes[mode.id].agent).filter(|_| state.is_active(mode.id));
        Ok(state.names.path(modes[mode.id].scope, modes[innermost.unwrap_or(mode.id)].scope))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Advance {
    InstantOnly,
    AllTicks,
    ToStep,
}

impl<P: Deref<Target = Program>> fmt::Debug for Instance<P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Instance").field("program", &self.program.name()).field("time", &self.time()).finish()
    }
}
