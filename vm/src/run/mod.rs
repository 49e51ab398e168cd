//! One run of a program: its block of cells, and how it is started, advanced, saved and taken over.

mod adopt;
mod block;
mod saved;
mod start;

pub use self::adopt::{Change, ChangeKind};
#[cfg(feature = "simd")]
pub(crate) use self::block::LINE_CELLS;
pub(crate) use self::{block::Block, saved::Saved};
use crate::{
    api::Program,
    error::{Error, ErrorKind, Result, SpareError, error},
    fault::{Cause, Report},
    host::DefaultFloatingPoint,
    kernel::{Cell, Status, build::Callee},
    solve::{History, Solving},
    support::{Id, IfSolving},
    system::{ChannelId, VariableId},
};

/// Time is counted in half periods, and the kernel's arithmetic on it is signed.
const LAST_TICK: u64 = i64::MAX as u64 / 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Phase {
    New,
    Running,
    Faulted(Status),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Advance {
    InstantOnly,
    AllTicks,
    ToStep,
}

pub(crate) struct Run {
    pub cells: Block,
    pub phase: Phase,
    pub solving: IfSolving<Solving>,
    spare_error: Option<SpareError>,
}

impl Run {
    pub fn new(program: &Program) -> Result<Run> {
        let cells = Block::new(&program.plan.kernel.cells)?;
        let solving = IfSolving::new(|| program.setup.get().map(Solving::new))?;
        Ok(Run { cells, phase: Phase::New, solving, spare_error: Some(SpareError::new()?) })
    }

    /// Becomes a copy of another run of the same program. It allocates only if a fault has been reported, and can do
    /// without that.
    pub fn overwrite(&mut self, cells: &[u64], history: Option<&History>, phase: Phase) {
        self.cells.iter_mut().zip(cells).for_each(|(cell, &value)| *cell = value);
        self.solving.get_mut().into_iter().for_each(|solving| solving.overwrite(history));
        self.set_phase(phase);
    }

    /// It also makes room for the message of another fault.
    pub fn set_phase(&mut self, phase: Phase) {
        self.phase = phase;
        self.spare_error = self.spare_error.take().or_else(|| SpareError::new().ok());
    }

    #[inline]
    pub fn read(&self, cell: Cell) -> u64 {
        self.cells[cell.index()]
    }

    #[inline]
    fn write(&mut self, cell: Cell, value: impl Into<u64>) {
        self.cells[cell.index()] = value.into();
    }

    /// Sets a parameter, an initial value or an input.
    #[inline]
    pub fn set(&mut self, program: &Program, variable: VariableId, is_input: bool, cell: u64) -> Result<()> {
        if !is_input || self.phase == Phase::New {
            return self.set_initial(program, variable, is_input, cell);
        }
        self.write(program.plan.layout.next_inputs.of(variable), cell);
        self.write(program.plan.layout.inputs_changed, true);
        Ok(())
    }

    #[cold]
    fn set_initial(&mut self, program: &Program, variable: VariableId, is_input: bool, cell: u64) -> Result<()> {
        let (name, layout) = (program.names().variable(variable), &program.plan.layout);
        if self.phase != Phase::New {
            return Err(error!(Value, "`{name}` is not an input, so it can be set only before the start"));
        }
        let value = crate::Value::from_cell(program.system.variables[variable].value_type, cell);
        if value.number().is_nan() && !is_input {
            return Err(error!(Value, "`{name}` cannot be NaN"));
        }
        self.write(layout.values.of(variable), cell);
        self.write(layout.is_pinned.of(variable), true);
        Ok(())
    }

    pub fn post(&mut self, program: &Program, channel: ChannelId) {
        self.write(program.plan.layout.is_posted.of(channel), true);
        self.write(program.plan.layout.is_eventful, true);
    }

    #[inline]
    pub fn advance(&mut self, program: &Program, advance: Advance, ticks: u64) -> Result<()> {
        if self.phase != Phase::Running {
            self.start(program, 0)?;
            if advance == Advance::ToStep && self.read(program.plan.layout.step_count) > 0 {
                return Ok(());
            }
        }
        let (layout, _mode) = (&program.plan.layout, DefaultFloatingPoint::enter());
        let status = if let Some(solving) = self.solving.get_mut() {
            solving.advance(program, &mut self.cells, advance, ticks)
        } else {
            self.write(layout.ticks_left, ticks);
            self.write(layout.skips_flow, advance == Advance::InstantOnly);
            self.write(layout.stops_at_step, advance == Advance::ToStep);
            program.engine.run(&program.plan.kernel, &program.interpreter, &mut self.cells)
        };
        match status {
            0 => Ok(()),
            status => self.conclude(program, status),
        }
    }

    /// Has one more instant at the present time.
    pub fn react(&mut self, program: &Program) -> Result<()> {
        if self.phase != Phase::Running {
            return self.start(program, 0);
        }
        self.interpret(program, program.plan.read_inputs)?;
        self.advance(program, Advance::InstantOnly, 0)
    }

    fn status_of(&mut self, program: &Program, routine: Callee) -> Status {
        let _mode = DefaultFloatingPoint::enter();
        routine
            .routine()
            .map_or(0, |routine| program.interpreter.run(&program.plan.kernel, routine, 0, 1, &mut self.cells))
    }

    fn interpret(&mut self, program: &Program, routine: Callee) -> Result<()> {
        let status = self.status_of(program, routine);
        self.conclude(program, status)
    }

    /// The first report of a fault uses the room that was kept for it. Later ones give only its kind.
    #[cold]
    fn conclude(&mut self, program: &Program, status: Status) -> Result<()> {
        let Some((cause, subject)) = Cause::from_status(status) else { return Ok(()) };
        self.phase = Phase::Faulted(status);
        let kind = cause.kind();
        Err(match self.spare_error.take() {
            Some(spare) => {
                spare.fill(ErrorKind::Fault(kind), &Report { state: program.state(&self.cells), cause, subject })
            }
            None => Error::bare_fault(kind),
        })
    }
}
