//! Every function, with its references and the arguments that test it. A function of one argument ignores the second.

use std::f64::consts::{FRAC_PI_4, LN_2, PI};

use fastrand::Rng;

use crate::reference::{self, Exact};

pub struct Function {
    pub name: &'static str,
    pub ours: fn(f64, f64) -> f64,
    pub libm: fn(f64, f64) -> f64,
    pub exact: fn(f64, f64) -> Exact,
    /// Draws arguments in the domain, many of them from the hard spots.
    pub draw: fn(&mut Rng) -> (f64, f64),
    #[cfg(feature = "simd")]
    pub row: fn(fearless_simd::Level, &mut [u64], &[u64]),
}

macro_rules! unary {
    ($name:ident, $draw:ident) => {
        Function {
            name: stringify!($name),
            ours: |x, _| hybridvm_math::$name(x),
            libm: |x, _| libm::$name(x),
            exact: |x, _| reference::$name(x),
            draw: |random| ($draw(random), 0.0),
            #[cfg(feature = "simd")]
            row: |level, values, _| hybridvm_math::rows::$name(level, values),
        }
    };
}

macro_rules! binary {
    ($name:ident, $draw:ident) => {
        Function {
            name: stringify!($name),
            ours: hybridvm_math::$name,
            libm: libm::$name,
            exact: reference::$name,
            draw: $draw,
            #[cfg(feature = "simd")]
            row: hybridvm_math::rows::$name,
        }
    };
}

pub const FUNCTIONS: [Function; 17] = [
    unary!(sin, angle),
    unary!(cos, angle),
    unary!(tan, angle),
    unary!(asin, sine),
    unary!(acos, sine),
    unary!(atan, slope),
    binary!(atan2, point),
    unary!(exp, exponent),
    unary!(sinh, exponent),
    unary!(cosh, exponent),
    unary!(tanh, exponent),
    unary!(log, positive),
    unary!(log2, positive),
    unary!(log10, positive),
    binary!(pow, base_and_exponent),
    unary!(cbrt, nonzero),
    binary!(hypot, point),
];

/// The values that C99 treats apart, the ends of the doubles, and integers of either parity at each size.
pub fn special_values() -> Vec<f64> {
    let ends = [0.0, 5e-324, f64::MIN_POSITIVE.next_down(), f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NAN];
    let small = [1e-300, 1e-160, 0.5, 1.0f64.next_down(), 1.0, 1.0f64.next_up(), 2.0, 2.5, 3.0, 710.0, 1075.0, 1e160];
    let large = [31, 51, 52, 53, 63].map(|bits| libm::scalbn(1.0, bits));
    let sizes = ends.into_iter().chain(small).chain(large.into_iter().flat_map(|power| [power - 1.0, power + 0.5]));
    sizes.flat_map(|size| [size, -size]).collect()
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    // The second draw fills the low bits of results near zero.
    low + (high - low) * random.f64() + (high - low) * random.f64() * f64::EPSILON
}

fn signed(random: &mut Rng, size: f64) -> f64 {
    if random.bool() { size } else { -size }
}

/// Every exponent is as likely, that of the subnormals too.
fn any_size(random: &mut Rng) -> f64 {
    let bits = if random.u8(..32) == 0 { random.u64(..1 << 52) >> random.u32(..52) } else { random.u64(..0x7ff << 52) };
    f64::from_bits(bits.max(1))
}

/// From a few ulps to a few percent away from one of `centers`.
fn near(random: &mut Rng, centers: &[f64]) -> f64 {
    let center = centers[random.usize(..centers.len())];
    f64::from_bits(center.to_bits().wrapping_add_signed(random.i64(..) >> random.u32(15..64)))
}

fn angle(random: &mut Rng) -> f64 {
    let eighth_turns = f64::from(1 + (random.u32(..1 << 20) >> random.u32(..20)));
    let size = match random.u8(..6) {
        0 => any_size(random),
        1 => near(random, &[eighth_turns * FRAC_PI_4]),
        2 => near(random, &[0.785, 0.786, 1.26, 1.41, 2.356, 1e5]),
        3 => between(random, 0.0, 2e5),
        _ => between(random, 0.0, 2.0 * PI),
    };
    signed(random, size)
}

fn sine(random: &mut Rng) -> f64 {
    let size = match random.u8(..4) {
        0 => any_size(random),
        1 => near(random, &[0.5, 1.0]),
        _ => between(random, 0.0, 1.0),
    };
    signed(random, if size > 1.0 { 1.0 / size } else { size })
}

fn slope(random: &mut Rng) -> f64 {
    let size = match random.u8(..5) {
        0 => any_size(random),
        1 => near(random, &[0.25, 0.375, 0.5, 0.72, 1.0, 1.0 / 0.72, 2.0, 1.0 / 0.375]),
        2 => 1.0 / between(random, 0.0, 1.0),
        _ => between(random, 0.0, 1.0),
    };
    signed(random, size)
}

fn point(random: &mut Rng) -> (f64, f64) {
    let size = match random.u8(..8) {
        0 => return (nonzero(random), nonzero(random)),
        1 => any_size(random),
        2 => near(random, &[1.6e308, 2f64.powi(512), 2f64.powi(-480), 2f64.powi(-900)]),
        _ => between(random, 0.0, 100.0),
    };
    ((size * slope(random)).clamp(f64::MIN, f64::MAX), signed(random, size))
}

fn exponent(random: &mut Rng) -> f64 {
    let half_steps = f64::from(random.u32(1..1000));
    let size = match random.u8(..7) {
        0 => any_size(random).min(800.0),
        1 => near(random, &[0.7, 1.0, 20.0, 700.0, 1022.0 * LN_2, 1024.0 * LN_2, 1025.0 * LN_2, 1075.0 * LN_2]),
        2 => near(random, &[half_steps * LN_2 / 128.0]),
        3 => between(random, 0.0, 760.0),
        4 => between(random, 0.0, 25.0),
        _ => between(random, 0.0, 2.0),
    };
    signed(random, size)
}

fn positive(random: &mut Rng) -> f64 {
    let cell_border = f64::from(random.u32(256..1024)) / 512.0;
    match random.u8(..5) {
        0 => any_size(random),
        1 => near(random, &[1.0, cell_border]),
        2 => between(random, 0.97, 1.03),
        _ => between(random, 0.0, 10.0),
    }
}

fn nonzero(random: &mut Rng) -> f64 {
    let size = positive(random);
    signed(random, size)
}

/// Errors grow with the logarithm of the result, so that is what is drawn.
fn base_and_exponent(random: &mut Rng) -> (f64, f64) {
    let base = positive(random);
    let power = exponent(random) / if base == 1.0 { 1.0 } else { base.ln() };
    if random.u8(..4) == 0 { (signed(random, base), power.round()) } else { (base, power) }
}
