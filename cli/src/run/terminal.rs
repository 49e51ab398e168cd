//! The person at the terminal: a line of progress, what the model prints, and Ctrl-C.

use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    time::{Duration, Instant},
};

use crate::{failure, message::Message};

/// Shorter runs show no progress.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);
const BAR_WIDTH: usize = 20;
/// Some programs, such as `timeout`, send the signal twice at once. That is not a second Ctrl-C.
const REPEAT_DELAY: Duration = Duration::from_millis(500);

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// The width of the progress line on the screen. A syscall must be able to erase it in the middle of a tick.
static SHOWN_WIDTH: AtomicUsize = AtomicUsize::new(0);

/// From now on Ctrl-C asks the run to stop. A second one ends the process, which may be waiting on a full pipe.
pub fn catch_interrupt() {
    let mut first = None;
    let caught = ctrlc::set_handler(move || {
        IS_INTERRUPTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > REPEAT_DELAY {
            std::process::exit(failure::INTERRUPTED.into());
        }
    });
    if let Err(error) = caught {
        Message::warning(format!("Ctrl-C may lose the last rows: {error}")).print();
    }
}

pub fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

/// One line on standard error, if that is a terminal.
pub struct Progress {
    /// `None` if there is no terminal.
    started: Option<Instant>,
    shares_terminal: bool,
}

impl Progress {
    /// `shares_terminal` says whether rows go to the terminal as well.
    pub fn new(shares_terminal: bool) -> Progress {
        Progress { started: io::stderr().is_terminal().then(Instant::now), shares_terminal }
    }

    /// `position` says how far the work is in its own terms.
    pub fn show(&self, position: impl Display, fraction_done: f64) {
        let Some(elapsed) = self.started.map(|started| started.elapsed()).filter(|&elapsed| elapsed > PROGRESS_DELAY)
        else {
            return;
        };
        let line = progress_line(position, fraction_done, elapsed);
        draw(&format!("\r{line:width$}", width = SHOWN_WIDTH.fetch_max(line.len(), Ordering::Relaxed)));
    }

    /// Gets out of the way of a row.
    pub fn make_room(&self) {
        if self.shares_terminal {
            erase_progress();
        }
    }
}

fn progress_line(position: impl Display, fraction_done: f64, elapsed: Duration) -> String {
    let (bar, percent) = ("#".repeat((fraction_done * BAR_WIDTH as f64) as usize), (100.0 * fraction_done).floor());
    let seconds_left = elapsed.as_secs_f64() * (1.0 - fraction_done) / fraction_done;
    let left = if seconds_left.is_finite() { format!("  {} left", roughly(seconds_left)) } else { String::new() };
    format!("[{bar:BAR_WIDTH$}] {percent:3.0}%  {position}{left}")
}

pub fn erase_progress() {
    let width = SHOWN_WIDTH.load(Ordering::Relaxed);
    if width > 0 {
        SHOWN_WIDTH.store(0, Ordering::Relaxed);
        draw(&format!("\r{}\r", " ".repeat(width)));
    }
}

/// Writes a line to standard error in place of the progress line, which comes back below it.
pub fn print_line(line: &str) {
    erase_progress();
    draw(&format!("{line}\n"));
}

fn draw(text: &str) {
    // A run goes on even if nobody reads standard error.
    let _ = io::stderr().write_all(text.as_bytes());
}

fn roughly(seconds: f64) -> String {
    const UNITS: [(f64, &str); 3] = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    let (length, name) = UNITS.into_iter().find(|(length, _)| seconds >= 2.0 * length).unwrap_or((1.0, "s"));
    format!("{:.0} {name}", seconds / length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_is_shown_once_there_is_progress() {
        let line = |fraction| progress_line("7 runs", fraction, Duration::from_secs(60));
        assert_eq!(line(0.25), "[#####               ]  25%  7 runs  3 min left");
        assert_eq!(line(0.0), "[                    ]   0%  7 runs");
    }
}
