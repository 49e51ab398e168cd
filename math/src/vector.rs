//! Vectors as `Lanes`, and the loop over a row.

use core::array;
use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{f64x4, f64x8, mask64x4, mask64x8, prelude::*, u64x4, u64x8};

use crate::lanes::{Lanes, Mask};

const LONG: usize = 8;
const SHORT: usize = 4;

type Scalar = fn(f64, f64) -> f64;

/// Replaces each of `left` by a function of it and of its partner in `right`. A function of one argument has no
/// `right`. Where a vector form declines, `scalar` takes those lanes.
///
/// A long vector may be several of the CPU's. Their instructions then alternate, which hides how long each takes.
#[inline(always)]
pub fn apply<S: Simd>(
    simd: S,
    left: &mut [u64],
    right: Option<&[u64]>,
    long: impl Fn(Long<S>, Long<S>) -> Option<Long<S>>,
    short: impl Fn(Short<S>, Short<S>) -> Option<Short<S>>,
    scalar: Scalar,
) {
    let length = right.map_or(left.len(), |right| right.len().min(left.len()));
    let (whole, rest) = left[..length].as_chunks_mut::<LONG>();
    for (index, values) in whole.iter_mut().enumerate() {
        Long::apply(simd, values, right.map_or(&[], |right| &right[index * LONG..][..LONG]), &long, scalar);
    }
    for (index, values) in rest.chunks_mut(SHORT).enumerate() {
        let partners = right.map(|right| padded(&right[whole.len() * LONG + index * SHORT..][..values.len()]));
        let mut vector = padded(values);
        Short::apply(simd, &mut vector, partners.as_ref().map_or(&[], |partners| partners), &short, scalar);
        match values.first_chunk_mut() {
            Some(values) => *values = vector,
            None => values.iter_mut().zip(vector).for_each(|(value, result)| *value = result),
        }
    }
}

/// The last value is repeated, which cannot make the vector rarer than it is.
#[inline(always)]
fn padded(values: &[u64]) -> [u64; SHORT] {
    values.first_chunk().copied().unwrap_or_else(|| array::from_fn(|lane| values[lane.min(values.len() - 1)]))
}

#[cold]
#[inline(never)]
fn lane_by_lane(left: &mut [u64], right: &[u64], scalar: Scalar) {
    for (a, &b) in left.iter_mut().zip(right) {
        *a = scalar(f64::from_bits(*a), f64::from_bits(b)).to_bits();
    }
}

macro_rules! operators {
    ($vector:ident: $($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for $vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<S: Simd> $operator<f64> for $vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}

macro_rules! vector {
    ($vector:ident: $reals:ident, $bits:ident, $mask:ident) => {
        #[derive(Clone, Copy)]
        pub struct $vector<S: Simd>($reals<S>);

        impl<S: Simd> $vector<S> {
            inlined! {
                fn bits(self) -> $bits<S> {
                    // `to_bits` is not marked for inlining.
                    self.0.bitcast()
                }

                fn from_bits(bits: $bits<S>) -> Self {
                    Self(bits.bitcast())
                }

                /// `partners` is empty for a function of one argument.
                fn apply(simd: S, values: &mut [u64], partners: &[u64], vector: &impl Fn(Self, Self) -> Option<Self>, scalar: Scalar) {
                    let left = $bits::from_slice(simd, values);
                    let right = if partners.is_empty() { left } else { $bits::from_slice(simd, partners) };
                    match vector(Self::from_bits(left), Self::from_bits(right)) {
                        Some(result) => result.bits().store_slice(values),
                        None => lane_by_lane(values, &right.to_array(), scalar),
                    }
                }
            }
        }

        operators!($vector: Add add, Sub sub, Mul mul, Div div);

        impl<S: Simd> Neg for $vector<S> {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl<S: Simd> Mask<$vector<S>> for $mask<S> {
            inlined! {
                fn all(self) -> bool {
                    self.all_true()
                }

                fn any(self) -> bool {
                    self.any_true()
                }

                fn select(self, if_true: $vector<S>, if_false: $vector<S>) -> $vector<S> {
                    $vector(Select::select(self, if_true.0, if_false.0))
                }
            }
        }

        impl<S: Simd> Lanes for $vector<S> {
            type Mask = $mask<S>;

            inlined! {
                fn constant(self, value: f64) -> Self {
                    Self($reals::<S>::splat(self.0.token(), value))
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

                fn less(self, other: Self) -> $mask<S> {
                    self.0.simd_lt(other.0)
                }

                fn equals(self, other: Self) -> $mask<S> {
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

                fn has_odd_bits(self) -> $mask<S> {
                    (self.bits() & 1).simd_eq(1)
                }

                fn look_up<const N: usize>(self, table: &[[u64; 2]; N]) -> [Self; 2] {
                    // Whole rows are loaded, which takes half as many loads as going column by column.
                    let (simd, indices, half) = (self.0.token(), self.bits(), $bits::<S>::LEN / 2);
                    let rows_from = |start: usize, lane: usize| table[indices[start + lane / 2] as usize % N][lane % 2];
                    let low = $bits::<S>::from_fn(simd, #[inline(always)] |lane| rows_from(0, lane));
                    let high = $bits::<S>::from_fn(simd, #[inline(always)] |lane| rows_from(half, lane));
                    let (first, second) = low.deinterleave(high);
                    [Self::from_bits(first), Self::from_bits(second)]
                }
            }
        }
    };
}

vector!(Long: f64x8, u64x8, mask64x8);
vector!(Short: f64x4, u64x4, mask64x4);
