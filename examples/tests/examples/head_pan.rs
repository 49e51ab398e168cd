//! The head's angle is a triangle wave, and the paper's overlap says which periods are short enough.

use hybridvm::{Duration, ErrorKind, FaultKind, Options, Value};
use hybridvm_examples::HEAD_PAN;

use crate::run::{Run, assert_near, build, load, programs};

fn with_period(milliseconds: u64) -> Options {
    let mut options = Options::default();
    options.period = Some(Duration::from_millis(milliseconds));
    options
}

#[test]
fn the_head_sweeps_between_twenty_two_degrees_on_each_side() {
    for program in programs(HEAD_PAN) {
        let mut run = Run::start(&program, &[]);
        let mut turns = 0.0;
        while run.advance() {
            turns += f64::from(run.fired("turn"));
            let triangle = 22.0 - ((10.0 * run.time() + 22.0) % 88.0 - 44.0).abs();
            // Each turn may be a tick late, which costs that tick there and back.
            assert_near(run.real("pan"), triangle, 0.16 * turns + 0.08);
        }
        assert_eq!(turns, 5.0);
    }
}

#[test]
fn no_period_up_to_three_tenths_of_a_second_misses_a_turn() {
    let bytecode = build(HEAD_PAN, "Main");
    for program in (20..=300).step_by(7).flat_map(|period| load(&bytecode, with_period(period))) {
        let mut run = Run::start(&program, &[]);
        while run.advance() {
            assert!(run.real("pan").abs() <= 25.0);
        }
    }
}

#[test]
fn a_tick_that_jumps_the_overlap_is_a_fault() {
    for program in load(&build(HEAD_PAN, "Main"), with_period(1000)) {
        let mut run = Run::start(&program, &[("speed", Value::Real(13.0))]);
        assert_eq!(run.instance.run(20).unwrap_err().kind(), ErrorKind::Fault(FaultKind::Invariant));
        assert_eq!(run.real("pan"), 26.0);
    }
}
