//! The CPU's widest vectors as `Lanes`, and the loop over a row.

use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use crate::lanes::{Lanes, Mask};

#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(S::f64s);

/// Replaces each of `left` by a function of it and of its partner in `right`. A function of one argument has no
/// `right`. Where `vector` declines, `scalar` takes those lanes.
#[inline(always)]
pub fn apply<S: Simd>(
    simd: S,
    left: &mut [u64],
    right: Option<&[u64]>,
    vector: impl Fn(Vector<S>, Vector<S>) -> Option<Vector<S>>,
    scalar: fn(f64, f64) -> f64,
) {
    let width = S::u64s::LEN;
    let length = right.map_or(left.len(), |right| right.len().min(left.len()));
    if length == 0 {
        return;
    }
    // The last vector may overlap the one before, so it is read before that is overwritten.
    let left = &mut left[..length];
    let last_start = length.saturating_sub(width);
    let last = load(simd, &left[last_start..]);
    let mut start = 0;
    loop {
        let is_last = start == last_start;
        let a = if is_last { last } else { S::u64s::from_slice(simd, &left[start..][..width]) };
        let b = match right {
            Some(right) => load(simd, &right[start..length]),
            None => a,
        };
        match vector(Vector::from_bits(a), Vector::from_bits(b)) {
            Some(result) => store(result.bits(), &mut left[start..]),
            None => lane_by_lane(&mut left[start..], a.to_array().as_ref(), b.to_array().as_ref(), scalar),
        }
        if is_last {
            return;
        }
        start = last_start.min(start + width);
    }
}

/// A short row is padded with its last value, which cannot make the vector rarer than it is.
#[inline(always)]
fn load<S: Simd>(simd: S, values: &[u64]) -> S::u64s {
    match values.get(..S::u64s::LEN) {
        Some(whole) => S::u64s::from_slice(simd, whole),
        None => S::u64s::from_fn(
            simd,
            #[inline(always)]
            |lane| values[lane.min(values.len() - 1)],
        ),
    }
}

#[inline(always)]
fn store<S: Simd>(vector: impl SimdBase<S, Element = u64>, values: &mut [u64]) {
    let lanes = vector.as_slice();
    match values.get_mut(..lanes.len()) {
        Some(whole) => vector.store_slice(whole),
        // The padding equals the last value. Storing it too keeps the count fixed, which saves a call of `memcpy`.
        None => {
            for (lane, &bits) in lanes.iter().enumerate() {
                values[lane.min(values.len() - 1)] = bits;
            }
        }
    }
}

#[cold]
#[inline(never)]
fn lane_by_lane(results: &mut [u64], left: &[u64], right: &[u64], scalar: fn(f64, f64) -> f64) {
    for ((result, &a), &b) in results.iter_mut().zip(left).zip(right) {
        *result = scalar(f64::from_bits(a), f64::from_bits(b)).to_bits();
    }
}

impl<S: Simd> Vector<S> {
    inlined! {
        fn bits(self) -> S::u64s {
            // `to_bits` is not marked for inlining.
            self.0.bitcast()
        }

        fn from_bits(bits: S::u64s) -> Self {
            Self(bits.bitcast())
        }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<S: Simd> $operator<f64> for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Mask<Vector<S>> for S::mask64s {
    inlined! {
        fn all(self) -> bool {
            self.all_true()
        }

        fn any(self) -> bool {
            self.any_true()
        }

        fn select(self, if_true: Vector<S>, if_false: Vector<S>) -> Vector<S> {
            Vector(Select::select(self, if_true.0, if_false.0))
        }
    }
}

impl<S: Simd> Lanes for Vector<S> {
    type Mask = S::mask64s;

    inlined! {
        fn constant(self, value: f64) -> Self {
            Self(S::f64s::splat(self.0.token(), value))
        }

        fn abs(self) -> Self {
            Self(self.0.abs())
        }

        fn sqrt(self) -> Self {
            Self(self.0.sqrt())
        }

        fn copysign(self, sign: Self) -> Self {
            Self(self.0.copysign(sign.0))
        }

        fn less(self, other: Self) -> S::mask64s {
            self.0.simd_lt(other.0)
        }

        fn equals(self, other: Self) -> S::mask64s {
            self.0.simd_eq(other.0)
        }

        fn and_bits(self, other: Self) -> Self {
            Self::from_bits(self.bits() & other.bits())
        }

        fn xor_bits(self, other: Self) -> Self {
            Self::from_bits(self.bits() ^ other.bits())
        }

        fn add_bits(self, other: Self) -> Self {
            Self::from_bits(self.bits() + other.bits())
        }

        fn shift_left(self, count: u32) -> Self {
            Self::from_bits(self.bits() << count)
        }

        fn shift_right(self, count: u32) -> Self {
            Self::from_bits(self.bits() >> count)
        }

        fn has_odd_bits(self) -> S::mask64s {
            (self.bits() & 1).simd_eq(1)
        }

        fn look_up<const N: usize>(self, table: &[[u64; 2]; N]) -> [Self; 2] {
            // Whole rows are loaded, which takes half as many loads as going column by column.
            let (simd, indices, half) = (self.0.token(), self.bits(), S::u64s::LEN / 2);
            let rows_from = |start: usize, lane: usize| table[indices[start + lane / 2] as usize % N][lane % 2];
            let low = S::u64s::from_fn(simd, #[inline(always)] |lane| rows_from(0, lane));
            let high = S::u64s::from_fn(simd, #[inline(always)] |lane| rows_from(half, lane));
            let (first, second) = low.deinterleave(high);
            [Self::from_bits(first), Self::from_bits(second)]
        }
    }
}
