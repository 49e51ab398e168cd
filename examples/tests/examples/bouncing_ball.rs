//! Each flight is a parabola, and each leaves the floor a fixed part slower than the last.

use hybridvm::Value;
use hybridvm_examples::BOUNCING_BALL;

use crate::run::{Run, assert_near, programs};

const GRAVITY: f64 = 9.81;
const PERIOD: f64 = 0.001;
const REST_SPEED: f64 = 0.1;

fn check_drop(height: f64, restitution: f64) {
    for program in programs(BOUNCING_BALL) {
        let values = [("height", Value::Real(height)), ("restitution", Value::Real(restitution))];
        let mut run = Run::start(&program, &values);
        let first_impact = (2.0 * GRAVITY * height).sqrt();
        // The drop is the second half of a flight that left the floor before time 0.
        let (mut speed, mut launch) = (first_impact, -first_impact / GRAVITY);
        while run.advance() && !run.fired("settle") {
            if run.fired("bounce") {
                assert_near(run.time(), launch + 2.0 * speed / GRAVITY + PERIOD / 2.0, PERIOD / 2.0);
                (speed, launch) = (restitution * speed, run.time());
            }
            let flown = run.time() - launch;
            assert_near(run.real("height"), speed * flown - GRAVITY * flown * flown / 2.0, 1e-9);
            assert_near(run.real("velocity"), speed - GRAVITY * flown, 1e-9);
        }
        while run.advance() {}
        let bounces = (REST_SPEED / first_impact).log(restitution).ceil() as i32;
        assert_eq!(run.value("bounces"), Value::Int(bounces));
        assert_eq!((run.real("height"), run.real("velocity")), (0.0, 0.0));
    }
}

#[test]
fn a_lively_ball_follows_its_parabolas_and_comes_to_rest() {
    check_drop(1.0, 0.8);
}

#[test]
fn so_does_a_dull_ball_from_higher_up() {
    check_drop(2.0, 0.5);
}
