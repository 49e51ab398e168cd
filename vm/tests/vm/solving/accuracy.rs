//! The order of each solver, and its error and cost on problems with published answers.

use super::*;

/// The steps at `rtol = 1e-8`. A change here is a change in speed, so make it on purpose.
const PINNED_STEPS: [(&Problem, Solver, u64); 7] = [
    (&ROBERTSON, Solver::Stiff, 436),
    (&HIRES, Solver::Stiff, 850),
    (&VAN_DER_POL, Solver::Stiff, 3115),
    (&KEPLER, Solver::Stiff, 477),
    (&ROBERTSON, Solver::Adaptive, 14854),
    (&HIRES, Solver::Adaptive, 4478),
    (&KEPLER, Solver::Adaptive, 29),
];

/// The stiff problems are those of Hairer and Wanner, with the answers of SciPy's Radau method at `rtol = 1e-12`.
struct Problem {
    name: &'static str,
    variables: &'static str,
    equations: &'static str,
    /// In seconds, as a fraction.
    end: (u64, u64),
    answer: &'static [f64],
    /// About the size of the smallest state. `atol` is `rtol` times this.
    least_size: f64,
}

const ROBERTSON: Problem = Problem {
    name: "Robertson",
    variables: "a = 1, b, c",
    equations: "d(a) == 1e4 * b * c - 0.04 * a; d(b) == 0.04 * a - 1e4 * b * c - 3e7 * b^2; d(c) == 3e7 * b^2;",
    end: (40, 1),
    answer: &[0.715_827_068_719_4, 9.185_534_764_558e-6, 0.284_163_745_745_8],
    least_size: 1e-6,
};

const HIRES: Problem = Problem {
    name: "HIRES",
    variables: "a = 1, b, c, e, f, g, h, k = 0.0057",
    equations: "d(a) == -1.71 * a + 0.43 * b + 8.32 * c + 0.0007;
                d(b) == 1.71 * a - 8.75 * b;
                d(c) == -10.03 * c + 0.43 * e + 0.035 * f;
                d(e) == 8.32 * b + 1.71 * c - 1.12 * e;
                d(f) == -1.745 * f + 0.43 * g + 0.43 * h;
                d(g) == -280 * g * k + 0.69 * e + 1.71 * f - 0.43 * g + 0.69 * h;
                d(h) == 280 * g * k - 1.81 * h;
                d(k) == -280 * g * k + 1.81 * h;",
    end: (3_218_122, 10_000),
    answer: &[
        7.371_312_573_326e-4,
        1.442_485_726_316e-4,
        5.888_729_740_968e-5,
        1.175_651_343_283e-3,
        2.386_356_198_831e-3,
        6.238_968_252_743e-3,
        2.849_998_395_186e-3,
        2.850_001_604_814e-3,
    ],
    least_size: 1e-4,
};

const VAN_DER_POL: Problem = Problem {
    name: "Van der Pol",
    variables: "x = 2, v",
    equations: "d(x) == v; d(v) == ((1 - x^2) * v - x) / 1e-6;",
    end: (2, 1),
    answer: &[1.706_167_732_170_5, -0.892_809_701_024_8],
    least_size: 1.0,
};

/// An orbit of eccentricity 0.5 and period 1, which goes from its nearest point to its farthest in a turn and a half.
const KEPLER: Problem = Problem {
    name: "Kepler",
    variables: "x = 0.5, y, u, v = sqrt(3)",
    equations: "d(x) == 2 * pi * u; d(u) == -2 * pi * x / (x^2 + y^2)^1.5;
                d(y) == 2 * pi * v; d(v) == -2 * pi * y / (x^2 + y^2)^1.5;",
    end: (3, 2),
    answer: &[-1.5, 0.0, 0.0, -0.577_350_269_189_625_8],
    least_size: 1.0,
};

struct Solution {
    /// The largest of any state, relative to its size.
    error: f64,
    steps: u64,
}

