//! The `time` column: its units, and the tick at which a row takes effect.

use hybridvm::Duration;

use crate::literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    /// A power of ten of a second.
    Decimal(i32),
    /// A whole number of seconds.
    Multiple(u64),
}

impl TimeUnit {
    pub fn named(name: &str) -> Option<TimeUnit> {
        Some(match name.trim_matches(['(', ')', '[', ']', ' ']).to_lowercase().as_str() {
            "s" | "sec" | "secs" | "second" | "seconds" => TimeUnit::Decimal(0),
            "ms" | "msec" | "millisecond" | "milliseconds" => TimeUnit::Decimal(-3),
            "us" | "\u{B5}s" | "\u{3BC}s" | "usec" | "microsecond" | "microseconds" => TimeUnit::Decimal(-6),
            "ns" | "nsec" | "nanosecond" | "nanoseconds" => TimeUnit::Decimal(-9),
            "min" | "minute" | "minutes" => TimeUnit::Multiple(60),
            "h" | "hour" | "hours" => TimeUnit::Multiple(3600),
            _ => return None,
        })
    }

    /// Converts with one rounding, as the time of a tick is computed, so that equal times are equal doubles.
    pub fn seconds(self, text: &str) -> Result<f64, &'static str> {
        let number = literal::real(text)?;
        if self == TimeUnit::Decimal(0) {
            return Ok(number);
        }
        if text.parse::<f64>().is_err() {
            return Err("is not a plain number, though its column has a unit");
        }
        match self {
            TimeUnit::Decimal(power) => {
                let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
                let exponent = exponent.parse::<i32>().map_err(|_| "is not a number")?;
                literal::real(&format!("{digits}e{}", exponent.saturating_add(power)))
            }
            TimeUnit::Multiple(count) => {
                Ok(text.parse::<Duration>().map_or(number * count as f64, |exact| exact.times(count)))
            }
        }
    }
}

/// The ticks of a run.
#[derive(Clone, Copy)]
pub struct Ticks {
    pub period: Duration,
    pub last: u64,
}

impl Ticks {
    /// The first tick at or after a time, unless the run ends before it.
    pub fn first_at(self, time: f64) -> Option<u64> {
        let is_reached = |tick| self.period.times(tick) >= time;
        if !is_reached(self.last) {
            return None;
        }
        // The quotient is off by its rounding alone, which is a tick or none in any run short enough to make.
        let mut tick = ((time / self.period.seconds()) as u64).min(self.last);
        while !is_reached(tick) {
            tick += 1;
        }
        while tick > 0 && is_reached(tick - 1) {
            tick -= 1;
        }
        Some(tick)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_at_the_time_of_a_tick_belongs_to_it() {
        for period in ["0.1", "1/60", "8ms", "7/3", "1ns"].map(|text| text.parse::<Duration>().unwrap()) {
            let ticks = Ticks { period, last: 5000 };
            for tick in 0..=ticks.last {
                let time = period.times(tick);
                assert_eq!(ticks.first_at(time.next_down()), Some(tick));
                assert_eq!(ticks.first_at(time), Some(tick));
                assert_eq!(ticks.first_at(time.next_up()), (tick < ticks.last).then_some(tick + 1));
            }
        }
    }

    #[test]
    fn units_add_no_rounding() {
        for (text, unit, seconds) in [("9", "ms", 0.009), ("4.1e2", "[µs]", 0.00041), ("0.17", "min", 10.2)] {
            assert_eq!(TimeUnit::named(unit).unwrap().seconds(text), Ok(seconds));
        }
    }
}
