use std::f64::consts::TAU;

use crate::bench::{Bench, during, steps, tenths};

#[test]
fn step_comes_on_its_tick() {
    Bench::block("Step", &[]).expect("y", |_| 1.0).check();
    Bench::block("Step", &[("height", -2.0), ("start", 3.0 * 0.1), ("offset", 5.0)])
        .expect("y", steps(&[(0.0, 5.0), (0.3, 3.0)]))
        .check();
}

#[test]
fn no_solver_stage_sees_a_step_early() {
    Bench::model(
        "agent Main() {
           write real y; private real u;
           agent integrator = Integrator();
           agent step = Step(2, 1)[y := u];
         }",
    )
    .expect("y", |t| 2.0 * (t - 1.0).max(0.0))
    .check();
}

#[test]
fn ramp_starts_between_ticks() {
    Bench::block("Ramp", &[("slope", -2.0), ("start", 0.125), ("offset", 1.0)])
        .expect("y", |t| if t < 0.125 { 1.0 } else { 1.25 - 2.0 * t })
        .check();
}

#[test]
fn sine_has_its_frequency_in_hertz() {
    Bench::block("Sine", &[("amplitude", 2.0), ("frequency", 0.7), ("phase", 1.0), ("offset", 3.0)])
        .expect("y", |t| 3.0 + 2.0 * (TAU * 0.7 * t + 1.0).sin())
        .check();
}

#[test]
fn pulse_train_has_every_edge_on_its_tick() {
    let values = [("height", 2.0), ("period", 0.7), ("duty", 3.0 / 7.0), ("start", 0.2), ("offset", -1.0)];
    Bench::block("PulseTrain", &values)
        .expect("y", |t| if tenths(t) >= 2 && (tenths(t) - 2) % 7 < 3 { 1.0 } else { -1.0 })
        .check();
}

#[test]
fn pulse_train_with_no_duty_or_a_full_one_is_constant() {
    for duty in [0.0, 1.0] {
        Bench::block("PulseTrain", &[("period", 0.1), ("duty", duty)]).expect("y", move |_| duty).check();
    }
}

#[test]
fn pwm_is_high_for_its_duty_and_saturates() {
    let is_high = during(&[(0.0, 0.3), (1.0, 1.3), (2.0, 2.8), (4.0, 6.0)]);
    Bench::block("Pwm", &[("low", -5.0), ("high", 5.0)])
        .input("u", steps(&[(0.0, 0.3), (2.0, 0.8), (3.0, 0.0), (4.0, 1.0), (5.0, 7.0), (6.0, -1.0)]))
        .expect("y", move |t| if is_high(t) { 5.0 } else { -5.0 })
        .check();
}

#[test]
fn as_a_mode_a_signal_starts_afresh_through_init_and_otherwise_resumes() {
    for (entry, after_pause) in [("ramp.init", 3.0), ("ramp", 1.0)] {
        Bench::model(&format!(
            "mode Script() {{
               write real y;
               mode ramp = Ramp(); mode pause = Step(-1);
               trans from default to ramp
               trans from ramp to pause when time == 2
               trans from pause to {entry} when time == 3
             }}
             agent Main() {{ write real y; mode top = Script(); }}"
        ))
        .expect("y", move |t| match t {
            ..2.0 => t,
            2.0..3.0 => -1.0,
            _ => t - after_pause,
        })
        .check();
    }
}

#[test]
fn a_step_that_is_resumed_keeps_its_time() {
    Bench::model(
        "mode Away() {}
         mode Top() {
           write real y; mode step = Step(1, 1); mode away = Away();
           trans from default to step  trans from step to away when time == 0.5  trans from away to step when time >= 1
         }
         agent Main() { write real y; mode top = Top(); }",
    )
    .expect("y", steps(&[(0.0, 0.0), (1.5, 1.0)]))
    .check();
}
