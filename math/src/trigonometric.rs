//! sin, cos and tan: the angle is reduced by quarter turns, and a series takes what is left.

use core::f64::consts::FRAC_2_PI;

use crate::arithmetic::{EXPONENT_BIAS, FRACTION_BITS, FRACTION_MASK, Pair, ROUNDER, power_of_two, series, sign_of};
use crate::constants::{COS, QUARTER_TURN, QUARTER_TURN_BITS, SIN, TWO_OVER_PI, WIDE_SIN, WIDE_SIN_LIMIT};
use crate::lanes::{Lanes, Mask, either};

/// Below this an angle has fewer than 2^16 quarter turns, whose products with `QUARTER_TURN` are exact.
const HUGE_ANGLE: f64 = 1e5;

// Just inside π/4 and 3π/4. The count of quarter turns is known here, so the short paths give the bits of the long one.
const NO_TURN_BELOW: f64 = 0.785;
const ONE_TURN_ABOVE: f64 = 0.786;
const ONE_TURN_BELOW: f64 = 2.356;

/// An angle as a count of quarter turns, and a rest of at most π/4.
#[derive(Clone, Copy)]
struct Reduced<V> {
    /// The two lowest bits are those of the count.
    turns: V,
    rest: Pair<V>,
}

inlined! {
    pub fn sin<V: Lanes>(x: V) -> Option<V> {
        Some(either!(x.abs().below(WIDE_SIN_LIMIT), unreduced_sin(x), reduced_sin(x)?))
    }

    /// Most angles of joints and pendulums come here. It takes a third of the work, for half an ulp more of error.
    fn unreduced_sin<V: Lanes>(x: V) -> V {
        let square = x * x;
        let cube = x * square;
        // The cubic term is up to half of the result, so it goes through as few roundings as it can.
        let higher = series(x.constant(-0.0), cube * square, square, &WIDE_SIN[1..]);
        (x + (cube * WIDE_SIN[0] + higher)).copysign(x)
    }

    /// Only the lanes from `WIDE_SIN_LIMIT` up are right.
    fn reduced_sin<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        if size.below(ONE_TURN_BELOW).all() {
            return Some(cos_series(less_turns(size, x.constant(1.0))).rounded().copysign(x));
        }
        Some(reduce(size)?.sin(x))
    }

    pub fn cos<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        if size.below(NO_TURN_BELOW).all() {
            return Some(cos_series(Pair::of(size)).rounded());
        }
        if (size.above(ONE_TURN_ABOVE) & size.below(ONE_TURN_BELOW)).all() {
            return Some(-sin_series(less_turns(size, x.constant(1.0))).rounded());
        }
        Some(reduce(size)?.cos())
    }

    pub fn tan<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        if size.below(NO_TURN_BELOW).all() {
            return Some(Reduced { turns: x.constant(0.0), rest: Pair::of(size) }.tan(x));
        }
        Some(reduce(size)?.tan(x))
    }

    fn reduce<V: Lanes>(size: V) -> Option<Reduced<V>> {
        if !size.below(HUGE_ANGLE).all() {
            return None;
        }
        let turns = size * FRAC_2_PI + ROUNDER;
        Some(Reduced { turns, rest: less_turns(size, turns - ROUNDER) })
    }

    /// Cody and Waite's reduction. Only the product with the last part of π/2 is rounded.
    fn less_turns<V: Lanes>(size: V, turns: V) -> Pair<V> {
        let [first, second, third] = QUARTER_TURN;
        let Pair { head, tail } = Pair::exact_sum(size - turns * first, turns * -second);
        Pair { head, tail: tail - turns * third }
    }

    fn sin_series<V: Lanes>(Pair { head, tail }: Pair<V>) -> Pair<V> {
        let square = head * head;
        let slope = head.constant(1.0) - square * 0.5;
        Pair { head, tail: series(tail * slope, head * square, square, &SIN) }
    }

    fn cos_series<V: Lanes>(Pair { head, tail }: Pair<V>) -> Pair<V> {
        let square = head * head;
        let leading = Pair::exact_sum(head.constant(1.0), square * -0.5);
        Pair { head: leading.head, tail: series(leading.tail - head * tail, square * square, square, &COS) }
    }
}

