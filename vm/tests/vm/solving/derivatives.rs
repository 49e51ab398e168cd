//! The rule of each smooth operation, in a Taylor series and in a Jacobian.

use super::*;

type Function = fn(f64) -> f64;

/// Each is smooth and strictly monotonic from 0.2 to 0.9.
const FUNCTIONS: [(&str, Function); 33] = [
    ("-x", |x| -x),
    ("x + x * x", |x| x + x * x),
    ("x - 3 * x * x", |x| x - 3.0 * x * x),
    ("x / 3", |x| x / 3.0),
    ("1 / x", |x| 1.0 / x),
    ("x / (1 + x)", |x| x / (1.0 + x)),
    ("x ^ 2", |x| x * x),
    ("(-x) ^ 3", |x| -x.powi(3)),
    ("x ^ -2", |x| x.powi(-2)),
    ("x ^ 1.7", |x| x.powf(1.7)),
    ("3 ^ x", |x| 3f64.powf(x)),
    ("pow(1 + x, x)", |x| (1.0 + x).powf(x)),
    ("sqrt(x)", f64::sqrt),
    ("cbrt(-x)", |x| -x.cbrt()),
    ("hypot(x, 2 * x * x)", |x| x.hypot(2.0 * x * x)),
    ("exp(x)", f64::exp),
    ("log(x)", f64::ln),
    ("log2(x)", f64::log2),
    ("log10(x)", f64::log10),
    ("sin(x)", f64::sin),
    ("cos(x)", f64::cos),
    ("tan(x)", f64::tan),
    ("asin(x)", f64::asin),
    ("acos(x)", f64::acos),
    ("atan(x)", f64::atan),
    ("atan2(x, x * x - 1)", |x| x.atan2(x * x - 1.0)),
    ("sinh(x)", f64::sinh),
    ("cosh(x)", f64::cosh),
    ("tanh(x)", f64::tanh),
    ("abs(-x)", |x| x),
    ("min(x, 2) + max(x * x, -1)", |x| x + x * x),
    ("clamp(x, 0, 1) + clamp(2, 0, x)", |x| 2.0 * x),
    ("7 % (5 + x) + (3 * x + 8) % 4", |x| 2.0 + 2.0 * x),
];

/// Simpson's rule, from 0 to 1.
fn integral(function: impl Fn(f64) -> f64) -> f64 {
    const PANELS: u32 = 4000;
    let at = |halves: u32| function(f64::from(halves) / f64::from(2 * PANELS));
    let sum: f64 = (0..PANELS).map(|panel| at(2 * panel) + 4.0 * at(2 * panel + 1) + at(2 * panel + 2)).sum();
    sum / f64::from(6 * PANELS)
}

/// The argument has every term in its own series. Few steps show that the answer did not come from the fallback.
#[test]
fn the_series_of_each_operation_gives_its_integral_in_a_few_steps() {
    const MOST_STEPS: u64 = 20;
    for (formula, function) in FUNCTIONS {
        let source = flow("x = 0.3, sum", &format!("diff {{ d(x) == x; d(sum) == {formula}; }}"));
        let program = load(&compile(&source), exact(Solver::Adaptive).period(1, 1).tolerances(1e-13, 1e-13));
        let instance = run(&program, 1);
        let (found, wanted) = (real(&program, &instance, "sum"), integral(|time| function(0.3 * time.exp())));
        assert!((found - wanted).abs() < 1e-11, "`{formula}` gives {found}, not {wanted}");
        assert!(instance.statistics().steps <= MOST_STEPS, "`{formula}`: {:?}", instance.statistics());
    }
}

/// A stiff solver whose Jacobian is wrong still gets the answer, but only with many short steps or iterations.
#[track_caller]
fn assert_solved_with_ease(source: &str, name: &str, wanted: f64) {
    const MOST_EVALUATIONS: u64 = 150;
    let program = load(&compile(source), exact(Solver::Stiff).period(1, 1).tolerances(1e-6, 1e-9));
    let instance = run(&program, 1);
    let (found, statistics) = (real(&program, &instance, name), instance.statistics());
    assert!((found - wanted).abs() < 1e-5, "{found} is not {wanted} in {source}");
    assert!(statistics.evaluations <= MOST_EVALUATIONS, "{statistics:?} in {source}");
}

/// The state is pulled hard towards where the function has the value that it has at `goal`.
#[test]
fn the_slope_of_each_operation_lets_newton_converge() {
    for (formula, function) in FUNCTIONS {
        let pull = 1e8f64.copysign(function(0.8) - function(0.3));
        let equations =
            format!("alge {{ goal == 0.3 * exp(time); }} diff {{ d(x) == goal + {pull:e} * (f(goal) - f(x)); }}");
        let source = format!("function real f(real x) = {formula}; {}", flow("x = 0.3, goal", &equations));
        assert_solved_with_ease(&source, "x", 0.3 * 1f64.exp());
    }
}

#[test]
fn the_jacobian_sees_through_algebraic_variables() {
    let equations = "alge { pull == 1e8 * miss; miss == (square - exp(-time)) * (1 + square); square == x * y; }
                     diff { d(x) == -pull; d(y) == 1e8 * (x - y); }";
    assert_solved_with_ease(&flow("x = 1, y = 1, pull, miss, square", equations), "y", (-0.5f64).exp());
}

/// The mean follows `cos(time)`, and each state decays towards the mean.
#[test]
fn one_sum_may_feed_every_state() {
    const STATES: usize = 40;
    let sum = (0..STATES).map(|index| format!("x[{index}]")).collect::<Vec<_>>().join(" + ");
    let source = format!(
        "mode Top() {{
           write real x[{STATES}]; private real mean;
           alge {{ mean == ({sum}) / {STATES}; }}
           diff {{ for i in 0..{STATES} {{ d(x[i]) == 1e8 * (cos(time) - mean) + mean - x[i]; }} }}
         }}
         agent Main() {{ write real x[{STATES}] = 1; init {{ x[0] = 2; x[1] = 0; }} mode top = Top(); }}"
    );
    assert_solved_with_ease(&source, "x[0]", 1f64.cos() + (-1f64).exp());
}

/// Heat spreads at once around a ring, whose Jacobian fills in as it is factored, and leaks slowly.
#[test]
fn a_ring_of_states_is_solved_with_ease() {
    let source = "
        const int N = 60;
        mode Top() {
          write real x[N];
          diff {
            for i in 0..N { d(x[i]) == 1e8 * (x[(i + 1) % N] - 2 * x[i] + x[(i - 1) % N]) - 2 * i / (N - 1) * x[i]; }
          }
        }
        agent Main() { write real x[N] = 1; mode top = Top(); }";
    assert_solved_with_ease(source, "x[0]", (-1f64).exp());
}

#[test]
fn the_jacobian_follows_a_change_of_mode() {
    let source = "
        mode Follow() { write real x; read real y; diff { d(x) == 1e8 * (y - x) - y; } }
        mode Pair() {
          write real x, y;
          diff { d(y) == -y; }
          mode follow = Follow();
          trans from default to follow
        }
        mode Top() {
          write real x, y;
          mode one = Pair(); mode other = Pair()[x, y := y, x];
          trans from default to one
          trans from one to other when time >= 0.4
        }
        agent Main() { write real x = 1, y = 1; mode top = Top(); }";
    assert_solved_with_ease(source, "y", (-1f64).exp());
}
