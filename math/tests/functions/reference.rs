//! The functions to about 90 bits, from Taylor series. They share no constant or table with the crate.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use libm::{frexp, scalbn};

use crate::wide::Wide;

const ONE: Wide = Wide(1.0, 0.0);
const LIMB: f64 = (1u64 << 32) as f64;
/// Enough for the greatest double, and 300 bits more.
const LIMBS: usize = 44;

static LOG_OF_2: LazyLock<Wide> = LazyLock::new(|| log_near_one(2.0));
static LOG_OF_10: LazyLock<Wide> = LazyLock::new(|| log(10.0).0);
static QUARTER_TURN: LazyLock<Wide> = LazyLock::new(|| ONE / fraction(&TWO_OVER_PI[1..]));

/// In base 2^32, with the point after the first limb. Ramanujan: 16/π is the sum of (42n + 5) C(2n, n)³ / 4096^n.
static TWO_OVER_PI: LazyLock<[u32; LIMBS]> = LazyLock::new(|| {
    let mut sum = [0; LIMBS];
    for n in (0..250u32).rev() {
        divide(&mut sum, 512 * u128::from(n + 1).pow(3));
        multiply(&mut sum, u128::from(2 * n + 1).pow(3));
        sum[0] += 42 * n + 5;
    }
    divide(&mut sum, 8);
    sum
});

/// A value and the power of two that it is multiplied by, so that it can lie outside the doubles.
#[derive(Clone, Copy, Debug)]
pub struct Exact(Wide, i32);

impl Exact {
    /// The distance to `found`, in units of the spacing of the doubles at the exact value.
    pub fn ulps_from(self, found: f64) -> f64 {
        let Self(value, scale) = self;
        if found == scalbn(value.0, scale) && (found.is_infinite() || found == 0.0) {
            return 0.0;
        }
        let (significand, exponent) = frexp(value.0);
        let is_just_below_power = significand.abs() == 0.5 && value.1 * significand < 0.0;
        let ulp = (exponent + scale - i32::from(is_just_below_power) - 53).max(-1074);
        (value.times_power_of_two(scale - ulp) - scalbn(found, -ulp)).0.abs()
    }
}

fn multiply(limbs: &mut [u32], factor: u128) {
    let mut carry = 0;
    for limb in limbs.iter_mut().rev() {
        carry += u128::from(*limb) * factor;
        (*limb, carry) = (carry as u32, carry >> 32);
    }
}

fn divide(limbs: &mut [u32], divisor: u128) {
    let mut remainder = 0;
    for limb in limbs {
        let dividend = remainder << 32 | u128::from(*limb);
        (*limb, remainder) = ((dividend / divisor) as u32, dividend % divisor);
    }
}

fn fraction(limbs: &[u32]) -> Wide {
    limbs[..7].iter().rev().fold(Wide::from(0.0), |sum, &limb| (sum + f64::from(limb)) * (1.0 / LIMB))
}

/// The sum of a series whose first term is 1, given the ratio of term `n` to the one before.
fn taylor(ratio: impl Fn(f64) -> Wide) -> Wide {
    let (mut sum, mut term, mut n) = (ONE, ONE, 1.0);
    while term.0.abs() > 1e-30 {
        term = term * ratio(n);
        (sum, n) = (sum + term, n + 1.0);
    }
    sum
}

/// The count of quarter turns modulo 4, and the rest.
fn reduce(size: f64) -> (u32, Wide) {
    if size < 1.0 {
        return (0, size.into());
    }
    let (significand, exponent) = frexp(size);
    let mut limbs = [&[0, 0], &TWO_OVER_PI[..]].concat();
    let shift = exponent - 53 + 64;
    multiply(&mut limbs, (scalbn(significand, 53) as u128) << (shift % 32));
    let (whole, rest) = limbs.split_at_mut(shift as usize / 32 + 1);
    let turns = whole[whole.len() - 1] % 4;
    if rest[0] >> 31 == 0 {
        return (turns, fraction(rest) * *QUARTER_TURN);
    }
    rest.iter_mut().for_each(|limb| *limb = !*limb);
    ((turns + 1) % 4, -fraction(rest) * *QUARTER_TURN)
}

fn sin_and_cos(x: f64) -> (Wide, Wide) {
    let (turns, rest) = reduce(x.abs());
    let square = rest * rest;
    let sin = rest * taylor(|n| -square / (2.0 * n * (2.0 * n + 1.0)));
    let cos = taylor(|n| -square / (2.0 * n * (2.0 * n - 1.0)));
    let (sin, cos) = (0..turns).fold((sin, cos), |(sin, cos), _| (cos, -sin));
    (sin * x.signum(), cos)
}

