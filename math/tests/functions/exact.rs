//! Special values, symmetries, ranges, and results that have no error.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, PI};

use fastrand::Rng;
use hybridvm_math::{acos, asin, atan, atan2, cbrt, cos, exp, hypot, log, log2, log10, pow, sin};
use libm::scalbn;

use crate::catalog::{FUNCTIONS, special_values};

#[test]
fn special_values_are_those_of_libm() {
    let values = special_values();
    for function in &FUNCTIONS {
        for (&x, &y) in values.iter().flat_map(|x| values.iter().map(move |y| (x, y))) {
            let (found, wanted) = ((function.ours)(x, y), (function.libm)(x, y));
            let is_special = |value: f64| value == 0.0 || value.is_infinite();
            let slack = if is_special(wanted) || is_special(found) || is_special(x) { 0 } else { 2 };
            let is_close = found.to_bits().abs_diff(wanted.to_bits()) <= slack;
            let agrees = if wanted.is_nan() { found.is_nan() } else { is_close };
            assert!(agrees, "{}({x:e}, {y:e}) is {found:e}, not {wanted:e}", function.name);
        }
    }
}

#[test]
fn symmetries_and_ranges_hold() {
    let mut random = Rng::with_seed(2);
    for function in &FUNCTIONS {
        let parity = match function.name {
            "sin" | "tan" | "asin" | "atan" | "atan2" | "sinh" | "tanh" | "cbrt" => Some(-1.0),
            "cos" | "cosh" | "hypot" => Some(1.0),
            _ => None,
        };
        let range = match function.name {
            "sin" | "cos" | "tanh" => -1.0..=1.0,
            "asin" | "atan" => -FRAC_PI_2..=FRAC_PI_2,
            "acos" => 0.0..=PI,
            "atan2" => -PI..=PI,
            "exp" | "hypot" => 0.0..=f64::INFINITY,
            "cosh" => 1.0..=f64::INFINITY,
            _ => f64::NEG_INFINITY..=f64::INFINITY,
        };
        for _ in 0..50_000 {
            let (x, y) = (function.draw)(&mut random);
            let value = (function.ours)(x, y);
            assert!(range.contains(&value), "{}({x:e}, {y:e}) is {value:e}", function.name);
            if let Some(parity) = parity {
                assert_eq!((function.ours)(-x, y).to_bits(), (parity * value).to_bits(), "{}({x:e})", function.name);
            }
        }
    }
}

#[test]
fn familiar_values_are_correctly_rounded() {
    assert_eq!([exp(0.0), exp(1.0), log(1.0), log(E)], [1.0, E, 0.0, 1.0]);
    assert_eq!([cos(0.0), sin(FRAC_PI_2), cos(PI), cos(2.0 * PI)], [1.0, 1.0, -1.0, 1.0]);
    // The digits of π that follow those of the double.
    assert_eq!(sin(PI), 1.224_646_799_147_353_2e-16);
    assert_eq!([acos(-1.0), acos(0.0), acos(1.0), asin(1.0), atan(1.0)], [PI, FRAC_PI_2, 0.0, FRAC_PI_2, FRAC_PI_4]);
    for size in [5e-324, 1e-200, 0.1, 1.0, 7.3, 1e200, f64::MAX] {
        assert_eq!([atan2(0.0, size), atan2(size, 0.0), atan2(0.0, -size)], [0.0, FRAC_PI_2, PI]);
        assert_eq!([atan2(size, size), atan2(size, -size)], [FRAC_PI_4, 3.0 * FRAC_PI_4]);
        assert_eq!([hypot(size, 0.0), hypot(0.0, -size), pow(size, 1.0)], [size; 3]);
    }
}

#[test]
fn powers_of_the_base_have_whole_logarithms() {
    for exponent in -1074..1024 {
        assert_eq!(log2(scalbn(1.0, exponent)), f64::from(exponent));
        assert_eq!(pow(2.0, f64::from(exponent)), scalbn(1.0, exponent));
    }
    for exponent in -307..=308 {
        assert_eq!(log10(format!("1e{exponent}").parse().unwrap()), f64::from(exponent));
    }
}

#[test]
fn powers_and_roots_that_a_double_can_hold_are_exact() {
    for base in (-2000..=2000i64).filter(|base| base.abs() > 1) {
        let powers = (0..).map_while(|exponent| Some((exponent, base.checked_pow(exponent)?)));
        for (exponent, power) in powers.take_while(|(_, power)| power.unsigned_abs() < 1 << 53) {
            assert_eq!(pow(base as f64, f64::from(exponent)), power as f64, "{base}^{exponent}");
            assert_eq!(pow((base * base) as f64, f64::from(exponent) / 2.0), power.abs() as f64);
        }
        assert_eq!(cbrt(base.pow(3) as f64), base as f64);
        assert_eq!(cbrt(scalbn(base.pow(3) as f64, -1074)), scalbn(base as f64, -358));
        let square = (base * base) as f64;
        assert_eq!(hypot(square - 1.0, 2.0 * base as f64), square + 1.0);
    }
}

#[test]
fn a_square_is_a_product() {
    let mut random = Rng::with_seed(3);
    for x in (0..50_000).map(|_| f64::from_bits(random.u64(..))).filter(|x| !x.is_nan()) {
        assert_eq!(pow(x, 2.0), x * x);
    }
}
