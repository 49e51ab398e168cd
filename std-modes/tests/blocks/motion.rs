use std::f64::consts::{FRAC_PI_2, PI};

use crate::bench::{Bench, during, lines, steps};

#[test]
fn move_to_stops_on_each_target() {
    Bench::block("MoveTo", &[("speed", 3.0), ("position", 1.0)])
        .input("target", steps(&[(0.0, 1.0), (1.0, 3.1), (3.0, -2.0)]))
        .expect("position", lines(&[(0.0, 1.0), (1.0, 1.0), (1.7, 3.1), (3.0, 3.1), (4.7, -2.0)]))
        .expect("done", during(&[(0.0, 1.0), (1.7, 3.0), (4.7, 9.0)]))
        .check();
}

/// Checks a profile with a speed of 2 and an acceleration of 2, and its mirror image, against the corners of its
/// velocity. The position is the area under them.
#[track_caller]
fn check_trapezoid(targets: &'static [(f64, f64)], corners: &'static [(f64, f64)]) {
    const START: f64 = 1.0;
    let area = move |time: f64| -> f64 {
        let begun = corners.windows(2).filter(|pair| pair[0].0 < time);
        let strips = begun.map(|pair| (pair[0], pair[1].0.min(time)));
        strips.map(|((start, from), end)| (end - start) * (from + lines(corners)(end)) / 2.0).sum()
    };
    for sign in [1.0, -1.0] {
        let values = [("speed", 2.0), ("acceleration", 2.0), ("position", START), ("velocity", sign * corners[0].1)];
        Bench::block("Trapezoid", &values)
            .input("target", move |t| START + sign * steps(targets)(t))
            .expect("velocity", move |t| sign * lines(corners)(t))
            .expect("position", move |t| START + sign * area(t))
            .expect("done", move |t| t >= corners[corners.len() - 1].0)
            .check();
    }
}

#[test]
fn trapezoid_cruises_on_a_long_move() {
    check_trapezoid(&[(0.0, 6.0)], &[(0.0, 0.0), (1.0, 2.0), (3.0, 2.0), (4.0, 0.0)]);
}

#[test]
fn trapezoid_is_a_triangle_on_a_short_move() {
    check_trapezoid(&[(0.0, 0.5)], &[(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)]);
    check_trapezoid(&[(0.0, 2.0)], &[(0.0, 0.0), (1.0, 2.0), (2.0, 0.0)]);
}

#[test]
fn trapezoid_on_its_target_is_done() {
    check_trapezoid(&[(0.0, 0.0)], &[(0.0, 0.0)]);
}

#[test]
fn trapezoid_takes_a_further_target_while_it_brakes() {
    let corners = &[(0.0, 0.0), (1.0, 2.0), (1.5, 1.0), (2.0, 2.0), (3.0, 2.0), (4.0, 0.0)];
    check_trapezoid(&[(0.0, 2.0), (1.5, 5.5)], corners);
}

#[test]
fn trapezoid_comes_back_to_a_target_too_near_to_stop_at() {
    check_trapezoid(&[(0.0, 9.0), (2.0, 3.5)], &[(0.0, 0.0), (1.0, 2.0), (2.0, 2.0), (3.5, -1.0), (4.0, 0.0)]);
}

#[test]
fn trapezoid_only_brakes_for_a_target_at_its_stopping_distance() {
    check_trapezoid(&[(0.0, 1.0)], &[(0.0, 2.0), (1.0, 0.0)]);
}

#[test]
fn trapezoid_that_starts_too_fast_slows_to_its_speed() {
    check_trapezoid(&[(0.0, 6.0)], &[(0.0, 4.0), (1.0, 2.0), (2.0, 2.0), (3.0, 0.0)]);
}

/// The quintic Hermite basis: the weights of the way to go, the first velocity and the first acceleration.
fn hermite(r: f64) -> [f64; 3] {
    let rest = (1.0 - r).powi(3);
    [1.0 - rest * (1.0 + 3.0 * r + 6.0 * r * r), rest * r * (1.0 + 3.0 * r), rest * r * r / 2.0]
}

