//! A sweep gives what single runs give, in order, and can be stopped.

use std::{cell::Cell, num::NonZeroUsize, ops::ControlFlow, panic::AssertUnwindSafe};

use hybridvm::{Error, ErrorKind, FaultKind, Outcome, Sweep, Variable};

use super::*;

const JOBS: [usize; 3] = [1, 2, 5];

pub fn sweep<'a>(base: &'a Instance<&Program>, varied: &[&str], ticks: u64, jobs: usize) -> Sweep<'a> {
    let varied: Vec<_> = varied.iter().map(|name| base.program().variable(name).unwrap()).collect();
    let mut sweep = Sweep::new(base, &varied, ticks).unwrap();
    sweep.set_jobs(NonZeroUsize::new(jobs).unwrap());
    sweep
}

pub fn outcomes<T>(sweep: &Sweep<'_>, cases: &[Vec<Value>], look: impl Fn(Outcome<'_>) -> T) -> Vec<T> {
    let mut seen = Vec::new();
    let flow = sweep.run(cases.iter().cloned(), |outcome| {
        assert_eq!(outcome.values.len(), cases[seen.len()].len());
        seen.push(look(outcome));
        ControlFlow::<()>::Continue(())
    });
    assert!(flow.unwrap().is_continue());
    seen
}

fn describe(instance: &Instance<&Program>, error: Option<&Error>) -> String {
    format!("{} {:?} {error:?}", observe(instance), instance.steps().collect::<Vec<_>>())
}

/// The value of [`STATEFUL`]'s input from a tick on, if it changes there.
fn input_at(tick: u64) -> Option<Value> {
    (tick % 9 < 2).then(|| Value::Real(1.0 + (tick % 7) as f64 / 3.0))
}

fn is_posted_at(tick: u64) -> bool {
    tick.is_multiple_of(13)
}

