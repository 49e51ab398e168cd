//! Drives an instance from its start to the last tick, stopping only where there is something to read or write.

mod effort;
mod feed;
mod pace;
mod syscalls;
mod terminal;

pub use effort::Effort;
pub use feed::Feed;
use hybridvm::{Instance, Program, Settings};
use pace::Pace;
pub use syscalls::{silent_syscalls_for, syscalls_for};
pub use terminal::{Progress, catch_interrupt, erase_progress, is_interrupted};

use crate::{
    failure::{Failure, Result},
    files::Output,
    message::Message,
    table::Ticks,
    trace::{Log, Trace},
};

pub fn ticks_of(&Settings { period, until, .. }: &Settings) -> Result<Ticks> {
    until.periods(period).map(|(last, _)| Ticks { period, last }).ok_or_else(|| {
        let message = Message::error(format!("{until} s at a period of {period} s is more ticks than can be counted"));
        Failure::Usage(message.help("shorten --until or lengthen --period"))
    })
}

pub struct Run<'p> {
    pub instance: Instance<&'p Program>,
    pub feed: Feed<'p>,
    pub trace: Trace<'p>,
    pub log: Option<Log>,
    pub progress: Progress,
    pub effort: Effort,
    pub ticks_per_row: u64,
    pub last_tick: u64,
}

impl Run<'_> {
    /// Goes on from the outcome of the instant at time 0. However it ends, the rows so far are written.
    pub fn complete(mut self, start: Result<()>) -> Result<()> {
        let outcome = start.and_then(|()| self.run_to_end());
        erase_progress();
        let flushed = self.flush();
        self.effort.warn_once_if_stiff(self.instance.statistics());
        self.effort.report(self.instance.statistics());
        // A failed write comes first, since a fault or an interruption promises a trace that is whole up to it.
        flushed.and(outcome)
    }

    fn run_to_end(&mut self) -> Result<()> {
        let mut pace = Pace::new();
        let mut next_row = 0;
        loop {
            let now = self.instance.ticks();
            if let Some(log) = &mut self.log {
                self.progress.make_room();
                log.write_steps(&self.instance)?;
            }
            if now == next_row {
                self.progress.make_room();
                self.trace.write_row(&self.instance)?;
                next_row = now.saturating_add(self.ticks_per_row);
            }
            if now == self.last_tick || self.has_lost_its_readers() {
                return Ok(());
            }
            if is_interrupted() {
                return Err(Failure::Interrupted(format!("at t={}", self.instance.time())));
            }
            if pace.is_time_to_report(now) {
                self.flush()?;
                self.effort.warn_once_if_stiff(self.instance.statistics());
                self.progress.show(format_args!("t={:.3}", self.instance.time()), now as f64 / self.last_tick as f64);
            }
            self.advance(next_row.min(self.last_tick).min(pace.next_look()))?;
        }
    }

    /// A closed pipe ends the run only if that cuts no other output short.
    fn has_lost_its_readers(&self) -> bool {
        let outputs = || [self.trace.output()].into_iter().chain(self.log.as_ref().map(Log::output));
        outputs().any(Output::is_closed) && !outputs().any(Output::is_wanted)
    }

    /// Runs up to the tick `limit`, or to an earlier instant that has steps to log.
    fn advance(&mut self, limit: u64) -> Result<()> {
        let now = self.instance.ticks();
        self.feed.apply(now + 1, &mut self.instance)?;
        // An input is set just before the tick that samples it.
        let ticks = self.feed.next_tick().map_or(limit, |change| limit.min(change - 1)) - now;
        if self.log.is_some() {
            self.instance.run_to_step(ticks)?;
        } else {
            self.instance.run(ticks)?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.trace.flush().and(self.log.as_mut().map_or(Ok(()), Log::flush))
    }
}
