//! One run has the same bits however it is carried out: on any back end, in sweeps, and through snapshots and swaps.

use hybridvm::{ErrorKind, FaultKind, internal::seal};

use super::*;

const TICKS: u64 = 36;
/// The input changes so seldom that steps span several ticks.
const TICKS_PER_STIMULUS: u64 = 5;

fn every_method() -> impl Iterator<Item = (Solver, Events)> {
    let sampled = VARIABLE_STEP_SOLVERS.map(|solver| (solver, Events::Tick));
    SOLVERS.map(|solver| (solver, Events::Exact)).into_iter().chain(sampled)
}

fn on_each_back_end(solver: Solver, events: Events) -> Vec<Program> {
    let bytecode = compile(EVENTFUL);
    BACKENDS.iter().map(|&backend| load(&bytecode, exact(solver).events(events).on(backend))).collect()
}

fn stimulate_seldom(instance: &mut Instance<&Program>) {
    if instance.ticks() % TICKS_PER_STIMULUS == TICKS_PER_STIMULUS - 1 {
        stimulate(instance, instance.ticks());
    }
}

/// Goes to the next tick or step, and tells all that is there.
fn next_stop(instance: &mut Instance<&Program>) -> String {
    let ticks = instance.ticks();
    instance.run_to_step(1).unwrap();
    if instance.ticks() > ticks {
        stimulate_seldom(instance);
    }
    format!("{} {:?}", observe(instance), instance.statistics())
}

fn remaining_stops(instance: &mut Instance<&Program>) -> Vec<String> {
    std::iter::from_fn(|| (instance.ticks() < TICKS).then(|| next_stop(instance))).collect()
}

#[test]
fn a_run_restored_at_any_stop_on_any_back_end_continues_to_the_bit() {
    const STOPS_COMPARED: usize = 6;
    for (solver, events) in every_method() {
        let programs = on_each_back_end(solver, events);
        let unbroken = remaining_stops(&mut started(&programs[0]));
        assert_eq!(unbroken.len() > TICKS as usize + 4, events == Events::Exact);
        let mut original = started(&programs[0]);
        // These have another history, which must leave no trace.
        let mut others: Vec<_> = programs.iter().map(|program| run(program, 7)).collect();
        for wanted in unbroken.windows(STOPS_COMPARED) {
            let (snapshot, bytes) = (original.snapshot().unwrap(), original.save().unwrap());
            for other in &mut others {
                other.restore(&snapshot).unwrap();
                assert_eq!([(); STOPS_COMPARED].map(|()| next_stop(other)), wanted, "{solver:?} from memory");
                other.restore_saved(&bytes).unwrap();
                assert_eq!([(); STOPS_COMPARED].map(|()| next_stop(other)), wanted, "{solver:?} from bytes");
            }
            next_stop(&mut original);
        }
    }
}

#[test]
fn a_restored_run_is_saved_as_the_same_bytes() {
    for (solver, events) in every_method() {
        let program = &load(&compile(EVENTFUL), exact(solver).events(events));
        let (mut original, mut restored) = (started(program), run(program, 7));
        while original.ticks() < TICKS {
            let (stop, bytes) = (next_stop(&mut original), original.save().unwrap());
            restored.restore_saved(&bytes).unwrap();
            assert!(restored.save().unwrap() == bytes, "{solver:?} and {events:?} at {stop}");
        }
    }
}

#[test]
fn no_bit_depends_on_where_the_host_stops_or_on_an_earlier_run() {
    let bytecode = compile(EVENTFUL);
    for (solver, events) in every_method() {
        let program = &load(&bytecode, exact(solver).events(events));
        let mut instance = run(program, TICKS);
        let at_once = (observe(&instance), instance.statistics());
        instance.reset();
        (0..TICKS).for_each(|_| instance.tick().unwrap());
        assert_eq!((observe(&instance), instance.statistics()), at_once, "{solver:?}");
        instance.reset();
        times_of_steps(&mut instance, TICKS).unwrap();
        assert_eq!((observe(&instance), instance.statistics()), at_once, "{solver:?}");
    }
}

#[test]
fn a_snapshot_of_another_solver_is_refused() {
    let [adaptive, stiff] = VARIABLE_STEP_SOLVERS.map(|solver| load(&compile(BALL), exact(solver)));
    let (original, mut other) = (run(&adaptive, 2), run(&stiff, 2));
    assert_eq!(other.restore(&original.snapshot().unwrap()).unwrap_err().kind(), ErrorKind::Snapshot);
    assert_eq!(other.restore_saved(&original.save().unwrap()).unwrap_err().kind(), ErrorKind::Snapshot);
}