fn single_run(base: &Instance<&Program>, varied: &[Variable<'_>], case: &[Value], ticks: u64) -> String {
    let (program, mut instance) = (*base.program(), Instance::new(*base.program()).unwrap());
    instance.restore(&base.snapshot().unwrap()).unwrap();
    let mut run = || {
        varied.iter().zip(case).try_for_each(|(&variable, &value)| instance.set_value(variable, value))?;
        (0..=ticks).try_for_each(|tick| {
            input_at(tick).map_or(Ok(()), |value| instance.set_value(program.variable("u")?, value))?;
            if is_posted_at(tick) {
                instance.post(program.channel("pause")?)?;
            }
            if tick == 0 { instance.start() } else { instance.tick() }
        })
    };
    let error = run().err();
    describe(&instance, error.as_ref())
}

#[test]
fn every_outcome_is_that_of_a_single_run_whatever_the_jobs_and_the_count() {
    const VARIED: [&str; 2] = ["gain", "x"];
    let mut random = fastrand::Rng::with_seed(6);
    // Large gains break the invariant on the way, large initial values break it at once, and NaN is refused.
    let mut case = |index| match index % 50 {
        17 => vec![Value::Real(f64::NAN), Value::Int(0)],
        _ => vec![Value::Real(1200.0 * random.f64()), Value::Int(random.i32(0..1100))],
    };
    let cases: Vec<_> = (0..700).map(&mut case).collect();
    for (program, ticks) in programs(STATEFUL).iter().flat_map(|program| [(program, 0), (program, 40)]) {
        let mut base = Instance::new(program).unwrap();
        base.set(program.handle("top.work.first.warmth").unwrap(), 5.0).unwrap();
        let varied = VARIED.map(|name| program.variable(name).unwrap());
        let expected: Vec<_> = cases.iter().map(|case| single_run(&base, &varied, case, ticks)).collect();
        for ending in ["None", "fault[invariant] at t=0:", "cannot be NaN", &format!("t={}", ticks as f64 / 20.0)] {
            assert!(expected.iter().any(|text| text.contains(ending)), "{ending}");
        }
        for jobs in JOBS {
            let mut sweep = sweep(&base, &VARIED, ticks, jobs);
            for tick in (0..ticks + 20).rev() {
                input_at(tick).inspect(|&value| sweep.set_at(tick, program.variable("u").unwrap(), value).unwrap());
                is_posted_at(tick).then(|| sweep.post_at(tick, program.channel("pause").unwrap()).unwrap());
            }
            for count in [0, 1, 7, 65, cases.len()] {
                let found = outcomes(&sweep, &cases[..count], |outcome| describe(outcome.instance, outcome.error));
                assert_eq!(found, expected[..count], "{jobs} jobs");
            }
        }
    }
}

/// `x` is `rate * time`.
pub const RAMP: &str = "
    settings { period = 0.5; solver = euler; }
    mode Rise(real rate) { write real x; diff { d(x) == rate; } inv { x <= 1e300 } }
    agent Main(real rate in [0, 1e308]) { read real u; write real x; write channel done; mode top = Rise(rate); }";

#[test]
fn a_bad_case_has_its_own_error() {
    let program = &programs(RAMP)[0];
    let base = Instance::new(program).unwrap();
    let (real, too_many) = (|real| vec![Value::Real(real)], vec![Value::Int(1); 2]);
    let cases = [vec![], too_many, vec![Value::Bool(true)], real(-1.0), real(1e300), real(3.0)];
    let found = outcomes(&sweep(&base, &["rate"], 4, 2), &cases, |outcome| match outcome.error {
        Some(error) => Err((error.kind(), outcome.instance.ticks())),
        None => Ok(value(program, outcome.instance, "x")),
    });
    let (refused, faulted) = (Err((ErrorKind::Value, 0)), Err((ErrorKind::Fault(FaultKind::Invariant), 3)));
    assert_eq!(found, [refused, refused, refused, refused, faulted, Ok(Value::Real(6.0))]);
}

#[test]
fn what_cannot_be_swept_is_refused_at_once() {
    let (program, other) = (&programs(RAMP)[0], &programs(STATEFUL)[0]);
    let (base, kind) = (Instance::new(program).unwrap(), |error: Error| error.kind());
    assert_eq!(kind(Sweep::new(&started(other), &[], 1).unwrap_err()), ErrorKind::Value);
    assert_eq!(kind(Sweep::new(&base, &[other.variable("x").unwrap()], 1).unwrap_err()), ErrorKind::Name);
    let mut sweep = sweep(&base, &[], 1, 1);
    let mut set =
        |program: &Program, name, value| sweep.set_at(1, program.variable(name).unwrap(), value).map_err(kind);
    assert_eq!(set(program, "x", Value::Real(1.0)), Err(ErrorKind::Value));
    assert_eq!(set(program, "u", Value::Bool(true)), Err(ErrorKind::Value));
    assert_eq!(set(other, "u", Value::Real(1.0)), Err(ErrorKind::Name));
    assert_eq!(sweep.post_at(1, program.channel("done").unwrap()).map_err(kind), Err(ErrorKind::Value));
    assert_eq!(sweep.post_at(1, other.channel("pause").unwrap()).map_err(kind), Err(ErrorKind::Name));
}

#[test]
fn endless_cases_are_taken_only_a_little_ahead_until_the_receiver_stops() {
    let program = &programs(RAMP)[0];
    let base = Instance::new(program).unwrap();
    for jobs in JOBS {
        let (taken, mut received) = (Cell::new(0), 0);
        let cases = (0..).map(|rate| [rate]).inspect(|_| taken.set(taken.get() + 1));
        let flow = sweep(&base, &["rate"], 2, jobs).run(cases, |outcome| {
            assert_eq!(real(program, outcome.instance, "x"), f64::from(received));
            assert!(taken.get() <= received + 256 * jobs as i32);
            received += 1;
            if received == 5000 { ControlFlow::Break("enough") } else { ControlFlow::Continue(()) }
        });
        assert_eq!((flow.unwrap(), received), (ControlFlow::Break("enough"), 5000));
    }
}

#[test]
fn progress_can_stop_runs_that_would_take_years() {
    for program in &programs(RAMP) {
        let base = Instance::new(program).unwrap();
        for jobs in [1, 2] {
            let flow = sweep(&base, &["rate"], 1 << 60, jobs).run_with_progress(
                [[1.0]; 3],
                |outcome| panic!("{outcome:?} has ended"),
                |done| if done > 0.0 { ControlFlow::Break(done) } else { ControlFlow::Continue(()) },
            );
            assert!(flow.unwrap().break_value().unwrap() < 1.0);
        }
    }
}

#[test]
fn a_panic_of_the_receiver_ends_the_workers() {
    let program = &programs(RAMP)[0];
    let base = Instance::new(program).unwrap();
    // The first case faults at once, and the second would go on for years.
    let sweep = sweep(&base, &["rate"], 1 << 60, 2);
    let run = || sweep.run([[1e308], [1.0]], |_| -> ControlFlow<()> { panic!("the receiver has failed") });
    assert!(std::panic::catch_unwind(AssertUnwindSafe(run)).is_err());
}
