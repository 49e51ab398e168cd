//! From a new run to its first instant.

use super::*;
use crate::system::{Origin, ROOT};

impl Run {
    pub fn prepare(&mut self, program: &Program) -> Result<()> {
        if self.phase != Phase::New {
            return Ok(());
        }
        // Nothing has run, so other parameters can still be tried.
        self.interpret(program, program.plan.setup).inspect_err(|_| self.set_phase(Phase::New))
    }

    /// Does nothing to a run that has started, and repeats the fault of one that has stopped.
    #[cold]
    pub fn start(&mut self, program: &Program, tick: u64) -> Result<()> {
        match self.phase {
            Phase::New => self.begin(program, tick)?,
            Phase::Running => return Ok(()),
            Phase::Faulted(status) => return self.conclude(program, status),
        }
        let plan = &program.plan;
        [plan.init_blocks, plan.read_inputs, plan.enter]
            .into_iter()
            .try_for_each(|part| self.interpret(program, part))?;
        self.write(plan.layout.is_eventful, true);
        self.advance(program, Advance::InstantOnly, 0)
    }

    /// Fixes the parameters, the initial values and the time. If they are refused, the run is still new.
    pub(super) fn begin(&mut self, program: &Program, tick: u64) -> Result<()> {
        if tick > LAST_TICK {
            return Err(error!(Value, "the time is beyond the limit of {LAST_TICK} ticks"));
        }
        let _mode = DefaultFloatingPoint::enter();
        self.require_parameters(program)?;
        self.interpret(program, program.plan.setup)?;
        self.require_ranges(program)?;
        let (system, layout) = (&program.system, &program.plan.layout);
        for variable in system.variables.ids() {
            let value = self.read(layout.values.of(variable));
            self.write(layout.initial_values.of(variable), value);
            if system.root_variables.contains(variable) {
                self.write(layout.next_inputs.of(variable), value);
            }
        }
        self.write(layout.now, 2 * tick);
        self.write(layout.time, program.state(&self.cells).time_of_tick().to_bits());
        self.phase = Phase::Running;
        Ok(())
    }

    pub(super) fn is_pinned(&self, program: &Program, variable: VariableId) -> bool {
        self.read(program.plan.layout.is_pinned.of(variable)) != 0
    }

    fn require_parameters(&self, program: &Program) -> Result<()> {
        let names = program.names();
        for variable in names.system.root_variables.iter() {
            if let Origin::Parameter(index) = names.system.variables[variable].origin
                && names.unit(ROOT).parameters[index as usize].default.is_empty()
                && !self.is_pinned(program, variable)
            {
                let name = names.variable(variable);
                let error = error!(
                    Value,
                    "the parameter `{name}` of the root agent has no value\nset it or give it a default; \
                     until then the model is a library, which can be imported but not run"
                );
                return Err(names.locate(error, names.source_of_variable(variable)));
            }
        }
        Ok(())
    }

    /// Inputs are left out, since they are checked whenever they are sampled.
    fn require_ranges(&self, program: &Program) -> Result<()> {
        let (names, state) = (program.names(), program.state(&self.cells));
        let is_given = |&id: &VariableId| names.declaration_of(id).is_none() || self.is_pinned(program, id);
        for range in names.system.ranges.iter().filter(|range| !names.is_input(range.variables.start)) {
            let Some(bounds) = state.range(range.variables.start) else { continue };
            for variable in range.variables.iter().filter(is_given) {
                let checked =
                    state.value(variable).check_range(&names.module.name(range.name), bounds, ErrorKind::Value);
                checked.map_err(|error| names.locate(error, range.source))?;
            }
        }
        Ok(())
    }
}
