//! Judges the walk by its outputs, with the ERS-210's published dimensions, limits and speeds.

use std::{array, ops::RangeInclusive};

use hybridvm::{Duration, ErrorKind, FaultKind, Options, Program, Role, Value};
use hybridvm_examples::WALK;

use crate::run::{Run, assert_near, build, load, programs};

const LEGS: usize = 4;
const PERIOD: f64 = 0.008;
const HIP_DEGREES: RangeInclusive<f64> = -117.0..=117.0;
const KNEE_DEGREES: RangeInclusive<f64> = -27.0..=147.0;
const HIP_SPEED: f64 = 2.814;
const KNEE_SPEED: f64 = 2.836;
const HALF_LENGTH: f64 = 119.0 / 2.0;
const HALF_WIDTH: f64 = 118.4 / 2.0;
const CENTRE_OF_MASS: f64 = 10.0;
const STANDING_HEIGHT: f64 = 112.0;

/// A paw's place: forward of the middle of the body, to its left, and below the shoulders.
#[derive(Clone, Copy)]
struct Paw {
    forward: f64,
    left: f64,
    down: f64,
}

/// The outputs at one tick.
struct Pose {
    time: f64,
    hip: [f64; LEGS],
    knee: [f64; LEGS],
    ground: [bool; LEGS],
    travelled: f64,
}

fn facing(leg: usize) -> f64 {
    if leg % 2 == 1 { 1.0 } else { -1.0 }
}

impl Pose {
    fn of(run: &Run) -> Pose {
        Pose {
            time: run.time(),
            hip: array::from_fn(|leg| run.real(&format!("hip[{leg}]"))),
            knee: array::from_fn(|leg| run.real(&format!("knee[{leg}]"))),
            ground: array::from_fn(|leg| run.is_true(&format!("ground[{leg}]"))),
            travelled: run.real("travelled"),
        }
    }

    /// Forward kinematics, first through the knee and then through the hip.
    fn paw(&self, leg: usize) -> Paw {
        let (shank, offset) = if facing(leg) > 0.0 { (66.0, 18.88) } else { (70.88, 29.36) };
        let (hip, knee) = (self.hip[leg], self.knee[leg]);
        let across = 12.8 + shank * knee.sin() - offset * knee.cos();
        let along = 64.0 + shank * knee.cos() + offset * knee.sin();
        Paw {
            forward: facing(leg) * (HALF_LENGTH + across * hip.cos() + along * hip.sin()),
            left: if leg < 2 { -HALF_WIDTH } else { HALF_WIDTH },
            down: along * hip.cos() - across * hip.sin(),
        }
    }

    fn is_standing(&self) -> bool {
        (0..LEGS).all(|leg| self.ground[leg] && (self.paw(leg).down - STANDING_HEIGHT).abs() < 0.01)
    }

    /// How far the centre of mass is inside the polygon of the paws on the ground.
    fn stability_margin(&self) -> f64 {
        const ANTICLOCKWISE: [usize; LEGS] = [0, 1, 3, 2];
        let paws: Vec<Paw> = ANTICLOCKWISE.iter().filter(|&&leg| self.ground[leg]).map(|&leg| self.paw(leg)).collect();
        let distances = paws.iter().zip(paws.iter().cycle().skip(1)).map(|(from, to)| {
            let (forward, left) = (to.forward - from.forward, to.left - from.left);
            (forward * -from.left - left * (CENTRE_OF_MASS - from.forward)) / forward.hypot(left)
        });
        distances.fold(f64::INFINITY, f64::min)
    }
}

fn record(program: &Program, values: &[(&str, Value)]) -> Vec<Pose> {
    let mut run = Run::start(program, values);
    let mut poses = vec![Pose::of(&run)];
    while run.advance() {
        poses.push(Pose::of(&run));
    }
    assert_eq!(run.time(), 60.0);
    poses
}

/// The default run on each back end, from the moment that the dog stands.
fn walks() -> [Vec<Pose>; 2] {
    programs(WALK).map(|program| {
        let mut poses = record(&program, &[]);
        poses.split_off(poses.iter().position(Pose::is_standing).expect("the dog never stands"))
    })
}

fn assert_within_joint_limits(poses: &[Pose]) {
    for (before, after) in poses.iter().zip(&poses[1..]) {
        for leg in 0..LEGS {
            let place = format!("leg {leg} at {}", before.time);
            assert!(HIP_DEGREES.contains(&before.hip[leg].to_degrees()), "hip angle of {place}");
            assert!(KNEE_DEGREES.contains(&before.knee[leg].to_degrees()), "knee angle of {place}");
            assert!((after.hip[leg] - before.hip[leg]).abs() <= HIP_SPEED * PERIOD, "hip speed of {place}");
            assert!((after.knee[leg] - before.knee[leg]).abs() <= KNEE_SPEED * PERIOD, "knee speed of {place}");
        }
    }
}

