use crate::bench::{Bench, during, lines, steps};

#[test]
fn pid_adds_the_proportional_and_integral_terms_and_has_no_kick() {
    Bench::block("Pid", &[("kp", 2.0), ("ki", 0.5), ("kd", 3.0)])
        .input("setpoint", steps(&[(0.0, 5.0), (1.0, 8.0)]))
        .input("measured", |_| 5.0)
        .expect("y", |t| if t < 1.0 { 0.0 } else { 6.0 + 1.5 * (t - 1.0) })
        .check();
}

#[test]
fn pid_filters_the_derivative_of_a_measurement_that_a_later_agent_defines() {
    Bench::model(
        "agent Main() {
           write real y; private real setpoint = 0, measured;
           agent pid = Pid(0, 0, 3, -100, 100, 0.5);
           agent ramp = Ramp(2, 0, 7)[y := measured];
         }",
    )
    .expect("y", |t| -6.0 * (1.0 - (-t / 0.5).exp()))
    .solver_error(3.0)
    .check();
}

#[test]
fn pid_is_stable_with_a_filter_much_shorter_than_the_period() {
    Bench::model(
        "agent Main() {
           write real settled; private real setpoint = 0, measured, y;
           agent ramp = Ramp(2)[y := measured];
           agent pid = Pid(0, 0, 3, -100, 100, 1us);
           agent sample = SampleHold(4)[u, y := y, settled];
         }",
    )
    .expect("settled", steps(&[(4.0, -6.0)]))
    .check();
}

/// In saturation the integral term `i` has the rate `1 - i`. It would be 4 by the reversal if it wound up.
#[test]
fn pid_leaves_either_limit_as_soon_as_the_error_reverses() {
    for sign in [1.0, -1.0] {
        let integral = 1.0 - (-2.0_f64).exp();
        Bench::block("Pid", &[("kp", 1.0), ("ki", 1.0), ("low", -1.0), ("high", 1.0)])
            .input("setpoint", move |t| sign * if t < 2.0 { 2.0 } else { -0.1 })
            .expect("y", move |t| sign * if t < 2.0 { 1.0 } else { integral - 0.1 - 0.1 * (t - 2.0) })
            .solver_error(0.2)
            .check();
    }
}

#[test]
fn pid_with_only_an_integral_term_does_not_wind_up() {
    Bench::block("Pid", &[("kp", 0.0), ("ki", 1.0), ("low", -1.0), ("high", 1.0)])
        .input("setpoint", steps(&[(0.0, 1.0), (3.0, -1.0)]))
        .expect("y", lines(&[(0.0, 0.0), (1.0, 1.0), (3.0, 1.0), (5.0, -1.0)]))
        .check();
}

#[test]
fn pid_without_an_integral_term_gains_none_in_saturation() {
    Bench::block("Pid", &[("kp", 2.0), ("low", 1.0), ("high", 3.0), ("tracking", 0.5)])
        .input("setpoint", steps(&[(1.0, 5.0), (3.0, 1.0)]))
        .expect("y", steps(&[(0.0, 1.0), (1.0, 3.0), (3.0, 2.0)]))
        .check();
}

/// The controller's zero cancels the plant's pole.
#[test]
fn pid_closes_a_loop_round_a_lag() {
    Bench::model(
        "agent Main() {
           write real measured; private real setpoint = 1, drive;
           agent pid = Pid(2, 1)[y := drive];
           agent plant = LowPass(2)[u, y := drive, measured];
         }",
    )
    .expect("measured", |t| 1.0 - (-t).exp())
    .solver_error(0.25)
    .check();
}

#[test]
fn crossed_limits_are_refused() {
    for block in ["Pid", "Integrator"] {
        assert!(Bench::block(block, &[("low", 1.0), ("high", -1.0)]).refusal().contains("high"));
    }
}

#[test]
fn hysteresis_switches_at_its_thresholds_either_way_round() {
    const INPUT: &[(f64, f64)] = &[(0.0, 2.0), (1.0, 3.0), (2.0, 2.0), (3.0, 1.0), (4.0, 2.0), (5.0, 9.0)];
    let relay = |on, off, y| Bench::block("Hysteresis", &[("on", on), ("off", off), ("y", y)]).input("u", steps(INPUT));
    relay(3.0, 1.0, 0.0).expect("y", during(&[(1.0, 3.0), (5.0, 9.0)])).check();
    relay(1.0, 3.0, 1.0).expect("y", during(&[(0.0, 1.0), (3.0, 5.0)])).check();
    relay(2.0, 2.0, 0.0).expect("y", during(&[(0.0, 3.0), (4.0, 9.0)])).check();
}

#[test]
fn lead_lag_jumps_by_the_ratio_and_settles_at_the_gain() {
    for lead in [3.0, 0.25] {
        Bench::block("LeadLag", &[("lead", lead), ("lag", 1.0), ("gain", 2.0)])
            .input("u", |_| 1.0)
            .expect("y", move |t| 2.0 * (1.0 + (lead - 1.0) * (-t).exp()))
            .solver_error(1.0)
            .check();
    }
}

#[test]
fn integrator_stops_at_both_limits_and_leaves_at_once() {
    Bench::block("Integrator", &[("gain", -2.0), ("low", -1.0), ("high", 2.05), ("y", 1.0)])
        .input("u", steps(&[(0.0, -1.0), (2.0, 1.0), (6.0, -0.25)]))
        .expect("y", lines(&[(0.0, 1.0), (0.525, 2.05), (2.0, 2.05), (3.525, -1.0), (6.0, -1.0), (8.0, 0.0)]))
        .check();
}

#[test]
fn integrator_that_starts_outside_its_limits_starts_on_them() {
    Bench::block("Integrator", &[("high", 2.0), ("y", 5.0)]).input("u", |_| -1.0).expect("y", |t| 2.0 - t).check();
}

#[test]
fn a_saturated_integrator_passes_on_no_more_than_its_limit() {
    Bench::model(
        "agent Main() {
           write real y; private real u = 5, limited = 1;
           agent first = Integrator(1, -1, 1)[y := limited];
           agent second = Integrator()[u := limited];
         }",
    )
    .expect("y", |t| t)
    .check();
}
