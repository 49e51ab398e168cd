//! Judges the robots by where they go.

use hybridvm::Value;
use hybridvm_examples::FORMATION;

use crate::run::{Run, assert_near, programs};

const PERIOD: f64 = 0.01;
const OBSTACLE_X: f64 = 8.0;
const OBSTACLE_RADIUS: f64 = 0.4;
const ROBOT_RADIUS: f64 = 0.2;
/// The followers' places, from the leader.
const PLACES: [(f64, f64); 2] = [(-1.5, 1.5), (-1.5, -1.5)];

fn poses(run: &Run) -> [[f64; 3]; 3] {
    [0, 1, 2].map(|robot| ["x", "y", "heading"].map(|name| run.real(&format!("{name}[{robot}]"))))
}

fn formation_error(run: &Run) -> f64 {
    let [leader, followers @ ..] = poses(run);
    let errors = followers.iter().zip(PLACES).map(|(at, (x, y))| (at[0] - leader[0] - x).hypot(at[1] - leader[1] - y));
    errors.fold(0.0, f64::max)
}

#[test]
fn they_form_up_go_round_the_obstacle_and_form_up_again() {
    for program in programs(FORMATION) {
        // The last two are dead ahead of a follower and of the leader.
        for obstacle_y in [1.3, -1.3, 1.5, 0.0] {
            let mut run = Run::start(&program, &[("obstacle_y", Value::Real(obstacle_y))]);
            let mut worst_error: f64 = 0.0;
            while run.advance() {
                let poses = poses(&run);
                for (robot, [x, y, _]) in poses.into_iter().enumerate() {
                    assert!((x - OBSTACLE_X).hypot(y - obstacle_y) > OBSTACLE_RADIUS + ROBOT_RADIUS);
                    assert!(poses[..robot].iter().all(|other| (x - other[0]).hypot(y - other[1]) > 2.0 * ROBOT_RADIUS));
                }
                if run.time() == 10.0 {
                    assert!(formation_error(&run) < 0.01);
                } else if run.time() > 10.0 {
                    worst_error = worst_error.max(formation_error(&run));
                }
            }
            assert!(worst_error > 0.3, "nobody left the formation for an obstacle at {obstacle_y}");
            assert!(formation_error(&run) < 0.001);
            assert_near(run.real("x[0]"), 0.5 * 40.0, 0.001);
        }
    }
}

#[test]
fn they_move_as_cars_do() {
    let tightest_curvature = 0.6_f64.tan() / 0.3;
    for program in programs(FORMATION) {
        let mut run = Run::start(&program, &[]);
        let mut before = poses(&run);
        while run.advance() {
            let after = poses(&run);
            for (from, to) in before.iter().zip(&after) {
                let (dx, dy, heading) = (to[0] - from[0], to[1] - from[1], (from[2] + to[2]) / 2.0);
                let forward = dx * heading.cos() + dy * heading.sin();
                assert!(0.0 < forward && forward <= PERIOD * 1.001);
                assert_near(dy * heading.cos() - dx * heading.sin(), 0.0, forward / 1000.0);
                assert!((to[2] - from[2]).abs() <= forward * tightest_curvature * 1.001);
            }
            before = after;
        }
    }
}