fn programs_with_period(milliseconds: u64) -> [Program; 2] {
    let mut options = Options::default();
    options.period = Some(Duration::from_millis(milliseconds));
    load(&build(WALK, "Main"), options)
}

#[test]
fn stands_up_from_lying_within_ten_seconds() {
    for poses in walks() {
        assert!((1.0..=10.0).contains(&poses[0].time), "it stands at {}", poses[0].time);
    }
}

#[test]
fn the_legs_step_in_turn_at_least_five_times_each() {
    for poses in walks() {
        let landings: Vec<usize> = poses
            .windows(2)
            .flat_map(|pair| (0..LEGS).filter(|&leg| !pair[0].ground[leg] && pair[1].ground[leg]))
            .collect();
        assert!(landings.len() >= 5 * LEGS);
        assert!(landings.iter().enumerate().all(|(step, &leg)| leg == step % LEGS), "{landings:?}");
    }
}

#[test]
fn three_paws_are_always_down_with_the_weight_between_them() {
    for pose in walks().iter().flatten() {
        assert!(pose.ground.iter().filter(|&&is_down| is_down).count() >= 3, "at {}", pose.time);
        assert!(pose.stability_margin() >= 10.0, "{} mm at {}", pose.stability_margin(), pose.time);
    }
}

#[test]
fn paws_move_over_the_floor_only_when_well_clear_of_it() {
    for poses in walks() {
        // The first ticks are the last hundredth of a millimetre of getting up.
        for pair in poses.windows(2).skip_while(|pair| pair[1].travelled == 0.0) {
            for leg in 0..LEGS {
                let [before, after] = [&pair[0], &pair[1]].map(|pose| pose.travelled + pose.paw(leg).forward);
                let clearance = STANDING_HEIGHT - pair[0].paw(leg).down;
                assert!((after - before).abs() < 1e-9 || clearance >= 14.0, "leg {leg} drags at {}", pair[0].time);
            }
        }
        assert!(poses.last().unwrap().travelled >= 700.0);
    }
}

#[test]
fn joints_keep_to_their_limits_and_speeds() {
    for program in programs(WALK) {
        assert_within_joint_limits(&record(&program, &[]));
    }
}

#[test]
fn the_joint_angles_put_each_paw_where_its_leg_wants_it() {
    for program in programs(WALK) {
        let mut run = Run::start(&program, &[]);
        while run.advance() {
            let pose = Pose::of(&run);
            for leg in 0..LEGS {
                let shoulder = facing(leg) * HALF_LENGTH;
                assert_near(pose.paw(leg).forward - shoulder, run.real(&format!("dog.x[{leg}]")), 1e-9);
                assert_near(pose.paw(leg).down, run.real(&format!("dog.leg[{leg}].top.y")), 1e-9);
            }
        }
    }
}

/// A run with a longer period sees each guard up to that much late, so it needs that much overlap.
#[test]
fn invariants_overlap_guards_by_two_periods() {
    for program in (16..=23).flat_map(programs_with_period) {
        let mut run = Run::start(&program, &[]);
        while run.advance() {}
        assert!(run.real("travelled") > 500.0);
    }
}

#[test]
fn a_controller_that_is_much_too_slow_misses_a_transition() {
    for program in programs_with_period(80) {
        let fault = Run::start(&program, &[]).instance.run(750).unwrap_err();
        assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Invariant));
    }
}

#[test]
fn the_controller_alone_reads_only_the_paw_sensors() {
    for program in load(&build(WALK, "Dog"), Options::default()) {
        let inputs = program.variables().filter(|variable| variable.is_root() && variable.role() == Role::Input);
        let names: Vec<String> = inputs.map(|input| input.name().to_string()).collect();
        assert_eq!(names, ["ground[0]", "ground[1]", "ground[2]", "ground[3]"]);
    }
}

#[test]
fn stuck_sensors_cause_no_fault_and_strain_no_joint() {
    for program in load(&build(WALK, "Dog"), Options::default()) {
        for is_pressed in [false, true] {
            let sensors =
                ["ground[0]", "ground[1]", "ground[2]", "ground[3]"].map(|name| (name, Value::Bool(is_pressed)));
            let poses = record(&program, &sensors);
            assert_within_joint_limits(&poses);
            // With no floor under it, the first paw keeps the token.
            assert_eq!(poses.last().unwrap().travelled > 100.0, is_pressed);
        }
    }
}

#[test]
fn the_bytecode_is_under_four_kibibytes() {
    let size = build(WALK, "Main").len();
    assert!(size < 4096, "{size} bytes");
}
