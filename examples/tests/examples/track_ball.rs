//! The head finds and follows the ball, and the legs know nothing of it.

use hybridvm::{Options, Program};
use hybridvm_compiler::Loader;
use hybridvm_examples::{TRACK_BALL, WALK};

use crate::run::{Run, assert_near, load, programs};

struct OnlyTheWalk;

impl Loader for OnlyTheWalk {
    fn load(&mut self, path: &str) -> Result<Vec<u8>, String> {
        assert_eq!(path, "walk.cn");
        Ok(WALK.into())
    }
}

fn trackers() -> [Program; 2] {
    let options = hybridvm_compiler::Options::default();
    let compilation = hybridvm_compiler::compile("track_ball.cn", TRACK_BALL.as_bytes(), &options, &mut OnlyTheWalk);
    assert!(compilation.diagnostics.is_empty(), "{}", compilation.diagnostics[0]);
    load(&compilation.bytecode.unwrap(), Options::default())
}

#[test]
fn the_head_finds_the_ball_and_keeps_it_near_the_middle_of_the_picture() {
    for program in trackers() {
        let mut run = Run::start(&program, &[]);
        let (mut finds, mut losses) = (0, 0);
        while run.advance() {
            let time = run.time();
            finds += usize::from(run.fired("find"));
            losses += usize::from(run.fired("lose"));
            // A whole search takes 7.5 s. The bearing changes by under 0.5 rad/s, and the gain is 5 per second.
            if (9.0..30.0).contains(&time) || time >= 43.0 {
                let bearing = (-900.0 * (0.3 * time).cos()).atan2(1500.0 - run.real("travelled"));
                assert_near(run.real("pan"), bearing, 0.1);
            }
        }
        assert_eq!((finds, losses), (2, 1));
    }
}

#[test]
fn the_head_keeps_to_the_range_and_speed_of_both_robots() {
    for program in trackers() {
        let mut run = Run::start(&program, &[]);
        let mut before = run.real("pan");
        while run.advance() {
            let pan = run.real("pan");
            assert!(pan.abs().to_degrees() <= 88.0 && (pan - before).abs() <= 3.011 * 0.008, "at {}", run.time());
            before = pan;
        }
    }
}

#[test]
fn the_legs_move_as_they_do_without_the_head() {
    for (tracker, walker) in trackers().iter().zip(&programs(WALK)) {
        let (mut tracking, mut walking) = (Run::start(tracker, &[]), Run::start(walker, &[]));
        while tracking.advance() && walking.advance() {
            for name in (0..4).flat_map(|leg| [format!("hip[{leg}]"), format!("knee[{leg}]")]) {
                assert_near(tracking.real(&name), walking.real(&name), 1e-9);
            }
        }
        assert!(tracking.real("travelled") > 500.0);
    }
}
