//! Host functions under the solvers, and what a host sees of the instants between ticks.

use std::sync::{Arc, Mutex};

use hybridvm::{ErrorKind, FaultKind, Syscalls};

use super::*;

fn load_with_function(source: &str, choices: Choices, function: fn(f64) -> Result<f64, i32>) -> Program {
    let mut syscalls = Syscalls::default();
    syscalls.add("real host(real)", move |arguments| function(arguments.real(0))).unwrap();
    let bytecode = compile(&format!("extern real host(real); mode Idle() {{}} {source}"));
    Program::load_with_syscalls(&bytecode, &choices.0, syscalls).unwrap()
}

fn solvers_and_back_ends(solvers: &[Solver]) -> impl Iterator<Item = (Solver, Backend)> {
    solvers.iter().flat_map(|&solver| BACKENDS.iter().map(move |&backend| (solver, backend)))
}

/// The state is `1 / (1 + time)`.
#[test]
fn a_host_function_works_in_a_rate_and_a_guard() {
    let source = flow(
        "x = 1",
        "diff { d(x) == -host(x); } mode a = Idle(); mode b = Idle();
         trans from default to a  trans from a to b when host(x) <= 0.16",
    );
    for (solver, backend) in solvers_and_back_ends(&VARIABLE_STEP_SOLVERS) {
        let choices = exact(solver).on(backend).period(2, 1).tolerances(1e-10, 1e-12);
        let program = load_with_function(&source, choices, |x| Ok(x * x));
        let mut instance = Instance::new(&program).unwrap();
        let mut found = times_of_steps(&mut instance, 2).unwrap();
        found.push(real(&program, &instance, "x"));
        assert!(are_near(&found, &[1.5, 0.2], 1e-7), "{found:?} with {solver:?}");
    }
}

#[test]
fn a_host_function_in_a_guard_alone_has_each_of_its_roots_found() {
    let source = flow(
        "x",
        "mode a = Idle(); mode b = Idle(); trans from default to a
         trans from a to b when host(time) > 0.5  trans from b to a when host(time) < 0.5",
    );
    let wanted = [1.0, 5.0, 13.0, 17.0].map(|sixths| sixths * std::f64::consts::FRAC_PI_6);
    for solver in SOLVERS {
        let program = load_with_function(&source, exact(solver).period(1, 1), |time| Ok(time.sin()));
        let found = times_of_steps(&mut Instance::new(&program).unwrap(), 10).unwrap();
        assert!(are_near(&found, &wanted, 1e-12), "{found:?} with {solver:?}");
    }
}

#[test]
fn the_stiff_solver_takes_long_steps_through_a_host_function() {
    let source = flow("x = 1", "diff { d(x) == 1e8 * (exp(-3 * time) - host(x)) - x; }");
    let program = load_with_function(&source, exact(Solver::Stiff).period(1, 1), |x| Ok(x * x * x));
    let instance = run(&program, 1);
    assert!((real(&program, &instance, "x") - (-1f64).exp()).abs() < 1e-7);
    assert!(instance.statistics().evaluations < 1000, "{:?}", instance.statistics());
}

#[test]
fn a_host_function_that_fails_on_the_solution_is_the_fault_host() {
    let in_a_rate = flow("x", "diff { d(x) == 2 * host(x); }");
    let in_a_guard =
        flow("x", "diff { d(x) == 2; } mode a = Idle(); trans from default to a  trans from a to a when host(x) < 0");
    for (solver, backend) in solvers_and_back_ends(&SOLVERS) {
        for source in [&in_a_rate, &in_a_guard] {
            let choices = exact(solver).on(backend).period(1, 10);
            let program = load_with_function(source, choices, |x| if x < 0.7 { Ok(1.0) } else { Err(-5) });
            let mut instance = Instance::new(&program).unwrap();
            let fault = instance.run(10).unwrap_err();
            assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Host), "{fault} with {solver:?}");
            assert!(["`host(x)`", "code -5"].iter().all(|part| fault.to_string().contains(part)), "{fault}");
            assert!((0.349..0.401).contains(&instance.time()), "{fault} with {solver:?}");
        }
    }
}

/// A step may reach far beyond the guard, where the model never goes.
#[test]
fn a_host_function_that_fails_only_beyond_a_guard_is_no_fault() {
    let source = flow(
        "x",
        "diff { d(x) == host(x); } mode a = Idle();
         trans from default to a  trans from a to a when x >= 0.7 do { x = 0; }",
    );
    for solver in VARIABLE_STEP_SOLVERS {
        let choices = exact(solver).period(2, 1);
        let program = load_with_function(&source, choices, |x| if x < 0.71 { Ok(1.0) } else { Err(-5) });
        let found = times_of_steps(&mut Instance::new(&program).unwrap(), 1).unwrap();
        assert!(are_near(&found, &[0.7, 1.4], 1e-12), "{found:?} with {solver:?}");
    }
}

