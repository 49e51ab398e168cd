//! Models large enough for each way in which instances come to share code. With `euler` and a period of 1, every
//! expected value is a small whole number.

use std::fmt::Write;

use super::*;

const PRELUDE: &str = "settings { period = 1; solver = euler; } mode Idle() {}";

fn after_ticks(source: &str, ticks: u64, check: impl Fn(&dyn Fn(String) -> f64)) {
    for program in &programs(&format!("{PRELUDE} {source}")) {
        let mut instance = Instance::new(program).unwrap();
        instance.run(ticks).unwrap();
        check(&|name| real(program, &instance, &name));
    }
}

#[test]
fn irregular_wiring_and_constants() {
    let source = "
        mode Follow(real gain) { read real u; write real x; diff { d(x) == gain * u; } }
        agent A(real gain) { read real u; write real x; mode top = Follow(gain); }
        agent Main() {
          private real u[200]; write real x[200];
          init { for i in 0..200 { u[i] = i; } }
          for i in 0..200 { agent a[i] = A(i * i % 7)[u, x := u[i * i % 200], x[199 - i]]; }
        }";
    after_ticks(source, 3, |get| {
        (0..200).for_each(|i| assert_eq!(get(format!("x[{}]", 199 - i)), f64::from(3 * (i * i % 7) * (i * i % 200))));
    });
}

#[test]
fn a_chain_of_alternating_definitions_keeps_its_order() {
    let source = "
        mode Add() { read real u; write real y; alge { y == u + 1; } }
        mode Flip() { read real u; write real y; alge { y == -u; } }
        mode Source() { write real y; alge { y == time; } }
        agent A() { read real u; write real y; mode top = Add(); }
        agent B() { read real u; write real y; mode top = Flip(); }
        agent S() { write real y; mode top = Source(); }
        agent Main() {
          write real y[303];
          for i in 0..151 { agent a[i] = A()[u, y := y[302 - 2 * i], y[301 - 2 * i]]; }
          for i in 0..151 { agent b[i] = B()[u, y := y[301 - 2 * i], y[300 - 2 * i]]; }
          agent s = S()[y := y[302]];
        }";
    after_ticks(source, 4, |get| assert_eq!(get("y[0]".into()), -5.0));
}

#[test]
fn agents_that_are_all_different_step_in_declaration_order() {
    const AGENTS: usize = 60;
    let (mut source, mut instances, mut wanted) = (String::new(), String::new(), 0);
    for agent in 0..AGENTS {
        let sum = " + 1".repeat(agent);
        write!(source, "mode M{agent}() {{ write real n; mode s = Idle(); trans from default to s ").unwrap();
        write!(source, "trans from s to s when time{sum} == {agent} + 1 do {{ n = (3 * n{sum}) % 1009; }} }}").unwrap();
        write!(source, "agent A{agent}() {{ write real n; mode top = M{agent}(); }}").unwrap();
        write!(instances, "agent a{agent} = A{agent}();").unwrap();
        wanted = (3 * wanted + agent) % 1009;
    }
    write!(source, "agent Main() {{ write real n; {instances} }}").unwrap();
    after_ticks(&source, 2, |get| assert_eq!(get("n".into()), wanted as f64));
}

#[test]
fn a_long_chain_that_reverses_with_the_mode_is_no_loop() {
    let source = "
        mode Up() { write real y[50]; alge { y[0] == time; for i in 1..50 { y[i] == y[i - 1] + 1; } } }
        mode Down() { write real y[50]; alge { y[49] == time; for i in 0..49 { y[i] == y[i + 1] + 2; } } }
        mode Top() {
          write real y[50]; mode up = Up(); mode down = Down();
          trans from default to up  trans from up to down when y[49] >= 51
        }
        agent Main() { write real y[50]; mode top = Top(); }";
    after_ticks(source, 1, |get| assert_eq!(get("y[49]".into()), 50.0));
    after_ticks(source, 2, |get| assert_eq!(get("y[0]".into()), 100.0));
}

#[test]
fn the_code_does_not_grow_with_the_instances() {
    let machine_code = |rooms: usize| {
        let bytecode = compile(&format!(
            "mode Heat(real power) {{ write real x; diff {{ d(x) == power - x; }} }}
             agent Room(real power) {{ private real x; mode top = Heat(power); }}
             agent Main() {{ for i in 0..{rooms} {{ agent room[i] = Room(i); }} }}"
        ));
        let bytes = |backend| Program::load_with(&bytecode, &options(backend)).unwrap().memory().program;
        bytes(Backend::Auto) - bytes(Backend::Interpreter)
    };
    assert!(machine_code(10_000) <= machine_code(100) * 11 / 10);
}
