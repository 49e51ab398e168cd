//! Evenly spaced reals that are the numbers a person would have typed: the fourth of `0:1:11` is the double `0.3`.

use hybridvm::Duration;

pub struct Grid {
    first: f64,
    last: f64,
    steps: u64,
    exact: Option<Exact>,
}

/// The grid as whole multiples of a unit, all of which fit in 64 bits without their sign.
struct Exact {
    /// No span of time, but the VM's exact fraction, whose multiples are rounded once.
    unit: Duration,
    first: i128,
    step: i128,
}

impl Grid {
    /// Each end comes as it was written and as a double. A count of one gives the first.
    pub fn new((first_text, first): (&str, f64), (last_text, last): (&str, f64), count: u64) -> Grid {
        Grid { first, last, steps: count - 1, exact: Exact::new(first_text, last_text, count - 1) }
    }

    pub fn count(&self) -> u64 {
        self.steps + 1
    }

    pub fn value(&self, place: u64) -> f64 {
        match &self.exact {
            _ if place == 0 => self.first,
            _ if place == self.steps => self.last,
            Some(exact) => exact.value(place),
            None => {
                // The difference of the ends could overflow.
                let weighted = |end: f64, weight: u64| end * (weight as f64 / self.steps as f64);
                let sum = weighted(self.first, self.steps - place) + weighted(self.last, place);
                sum.clamp(self.first.min(self.last), self.first.max(self.last))
            }
        }
    }
}

impl Exact {
    fn new(first: &str, last: &str, steps: u64) -> Option<Exact> {
        let ((first_sign, first), (last_sign, last)) = (fraction(first)?, fraction(last)?);
        // In lowest terms, this holds what each denominator lacks of their least common multiple.
        let lacking = Duration::new(last.denominator(), first.denominator())?;
        let common = first.denominator().checked_mul(lacking.numerator())?;
        let first = first_sign * i128::from(first.numerator().checked_mul(lacking.numerator())?);
        let last = last_sign * i128::from(last.numerator().checked_mul(lacking.denominator())?);
        let step = Duration::new(first.abs_diff(last).try_into().ok()?, steps)?;
        let largest = u64::try_from(first.abs().max(last.abs())).ok()?;
        largest.checked_mul(step.denominator())?;
        Some(Exact {
            unit: Duration::new(1, common.checked_mul(step.denominator())?)?,
            first: first * i128::from(step.denominator()),
            step: (last - first).signum() * i128::from(step.numerator()),
        })
    }

    fn value(&self, place: u64) -> f64 {
        let units = self.first + self.step * i128::from(place);
        let magnitude = self.unit.times(units.unsigned_abs() as u64);
        if units < 0 { -magnitude } else { magnitude }
    }
}

/// The sign and the magnitude.
fn fraction(text: &str) -> Option<(i128, Duration)> {
    let (sign, magnitude) = text.strip_prefix('-').map_or((1, text.trim_start_matches('+')), |rest| (-1, rest));
    Some((sign, magnitude.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::literal;

    fn values(first: &str, last: &str, count: u64) -> Vec<f64> {
        let [first, last] = [first, last].map(|text| (text, literal::real(text).unwrap()));
        let grid = Grid::new(first, last, count);
        (0..grid.count()).map(|place| grid.value(place)).collect()
    }

    /// The standard library's decimal parser rounds correctly, so it is the reference.
    #[test]
    fn a_decimal_grid_has_the_doubles_nearest_to_its_decimals() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..2000 {
            let (first, step) = (random.i64(-100_000..100_000), random.i64(-999..999));
            let (count, power) = (random.i64(1..40), random.i32(-12..8));
            let decimal = |place: i64| format!("{}e{power}", first + place * step);
            let expected: Vec<f64> = (0..count).map(|place| decimal(place).parse().unwrap()).collect();
            assert_eq!(values(&decimal(0), &decimal(count - 1), count as u64), expected);
        }
    }

    #[test]
    fn fractions_and_units_are_exact_too() {
        assert_eq!(values("-1/3", "+1", 5), [-1.0 / 3.0, 0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]);
        assert_eq!(values("100ms", "400ms", 4), [0.1, 0.2, 0.3, 0.4]);
    }

    #[test]
    fn extreme_ends_are_kept_and_nothing_overflows() {
        assert_eq!(values("-1.6e308", "1.6e308", 3), [-1.6e308, 0.0, 1.6e308]);
        assert!(values("1e-30", "2e-30", 100).is_sorted_by(|a, b| a < b));
        assert_eq!(values("1e-300", "1e-300", 7), [1e-300; 7]);
    }
}
