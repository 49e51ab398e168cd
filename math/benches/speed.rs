//! Times each function beside the platform's C library, which `std` calls. See `docs/functions.md`.

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::Level;
use hybridvm_math::{self as math, rows};

/// Few enough that branches are predicted, as they are when a model's values change little from tick to tick.
const VALUES: usize = 64;
const PASSES: usize = 40;
const TRIALS: usize = 2000;
const ROW_LENGTHS: [usize; 2] = [4, VALUES];

type Scalar = fn(f64, f64) -> f64;
type Row = fn(Level, &mut [u64], &[u64]);
type Arguments = [u64; VALUES];

/// The time for one value, in nanoseconds.
fn time(mut pass: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..PASSES).for_each(|_| pass());
    start.elapsed().as_secs_f64() * 1e9 / (PASSES * VALUES) as f64
}

/// Each call waits for the one before. The time includes a multiplication and an addition that link them.
fn latency(function: Scalar, left: &Arguments, right: &Arguments) -> f64 {
    let (function, mut last) = (black_box(function), 0.0);
    time(|| {
        let link = |last, (&x, &y)| function(f64::from_bits(x) + last * 0.0, f64::from_bits(y));
        last = black_box(left.iter().zip(right).fold(last, link));
    })
}

fn throughput(function: Scalar, left: &Arguments, right: &Arguments) -> f64 {
    let function = black_box(function);
    time(|| {
        for (&x, &y) in left.iter().zip(right) {
            black_box(function(f64::from_bits(x), f64::from_bits(y)));
        }
    })
}

fn in_rows(row: Row, length: usize, left: &Arguments, right: &Arguments) -> f64 {
    let (row, level) = (black_box(row), Level::new());
    time(|| {
        let mut values = *left;
        values.chunks_mut(length).zip(right.chunks(length)).for_each(|(left, right)| row(level, left, right));
        black_box(&values);
    })
}

fn compare(name: &str, (low, high): (f64, f64), ours: Scalar, theirs: Scalar, row: Row) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || -> Arguments { std::array::from_fn(|_| (low + (high - low) * random.f64()).to_bits()) };
    let (left, right) = (&draw(), &draw());
    // The contestants take turns, so that a busy spell of the machine falls on all alike.
    let trial = |_| {
        let [chained, their_chained] = [ours, theirs].map(|function| latency(function, left, right));
        let [apart, their_apart] = [ours, theirs].map(|function| throughput(function, left, right));
        let [short, long] = ROW_LENGTHS.map(|length| in_rows(row, length, left, right));
        [(chained, their_chained), (apart, their_apart), (short, their_apart), (long, their_apart)]
    };
    let trials: Vec<_> = (0..TRIALS).map(trial).collect();
    let cells = [0, 1, 2, 3].map(|column| {
        let least = |side: fn((f64, f64)) -> f64| trials.iter().map(|row| side(row[column])).fold(f64::MAX, f64::min);
        let (ours, theirs) = (least(|pair| pair.0), least(|pair| pair.1));
        format!("{ours:.1} ns, {:.1}x", theirs / ours)
    });
    println!("| `{name}` | {low} to {high} | {} |", cells.join(" | "));
}

macro_rules! unary {
    ($name:ident, $theirs:ident, $range:expr) => {
        let row: Row = |level, values, _| rows::$name(level, values);
        compare(stringify!($name), $range, |x, _| math::$name(x), |x, _| x.$theirs(), row);
    };
}

fn main() {
    println!("| Function | Arguments | Chained | Independent | Rows of 4 | Rows of 64 |\n|---|---|---|---|---|---|");
    unary!(sin, sin, (0.0, 1.3));
    unary!(sin, sin, (-3.0, 3.0));
    unary!(sin, sin, (-100.0, 100.0));
    unary!(cos, cos, (-3.0, 3.0));
    unary!(tan, tan, (-1.5, 1.5));
    unary!(asin, asin, (-1.0, 1.0));
    unary!(acos, acos, (-1.0, 1.0));
    unary!(atan, atan, (-3.0, 3.0));
    compare("atan2", (-10.0, 10.0), math::atan2, f64::atan2, rows::atan2);
    unary!(exp, exp, (-10.0, 10.0));
    unary!(sinh, sinh, (-3.0, 3.0));
    unary!(cosh, cosh, (-3.0, 3.0));
    unary!(tanh, tanh, (-3.0, 3.0));
    unary!(log, ln, (0.1, 10.0));
    unary!(log2, log2, (0.1, 10.0));
    unary!(log10, log10, (0.1, 10.0));
    compare("pow", (0.1, 10.0), math::pow, f64::powf, rows::pow);
    unary!(cbrt, cbrt, (-10.0, 10.0));
    compare("hypot", (-10.0, 10.0), math::hypot, f64::hypot, rows::hypot);
}
