//! Sizes batches of ticks, so that the host has control often enough whether a tick takes 5 ns or 5 ms.

use std::time::{Duration, Instant};

/// Far shorter than anyone notices, so a model can grow a hundred times slower within a batch and still answer.
const BATCH_TIME: Duration = Duration::from_millis(2);
/// How often rows are flushed and progress is shown.
const REPORT_INTERVAL: Duration = Duration::from_millis(100);

pub struct Pace {
    batch: u64,
    next_look: u64,
    last_look: Instant,
    last_report: Instant,
}

impl Pace {
    pub fn new() -> Pace {
        let now = Instant::now();
        Pace { batch: 1, next_look: 1, last_look: now, last_report: now }
    }

    /// The tick at which the clock is read next.
    pub fn next_look(&self) -> u64 {
        self.next_look
    }

    pub fn is_time_to_report(&mut self, tick: u64) -> bool {
        if tick < self.next_look {
            return false;
        }
        let now = Instant::now();
        self.batch = next_batch(self.batch, now - self.last_look);
        (self.last_look, self.next_look) = (now, tick.saturating_add(self.batch));
        let is_due = now - self.last_report >= REPORT_INTERVAL;
        if is_due {
            self.last_report = now;
        }
        is_due
    }
}

/// Shrinks at once but only doubles, since a short batch is a poor measure.
fn next_batch(batch: u64, took: Duration) -> u64 {
    let fitting = batch as f64 * BATCH_TIME.div_duration_f64(took);
    (fitting as u64).clamp(1, batch.saturating_mul(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_settle_for_fast_and_slow_ticks() {
        let settled =
            |nanoseconds| (0..40).fold(1, |batch, _| next_batch(batch, Duration::from_nanos(batch * nanoseconds)));
        assert!((399_000..=400_000).contains(&settled(5)));
        assert_eq!(settled(5_000_000), 1);
        assert_eq!(next_batch(8, Duration::ZERO), 16);
    }
}
