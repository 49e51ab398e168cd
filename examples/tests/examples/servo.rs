//! The motor follows the profile as far as its supply allows.

use hybridvm::Value;
use hybridvm_examples::SERVO;

use crate::run::{Run, assert_near, programs};

#[test]
fn it_settles_with_little_overshoot_even_after_saturating() {
    for program in programs(SERVO) {
        for (supply, worst_lag) in [(12.0, 0.0..0.3), (2.0, 2.0..3.0)] {
            let mut run = Run::start(&program, &[("supply", Value::Real(supply))]);
            let mut lag: f64 = 0.0;
            while run.advance() {
                lag = lag.max(run.real("setpoint") - run.real("angle"));
                assert!(run.real("volts").abs() <= supply);
                assert!(run.real("angle") < 6.0 * 1.05);
            }
            assert!(worst_lag.contains(&lag), "{lag} with {supply} V");
            assert_near(run.real("angle"), 6.0, 1e-3);
        }
    }
}
