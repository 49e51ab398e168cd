//! An agent that was quiet when an instant began still sees what others do in it.

use super::*;

const AGENTS: usize = 100;

/// The last agent rises at tick 2. Each other rises when `guard` says that the next has, and so a round later.
fn relay(guard: &str) -> String {
    let (size, ports) = (AGENTS + 1, "write int own; read int next, ahead; write int total; private int one = 1;");
    let ports = format!("{ports} read int all[{size}];");
    format!(
        "settings {{ period = 1; }}
         mode Rest() {{ }}
         mode Watch(int me) {{
           {ports}
           alge {{ total == own + ahead; }}
           mode low = Rest(); mode high = Rest();
           trans from default to low
           trans from low to high when {guard} || time >= 2 + {AGENTS} - 1 - me do {{ own = 1; }}
         }}
         agent Runner(int me) {{ {ports} mode top = Watch(me); }}
         agent Main() {{
           write int all[{size}] = 0, totals[{size}] = 0;
           for i in 0..{AGENTS} {{
             agent runner[i] = Runner(i)[own, next, total, ahead := all[i], all[i + 1], totals[i], totals[i + 1]];
           }}
         }}"
    )
}

#[test]
fn a_change_travels_against_the_order_of_turns_within_one_instant() {
    // The guard depends on one variable, on a whole array, and on a long chain of equations.
    for guard in ["next == 1", "all[me + one] == 1", &format!("ahead == max(1, {AGENTS} - 1 - me)")] {
        for program in &programs(&relay(guard)) {
            let mut instance = Instance::new(program).unwrap();
            for risen in [0, AGENTS, AGENTS] {
                instance.tick().unwrap();
                assert_eq!(value(program, &instance, "totals[0]"), Value::Int(risen as i32), "{guard}");
            }
        }
    }
}
