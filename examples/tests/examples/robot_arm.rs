//! The joints move at constant speeds, so each hand-over has a known time and place.

use hybridvm::Value;
use hybridvm_examples::ROBOT_ARM;

use crate::run::{Run, assert_near, programs};

/// A quarter turn takes 4.5 s, and the outer arm takes 3 s to come down.
const HANDOVERS: [(&str, f64); 4] = [("grip", 4.5), ("descend", 9.0), ("open", 12.0), ("finish", 21.0)];

fn angles(run: &Run) -> [f64; 3] {
    ["turn", "lift", "bend"].map(|name| run.real(name).to_degrees())
}

fn assert_pose(run: &Run, wanted: [f64; 3]) {
    angles(run).into_iter().zip(wanted).for_each(|(found, wanted)| assert_near(found, wanted, 1e-9));
}

#[test]
fn it_picks_up_releases_and_returns_in_that_order() {
    let poses = [[90.0, 40.0, -60.0], [180.0, 60.0, 30.0], [180.0, 60.0, -60.0], [0.0, 60.0, 30.0]];
    for program in programs(ROBOT_ARM) {
        let mut run = Run::start(&program, &[]);
        for ((name, time), pose) in HANDOVERS.into_iter().zip(poses) {
            while run.advance() && !run.fired(name) {
                assert_eq!(run.is_true("holding"), (4.5..12.0).contains(&run.time()));
            }
            assert_eq!(run.time(), time, "{name}");
            assert_pose(&run, pose);
        }
        while run.advance() {
            assert_pose(&run, poses[3]);
        }
        assert_eq!(run.value("delivered"), Value::Int(1));
    }
}

#[test]
fn the_joints_keep_to_their_ranges_and_speeds_and_carry_the_gripper() {
    for program in programs(ROBOT_ARM) {
        let mut run = Run::start(&program, &[("objects", Value::Int(2))]);
        let mut before = angles(&run);
        while run.advance() {
            let after = angles(&run);
            for (joint, speed) in [20.0, 10.0, 30.0].into_iter().enumerate() {
                assert_near(after[joint], before[joint], speed * 0.01 + 1e-9);
            }
            assert_near(after[1], 50.0, 10.0 + 1e-9);
            assert!(after[2] <= 30.0 + 1e-9);
            let [turn, lift, bend] = after.map(f64::to_radians);
            let radius = lift.cos() + 0.8 * (lift + bend).cos();
            assert_near(run.real("x"), radius * turn.cos(), 1e-9);
            assert_near(run.real("y"), radius * turn.sin(), 1e-9);
            assert_near(run.real("z"), lift.sin() + 0.8 * (lift + bend).sin(), 1e-9);
            before = after;
        }
        assert!(run.is_true("holding"), "the second object is under way");
    }
}
