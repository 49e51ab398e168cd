//! Logarithms: a table brings the significand near 1 without rounding, and a series takes what is left.

use crate::arithmetic::{FRACTION_BITS, FRACTION_MASK, Pair, ROUNDER, SIGN_BIT, power_of_two, series};
use crate::constants::{
    LOG, LOG_CELL_BITS, LOG_OF_2, LOG_PACKED_BITS, LOG_START, LOG_TABLE, LOG2_OF_E, LOG10_OF_E, LONG_LOG,
};
use crate::lanes::{Lanes, Mask};

/// The number `known + log(1 + rest)`.
#[derive(Clone, Copy)]
pub struct Logarithm<V> {
    known: Pair<V>,
    rest: V,
}

impl<V: Lanes> Logarithm<V> {
    inlined! {
        /// Only for positive normal numbers.
        pub fn of(x: V) -> Option<Self> {
            if !(x.above(f64::MIN_POSITIVE.next_down()) & x.below(f64::INFINITY)).all() {
                return None;
            }
            Some(Self::of_bits(x))
        }

        /// The exponent field of `x` may have wrapped below zero.
        fn of_bits(x: V) -> Self {
            // The top 12 bits count doublings from `LOG_START`. The sign bit is a bias that keeps the count positive.
            let offset = x.add_bits(x.constant_bits(SIGN_BIT - LOG_START.to_bits()));
            let biased = offset.shift_right(FRACTION_BITS).add_bits(x.constant(ROUNDER));
            let doublings = biased - (ROUNDER + (SIGN_BIT >> FRACTION_BITS) as f64);
            let significand = Pair::halves(offset.keep_bits(FRACTION_MASK).add_bits(x.constant(LOG_START)));

            let [head, packed] = offset.shift_right(FRACTION_BITS - LOG_CELL_BITS).look_up(&LOG_TABLE);
            let tail = packed.keep_bits(u64::MAX << LOG_PACKED_BITS);
            let reciprocal = packed.shift_left(u64::BITS - LOG_PACKED_BITS);
            Self {
                known: Pair { head: doublings * LOG_OF_2[0] + head, tail: doublings * LOG_OF_2[1] + tail },
                rest: (significand.head * reciprocal - 1.0) + significand.tail * reciprocal,
            }
        }

        /// The value, to about 58 bits.
        pub fn value(self) -> Pair<V> {
            let Self { known, rest } = self;
            let Pair { head, tail } = Pair::exact_sum(known.head, rest);
            Pair { head, tail: series(tail + known.tail, rest * rest, rest, &LOG) }
        }

        /// The value to about 66 bits, and an estimate to 23 bits that is ready sooner.
        pub fn long_value(self) -> (Pair<V>, V) {
            let Self { known, rest } = self;
            let halves = Pair::halves(rest);
            let linear = Pair::exact_sum(known.head, rest);
            let quadratic = Pair::exact_sum(linear.head, halves.head * -0.5 * halves.head);
            let small = (linear.tail + known.tail) + halves.tail * -0.5 * (rest + halves.head);
            let cube = rest * rest * rest;
            let tail = series(small + quadratic.tail, cube, rest, &LONG_LOG);
            (Pair { head: quadratic.head, tail }, quadratic.head + cube * LONG_LOG[0])
        }

        fn in_base(self, log_of_e: [f64; 2]) -> V {
            self.value().times(Pair::constant(self.rest, log_of_e)).rounded()
        }
    }
}

impl Logarithm<f64> {
    /// For any positive finite number.
    pub fn of_any(x: f64) -> Self {
        const DOUBLINGS: u64 = 54;
        Self::of(x).unwrap_or_else(|| {
            let normal = x * power_of_two(DOUBLINGS as i32);
            Self::of_bits(f64::from_bits(normal.to_bits().wrapping_sub(DOUBLINGS << FRACTION_BITS)))
        })
    }
}

inlined! {
    pub fn log<V: Lanes>(x: V) -> Option<V> {
        Some(Logarithm::of(x)?.value().rounded())
    }

    pub fn log2<V: Lanes>(x: V) -> Option<V> {
        Some(Logarithm::of(x)?.in_base(LOG2_OF_E))
    }

    pub fn log10<V: Lanes>(x: V) -> Option<V> {
        Some(Logarithm::of(x)?.in_base(LOG10_OF_E))
    }
}

#[cold]
pub fn rare_log(x: f64) -> f64 {
    rare_in_base(x, [1.0, 0.0])
}

#[cold]
pub fn rare_log2(x: f64) -> f64 {
    rare_in_base(x, LOG2_OF_E)
}

#[cold]
pub fn rare_log10(x: f64) -> f64 {
    rare_in_base(x, LOG10_OF_E)
}

fn rare_in_base(x: f64, log_of_e: [f64; 2]) -> f64 {
    match x {
        0.0 => f64::NEG_INFINITY,
        f64::INFINITY => x,
        0.0.. => Logarithm::of_any(x).in_base(log_of_e),
        _ => f64::NAN,
    }
}
