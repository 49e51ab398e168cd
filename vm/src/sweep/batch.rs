//! Consecutive cases with their runs. A batch is filled again and again, so a case allocates nothing.

use alloc::vec::Vec;
use core::ops::{ControlFlow, Range};

use super::{Outcome, Stimulus, Sweep};
use crate::{
    api::{Instance, Program},
    error::{Error, Result, error},
    run::{Phase, Run},
    support::TryGrow,
    value::Value,
};

const MOST_RUNS: usize = 64;
/// Batches of large instances have fewer runs.
const MOST_BYTES: usize = 4 << 20;
/// A multiple of so many runs fills the lanes of any vector.
const WIDEST_VECTOR: usize = 8;

pub(super) fn largest_size(program: &Program) -> usize {
    let fitting = (MOST_BYTES / program.memory().instance).clamp(1, MOST_RUNS);
    if fitting > WIDEST_VECTOR { fitting - fitting % WIDEST_VECTOR } else { fitting }
}

/// The size at which every job gets about as many of the cases.
pub(super) fn balanced_size(cases: usize, jobs: usize, largest: usize) -> usize {
    let rounds = cases.div_ceil(jobs * largest).max(1);
    let size = cases.div_ceil(jobs * rounds).max(1);
    if size > WIDEST_VECTOR { size.next_multiple_of(WIDEST_VECTOR) } else { size }
}

#[derive(Default)]
pub(super) struct Batch {
    values: Vec<Value>,
    cases: Vec<Case>,
    /// One for each case.
    pub runs: Vec<Run>,
}

struct Case {
    /// Among those of the batch.
    values: Range<usize>,
    error: Option<Error>,
}

impl Batch {
    /// Replaces the cases, and says whether there are any.
    pub fn fill(
        &mut self,
        sweep: &Sweep<'_>,
        cases: impl Iterator<Item: IntoIterator<Item: Into<Value>>>,
    ) -> Result<bool> {
        self.values.clear();
        self.cases.clear();
        for case in cases {
            let start = self.values.len();
            // One more value shows that there are too many.
            for value in case.into_iter().take(sweep.varied.len() + 1) {
                self.values.try_push(value.into())?;
            }
            self.cases.try_push(Case { values: start..self.values.len(), error: None })?;
        }
        self.runs.truncate(self.cases.len());
        while self.runs.len() < self.cases.len() {
            self.runs.try_push(Run::new(sweep.program)?)?;
        }
        Ok(!self.cases.is_empty())
    }

    /// Gives each run its values and the stimuli of tick 0, and has its first instant.
    pub fn start(&mut self, sweep: &Sweep<'_>, stimuli: &[(u64, Stimulus)]) {
        for (case, run) in self.cases.iter_mut().zip(&mut self.runs) {
            run.overwrite(sweep.base, None, Phase::New);
            case.error = set_values(sweep, run, &self.values[case.values.clone()])
                .and_then(|()| stimulate(sweep.program, run, stimuli))
                .and_then(|()| run.start(sweep.program, 0))
                .err();
        }
    }

    pub fn stimulate(&mut self, program: &Program, stimuli: &[(u64, Stimulus)]) {
        for (case, run) in self.cases.iter_mut().zip(&mut self.runs).filter(|(_, run)| run.phase == Phase::Running) {
            case.error = case.error.take().or(stimulate(program, run, stimuli).err());
        }
    }

    pub fn is_running(&self) -> bool {
        self.runs.iter().any(|run| run.phase == Phase::Running)
    }

    /// Writes the message of each fault since the start, from the state that it left.
    pub fn explain_faults(&mut self, program: &Program) {
        for (case, run) in self.cases.iter_mut().zip(&mut self.runs) {
            if case.error.is_none() && run.phase != Phase::Running {
                // This renews the room for a message, and starting a run that has stopped repeats its fault.
                run.set_phase(run.phase);
                case.error = run.start(program, 0).err();
            }
        }
    }

    pub fn deliver<B>(
        &mut self,
        program: &Program,
        receive: &mut dyn FnMut(Outcome<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let last = self.cases.len() - 1;
        self.cases.iter().enumerate().try_for_each(|(index, Case { values, error })| {
            // An instance owns its run, so the run leaves the batch for a moment.
            let instance = Instance { program, run: self.runs.swap_remove(index) };
            let flow =
                receive(Outcome { values: &self.values[values.clone()], instance: &instance, error: error.as_ref() });
            self.runs.push(instance.run);
            self.runs.swap(index, last);
            flow
        })
    }
}

fn set_values(sweep: &Sweep<'_>, run: &mut Run, values: &[Value]) -> Result<()> {
    let wanted = sweep.varied.len();
    if values.len() != wanted {
        let which = if values.len() < wanted { "few" } else { "many" };
        return Err(error!(Value, "the case has too {which} values: the sweep takes {wanted}"));
    }
    sweep.varied.iter().zip(values).try_for_each(|(variable, &value)| variable.set_in(run, value))
}

fn stimulate(program: &Program, run: &mut Run, stimuli: &[(u64, Stimulus)]) -> Result<()> {
    for &(_, stimulus) in stimuli {
        match stimulus {
            Stimulus::Set(input, cell) => run.set(program, input, true, cell)?,
            Stimulus::Post(channel) => run.post(program, channel),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_cases_are_spread_over_the_jobs() {
        let sizes = [(0, 2), (3, 4), (10, 2), (100, 2), (192, 2), (512, 2)];
        assert_eq!(sizes.map(|(cases, jobs)| balanced_size(cases, jobs, MOST_RUNS)), [1, 1, 5, 56, 48, 64]);
    }
}