#[test]
fn running_to_a_step_stops_between_ticks_and_a_tick_goes_on_from_there() {
    for solver in SOLVERS.into_iter().skip(1) {
        let program = load(&compile(BALL), exact(solver));
        let mut instance = Instance::new(&program).unwrap();
        instance.run_to_step(100).unwrap();
        let seen = [instance.time(), real(&program, &instance, "h"), real(&program, &instance, "v")];
        assert!(are_near(&seen, &[1.0, 0.0, 1.0], 1e-6), "{seen:?} with {solver:?}");
        assert_eq!((instance.ticks(), instance.steps().count()), (3, 1));
        instance.tick().unwrap();
        assert_eq!((instance.ticks(), instance.time(), instance.steps().count()), (4, 1.2, 0));
        let statistics = instance.statistics();
        assert_eq!((statistics.events, statistics.restarts), (1, 1));
    }
}

/// It rings at 0.25, noting its input, and would then hear a post.
const BELL: &str = "
    settings { period = 1; }
    mode Idle() {}
    mode Top() {
      read real u; read channel go; write channel ring; write real seen, heard;
      mode waiting = Idle(); mode rung = Idle(); mode done = Idle();
      trans from default to waiting
      trans from waiting to rung when time >= 0.25 sync ring! do { seen = u; }
      trans from rung to done sync go? do { heard = time; }
    }
    agent Main() { read real u; read channel go; write channel ring; write real seen, heard; mode top = Top(); }";

#[test]
fn inputs_and_posts_wait_for_the_tick_and_a_send_is_seen_after_it() {
    for (solver, backend) in solvers_and_back_ends(&SOLVERS) {
        let program = &load(&compile(BELL), exact(solver).on(backend));
        let (mut instance, input) = (Instance::new(program).unwrap(), program.handle("u").unwrap());
        instance.set(input, 3.0).and_then(|()| instance.start()).unwrap();
        instance.set(input, 4.0).and_then(|()| instance.post(program.channel("go")?)).unwrap();
        for has_rung in [true, false] {
            instance.tick().unwrap();
            assert_eq!(instance.has_fired(program.channel("ring").unwrap()).unwrap(), has_rung);
            assert_eq!(["seen", "heard", "u"].map(|name| real(program, &instance, name)), [3.0, 1.0, 4.0]);
        }
    }
}

#[test]
fn bound_inputs_and_outputs_are_called_at_ticks_only() {
    const PLATFORM: &str = "unbound = ['heard']
        inputs.u = { syscall = 'read' }
        outputs.seen = { syscall = 'write' }";
    let bytecode = hybridvm_compiler::bind(&compile(BELL), "platform.toml", PLATFORM.as_bytes()).bytecode.unwrap();
    for (solver, backend) in solvers_and_back_ends(&SOLVERS) {
        let (calls, mut syscalls) = (Arc::new(Mutex::new(Vec::new())), Syscalls::default());
        let (reads, writes) = (calls.clone(), calls.clone());
        let read = move || {
            let mut calls = reads.lock().unwrap();
            calls.push("read".to_owned());
            calls.len() as f64
        };
        syscalls.add("real read()", move |_| read()).unwrap();
        syscalls.add("void write(real)", move |value| writes.lock().unwrap().push(value.real(0).to_string())).unwrap();
        let program = Program::load_with_syscalls(&bytecode, &exact(solver).on(backend).0, syscalls).unwrap();
        assert_eq!(run(&program, 2).statistics().extra_instants, 1);
        assert_eq!(*calls.lock().unwrap(), ["read", "0", "read", "1", "read", "1"]);
    }
}

#[test]
fn limits_that_no_solver_can_keep_are_refused() {
    let mut no_steps = exact(Solver::Adaptive);
    no_steps.0.step_limit = Some(0);
    let tolerances = [(-1e-8, 1e-8), (1e-8, f64::NAN), (f64::INFINITY, 1e-8)];
    for choices in
        tolerances.map(|(rtol, atol)| exact(Solver::Stiff).tolerances(rtol, atol)).into_iter().chain([no_steps])
    {
        assert_eq!(Program::load_with(&compile(BALL), &choices.0).unwrap_err().kind(), ErrorKind::Options);
    }
}
