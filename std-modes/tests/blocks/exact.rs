//! With exact events, blocks switch between ticks, and those that aim can follow an input that never rests.

use std::f64::consts::TAU;

use crate::bench::{Bench, during, lines};

/// The agents drive `u`, whose integral shows when it switched.
fn integral_of(agents: &str) -> Bench {
    Bench::model(&format!(
        "mode Count() {{ read bool is_on; write real u; alge {{ u == (is_on ? 1 : 0); }} }}
         agent Count() {{ read bool is_on; write real u; mode top = Count(); }}
         agent Main() {{ write real y; private real u; {agents} agent integrator = Integrator(); }}"
    ))
}

/// The block sees a `bool` that is true from 0.13 to 1.07, and then not again.
fn time_on(block: &str) -> Bench {
    integral_of(&format!(
        "private real pulse; private bool raw, is_on;
         agent source = PulseTrain(1, 10, 0.094, 0.13)[y := pulse];
         agent relay = Hysteresis(0.5, 0.5)[u, y := pulse, raw];
         agent block = {block}[u, y := raw, is_on];
         agent count = Count();"
    ))
}

#[test]
fn sources_switch_between_ticks() {
    integral_of("agent step = Step(1, 0.37)[y := u];").expect("y", |t| (t - 0.37).max(0.0)).check_with_exact_events();
    integral_of("agent pulses = PulseTrain(1, 25ms, 0.3)[y := u];").expect("y", |t| 0.3 * t).check_with_exact_events();
    integral_of("private real duty = 0.123; agent pwm = Pwm(25ms)[u, y := duty, u];")
        .expect("y", |t| 0.123 * t)
        .check_with_exact_events();
}

#[test]
fn delays_count_from_between_ticks() {
    time_on("Timer(0.21)").expect("y", |t| t.clamp(0.34, 1.07) - 0.34).check_with_exact_events();
    time_on("Debounce(0.21)").expect("y", |t| t.clamp(0.34, 1.28) - 0.34).check_with_exact_events();
    time_on("Watchdog(0.21)").expect("y", |t| (t - 0.34).max(0.0)).check_with_exact_events();
}

#[test]
fn an_edge_between_ticks_sets_a_latch() {
    Bench::model(
        "agent Main() {
           write bool y, rising; private real wave; private bool u, falling;
           agent source = PulseTrain(1, 10, 0.094, 0.13)[y := wave];
           agent relay = Hysteresis(0.5, 0.5)[u, y := wave, u];
           agent edges = EdgeDetector();
           agent latch = Latch()[set, reset := rising, falling];
         }",
    )
    .expect("y", during(&[(0.13, 1.07)]))
    .expect("rising", |_| false)
    .check_with_exact_events();
}

#[test]
fn sample_hold_samples_between_ticks() {
    Bench::model(
        "agent Main() { write real y; private real u; agent ramp = Ramp()[y := u]; agent hold = SampleHold(0.37); }",
    )
    .expect("y", |t| (t / 0.37 + 1e-9).floor() * 0.37)
    .check_with_exact_events();
}

#[test]
fn the_integrator_leaves_its_limit_where_the_input_changes_sign() {
    Bench::model(
        "agent Main() {
           write real y; private real u;
           agent ramp = Ramp(-1, 0, 2.37)[y := u];
           agent integrator = Integrator(1, -1, 1);
         }",
    )
    .expect(
        "y",
        |t| if t < 2.37 { (t * (2.37 - t / 2.0)).min(1.0) } else { (1.0 - (t - 2.37).powi(2) / 2.0).max(-1.0) },
    )
    .check_with_exact_events();
}

/// The plant cannot reach the setpoint, so the integral term settles on its limit with a rate of next to nothing.
#[test]
fn the_pid_rests_at_a_limit_without_chatter() {
    for (gains, limit) in [("0.5, 5.39", 0.42), ("0.6, 9", 0.32), ("0.3, 7.7", 0.13)] {
        Bench::model(&format!(
            "agent Main() {{
               write real y; private real setpoint = 1, measured;
               agent pid = Pid({gains}, 0, -{limit}, {limit});
               agent plant = LowPass2(3)[u, y := y, measured];
             }}"
        ))
        .expect("y", move |_| limit)
        .check_with_exact_events();
    }
}

fn profile(source: &str, block: &str) -> Bench {
    Bench::model(&format!(
        "agent Main() {{
           write real position, velocity; write bool done; private real target;
           agent source = {source}[y := target];
           agent block = {block};
         }}"
    ))
}

#[test]
fn a_profile_takes_up_a_jump_between_ticks() {
    const JUMP: &str = "Step(1, 0.37)";
    let part = |t: f64| ((t - 0.37) / 2.0).clamp(0.0, 1.0);
    let quintic = |r: f64| r.powi(3) * (10.0 - 15.0 * r + 6.0 * r * r);
    let triangular = |r: f64| if r < 0.5 { 2.0 * r * r } else { 1.0 - 2.0 * (1.0 - r).powi(2) };
    let check = |bench: Bench| bench.expect("done", |t| !(0.37..2.37).contains(&t)).check_with_exact_events();
    check(profile(JUMP, "MoveTo(0.5)").expect("position", lines(&[(0.0, 0.0), (0.37, 0.0), (2.37, 1.0)])));
    check(profile(JUMP, "Trapezoid(9, 1)").expect("position", move |t| triangular(part(t))));
    check(profile(JUMP, "MinimumJerk(2)").expect("position", move |t| quintic(part(t))));
}

/// Each is fast enough to reach the target of one tick before the next.
#[test]
fn a_profile_trails_a_moving_target_by_one_period() {
    const PERIOD: f64 = 0.1;
    for block in ["MoveTo(100)", "Trapezoid(100, 1e4)", "MinimumJerk(50ms)"] {
        profile("Sine(1, 0.3)", block)
            .expect("position", |t| (TAU * 0.3 * (t - PERIOD).max(0.0)).sin())
            .check_with_exact_events();
    }
}
