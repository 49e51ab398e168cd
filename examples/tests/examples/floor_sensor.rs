//! The flights shorten in a geometric series, so the bounce that ends the run is known.

use hybridvm::Value;
use hybridvm_examples::FLOOR_SENSOR;

use crate::run::{Run, assert_near, programs};

const PERIOD: f64 = 0.001;
const RESTITUTION: f64 = 0.8;

/// The time of each impact, up to the first that comes less than `shortest` after the one before.
fn impacts(shortest: f64) -> Vec<f64> {
    let drop = (2.0 * 20.0 / 9.8_f64).sqrt();
    let (mut times, mut flight) = (vec![drop], 2.0 * drop);
    loop {
        flight *= RESTITUTION;
        times.push(times[times.len() - 1] + flight);
        if flight < shortest {
            return times;
        }
    }
}

#[test]
fn the_floor_signals_each_impact_until_two_come_too_close_together() {
    for program in programs(FLOOR_SENSOR) {
        for (shortest, count) in [(1.0, 8), (2.0, 5), (5.0, 2)] {
            let mut run = Run::start(&program, &[("shortest", Value::Real(shortest))]);
            let mut signals = Vec::new();
            while run.advance() {
                assert_eq!(run.fired("bounce"), run.fired("report"));
                signals.extend(run.fired("report").then(|| run.time()));
            }
            let wanted = impacts(shortest);
            assert_eq!((signals.len(), wanted.len()), (count, count));
            // Each impact is noticed up to a tick late, and the next flight starts from there.
            signals.iter().zip(wanted).for_each(|(&found, wanted)| assert_near(found, wanted, count as f64 * PERIOD));
            assert_eq!(run.value("signals"), Value::Int(count as i32));
            assert_eq!((run.real("height"), run.real("velocity")), (0.0, 0.0));
            assert_near(run.real("distance"), signals[count - 1], 1e-9);
        }
    }
}
