//! Advances the runs of a batch side by side.

use crate::{
    api::Program,
    run::{Advance, Phase, Run},
};

/// What one worker keeps from call to call.
#[derive(Default)]
pub(super) struct Scratch {}

/// Advances the runs that are running, which are all at the same tick, and leaves the others alone.
///
/// One that faults is left as [`Run::advance`] would leave it. The caller writes the message from that state.
pub(super) fn advance_together(program: &Program, runs: &mut [Run], ticks: u64, _scratch: &mut Scratch) {
    for run in runs.iter_mut().filter(|run| run.phase == Phase::Running) {
        // The phase records a fault.
        let _ = run.advance(program, Advance::AllTicks, ticks);
    }
}
