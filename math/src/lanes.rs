//! What the functions may do to their arguments, and how a single double does it.

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// One double or several. Each operation treats every lane alike, whatever the others hold.
pub trait Lanes:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Mask: Mask<Self>;

    /// `value` in every lane. A vector takes its proof of the CPU's features from `self`.
    fn constant(self, value: f64) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    fn less(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;

    // These take each lane's bits as an unsigned integer, and wrap.
    fn and_bits(self, other: Self) -> Self;
    fn xor_bits(self, other: Self) -> Self;
    fn add_bits(self, other: Self) -> Self;
    fn shift_left(self, count: u32) -> Self;
    fn shift_right(self, count: u32) -> Self;
    fn has_odd_bits(self) -> Self::Mask;
    /// The row at each lane's bits modulo `N`.
    fn look_up<const N: usize>(self, table: &[[u64; 2]; N]) -> [Self; 2];

    inlined! {
        fn below(self, limit: f64) -> Self::Mask {
            self.less(self.constant(limit))
        }

        fn above(self, limit: f64) -> Self::Mask {
            self.constant(limit).less(self)
        }

        fn constant_bits(self, bits: u64) -> Self {
            self.constant(f64::from_bits(bits))
        }

        fn keep_bits(self, bits: u64) -> Self {
            self.and_bits(self.constant_bits(bits))
        }
    }
}

/// A truth value for each lane.
pub trait Mask<V>: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    fn all(self) -> bool;
    fn any(self) -> bool;
    fn select(self, if_true: V, if_false: V) -> V;
}

/// Like `Mask::select`, but it skips a side that no lane takes. For a single double it is a plain branch.
macro_rules! either {
    ($mask:expr, $if_true:expr, $if_false:expr) => {{
        let mask = $mask;
        if mask.all() {
            $if_true
        } else {
            let if_false = $if_false;
            if mask.any() { mask.select($if_true, if_false) } else { if_false }
        }
    }};
}
pub(crate) use either;

impl Mask<f64> for bool {
    inlined! {
        fn all(self) -> bool {
            self
        }

        fn any(self) -> bool {
            self
        }

        fn select(self, if_true: f64, if_false: f64) -> f64 {
            if self { if_true } else { if_false }
        }
    }
}

impl Lanes for f64 {
    type Mask = bool;

    inlined! {
        fn constant(self, value: f64) -> f64 {
            value
        }

        fn abs(self) -> f64 {
            f64::abs(self)
        }

        /// Both round correctly, but only that of `std` becomes an instruction in place.
        fn sqrt(self) -> f64 {
            #[cfg(feature = "simd")]
            return f64::sqrt(self);
            #[cfg(not(feature = "simd"))]
            return libm::sqrt(self);
        }

        fn copysign(self, sign: f64) -> f64 {
            f64::copysign(self, sign)
        }

        fn less(self, other: f64) -> bool {
            self < other
        }

        fn equals(self, other: f64) -> bool {
            self == other
        }

        fn and_bits(self, other: f64) -> f64 {
            f64::from_bits(self.to_bits() & other.to_bits())
        }

        fn xor_bits(self, other: f64) -> f64 {
            f64::from_bits(self.to_bits() ^ other.to_bits())
        }

        fn add_bits(self, other: f64) -> f64 {
            f64::from_bits(self.to_bits().wrapping_add(other.to_bits()))
        }

        fn shift_left(self, count: u32) -> f64 {
            f64::from_bits(self.to_bits() << count)
        }

        fn shift_right(self, count: u32) -> f64 {
            f64::from_bits(self.to_bits() >> count)
        }

        fn has_odd_bits(self) -> bool {
            self.to_bits() & 1 == 1
        }

        fn look_up<const N: usize>(self, table: &[[u64; 2]; N]) -> [f64; 2] {
            let [first, second] = table[self.to_bits() as usize % N];
            [f64::from_bits(first), f64::from_bits(second)]
        }
    }
}
