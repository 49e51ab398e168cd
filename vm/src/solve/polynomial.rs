//! Polynomials as their coefficients, from the constant term up.

#[inline]
pub(super) fn value(coefficients: &[f64], at: f64) -> f64 {
    let Some((&constant, terms)) = coefficients.split_first() else { return 0.0 };
    if at == 0.0 { constant } else { constant + sum_terms(terms, at, |term| term) }
}

/// The terms from the first power on. Horner's rule on the odd and on the even ones takes half as long as on all.
#[inline(always)]
fn sum_terms(terms: &[f64], at: f64, take: impl Fn(f64) -> f64) -> f64 {
    let ((pairs, rest), square) = (terms.as_chunks(), at * at);
    let highest = [rest.first().map_or(-0.0, |&term| take(term)), -0.0];
    let [odd, even] = pairs
        .iter()
        .rfold(highest, |[odd, even], &[lower, upper]| [odd * square + take(lower), even * square + take(upper)]);
    (odd + even * at) * at
}

/// A bound on how far the value falls between 0 and `width`, if `sign` is 1, or rises if it is -1.
#[inline]
pub(super) fn fall(coefficients: &[f64], sign: f64, width: f64) -> f64 {
    -sum_terms(&coefficients[1..], width, |term| if sign * term > 0.0 { 0.0 } else { sign * term })
}

#[inline]
pub(super) fn value_and_slope(coefficients: &[f64], at: f64) -> (f64, f64) {
    let Some((&highest, lower)) = coefficients.split_last() else { return (0.0, 0.0) };
    lower.iter().rfold((highest, 0.0), |(sum, slope), coefficient| (sum * at + coefficient, slope * at + sum))
}

/// A bound on how far the value moves between 0 and `width`.
#[inline]
pub(super) fn excursion(coefficients: &[f64], width: f64) -> f64 {
    sum_terms(&coefficients[1..], width, f64::abs)
}

/// A lower bound on the values between 0 and `width`.
#[inline]
pub(super) fn least(coefficients: impl DoubleEndedIterator<Item = f64>, width: f64) -> f64 {
    coefficients.rfold(0.0, |bound, coefficient| coefficient + if bound < 0.0 { bound * width } else { 0.0 })
}

pub(super) fn derivative(coefficients: &[f64]) -> impl DoubleEndedIterator<Item = f64> + Clone {
    coefficients.iter().enumerate().skip(1).map(|(power, coefficient)| f64::from(power as u32) * coefficient)
}

/// Moves the origin to `to`. The constant term gets the very bits that [`value`] gives there.
#[inline]
pub(super) fn shift(coefficients: &mut [f64], to: f64) {
    let constant = value(coefficients, to);
    // This is Horner's rule again and again, in an order that makes the updates of one sweep independent.
    for first in (0..coefficients.len() - 1).rev() {
        let sweep = &mut coefficients[first..];
        for higher in 1..sweep.len() {
            sweep[higher - 1] += sweep[higher] * to;
        }
    }
    coefficients[0] = constant;
}

/// Makes `unit` the new 1.
#[inline]
pub(super) fn rescale(coefficients: &mut [f64], unit: f64) {
    let mut factor = 1.0;
    for coefficient in coefficients.iter_mut().skip(1) {
        factor *= unit;
        *coefficient *= factor;
    }
}

/// The root between 0 and `width` of a polynomial that falls there, and the slope at it.
pub(super) fn falling_root(coefficients: &[f64], width: f64) -> (f64, f64) {
    const MOST_ITERATIONS: u32 = 100;
    let (mut low, mut high, mut guess) = (0.0, width, 0.0);
    let (mut height, mut slope) = (coefficients[0], coefficients.get(1).copied().unwrap_or(0.0));
    for _ in 0..MOST_ITERATIONS {
        *(if height > 0.0 { &mut low } else { &mut high }) = guess;
        let newton = guess - height / slope;
        let next = if low <= newton && newton <= high { newton } else { 0.5 * (low + high) };
        if (next - guess).abs() <= 4.0 * f64::EPSILON * next {
            return (next, slope);
        }
        guess = next;
        (height, slope) = value_and_slope(coefficients, guess);
    }
    (guess, slope)
}

/// The root of a positive number to within 7%, from its bits. A step size needs no more.
#[inline]
pub(super) fn rough_root(number: f64, degree: usize) -> f64 {
    let one = 1f64.to_bits().cast_signed();
    let logarithm = ((number.abs().to_bits().cast_signed() - one) >> u32::BITS) as i32;
    f64::from_bits((one + (i64::from(logarithm / degree as i32) << u32::BITS)).cast_unsigned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifting_gives_the_binomial_expansion() {
        let mut cube = [0.0, 0.0, 0.0, 1.0];
        shift(&mut cube, 2.0);
        assert_eq!(cube, [8.0, 12.0, 6.0, 1.0]);
    }

    #[test]
    fn bounds_hold_and_a_shift_agrees_with_the_value_to_the_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut coefficients: [f64; 9] = core::array::from_fn(|_| random.f64() - 0.5);
            let width = 2.0 * random.f64();
            let at = width * random.f64();
            let wanted = value(&coefficients, at);
            assert!(least(coefficients.iter().copied(), width) <= wanted);
            assert!((wanted - coefficients[0]).abs() <= excursion(&coefficients, width));
            shift(&mut coefficients, at);
            assert_eq!(coefficients[0], wanted);
        }
    }
}