pub fn sin(x: f64) -> Exact {
    Exact(sin_and_cos(x).0, 0)
}

pub fn cos(x: f64) -> Exact {
    Exact(sin_and_cos(x).1, 0)
}

pub fn tan(x: f64) -> Exact {
    let (sin, cos) = sin_and_cos(x);
    Exact(sin / cos, 0)
}

/// Turns the point back by a rough angle. What is left is so small that it equals its tangent.
fn angle(y: Wide, x: Wide) -> Exact {
    let rough = y.0.atan2(x.0);
    let (sin, cos) = sin_and_cos(rough);
    Exact((y * cos - x * sin) / (x * cos + y * sin) + rough, 0)
}

fn other_leg(x: f64) -> Wide {
    ((ONE - x) * (ONE + x)).sqrt()
}

pub fn asin(x: f64) -> Exact {
    angle(x.into(), other_leg(x))
}

pub fn acos(x: f64) -> Exact {
    angle(other_leg(x), x.into())
}

pub fn atan(x: f64) -> Exact {
    atan2(x, 1.0)
}

pub fn atan2(y: f64, x: f64) -> Exact {
    let ((rise, y_exponent), (run, x_exponent)) = (frexp(y), frexp(x));
    if x > 0.0 && y_exponent < x_exponent - 100 {
        return Exact(Wide::from(rise) / run, y_exponent - x_exponent);
    }
    let (x, y, _) = normalized(x, y);
    angle(y, x)
}

fn normalized(x: f64, y: f64) -> (Wide, Wide, i32) {
    let exponent = frexp(x.abs().max(y.abs())).1;
    (scalbn(x, -exponent).into(), scalbn(y, -exponent).into(), exponent)
}

pub fn hypot(x: f64, y: f64) -> Exact {
    let (x, y, exponent) = normalized(x, y);
    Exact((x * x + y * y).sqrt(), exponent)
}

fn wide_exp(x: Wide) -> Exact {
    let doublings = (x.0 / LOG_OF_2.0).round();
    let rest = x - *LOG_OF_2 * doublings;
    Exact(taylor(|n| rest / n), doublings as i32)
}

pub fn exp(x: f64) -> Exact {
    wide_exp(x.into())
}

fn mean_of_exponentials(x: f64, sign: f64) -> Exact {
    let Exact(value, scale) = exp(x.abs());
    Exact(value + (Wide::from(sign) / value).times_power_of_two(-2 * scale), scale - 1)
}

pub fn sinh(x: f64) -> Exact {
    if x.abs() < 1.0 {
        return Exact(taylor(|n| Wide::from(x) * x / (2.0 * n * (2.0 * n + 1.0))) * x, 0);
    }
    let Exact(value, scale) = mean_of_exponentials(x, -1.0);
    Exact(value * x.signum(), scale)
}

pub fn cosh(x: f64) -> Exact {
    mean_of_exponentials(x, 1.0)
}

pub fn tanh(x: f64) -> Exact {
    let (Exact(sinh, scale), Exact(cosh, divisor_scale)) = (sinh(x), cosh(x));
    Exact(sinh / cosh.times_power_of_two(divisor_scale - scale), 0)
}

/// Twice the inverse hyperbolic tangent of (x - 1)/(x + 1).
fn log_near_one(x: f64) -> Wide {
    let ratio = (Wide::from(x) - 1.0) / (ONE + x);
    let square = ratio * ratio;
    ratio * 2.0 * taylor(|n| square * (2.0 * n - 1.0) / (2.0 * n + 1.0))
}

pub fn log(x: f64) -> Exact {
    let (significand, exponent) = frexp(x);
    let exponent = exponent - i32::from(significand < FRAC_1_SQRT_2);
    Exact(*LOG_OF_2 * f64::from(exponent) + log_near_one(scalbn(x, -exponent)), 0)
}

pub fn log2(x: f64) -> Exact {
    Exact(log(x).0 / *LOG_OF_2, 0)
}

pub fn log10(x: f64) -> Exact {
    Exact(log(x).0 / *LOG_OF_10, 0)
}

pub fn pow(x: f64, y: f64) -> Exact {
    let Exact(value, scale) = wide_exp(log(x.abs()).0 * y);
    Exact(if x < 0.0 && y % 2.0 != 0.0 { -value } else { value }, scale)
}

pub fn cbrt(x: f64) -> Exact {
    let Exact(value, scale) = wide_exp(log(x.abs()).0 / 3.0);
    Exact(value * x.signum(), scale)
}