#[test]
fn minimum_jerk_follows_the_quintic() {
    let part = |t: f64| ((t - 1.0) / 2.0).clamp(0.0, 1.0);
    Bench::block("MinimumJerk", &[("duration", 2.0), ("position", 1.0)])
        .input("target", steps(&[(0.0, 1.0), (1.0, -3.0)]))
        .expect("position", move |t| 1.0 - 4.0 * hermite(part(t))[0])
        .expect("velocity", move |t| -60.0 * (part(t) * (1.0 - part(t))).powi(2))
        .expect("done", during(&[(0.0, 1.0), (3.0, 9.0)]))
        .check();
}

#[test]
fn minimum_jerk_carries_its_velocity_and_acceleration_into_a_new_move() {
    // The first move's derivatives with respect to its part of the time, at a quarter.
    let (position, velocity, acceleration) = (hermite(0.25)[0], 30.0 * (0.25 * 0.75_f64).powi(2), 5.625);
    Bench::block("MinimumJerk", &[("duration", 2.0)])
        .input("target", steps(&[(0.0, 1.0), (0.5, -1.0)]))
        .expect("position", move |t| {
            let [way, launch, push] = hermite(((t - 0.5) / 2.0).min(1.0));
            let second = position + way * (-1.0 - position) + launch * velocity + push * acceleration;
            if t < 0.5 { hermite(t / 2.0)[0] } else { second }
        })
        .expect("done", |t| t >= 2.5)
        .check();
}

#[test]
fn profiles_follow_each_other_as_modes_without_losing_a_tick() {
    Bench::model(
        "mode Script() {
           write real position; private real target = 2, velocity; private bool done;
           mode first = MoveTo(2); mode second = Trapezoid(2, 2); mode third = MinimumJerk(1);
           trans from default to first
           trans from first to second.init when done do { target = 4; }
           trans from second to third.init when done do { target = 0; }
         }
         agent Main() { write real position; mode top = Script(); }",
    )
    .expect("position", |t| match t {
        ..1.0 => 2.0 * t,
        1.0..2.0 => 2.0 + (t - 1.0).powi(2),
        2.0..3.0 => 4.0 - (3.0 - t).powi(2),
        _ => 4.0 - 4.0 * hermite((t - 3.0).min(1.0))[0],
    })
    .check();
}

#[test]
fn forward_kinematics_of_a_right_angle() {
    Bench::block("TwoLinkForward", &[("inner", 4.0), ("outer", 3.0)])
        .input("shoulder", |t| t)
        .input("elbow", |_| FRAC_PI_2)
        .expect("x", |t| 5.0 * (t + 0.75_f64.atan()).cos())
        .expect("y", |t| 5.0 * (t + 0.75_f64.atan()).sin())
        .check();
}

/// The point goes round the shoulder at a distance, clear of the negative x axis.
#[track_caller]
fn check_inverse([inner, outer, bend]: [f64; 3], distance: f64, [shoulder, elbow]: [f64; 2], is_reachable: bool) {
    let bearing = |t: f64| 0.75 * t - 3.0;
    Bench::block("TwoLinkInverse", &[("inner", inner), ("outer", outer), ("bend", bend)])
        .input("x", move |t| distance * bearing(t).cos())
        .input("y", move |t| distance * bearing(t).sin())
        .expect("shoulder", move |t| bearing(t) + shoulder)
        .expect("elbow", move |_| elbow)
        .expect("reachable", move |_| is_reachable)
        .check();
}

#[test]
fn inverse_kinematics_bends_either_way() {
    check_inverse([4.0, 3.0, 1.0], 5.0, [-0.75_f64.atan(), FRAC_PI_2], true);
    check_inverse([4.0, 3.0, -1.0], 5.0, [0.75_f64.atan(), -FRAC_PI_2], true);
}

#[test]
fn inverse_kinematics_gets_as_near_as_it_can_to_an_unreachable_point() {
    check_inverse([4.0, 3.0, 1.0], 9.0, [0.0, 0.0], false);
    check_inverse([4.0, 3.0, 1.0], 0.5, [0.0, PI], false);
    check_inverse([3.0, 4.0, 1.0], 0.5, [-PI, PI], false);
}

#[test]
fn inverse_kinematics_reaches_full_stretch_and_the_shoulder_itself() {
    Bench::block("TwoLinkInverse", &[("inner", 1.0), ("outer", 1.0)])
        .input("x", steps(&[(1.0, 2.0)]))
        .expect("elbow", steps(&[(0.0, PI), (1.0, 0.0)]))
        .expect("reachable", |_| true)
        .check();
}
