//! Time with twice the digits of a double. An event then keeps its place within a step, however late in a run it is.

use core::ops::{Add, Sub};

use crate::{bytecode::wire::wire_struct, duration::Duration};

wire_struct! {
    #[derive(Copy, Default)]
    pub struct Moment {
        /// The nearest double, which is what a model sees.
        pub seconds: f64,
        pub rest: f64,
    }
}

impl Moment {
    pub fn of(seconds: f64) -> Moment {
        Moment { seconds, rest: 0.0 }
    }

    pub fn of_tick(period: Duration, tick: u64) -> Moment {
        let (seconds, denominator) = (period.times(tick), Moment::of_whole(period.denominator().into()));
        let dividend = Moment::of_whole(u128::from(tick) * u128::from(period.numerator()));
        let remainder = dividend.since(exact_product(seconds, denominator.seconds)) - seconds * denominator.rest;
        Moment { seconds, rest: remainder / denominator.seconds }
    }

    fn of_whole(whole: u128) -> Moment {
        match u32::try_from(whole) {
            Ok(small) => Moment::of(small.into()),
            Err(_) => {
                Moment { seconds: whole as f64, rest: whole.wrapping_sub(whole as f64 as u128).cast_signed() as f64 }
            }
        }
    }

    #[inline]
    pub fn since(self, earlier: Moment) -> f64 {
        (self - earlier).seconds
    }
}

impl Add<f64> for Moment {
    type Output = Moment;

    #[inline]
    fn add(self, seconds: f64) -> Moment {
        let sum = exact_sum(self.seconds, seconds);
        exact_sum(sum.seconds, sum.rest + self.rest)
    }
}

impl Sub for Moment {
    type Output = Moment;

    #[inline]
    fn sub(self, other: Moment) -> Moment {
        let difference = exact_sum(self.seconds, -other.seconds);
        exact_sum(difference.seconds, difference.rest + (self.rest - other.rest))
    }
}

/// Knuth's two-sum.
#[inline]
fn exact_sum(left: f64, right: f64) -> Moment {
    let seconds = left + right;
    let taken = seconds - left;
    Moment { seconds, rest: (left - (seconds - taken)) + (right - taken) }
}

/// Dekker's product, which needs no fused operation.
fn exact_product(left: f64, right: f64) -> Moment {
    const SPLITTER: f64 = ((1 << 27) + 1) as f64;
    let split = |whole: f64| {
        let upper = whole * SPLITTER - (whole * SPLITTER - whole);
        (upper, whole - upper)
    };
    let ((a, b), (c, d), seconds) = (split(left), split(right), left * right);
    Moment { seconds, rest: ((a * c - seconds) + a * d + b * c) + b * d }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_between_two_ticks_is_rounded_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let period = Duration::new(random.u64(1..1000), random.u64(1..1_000_000)).unwrap();
            let (first, count) = (random.u64(..1 << 36) >> random.u32(..36), random.u64(1..1000));
            assert_eq!(
                Moment::of_tick(period, first + count).since(Moment::of_tick(period, first)),
                period.times(count)
            );
        }
    }
}
