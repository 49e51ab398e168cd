//! exp and the hyperbolic functions: a power of two from a table, times a short series.

use core::f64::consts::LOG2_E;

pub use crate::arithmetic::undefined;
use crate::arithmetic::{FRACTION_BITS, Pair, ROUNDER, odd_series, power_of_two, series};
use crate::constants::{EXP, EXP_STEP, EXP_STEP_BITS, EXP_TABLE, SINH, SINH_LIMIT, TANH, TANH_LIMIT};
use crate::lanes::{Lanes, Mask, either};

/// Below this size, an exponential and its parts are normal doubles.
pub const ORDINARY_EXPONENT: f64 = 700.0;
/// Above this size, an exponential is zero or infinite.
const HOPELESS_EXPONENT: f64 = 750.0;
/// Between the two, moving it by this many doublings makes it ordinary.
const RESCUE_DOUBLINGS: i32 = 200;
/// Above this, tanh rounds to 1.
const TANH_SATURATION: f64 = 20.0;

/// The number `scale * (1 + excess)`.
#[derive(Clone, Copy)]
pub struct Exponential<V> {
    /// If the exponent is not ordinary, these bits may have wrapped.
    scale: V,
    excess: V,
}

impl<V: Lanes> Exponential<V> {
    inlined! {
        /// `estimate` chooses the row of the table, so that it can be fetched before the tail is known. It must be
        /// within 10^-4 of the exponent.
        pub fn of_pair(exponent: Pair<V>, estimate: V) -> Self {
            let steps = estimate * (LOG2_E * f64::from(1 << EXP_STEP_BITS)) + ROUNDER;
            let count = steps - ROUNDER;
            let rest = (exponent.head - count * EXP_STEP[0]) + (count * -EXP_STEP[1] + exponent.tail);
            let [power, remainder] = steps.look_up(&EXP_TABLE);
            // Two halves of the series are ready one addition sooner than the whole.
            let (square, (lower, upper)) = (rest * rest, EXP.split_at(2));
            Self {
                scale: power.add_bits(steps.shift_left(FRACTION_BITS - EXP_STEP_BITS)),
                excess: series(series(remainder + rest, square, rest, lower), square * square, rest, upper),
            }
        }

        fn of(exponent: V) -> Self {
            Self::of_pair(Pair::of(exponent), exponent)
        }

        pub fn rounded(self) -> V {
            self.scale + self.scale * self.excess
        }

        /// Half of the sum of this number and `sign` over it.
        fn mean_with_reciprocal(self, sign: f64) -> V {
            let half = self.scale * 0.5;
            half + (half * self.excess + half.constant(0.5 * sign) / self.rounded())
        }
    }
}

inlined! {
    pub fn exp<V: Lanes>(x: V) -> Option<V> {
        if !x.abs().below(ORDINARY_EXPONENT).all() {
            return None;
        }
        Some(Exponential::of(x).rounded())
    }

    pub fn sinh<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        if !size.below(ORDINARY_EXPONENT).all() {
            return None;
        }
        let is_small = size.below(SINH_LIMIT);
        Some(either!(is_small, odd_series(x, &SINH), Exponential::of(size).mean_with_reciprocal(-1.0).copysign(x)))
    }

    pub fn cosh<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        if !size.below(ORDINARY_EXPONENT).all() {
            return None;
        }
        let mean = Exponential::of(size).mean_with_reciprocal(1.0);
        Some(mean.above(1.0).select(mean, x.constant(1.0)))
    }

    pub fn tanh<V: Lanes>(x: V) -> Option<V> {
        if !x.equals(x).all() {
            return None;
        }
        Some(either!(x.abs().below(TANH_LIMIT), odd_series(x, &TANH), large_tanh(x.abs()).copysign(x)))
    }

    fn large_tanh<V: Lanes>(size: V) -> V {
        let size = size.below(TANH_SATURATION).select(size, size.constant(TANH_SATURATION));
        let Exponential { scale, excess } = Exponential::of(size + size);
        size.constant(1.0) - size.constant(2.0) / (scale + (scale * excess + 1.0))
    }
}

/// `factor` times the exponential, which may be near or past either end of the doubles. `factor` is a power of two.
#[cold]
pub fn extreme_exp(exponent: Pair<f64>, estimate: f64, factor: f64) -> f64 {
    if estimate.is_nan() {
        return f64::NAN;
    }
    if estimate.abs() > HOPELESS_EXPONENT {
        return factor * if estimate > 0.0 { f64::INFINITY } else { 0.0 };
    }
    let doublings = if estimate > 0.0 { RESCUE_DOUBLINGS } else { -RESCUE_DOUBLINGS };
    let Exponential { scale, excess } = Exponential::of_pair(exponent, estimate);
    let scale = scale.add_bits(f64::from_bits((i64::from(-doublings) << FRACTION_BITS) as u64));
    Exponential { scale, excess }.rounded() * (factor * power_of_two(doublings))
}

#[cold]
pub fn rare_exp(x: f64) -> f64 {
    extreme_exp(Pair::of(x), x, 1.0)
}

#[cold]
pub fn rare_sinh(x: f64) -> f64 {
    extreme_exp(Pair::of(x.abs()), x.abs(), 0.5f64.copysign(x))
}

#[cold]
pub fn rare_cosh(x: f64) -> f64 {
    rare_sinh(x.abs())
}
