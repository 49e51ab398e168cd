//! Time as an exact fraction of a second.

use core::{fmt, str::FromStr};

/// Whole numbers up to this one are exact as doubles.
pub(crate) const LARGEST_EXACT_WHOLE: u64 = 1 << f64::MANTISSA_DIGITS;

/// Each unit with its power of ten. `s` comes last, since the others end with it.
const UNITS: [(&str, i32); 4] = [("ms", -3), ("us", -6), ("ns", -9), ("s", 0)];

/// A span of time, held exactly. It parses from `8ms`, `0.008`, `8e-3` or `1/125`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Duration {
    numerator: u64,
    denominator: u64,
}

impl Duration {
    /// `numerator / denominator` seconds, or `None` if the denominator is zero.
    pub const fn new(numerator: u64, denominator: u64) -> Option<Duration> {
        Duration::reduced(numerator as u128, denominator as u128)
    }

    /// A whole number of milliseconds.
    pub const fn from_millis(milliseconds: u64) -> Duration {
        let common = greatest_common_divisor(milliseconds as u128, 1000) as u64;
        Duration { numerator: milliseconds / common, denominator: 1000 / common }
    }

    /// The numerator in lowest terms.
    pub fn numerator(self) -> u64 {
        self.numerator
    }

    /// The denominator in lowest terms.
    pub fn denominator(self) -> u64 {
        self.denominator
    }

    /// The nearest double, in seconds.
    pub fn seconds(self) -> f64 {
        self.times(1)
    }

    /// The double nearest to `count` times this duration, in seconds. This is the time of tick `count`.
    #[inline]
    pub fn times(self, count: u64) -> f64 {
        match count.checked_mul(self.numerator) {
            Some(product) if product.max(self.denominator) <= LARGEST_EXACT_WHOLE => {
                product as f64 / self.denominator as f64
            }
            _ => nearest_quotient(u128::from(count) * u128::from(self.numerator), self.denominator),
        }
    }

    /// How many whole `period`s fit in this duration, and whether nothing is left over.
    /// `None` if the period is zero or the count does not fit.
    pub fn periods(self, period: Duration) -> Option<(u64, bool)> {
        self.multiple_in_periods(1, period)
    }

    /// [`Duration::periods`] of `factor` times this duration.
    pub(crate) fn multiple_in_periods(self, factor: u64, period: Duration) -> Option<(u64, bool)> {
        let (dividend, divisor) = self.ratio(period);
        let common = greatest_common_divisor(dividend, divisor).max(1);
        let (dividend, divisor) = ((dividend / common).checked_mul(factor.into())?, divisor / common);
        let count = u64::try_from(dividend.checked_div(divisor)?).ok()?;
        Some((count, dividend % divisor == 0))
    }

    fn ratio(self, other: Duration) -> (u128, u128) {
        (
            u128::from(self.numerator) * u128::from(other.denominator),
            u128::from(self.denominator) * u128::from(other.numerator),
        )
    }

    const fn reduced(numerator: u128, denominator: u128) -> Option<Duration> {
        if denominator == 0 {
            return None;
        }
        let common = greatest_common_divisor(numerator, denominator);
        let (numerator, denominator) = (divide(numerator, common).0, divide(denominator, common).0);
        if numerator > u64::MAX as u128 || denominator > u64::MAX as u128 {
            return None;
        }
        Some(Duration { numerator: numerator as u64, denominator: denominator as u64 })
    }
}

/// The quotient and the remainder. A 32-bit CPU takes a kilobyte of code for this, so there is one copy.
#[inline(never)]
const fn divide(dividend: u128, divisor: u128) -> (u128, u128) {
    let quotient = dividend / divisor;
    (quotient, dividend - quotient * divisor)
}

const fn greatest_common_divisor(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, divide(a, b).1);
    }
    a
}

/// Divides with one rounding, to nearest and ties to even, where the operands are too large to be exact as doubles.
#[cold]
fn nearest_quotient(dividend: u128, divisor: u64) -> f64 {
    if dividend == 0 {
        return 0.0;
    }
    // With the dividend's top bit set, the quotient has at least 64 bits. Its lowest bit is then far below the
    // rounding position, and can stand for the remainder.
    let shift = dividend.leading_zeros();
    let (quotient, remainder) = divide(dividend << shift, divisor.into());
    libm::scalbn((quotient | u128::from(remainder != 0)) as f64, -(shift as i32))
}

/// Why a text is not a [`Duration`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParseDurationError {
    /// It is not a number, a number with a unit, or a quotient of those.
    Syntax,
    /// It is below zero.
    Negative,
    /// It divides by zero, or its numerator or denominator needs more than 64 bits.
    Range,
}

