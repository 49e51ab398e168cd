//! Between switches the temperature is an exponential, so each switch has a known tick.

use hybridvm::Value;
use hybridvm_examples::THERMOSTAT;

use crate::run::{Run, assert_near, programs};

const LOSS: f64 = 0.1;

fn temperature(initial: f64, supply: f64, elapsed: f64) -> f64 {
    let settled = supply / LOSS;
    settled + (initial - settled) * (-LOSS * elapsed).exp()
}

#[test]
fn follows_the_closed_form_and_switches_at_the_first_tick_past_each_bound() {
    for program in programs(THERMOSTAT) {
        let mut run = Run::start(&program, &[]);
        let (mut heating, mut initial, mut since, mut switches) = (true, 20.0, 0.0, 0);
        while run.advance() {
            let wanted = temperature(initial, if heating { 3.0 } else { 0.0 }, run.time() - since);
            if heating && wanted >= 22.0 || !heating && wanted <= 18.0 {
                (heating, initial, since, switches) = (!heating, wanted, run.time(), switches + 1);
            }
            assert_near(run.real("temperature"), wanted, 1e-9);
            assert_eq!(run.is_true("heating"), heating, "at {}", run.time());
        }
        // The first stop is at 10 ln(10/8) = 2.2 s. Cooling takes 10 ln(22/18) = 2.0 s and heating 10 ln(12/8) = 4.1 s.
        assert_eq!(switches, 20);
    }
}

#[test]
fn a_weak_heater_never_stops() {
    for program in programs(THERMOSTAT) {
        let mut run = Run::start(&program, &[("power", Value::Real(2.0))]);
        while run.advance() {
            assert!(run.is_true("heating"));
        }
        assert_near(run.real("temperature"), 20.0, 1e-9);
    }
}
