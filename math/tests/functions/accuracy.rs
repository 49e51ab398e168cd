//! Errors in ulps, against the bounds that the manual states.

use std::f64::consts::FRAC_PI_2;

use fastrand::Rng;

use crate::catalog::{FUNCTIONS, Function};

const DEFAULT_POINTS: usize = 30_000;

/// The second column of the function's row in the manual's first table.
fn stated_bound(function: &Function) -> f64 {
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/functions.md")).unwrap();
    let start = format!("| `{}` |", function.name);
    let row = manual.lines().find_map(|line| line.strip_prefix(&start)).expect("the manual has each function");
    row.split('|').next().unwrap().trim().parse().unwrap()
}

/// The greatest error and its arguments. A NaN counts as the greatest.
fn worst(function: &Function, tested: fn(f64, f64) -> f64, points: impl Iterator<Item = (f64, f64)>) -> [f64; 3] {
    let errors = points.map(|(x, y)| [(function.exact)(x, y).ulps_from(tested(x, y)), x, y]);
    errors.max_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
}

fn drawn(function: &Function, count: usize) -> impl Iterator<Item = (f64, f64)> {
    let mut random = Rng::with_seed(1);
    (0..count).map(move |_| (function.draw)(&mut random))
}

#[test]
fn errors_are_within_the_stated_bounds() {
    let count = std::env::var("POINTS").map_or(DEFAULT_POINTS, |text| text.parse().expect("POINTS is a count"));
    let mut exceeding = Vec::new();
    for function in &FUNCTIONS {
        let [error, x, y] = worst(function, function.ours, drawn(function, count));
        println!("{:<6} {error:.3} ulps at {x:e}, {y:e}", function.name);
        if error.is_nan() || error > stated_bound(function) {
            exceeding.push(function.name);
        }
    }
    assert!(exceeding.is_empty(), "{exceeding:?} exceed their bounds");
}

/// These are the angles at which most cancels: all of those below 10^5 and beyond, and the worst of all doubles.
#[test]
fn angles_nearest_to_quarter_turns_keep_their_accuracy() {
    let hardest = libm::scalbn(6_381_956_970_095_103.0, 797);
    let nearest = |turns: f64| turns.mul_add(FRAC_PI_2, turns * FRAC_PI_2.cos());
    for function in FUNCTIONS.iter().filter(|function| ["sin", "cos", "tan"].contains(&function.name)) {
        let angles = (1..70_000).map(f64::from).map(nearest).chain([hardest]);
        let [error, x, _] = worst(function, function.ours, angles.map(|x| (x, 0.0)));
        assert!(error < 0.6, "{}({x:e}) is {error} ulps off", function.name);
    }
}

/// The reference and the measure of error are right if they find an independent library as good as it is known to be.
#[test]
fn the_reference_agrees_with_libm() {
    for function in &FUNCTIONS {
        let [error, x, y] = worst(function, function.libm, drawn(function, 3000));
        assert!((0.45..2.5).contains(&error), "libm's {}({x:e}, {y:e}) is {error} ulps off", function.name);
    }
}
