//! The elementary functions of `hybridvm`. This crate is a part of it, and has no stable API of its own.
//!
//! Each function is written once, over `Lanes`, which is a double or a vector of them. It uses only operations that
//! IEEE 754 rounds correctly, so every CPU gives the same bits. `docs/functions.md` has the methods and error bounds.
//!
//! The generic form returns `None` if any lane holds a rare argument. A second, scalar form deals with those.
#![no_std]

#[cfg(feature = "simd")]
extern crate std;

/// Vector code gets the CPU's features only by being inlined into the function that has them. Without vectors the
/// compiler chooses, which keeps a build for size small.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[cfg_attr(feature = "simd", inline(always))]
        $function
    )*};
}

#[rustfmt::skip]
#[allow(clippy::approx_constant, reason = "`derive.py` writes the digits of each constant")]
mod constants;
mod arithmetic;
mod exponential;
mod inverse_trigonometric;
mod lanes;
mod logarithmic;
mod power;
mod trigonometric;
#[cfg(feature = "simd")]
mod vector;

macro_rules! functions {
    (
        unary { $($unary:ident: $unary_module:ident, $unary_rare:ident, $unary_doc:literal;)* }
        binary { $($binary:ident($a:ident, $b:ident): $binary_module:ident, $binary_rare:ident, $binary_doc:literal;)* }
    ) => {
        $(
            #[doc = $unary_doc]
            #[cfg_attr(not(feature = "simd"), inline(never))]
            pub fn $unary(x: f64) -> f64 {
                $unary_module::$unary(x).unwrap_or_else(|| $unary_module::$unary_rare(x))
            }
        )*
        $(
            #[doc = $binary_doc]
            #[cfg_attr(not(feature = "simd"), inline(never))]
            pub fn $binary($a: f64, $b: f64) -> f64 {
                $binary_module::$binary($a, $b).unwrap_or_else(|| $binary_module::$binary_rare($a, $b))
            }
        )*

        /// Each function in place over a row of doubles, given as their bits. Rows may have any length.
        #[cfg(feature = "simd")]
        pub mod rows {
            use fearless_simd::{Level, dispatch};

            use crate::vector::apply;

            $(
                #[doc = concat!("`", stringify!($unary), "` of each value.")]
                pub fn $unary(level: Level, values: &mut [u64]) {
                    use crate::$unary_module::$unary as generic;
                    let scalar = |x, _| crate::$unary(x);
                    dispatch!(level, simd => {
                        apply(
                            simd, values, None,
                            #[inline(always)] |x, _| generic(x), #[inline(always)] |x, _| generic(x), scalar,
                        )
                    })
                }
            )*
            $(
                #[doc = concat!("`", stringify!($binary), "` of each pair. The results replace the left operands.")]
                pub fn $binary(level: Level, left: &mut [u64], right: &[u64]) {
                    use crate::$binary_module::$binary as generic;
                    dispatch!(level, simd => {
                        apply(
                            simd, left, Some(right),
                            #[inline(always)] |a, b| generic(a, b), #[inline(always)] |a, b| generic(a, b), crate::$binary,
                        )
                    })
                }
            )*
        }
    };
}

// Each row gives the module, the function for rare arguments, and the documentation.
functions! {
    unary {
        sin: trigonometric, rare_sin, "The sine of `x` radians.";
        cos: trigonometric, rare_cos, "The cosine of `x` radians.";
        tan: trigonometric, rare_tan, "The tangent of `x` radians.";
        asin: inverse_trigonometric, undefined, "The angle in [-π/2, π/2] whose sine is `x`.";
        acos: inverse_trigonometric, undefined, "The angle in [0, π] whose cosine is `x`.";
        atan: inverse_trigonometric, rare_atan, "The angle in [-π/2, π/2] whose tangent is `x`.";
        exp: exponential, rare_exp, "e to the power `x`.";
        sinh: exponential, rare_sinh, "The hyperbolic sine.";
        cosh: exponential, rare_cosh, "The hyperbolic cosine.";
        tanh: exponential, undefined, "The hyperbolic tangent.";
        log: logarithmic, rare_log, "The natural logarithm.";
        log2: logarithmic, rare_log2, "The logarithm to base 2.";
        log10: logarithmic, rare_log10, "The logarithm to base 10.";
        cbrt: power, rare_cbrt, "The cube root.";
    }
    binary {
        atan2(y, x): inverse_trigonometric, rare_atan2, "The angle in [-π, π] of the point (`x`, `y`).";
        hypot(x, y): power, rare_hypot, "The distance of the point (`x`, `y`) from the origin.";
        pow(x, y): power, rare_pow, "`x` to the power `y`.";
    }
}
