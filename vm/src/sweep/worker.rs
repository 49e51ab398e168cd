//! Takes batches from their start to the last tick, in slices short enough to report progress and to stop.

use core::{ops::ControlFlow, sync::atomic::Ordering, time::Duration};
use std::time::Instant;

use super::{
    Stimulus, Sweep,
    batch::Batch,
    together::{Scratch, advance_together},
};

pub(super) const REPORT_INTERVAL: Duration = Duration::from_millis(100);
/// Long enough to hide the cost of a call, and short enough if the next batch is a hundred times slower.
const SLICE_TIME: Duration = Duration::from_millis(4);

pub(super) struct Worker<'a> {
    sweep: &'a Sweep<'a>,
    scratch: Scratch,
    /// The most ticks between two looks at the clock. No result depends on it.
    slice: u64,
    finished_cases: u64,
    last_report: Instant,
}

impl<'a> Worker<'a> {
    pub fn new(sweep: &'a Sweep<'a>) -> Worker<'a> {
        Worker { sweep, scratch: Scratch::default(), slice: 1, finished_cases: 0, last_report: Instant::now() }
    }

    /// `report` gets the count of cases that this worker has done. If it breaks, the batch is left unfinished.
    pub fn complete<B>(&mut self, batch: &mut Batch, report: &mut dyn FnMut(f64) -> ControlFlow<B>) -> ControlFlow<B> {
        let (sweep, mut tick) = (self.sweep, 0);
        let mut stimuli = &sweep.stimuli[..];
        batch.start(sweep, take_due(&mut stimuli, 0));
        loop {
            if self.last_report.elapsed() >= REPORT_INTERVAL {
                report(self.finished_cases as f64 + batch.runs.len() as f64 * tick as f64 / sweep.ticks.max(1) as f64)?;
                self.last_report = Instant::now();
            }
            if tick == sweep.ticks || !batch.is_running() {
                break;
            }
            // An input is set just before the tick that samples it.
            batch.stimulate(sweep.program, take_due(&mut stimuli, tick + 1));
            let stop = stimuli.first().map_or(sweep.ticks, |&(next, _)| sweep.ticks.min(next - 1));
            tick += self.advance(batch, stop - tick);
        }
        batch.explain_faults(sweep.program);
        sweep.has_used_lanes.fetch_or(self.scratch.ticks_in_lanes > 0, Ordering::Relaxed);
        self.finished_cases += batch.runs.len() as u64;
        ControlFlow::Continue(())
    }

    /// Advances by one slice at most, and says by how many ticks.
    fn advance(&mut self, batch: &mut Batch, wanted: u64) -> u64 {
        let (ticks, start) = (wanted.min(self.slice), Instant::now());
        advance_together(self.sweep.program, &mut batch.runs, ticks, &mut self.scratch);
        let took = start.elapsed();
        // Runs that have all faulted took less time than the slice would have.
        if took < SLICE_TIME / 2 && ticks == self.slice && batch.is_running() {
            self.slice = ticks.saturating_mul(2);
        } else if took > 2 * SLICE_TIME {
            self.slice = ticks.div_ceil(2);
        }
        ticks
    }
}

fn take_due<'a>(stimuli: &mut &'a [(u64, Stimulus)], tick: u64) -> &'a [(u64, Stimulus)] {
    let due;
    (due, *stimuli) = stimuli.split_at(stimuli.iter().take_while(|&&(at, _)| at <= tick).count());
    due
}