impl<V: Lanes> Reduced<V> {
    inlined! {
        /// The sine of the angle that has this size and the sign of `sign`.
        fn sin(self, sign: V) -> V {
            let Self { turns, rest } = self;
            let value = either!(turns.has_odd_bits(), cos_series(rest).rounded(), sin_series(rest).rounded());
            value * sign_of(turns.shift_left(62).xor_bits(sign))
        }

        fn cos(self) -> V {
            let Self { turns, rest } = self;
            Self { turns: turns.add_bits(turns.constant_bits(1)), rest }.sin(turns.constant(1.0))
        }

        fn tan(self, sign: V) -> V {
            let (sin, cos, is_odd) = (sin_series(self.rest), cos_series(self.rest), self.turns.has_odd_bits());
            let dividend = Pair::select(is_odd, cos, sin);
            let divisor = Pair::select(is_odd, sin, cos);
            dividend.over(divisor) * sign_of(self.turns.shift_left(63).xor_bits(sign))
        }
    }
}

#[cold]
pub fn rare_sin(x: f64) -> f64 {
    reduce_huge(x.abs()).map_or(f64::NAN, |reduced| reduced.sin(x))
}

#[cold]
pub fn rare_cos(x: f64) -> f64 {
    reduce_huge(x.abs()).map_or(f64::NAN, Reduced::cos)
}

#[cold]
pub fn rare_tan(x: f64) -> f64 {
    reduce_huge(x.abs()).map_or(f64::NAN, |reduced| reduced.tan(x))
}

/// Payne and Hanek's reduction, in integers. The earlier bits of 2/π give whole turns, so 192 bits of it suffice.
fn reduce_huge(size: f64) -> Option<Reduced<f64>> {
    if !size.is_finite() {
        return None;
    }
    let significand = u128::from(size.to_bits() & FRACTION_MASK | 1 << FRACTION_BITS);
    let exponent = (size.to_bits() >> FRACTION_BITS) as i32 - EXPONENT_BIAS - FRACTION_BITS as i32;
    // This bit of the table is worth two quarter turns for each unit of the significand.
    let first_bit = (62 + exponent) as usize;
    let &[a, b, c, d] = TWO_OVER_PI.get(first_bit / 64..)?.first_chunk()?;
    let times = |upper: u64, lower: u64| {
        significand * u128::from(upper << (first_bit % 64) | lower >> 1 >> (63 - first_bit % 64))
    };
    // Quarter turns modulo 4, with 126 bits after the point.
    let turns = (times(a, b) << 64).wrapping_add(times(b, c)).wrapping_add(times(c, d) >> 64);
    let nearest = (turns.wrapping_add(1 << 125) >> 126) as u64;
    Some(Reduced { turns: f64::from_bits(ROUNDER.to_bits() | nearest), rest: radians((turns << 2) as i128) })
}

/// Converts from units of 2^-128 quarter turns. No double comes within 2^-62 of a multiple of π/2, so 64 bits are left.
fn radians(fraction: i128) -> Pair<f64> {
    let zeros = (fraction.unsigned_abs() | 1).leading_zeros();
    let product = (fraction.unsigned_abs() << zeros >> 64) * u128::from(QUARTER_TURN_BITS);
    let unit = power_of_two(-52 - zeros as i32) * if fraction < 0 { -1.0 } else { 1.0 };
    let (head, tail) = ((product >> 75) as i64, (product << 53 >> 75) as i64);
    Pair::exact_sum(head as f64 * unit, tail as f64 * power_of_two(-53) * unit)
}
