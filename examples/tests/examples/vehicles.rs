//! The pedals switch as the paper describes, and the follower holds its distance.

use hybridvm::Value;
use hybridvm_examples::VEHICLES;

use crate::run::{Run, assert_near, programs};

const MASS: f64 = 1500.0;
const DRAG: f64 = 0.4;
const FULL_THROTTLE_LESS_ROLLING: f64 = 3000.0 - 200.0;

#[test]
fn at_full_throttle_the_speed_is_a_hyperbolic_tangent() {
    let top_speed = (FULL_THROTTLE_LESS_ROLLING / DRAG).sqrt();
    for program in programs(VEHICLES) {
        let mut run = Run::start(&program, &[]);
        while run.advance() && run.time() <= 15.0 {
            let phase = (20.0 / top_speed).atanh() + (run.time() - 10.0).max(0.0) * DRAG * top_speed / MASS;
            assert_near(run.real("leader_speed"), top_speed * phase.tanh(), 1e-9);
        }
    }
}

#[test]
fn the_brake_interrupts_a_saturated_throttle_which_comes_back_through_its_history() {
    for program in programs(VEHICLES) {
        let pedals = program.modes().find(|mode| mode.name().to_string() == "leader.plant.controller.top").unwrap();
        let mut run = Run::start(&program, &[]);
        let mut visited = vec![(0.0, run.instance.active_path(pedals).unwrap().to_string())];
        let mut has_eased = false;
        while run.advance() {
            let path = run.instance.active_path(pedals).unwrap().to_string();
            assert_eq!(path == "brake", run.real("leader.plant.force") < 0.0);
            if path != visited[visited.len() - 1].1 {
                has_eased = run.fired("ease");
                visited.push((run.time(), path));
            }
        }
        let (times, paths): (Vec<f64>, Vec<String>) = visited.into_iter().unzip();
        assert_eq!(paths, ["throttle.normal", "throttle.saturated", "brake", "throttle.normal"]);
        assert_eq!(times[..3], [0.0, 10.0, 15.0]);
        assert!(has_eased);
    }
}

#[test]
fn the_follower_closes_up_and_holds_its_distance_on_any_grade() {
    for program in programs(VEHICLES) {
        for grade in [-0.05, 0.0, 0.03] {
            let mut run = Run::start(&program, &[("grade", Value::Real(grade))]);
            while run.advance() {
                assert_near(run.real("gap"), 10.0, if run.time() < 10.0 { 3.0 } else { 0.5 });
            }
            assert_near(run.real("gap"), 10.0, 0.01);
            assert_near(run.real("leader_speed"), 15.0, 0.02);
            assert_near(run.real("follower_speed"), 15.0, 0.02);
        }
    }
}
