//! Guards are built from their roots, and each root must be found once and in order.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::*;

const SEEDS: u64 = 300;
const ROOTS: usize = 6;
/// The lengths of runs, as fractions of seconds.
const SPANS: [(u64, u64); 4] = [(1, 1_000_000_000), (1, 1), (7, 3), (1_000_000, 1)];
const TICK_COUNTS: [u64; 4] = [1, 2, 7, 50];

/// Ways to step at each zero of `y`, which starts above zero.
const WATCHERS: [&str; 4] = [
    "trans from a to b when y < 0  trans from b to a when y > 0",
    "trans from a to b when y <= 0  trans from b to a when !(y <= 0)",
    "trans from a to b when sign(y) < 0  trans from b to a when max(y, 0) > 0",
    "trans from a to a when y == 0  trans from a to b when false",
];

/// Functions that are above zero before the first `r`, and change sign where `x` is at each.
const SHAPES: [&str; 5] = [
    "(x - r[0]) * (x - r[1]) * (x - r[2]) * (x - r[3]) * (x - r[4]) * (x - r[5])",
    "(x - r[0]) * (x - r[1]) * (x - r[2]) / (1.5 + cos(40 * x)) * (x - r[3]) * (x - r[4]) * (x - r[5]) * exp(-9 * x)",
    "tanh(1e3 * (x - r[0])) * atan(x - r[1]) * sin(x - r[2]) * sinh(x - r[3]) * (x - r[4]) * (exp(x) - exp(r[5]))",
    "min(min(max(r[0] - x, x - r[1]), max(r[2] - x, x - r[3])), max(r[4] - x, x - r[5]))",
    "(x - r[0]) * (x - r[5]) * (x - r[1]) * (x - r[4]) * (abs(x - (r[2] + r[3]) / 2) - (r[3] - r[2]) / 2)",
];

const WINDOWS: &str = "
    trans from a to b when r[0] < x && x < r[1] || r[2] <= x <= r[3] || !(x < r[4] || x > r[5])
    trans from b to a when (x <= r[0] || x >= r[1]) && (x < r[2] || x > r[3]) && (x < r[4] || x > r[5])";

/// `x` goes from 0 to 1 in the run.
fn model(equations: &str, transitions: &str) -> Vec<u8> {
    compile(&format!(
        "mode Idle() {{}}
         mode Top() {{
           read real r[{ROOTS}], rate; write real x, y;
           diff {{ d(x) == rate; }} {equations}
           mode a = Idle(); mode b = Idle();
           trans from default to a {transitions}
         }}
         agent Main() {{ read real r[{ROOTS}], rate; write real x, y; mode top = Top(); }}"
    ))
}

/// Rising numbers between 0 and 1, about half of them in clusters as tight as `10 ^ -digits`.
fn clustered_roots(random: &mut Rng, digits: f64) -> Vec<f64> {
    let mut root = 0.0;
    let mut next = |index| {
        let gap = if index > 0 && random.bool() { 10f64.powf(-digits * random.f64()) } else { 0.1 + random.f64() };
        root += gap / (ROOTS + 1) as f64;
        root
    };
    (0..ROOTS).map(&mut next).collect()
}

/// A model with its values, and where in the run it must step, as shares of the whole.
struct Trial<'a> {
    bytecode: &'a [u8],
    values: Vec<f64>,
    roots: Vec<f64>,
    tolerance: f64,
}

impl Trial<'_> {
    fn check(&self, solvers: &[Solver], random: &mut Rng, seed: u64) {
        let ((numerator, denominator), ticks) = (random.choice(SPANS).unwrap(), random.choice(TICK_COUNTS).unwrap());
        let span = numerator as f64 / denominator as f64;
        for &solver in solvers {
            let choices = exact(solver).period(numerator, denominator * ticks).tolerances(1e-11, 1e-13);
            let program = load(self.bytecode, choices);
            let mut instance = Instance::new(&program).unwrap();
            instance.set(program.handle("rate").unwrap(), 1.0 / span).unwrap();
            for (index, &value) in self.values.iter().enumerate() {
                instance.set(program.handle(&format!("r[{index}]")).unwrap(), value).unwrap();
            }
            let context = format!("seed {seed}, {solver:?}, {ticks} ticks in {span} s, r = {:?}", self.values);
            let times = times_of_steps(&mut instance, ticks).unwrap_or_else(|fault| panic!("{fault}\n{context}"));
            let found: Vec<_> = times.iter().map(|time| time / span).collect();
            assert!(are_near(&found, &self.roots, self.tolerance), "{found:?} is not {:?}: {context}", self.roots);
        }
    }
}

#[test]
fn clustered_roots_of_products_and_corners_are_found() {
    let with_watchers = |shape| WATCHERS.map(|watcher| model(&format!("alge {{ y == {shape}; }}"), watcher));
    let models: Vec<_> = SHAPES.into_iter().flat_map(with_watchers).collect();
    for (seed, bytecode) in (0..SEEDS).zip(models.iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let roots = clustered_roots(random, 10.0);
        Trial { bytecode, values: roots.clone(), roots, tolerance: 1e-13 }.check(&SOLVERS, random, seed);
    }
}

#[test]
fn both_ends_of_narrow_windows_are_found() {
    let bytecode = &model("", WINDOWS);
    for seed in 0..SEEDS / 3 {
        let random = &mut Rng::with_seed(seed);
        let roots = clustered_roots(random, 12.0);
        Trial { bytecode, values: roots.clone(), roots, tolerance: 1e-13 }.check(&SOLVERS, random, seed);
    }
}

#[test]
fn every_dip_of_a_wave_is_found_however_shallow() {
    let models = WATCHERS.map(|watcher| model("alge { y == r[1] - sin(r[0] * x); }", watcher));
    for (seed, bytecode) in (0..SEEDS / 3).zip(models.iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let (frequency, level) = (3.0 + 100.0 * random.f64(), 1.0 - 10f64.powf(-0.1 - 8.0 * random.f64()));
        let angles =
            (0..).flat_map(|turn| [level.asin(), TAU / 2.0 - level.asin()].map(|at| at + TAU * f64::from(turn)));
        let roots = angles.map(|angle| angle / frequency).take_while(|&root| root < 1.0).collect();
        Trial { bytecode, values: vec![frequency, level], roots, tolerance: 1e-10 }.check(&SOLVERS, random, seed);
    }
}

/// The state is the cubic itself, which every solver but Euler can cover in one step.
#[test]
fn the_roots_of_a_state_are_found_within_one_step() {
    const RATE: &str = "diff { d(y) == -rate / (r[0] * r[1] * r[2]) *
                          ((x - r[0]) * (x - r[1]) + (x - r[0]) * (x - r[2]) + (x - r[1]) * (x - r[2])); }";
    let models = WATCHERS.map(|watcher| model(RATE, &format!("do {{ y = 1; }} {watcher}")));
    for (seed, bytecode) in (0..SEEDS / 3).zip(models.iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let roots = clustered_roots(random, 1.0)[..3].to_vec();
        Trial { bytecode, values: roots.clone(), roots, tolerance: 1e-6 }.check(&SOLVERS[1..], random, seed);
    }
}
