use crate::bench::{Bench, during, steps};

const BOUNCY: &[(f64, f64)] = &[(0.0, 1.0), (1.2, 1.4), (2.0, 2.3), (3.0, 4.0), (4.1, 5.0)];

#[test]
fn timer_needs_an_unbroken_delay() {
    let timer = |delay| Bench::block("Timer", &[("delay", delay)]).input("u", during(BOUNCY));
    timer(3.0 * 0.1).expect("y", during(&[(0.3, 1.0), (3.3, 4.0), (4.4, 5.0)])).check();
    timer(0.0).expect("y", during(BOUNCY)).check();
}

#[test]
fn debounce_ignores_short_changes_in_both_directions() {
    let debounce = |delay, y| Bench::block("Debounce", &[("delay", delay), ("y", y)]).input("u", during(BOUNCY));
    debounce(0.4, 0.0).expect("y", during(&[(0.4, 1.8), (3.4, 5.4)])).check();
    debounce(0.4, 1.0).expect("y", during(&[(0.0, 1.8), (3.4, 5.4)])).check();
    debounce(0.0, 0.0).expect("y", during(BOUNCY)).check();
}

#[test]
fn edge_detector_is_true_in_the_instant_of_each_edge() {
    Bench::block("EdgeDetector", &[])
        .input("u", during(BOUNCY))
        .expect("rising", |t| BOUNCY[1..].iter().any(|&(start, _)| t == start))
        .expect("falling", |t| BOUNCY.iter().any(|&(_, end)| t == end))
        .check();
}

#[test]
fn each_edge_is_counted_once_in_any_order_of_agents() {
    let mut agents = [
        "agent count = Counter();",
        "agent edges = EdgeDetector();",
        "agent relay = Hysteresis(0.5, 0.5)[u, y := wave, u];",
        "agent source = PulseTrain(1, 3)[y := wave];",
    ];
    for _ in 0..2 {
        Bench::model(&format!(
            "mode Wait() {{}}
             mode Count() {{
               read bool rising; write int count; mode wait = Wait();
               trans from default to wait
               trans from wait to wait when rising do {{ count = count + 1; }}
             }}
             agent Counter() {{ read bool rising; write int count; mode top = Count(); }}
             agent Main() {{ write int count; private real wave; private bool u, rising, falling; {} }}",
            agents.concat()
        ))
        .expect("count", steps(&[(3.0, 1.0), (6.0, 2.0)]))
        .check();
        agents.reverse();
    }
}

#[test]
fn latch_remembers_and_its_reset_wins() {
    Bench::block("Latch", &[])
        .input("set", during(&[(0.0, 0.1), (2.0, 5.0)]))
        .input("reset", during(&[(1.0, 1.1), (3.0, 4.0)]))
        .expect("y", during(&[(0.0, 1.0), (2.0, 3.0), (4.0, 9.0)]))
        .check();
}

#[test]
fn watchdog_accepts_a_beat_on_the_deadline_but_not_a_stuck_input() {
    Bench::block("Watchdog", &[("timeout", 1.0)])
        .input("u", during(&[(1.5, 1.6), (2.5, 2.6), (3.0, 5.0), (6.0, 6.1)]))
        .expect("y", during(&[(1.0, 1.5), (4.0, 6.0), (7.0, 9.0)]))
        .check();
}
