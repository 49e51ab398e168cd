//! Durations in settings are exact fractions.

use hybridvm::Duration;

use crate::{assert_diagnostics, compile_text, module};

fn period(expression: &str) -> Duration {
    let definitions = "const int RATE = 60; const real STEP = 0.1; function real half(real x) = x / 2;";
    module(&compile_text(format!("{definitions} settings {{ period = {expression}; }}"))).settings.period
}

#[test]
fn rational_arithmetic_is_not_rounded() {
    for (expression, numerator, denominator) in [
        ("8ms", 1, 125),
        ("1/60", 1, 60),
        ("1 / RATE", 1, 60),
        ("3 * STEP", 3, 10),
        ("STEP + 0.2 - 1/3 * -1", 19, 30),
        ("half(1/7)", 1, 14),
        ("3 ^ -2", 1, 9),
        ("RATE > 50 && STEP != 1 ? min(1/3, 1) : sqrt(2)", 1, 3),
    ] {
        assert_eq!(period(expression), Duration::new(numerator, denominator).unwrap(), "{expression}");
    }
}

#[test]
fn other_arithmetic_gives_the_decimal_of_its_double() {
    assert_eq!(period("sqrt(2)"), "1.4142135623730951".parse().unwrap());
    assert_eq!(period("half(sqrt(RATE + 4))"), Duration::from_millis(4000));
    assert!((period("sqrt(2) * 1us").seconds() / 2e-12f64.sqrt() - 1.0).abs() < 1e-12);
}

#[test]
fn a_value_that_cannot_be_used_is_refused() {
    for (setting, message) in [
        ("period = 0", "1:21 `period` must be above zero"),
        ("until = -1", "1:20 `until` must be zero or more"),
        ("period = 1/0", "1:21 `period` must be finite"),
        ("until = 1e30", "1:20 `until` must be a fraction of two numbers of at most 64 bits"),
        ("period = time", "1:21 a setting cannot use `time`"),
        ("solver = rk5", "1:21 `solver` must be `euler`, `rk4`, `adaptive` or `stiff`"),
        ("events = never", "1:21 `events` must be `tick` or `exact`"),
        ("step_limit = 0", "1:25 `step_limit` must be a whole number above zero"),
        ("step_limit = 1.5", "1:25 `step_limit` must be a whole number above zero"),
        ("perod = 1", "1:12 unknown setting `perod`"),
        ("atol = 1; atol = 2", "1:22 `atol` is set twice"),
    ] {
        assert_diagnostics(&format!("settings {{ {setting}; }}"), &[message]);
    }
}
