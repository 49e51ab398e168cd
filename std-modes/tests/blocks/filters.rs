use crate::bench::{Bench, lines, steps, tenths};

#[test]
fn low_pass_decays_from_its_initial_value() {
    Bench::block("LowPass", &[("time_constant", 0.5), ("y", 3.0)])
        .input("u", |_| 1.0)
        .expect("y", |t| 1.0 + 2.0 * (-t / 0.5).exp())
        .solver_error(1.0)
        .check();
}

#[test]
fn low_pass_2_has_the_butterworth_and_the_critical_step_response() {
    let step = |values| Bench::block("LowPass2", values).input("u", |_| 1.0).solver_error(1.0);
    let root = 2.0_f64.sqrt();
    let butterworth = move |t: f64| 1.0 - (-root * t).exp() * ((root * t).cos() + (root * t).sin());
    step(&[("omega", 2.0)]).expect("y", butterworth).check();
    step(&[("omega", 2.0), ("damping", 1.0)]).expect("y", |t| 1.0 - (1.0 + 2.0 * t) * (-2.0 * t).exp()).check();
}

#[test]
fn high_pass_passes_a_step_and_forgets_it() {
    Bench::block("HighPass", &[("time_constant", 0.5)])
        .input("u", steps(&[(1.0, 2.0)]))
        .expect("y", |t| if t < 1.0 { 0.0 } else { 2.0 * (-(t - 1.0) / 0.5).exp() })
        .solver_error(1.0)
        .check();
}

#[test]
fn a_time_constant_of_zero_is_refused() {
    assert!(Bench::block("LowPass", &[("time_constant", 0.0)]).refusal().contains("time_constant"));
}

#[test]
fn rate_limiter_has_a_rate_for_each_direction_and_turns_in_mid_course() {
    Bench::block("RateLimiter", &[("rise", 2.0), ("fall", 0.5), ("y", 1.0)])
        .input("u", steps(&[(0.0, 2.05), (1.0, -9.0), (3.0, 3.0)]))
        .expect("y", lines(&[(0.0, 1.0), (0.525, 2.05), (1.0, 2.05), (3.0, 1.05), (3.975, 3.0)]))
        .check();
}

#[test]
fn rate_limiter_follows_a_slow_input_and_limits_a_fast_one() {
    Bench::block("RateLimiter", &[]).input("u", |t| t / 2.0).expect("y", |t| t / 2.0).sampling_error(0.5).check();
    Bench::block("RateLimiter", &[]).input("u", |t| -1.0 - 3.0 * t).expect("y", |t| -t).check();
}

#[test]
fn dead_band_is_continuous() {
    Bench::block("DeadBand", &[("threshold", 1.0)])
        .input("u", |t| t - 4.0)
        .expect("y", lines(&[(0.0, -3.0), (3.0, 0.0), (5.0, 0.0), (8.0, 3.0)]))
        .check();
}

#[test]
fn sample_hold_samples_at_time_zero_and_is_never_a_tick_late() {
    for (period, length) in [(0.1, 1), (3.0 * 0.1, 3), (0.7, 7)] {
        Bench::block("SampleHold", &[("period", period)])
            .input("u", |t| 1.0 + t)
            .expect("y", move |t| 1.0 + f64::from(tenths(t) / length * length) / 10.0)
            .check();
    }
}

#[test]
fn sample_hold_keeps_its_pace_when_its_period_falls_between_ticks() {
    Bench::block("SampleHold", &[("period", 0.125)])
        .input("u", |t| (t * 8.0).floor())
        .expect("y", |t| (t * 8.0).floor())
        .without_exact_events()
        .check();
    Bench::block("SampleHold", &[("period", 1e-4)]).input("u", |t| t).expect("y", |t| t).without_exact_events().check();
}

#[test]
fn blocks_with_memory_close_a_loop_without_an_algebraic_one() {
    for block in ["LowPass()", "LowPass2()", "RateLimiter()", "SampleHold(1)", "Integrator()", "Pwm(1, 1, 1)"] {
        Bench::model(&format!(
            "agent Main() {{ write real y = 1; private real u;
               agent wire = DeadBand(1)[u, y := y, u];
               agent block = {block};
             }}"
        ))
        .expect("u", |_| 0.0)
        .check();
    }
}
