//! Rows equal single values to the bit.

use fastrand::Rng;
use fearless_simd::{Level, Simd};

use crate::catalog::{FUNCTIONS, Function, special_values};

/// Every kind of vector that this CPU has.
fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let lesser = [best.as_avx2().map(Simd::level), best.as_sse4_2().map(Simd::level)];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let lesser = [];
    [best, Level::baseline()].into_iter().chain(lesser.into_iter().flatten()).collect()
}

fn check(function: &Function, levels: &[Level], points: &[(f64, f64)]) {
    let (left, right): (Vec<_>, Vec<_>) = points.iter().map(|(x, y)| (x.to_bits(), y.to_bits())).unzip();
    let wanted: Vec<_> = points.iter().map(|&(x, y)| (function.ours)(x, y).to_bits()).collect();
    for &level in levels {
        let mut found = left.clone();
        (function.row)(level, &mut found, &right);
        assert_eq!(found, wanted, "{} of {points:?} with {level:?}", function.name);
    }
}

#[test]
fn rows_of_every_length_equal_single_values() {
    let (mut random, levels) = (Rng::with_seed(4), levels());
    for function in &FUNCTIONS {
        for length in (0..=70).cycle().take(1500) {
            let mut points: Vec<_> = (0..length).map(|_| (function.draw)(&mut random)).collect();
            check(function, &levels, &points);
            // Now neighbors are alike, so that whole vectors take the short paths.
            points.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            check(function, &levels, &points);
        }
    }
}

#[test]
fn a_special_value_changes_no_other_lane() {
    let (mut random, levels, values) = (Rng::with_seed(5), levels(), special_values());
    for function in &FUNCTIONS {
        for (&x, &y) in values.iter().flat_map(|x| values.iter().map(move |y| (x, y))) {
            let mut points: Vec<_> = (0..random.usize(..12)).map(|_| (function.draw)(&mut random)).collect();
            points.insert(random.usize(..=points.len()), (x, y));
            check(function, &levels, &points);
        }
    }
}