impl fmt::Display for ParseDurationError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            ParseDurationError::Syntax => "expected a duration such as 8ms, 0.008 or 1/60",
            ParseDurationError::Negative => "a duration cannot be negative",
            ParseDurationError::Range => "this duration cannot be held as a fraction of two 64-bit numbers",
        })
    }
}

impl core::error::Error for ParseDurationError {}

impl FromStr for Duration {
    type Err = ParseDurationError;

    fn from_str(text: &str) -> Result<Duration, ParseDurationError> {
        let (text, unit) =
            UNITS.iter().find_map(|&(unit, power)| Some((text.trim().strip_suffix(unit)?, power))).unwrap_or((text, 0));
        let (dividend, divisor) = text.split_once('/').unwrap_or((text, "1"));
        let (numerator, denominator) = parse_decimal(dividend.trim(), unit)?.ratio(parse_decimal(divisor.trim(), 0)?);
        Duration::reduced(numerator, denominator).ok_or(ParseDurationError::Range)
    }
}

fn parse_decimal(text: &str, unit_power: i32) -> Result<Duration, ParseDurationError> {
    use ParseDurationError::{Negative, Range, Syntax};
    if text.starts_with('-') {
        return Err(Negative);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.is_empty() && fraction.is_empty() {
        return Err(Syntax);
    }
    let fraction = fraction.trim_end_matches('0');
    let mut digits = 0u128;
    for character in whole.chars().chain(fraction.chars()) {
        let digit = character.to_digit(10).ok_or(Syntax)?;
        digits = digits.checked_mul(10).and_then(|shifted| shifted.checked_add(digit.into())).ok_or(Range)?;
    }
    let power = i64::from(exponent.parse::<i32>().map_err(|_| Syntax)?) + i64::from(unit_power) - fraction.len() as i64;
    let scale = u32::try_from(power.abs()).ok().and_then(|power| 10u128.checked_pow(power)).ok_or(Range)?;
    let exact = if power < 0 { Some((digits, scale)) } else { digits.checked_mul(scale).map(|scaled| (scaled, 1)) };
    exact.and_then(|(numerator, denominator)| Duration::reduced(numerator, denominator)).ok_or(Range)
}

/// Prints seconds in a form that parses back exactly: a decimal if one is short enough, else a fraction.
impl fmt::Display for Duration {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_DECIMALS: u32 = 18;
        let Duration { numerator, denominator } = *self;
        match (0..=MOST_DECIMALS).find(|&decimals| 10u64.pow(decimals).is_multiple_of(denominator)) {
            Some(0) => write!(formatter, "{numerator}"),
            Some(decimals) => {
                let fraction = numerator % denominator * (10u64.pow(decimals) / denominator);
                write!(formatter, "{}.{fraction:0width$}", numerator / denominator, width = decimals as usize)
            }
            None => write!(formatter, "{numerator}/{denominator}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::{format, string::ToString};

    use super::*;

    #[test]
    fn every_spelling_gives_the_same_fraction() {
        for text in ["8ms", "0.008", ".0080", "8e-3", "1/125", "8000us", " 8 ms ", "0.8E-2s", "16/2ms"] {
            assert_eq!(text.parse(), Ok(Duration::from_millis(8)), "{text}");
        }
    }

    #[test]
    fn bad_text_is_refused_with_its_reason() {
        use ParseDurationError::*;
        let cases = [("", Syntax), ("ms", Syntax), ("1h", Syntax), ("1e", Syntax), ("-1", Negative), ("1/0", Range)];
        for (text, reason) in cases.into_iter().chain([("1e30", Range), ("1e-30", Range), ("1e2000000000", Range)]) {
            assert_eq!(text.parse::<Duration>(), Err(reason), "{text}");
        }
    }

    #[test]
    fn printing_reads_back() {
        for text in ["0", "3", "0.008", "1/60", "12.0625", "0.000000001"] {
            assert_eq!(text.parse::<Duration>().unwrap().to_string(), text);
        }
    }

    /// The standard library's decimal parser rounds correctly, so it is a reference for decimal periods.
    #[test]
    fn multiples_are_correctly_rounded_at_every_size() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (digits, count) = (random.u64(..) >> random.u32(0..64), random.u64(..) >> random.u32(0..64));
            let decimals = random.u32(0..20);
            let expected: f64 = format!("{}e-{decimals}", u128::from(digits) * u128::from(count)).parse().unwrap();
            assert_eq!(Duration::new(digits, 10u64.pow(decimals)).unwrap().times(count), expected);
        }
    }
}
