//! pow, cbrt and hypot.

use crate::arithmetic::{Pair, ROUNDER, power_of_two, sign_of};
use crate::constants::THIRD;
use crate::exponential::{Exponential, ORDINARY_EXPONENT, extreme_exp};
use crate::lanes::{Lanes, Mask};
use crate::logarithmic::Logarithm;

/// Below this size, `ROUNDER` shows whether a number is an integer.
const ROUNDABLE: f64 = power_of_two(51);
/// A sum of squares above this has lost nothing that matters to underflow.
const TINY_SQUARE: f64 = power_of_two(-960);
/// This factor, or its reciprocal, brings the square of any double into range.
const HYPOT_RESCUE: f64 = power_of_two(600);

inlined! {
    pub fn pow<V: Lanes>(x: V, y: V) -> Option<V> {
        let is_square = y.equals(y.constant(2.0));
        if (is_square & x.equals(x)).all() {
            return Some(x * x);
        }
        let (logarithm, estimate) = Logarithm::of(x.abs())?.long_value();
        let estimate = estimate * y;
        if !estimate.abs().below(ORDINARY_EXPONENT).all() {
            return None;
        }
        let mut power = Exponential::of_pair(logarithm.times(Pair::halves(y)), estimate).rounded();
        let is_negative = x.below(0.0);
        if is_negative.any() {
            let rounded = y + ROUNDER;
            if !(!is_negative | (y.abs().below(ROUNDABLE) & y.equals(rounded - ROUNDER))).all() {
                return None;
            }
            power = power * sign_of(rounded.shift_left(63).and_bits(x));
        }
        Some(if is_square.any() { is_square.select(x * x, power) } else { power })
    }

    pub fn cbrt<V: Lanes>(x: V) -> Option<V> {
        Some(exp_of_third(Logarithm::of(x.abs())?).copysign(x))
    }

    fn exp_of_third<V: Lanes>(logarithm: Logarithm<V>) -> V {
        let value = logarithm.value();
        let third = Pair::constant(value.head, THIRD);
        Exponential::of_pair(value.times(third), value.head * third.head).rounded()
    }

    pub fn hypot<V: Lanes>(x: V, y: V) -> Option<V> {
        let square = x * x + y * y;
        if !(square.above(TINY_SQUARE) & square.below(f64::INFINITY)).all() {
            return None;
        }
        Some(square.sqrt())
    }
}

/// The cases are those of C99, F.9.4.4.
#[cold]
pub fn rare_pow(x: f64, y: f64) -> f64 {
    if y == 0.0 || x == 1.0 {
        return 1.0;
    }
    // Doubles from 2^53 up are even. Below that, the conversion is exact for just the integers.
    let truncated = if y.abs() < power_of_two(53) { Some(y as i64) } else { None };
    let is_fraction = truncated.is_some_and(|truncated| truncated as f64 != y);
    if x.is_nan() || y.is_nan() || (is_fraction && x < 0.0 && x.is_finite()) {
        return f64::NAN;
    }
    let is_odd = !is_fraction && truncated.is_some_and(|truncated| truncated % 2 != 0);
    let sign = if is_odd { sign_of(x) } else { 1.0 };
    let size = x.abs();
    if size == 1.0 {
        return sign;
    }
    if size == 0.0 || size.is_infinite() {
        return sign * if (size > 1.0) == (y > 0.0) { f64::INFINITY } else { 0.0 };
    }
    let (logarithm, estimate) = Logarithm::of_any(size).long_value();
    extreme_exp(logarithm.times(Pair::halves(y)), estimate * y, sign)
}

#[cold]
pub fn rare_cbrt(x: f64) -> f64 {
    if x.is_subnormal() { exp_of_third(Logarithm::of_any(x.abs())).copysign(x) } else { x }
}

#[cold]
pub fn rare_hypot(x: f64, y: f64) -> f64 {
    if x.is_infinite() || y.is_infinite() {
        return f64::INFINITY;
    }
    if x.is_nan() || y.is_nan() {
        return f64::NAN;
    }
    let scale = if x.abs() + y.abs() < 1.0 { HYPOT_RESCUE } else { 1.0 / HYPOT_RESCUE };
    let (x, y) = (x * scale, y * scale);
    Lanes::sqrt(x * x + y * y) / scale
}
