//! Polynomials, and numbers held in two doubles.

use crate::lanes::{Lanes, Mask};

pub const SIGN_BIT: u64 = 1 << 63;
pub const FRACTION_BITS: u32 = 52;
pub const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
pub const EXPONENT_BIAS: i32 = 1023;

/// Adding this to a number below 2^51 rounds it to an integer, which the low bits of the sum then hold.
pub const ROUNDER: f64 = 1.5 * power_of_two(52);

/// For the exponents of normal doubles.
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS)
}

/// The rare form of a function whose only rare arguments lie outside its domain.
#[cold]
pub fn undefined(_: f64) -> f64 {
    f64::NAN
}

/// A sum that has not been rounded yet. The tail is the lesser part, but may exceed an ulp of the head.
#[derive(Clone, Copy)]
pub struct Pair<V> {
    pub head: V,
    pub tail: V,
}

inlined! {
    /// `start + factor * P(x)`, for up to 12 coefficients of rising degree.
    ///
    /// Groups of four terms are evaluated side by side by Estrin's scheme, and the least is added first.
    pub fn series<V: Lanes>(start: V, factor: V, x: V, coefficients: &[f64]) -> V {
        let square = x * x;
        let fourth = square * square;
        let mut sum = start;
        if let Some(group @ [_, ..]) = coefficients.get(8..) {
            sum = sum + factor * fourth * fourth * cubic(x, square, group);
        }
        if let Some(group @ [_, ..]) = coefficients.get(4..) {
            sum = sum + factor * fourth * cubic(x, square, group);
        }
        sum + factor * cubic(x, square, coefficients)
    }

    /// The polynomial of the first four coefficients, or of as many as there are.
    fn cubic<V: Lanes>(x: V, square: V, coefficients: &[f64]) -> V {
        match *coefficients {
            [a, b, c, d, ..] => (x * b + a) + square * (x * d + c),
            [a, b, c] => (x * b + a) + square * c,
            [a, b] => x * b + a,
            [a] => x.constant(a),
            [] => x.constant(0.0),
        }
    }

    /// `x + x³ P(x²)`, with the sign of a zero kept.
    pub fn odd_series<V: Lanes>(x: V, coefficients: &[f64]) -> V {
        let square = x * x;
        (x + series(x.constant(-0.0), x * square, square, coefficients)).copysign(x)
    }

    /// The leading 26 bits. The product of two such numbers is exact.
    pub fn upper_half<V: Lanes>(x: V) -> V {
        x.keep_bits(u64::MAX << 27)
    }

    /// 1, with the sign bit of `x`.
    pub fn sign_of<V: Lanes>(x: V) -> V {
        x.keep_bits(SIGN_BIT).xor_bits(x.constant(1.0))
    }
}

impl<V: Lanes> Pair<V> {
    inlined! {
        /// Adding a tail of -0 changes nothing, so the compiler drops it.
        pub fn of(x: V) -> Self {
            Self { head: x, tail: x.constant(-0.0) }
        }

        pub fn select(mask: V::Mask, if_true: Self, if_false: Self) -> Self {
            Self { head: mask.select(if_true.head, if_false.head), tail: mask.select(if_true.tail, if_false.tail) }
        }

        pub fn constant(like: V, [head, tail]: [f64; 2]) -> Self {
            Self { head: like.constant(head), tail: like.constant(tail) }
        }

        /// `x`, with a head of 26 bits.
        pub fn halves(x: V) -> Self {
            let head = upper_half(x);
            Self { head, tail: x - head }
        }

        /// The sum and its rounding error. `a` must be a multiple of the ulp of `b`, as it is if it is the greater.
        pub fn exact_sum(a: V, b: V) -> Self {
            let head = a + b;
            Self { head, tail: (a - head) + b }
        }

        pub fn rounded(self) -> V {
            self.head + self.tail
        }

        /// The head of `factor` must have at most 26 bits.
        pub fn times(self, factor: Self) -> Self {
            let Self { head, tail } = Self::halves(self.head);
            Self { head: head * factor.head, tail: head * factor.tail + (tail + self.tail) * factor.rounded() }
        }

        /// A short quotient, corrected by its remainder, so that only the last addition rounds noticeably.
        pub fn over(self, divisor: Self) -> V {
            let reciprocal = self.head.constant(1.0) / divisor.rounded();
            let quotient = upper_half(self.rounded() * reciprocal);
            let upper = upper_half(divisor.rounded());
            let lower = (divisor.head - upper) + divisor.tail;
            quotient + (((self.head - quotient * upper) + self.tail) - quotient * lower) * reciprocal
        }
    }
}