impl Problem {
    fn solve(&self, solver: Solver, rtol: f64, ticks: u64) -> Solution {
        let choices = exact(solver).period(self.end.0, self.end.1 * ticks).tolerances(rtol, rtol * self.least_size);
        let program = load(&compile(&flow(self.variables, &format!("diff {{ {} }}", self.equations))), choices);
        let instance = run(&program, ticks);
        let names = self.variables.split(", ").map(|variable| variable.split(' ').next().unwrap());
        let errors = names
            .zip(self.answer)
            .map(|(name, wanted)| (real(&program, &instance, name) - wanted).abs() / wanted.abs().max(self.least_size));
        Solution { error: errors.fold(0.0, f64::max), steps: instance.statistics().steps }
    }
}

#[test]
fn the_steps_are_as_pinned() {
    let found = PINNED_STEPS.map(|(problem, solver, _)| (problem.name, solver, problem.solve(solver, 1e-8, 1).steps));
    assert_eq!(found, PINNED_STEPS.map(|(problem, solver, steps)| (problem.name, solver, steps)));
}

#[test]
fn the_error_follows_rtol() {
    for (problem, solver, _) in PINNED_STEPS {
        // The tolerance is of one step, and an orbit does not damp the errors of the many that `stiff` takes.
        let most_tolerances = if (problem.name, solver) == (KEPLER.name, Solver::Stiff) { 1000.0 } else { 30.0 };
        for rtol in [1e-4, 1e-7, 1e-10] {
            let error = problem.solve(solver, rtol, 1).error;
            assert!(
                error <= most_tolerances * rtol,
                "{} is off by {error:e} with {solver:?} at {rtol:e}",
                problem.name
            );
        }
    }
}

#[test]
fn the_period_changes_neither_the_error_nor_much_the_steps() {
    for solver in VARIABLE_STEP_SOLVERS {
        let [one, many] = [1, 3000].map(|ticks| KEPLER.solve(solver, 1e-8, ticks));
        assert!(many.error < 3.0 * one.error.max(1e-8), "{solver:?}: {} and {}", one.error, many.error);
        assert!(many.steps < one.steps + one.steps / 4, "{solver:?}: {} and {}", one.steps, many.steps);
    }
}

/// Steps grow as the tolerance to the power of `-1 / (order + 1)`.
#[test]
fn the_steps_grow_as_those_of_a_method_of_high_order() {
    const LOOSE: f64 = 1e-6;
    const TIGHT: f64 = 1e-12;
    for (solver, orders) in [(Solver::Stiff, 4.5..6.5), (Solver::Adaptive, 12.0..f64::INFINITY)] {
        let [few, many] = [LOOSE, TIGHT].map(|rtol| KEPLER.solve(solver, rtol, 1).steps as f64);
        let order = (LOOSE / TIGHT).ln() / (many / few).max(1.001).ln() - 1.0;
        assert!(orders.contains(&order), "{solver:?} has the order {order}, from {few} and {many} steps");
    }
}

/// The state `tan(time)` is reset whenever it reaches 1. Each error is the mean over periods that put the events at
/// different places in their steps.
#[test]
fn a_fixed_step_keeps_its_order_across_events() {
    const EVENTS: usize = 5;
    const SECONDS: u64 = 4;
    let source = "mode Idle() {}".to_owned()
        + &flow(
            "x",
            "diff { d(x) == 1 + x * x; } mode idle = Idle();
             trans from default to idle  trans from idle to idle when x >= 1 do { x = 0; }",
        );
    let (bytecode, wanted) = (compile(&source), EVENTS as f64 * std::f64::consts::FRAC_PI_4);
    for (solver, least_rate, wanted_order) in [(Solver::Euler, 400, 1.0), (Solver::Rk4, 40, 4.0)] {
        let error_at = |rate: u64| {
            let program = load(&bytecode, exact(solver).period(1, rate));
            let times = times_of_steps(&mut Instance::new(&program).unwrap(), SECONDS * rate).unwrap();
            (times[EVENTS - 1] - wanted).abs()
        };
        let [coarse, fine] =
            [1, 2].map(|factor| (0..8).map(|more| error_at(factor * (least_rate + more))).sum::<f64>());
        let order = (coarse / fine).log2();
        assert!((order - wanted_order).abs() < 0.4, "{solver:?} has the order {order}");
    }
}
