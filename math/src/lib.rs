//! The elementary functions of `hybridvm`. This crate is a part of it, and has no stable API of its own.
#![no_std]

pub use libm::{acos, asin, atan, atan2, cbrt, cos, cosh, exp, hypot, log, log2, log10, pow, sin, sinh, tan, tanh};

/// Each function in place over a row of doubles, given as their bits. Rows may have any length.
#[cfg(feature = "simd")]
pub mod rows {
    use fearless_simd::Level;

    macro_rules! unary {
        ($($name:ident)*) => {$(
            #[doc = concat!("`", stringify!($name), "` of each value.")]
            pub fn $name(_: Level, values: &mut [u64]) {
                values.iter_mut().for_each(|value| *value = crate::$name(f64::from_bits(*value)).to_bits());
            }
        )*};
    }

    macro_rules! binary {
        ($($name:ident)*) => {$(
            #[doc = concat!("`", stringify!($name), "` of each pair. The results replace the left operands.")]
            pub fn $name(_: Level, left: &mut [u64], right: &[u64]) {
                for (left, &right) in left.iter_mut().zip(right) {
                    *left = crate::$name(f64::from_bits(*left), f64::from_bits(right)).to_bits();
                }
            }
        )*};
    }

    unary!(acos asin atan cbrt cos cosh exp log log2 log10 sin sinh tan tanh);
    binary!(atan2 hypot pow);
}