#[test]
fn a_snapshot_with_a_damaged_history_is_refused_or_runs_to_an_end() {
    for solver in SOLVERS {
        let mut choices = exact(solver);
        choices.0.step_limit = Some(200);
        let program = &load(&compile(BALL), choices);
        let mut instance = run(program, 5);
        let (bytes, mut refused) = (instance.save().unwrap(), 0);
        for (index, byte) in (0..bytes.len()).flat_map(|index| [0, 0x7F, 0xFF].map(|byte| (index, byte))) {
            let mut damaged = bytes.clone();
            damaged[index] = byte;
            seal(&mut damaged);
            match instance.restore_saved(&damaged) {
                Err(error) => refused += usize::from(error.kind() == ErrorKind::Snapshot),
                Ok(()) => {
                    assert!(instance.run(2).err().is_none_or(|error| matches!(error.kind(), ErrorKind::Fault(_))))
                }
            }
        }
        assert!(refused > 0);
    }
}

#[test]
fn a_restore_clears_the_fault_zeno_and_the_run_meets_it_again() {
    for solver in VARIABLE_STEP_SOLVERS {
        let program = &load(&compile(BALL), exact(solver));
        let mut instance = run(program, 9);
        let snapshot = instance.snapshot().unwrap();
        let fault = instance.run(9).unwrap_err();
        assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Zeno));
        instance.restore(&snapshot).unwrap();
        assert_eq!(instance.run(9).unwrap_err().to_string(), fault.to_string());
    }
}

#[cfg(feature = "std")]
#[test]
fn a_sweep_gives_what_single_runs_give() {
    // The largest gains break the invariant.
    let gains: Vec<_> = (0..12).map(|index| 150.0 * f64::from(index)).collect();
    let describe = |instance: &Instance<&Program>, error: Option<&hybridvm::Error>| {
        format!("{} {:?} {error:?}", observe(instance), instance.statistics())
    };
    for ((solver, events), &backend) in every_method().zip(BACKENDS.iter().cycle()) {
        let program = &load(&compile(EVENTFUL), exact(solver).events(events).on(backend));
        let mut base = Instance::new(program).unwrap();
        base.set(program.handle("u").unwrap(), 1.0).unwrap();
        let single_run = |&gain: &f64| {
            let mut instance = Instance::new(program).unwrap();
            instance.restore(&base.snapshot().unwrap()).unwrap();
            instance.set(program.handle("gain").unwrap(), gain).unwrap();
            let error = instance.run(TICKS).err();
            describe(&instance, error.as_ref())
        };
        let wanted: Vec<_> = gains.iter().map(single_run).collect();
        assert!(wanted[0].ends_with("None") && wanted[gains.len() - 1].contains("invariant"));
        let cases: Vec<_> = gains.iter().map(|&gain| vec![Value::Real(gain)]).collect();
        let sweep = sweeping::sweep(&base, &["gain"], TICKS, 2);
        assert_eq!(sweeping::outcomes(&sweep, &cases, |outcome| describe(outcome.instance, outcome.error)), wanted);
    }
}

/// A swap restarts the solver, so the bits may differ.
#[test]
fn swapping_between_solvers_at_every_stop_keeps_each_event() {
    let bytecode = compile(EVENTFUL);
    let programs = VARIABLE_STEP_SOLVERS.map(|solver| load(&bytecode, exact(solver).tolerances(1e-11, 1e-12)));
    let wanted = times_of_steps(&mut started(&programs[0]), TICKS).unwrap();
    let (mut instance, mut found) = (started(&programs[0]), Vec::new());
    for program in programs.iter().cycle() {
        if instance.ticks() == TICKS {
            break;
        }
        assert_eq!(instance.swap(program).unwrap(), []);
        instance.run_to_step(1).unwrap();
        found.extend(instance.steps().map(|_| instance.time()));
    }
    assert!(are_near(&found, &wanted, 1e-7), "{found:?} is not {wanted:?}");
}

#[test]
fn a_swap_carries_the_state_to_new_equations_and_to_or_from_exact_events() {
    let sampled = load(&compile(BALL), exact(Solver::Rk4).events(Events::Tick));
    let heavier = load(&compile(&BALL.replace("-2;", "-4;")), exact(Solver::Adaptive));
    let mut instance = run(&sampled, 2);
    instance.swap(&heavier).unwrap();
    // From the height 0.64 at the speed 1.2.
    let impact = 0.6 + ((1.2f64 * 1.2 + 8.0 * 0.64).sqrt() - 1.2) / 4.0;
    assert!(are_near(&times_of_steps(&mut instance, 4).unwrap(), &[impact], 1e-12));
    let speed = real(&heavier, &instance, "v");
    instance.swap(&sampled).and_then(|_| instance.tick()).unwrap();
    assert!(are_near(&[instance.time(), real(&sampled, &instance, "v")], &[1.5, speed - 0.6], 1e-12));
}
