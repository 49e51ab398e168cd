use hybridvm::{ErrorKind, FaultKind};

use super::*;

const RAMP: &str = "
    settings { period = 0.5; solver = euler; }
    mode Idle() {}
    mode Rise(real rate) { write real x; diff { d(x) == rate; } }
    mode Top(real rate) {
      write real x; write int laps;
      mode rise = Rise(rate); mode rest = Idle();
      trans from default to rise do { laps = laps + 1; }
      trans from rise to rest when after(4)
    }
    agent Main(real rate = 1) { write real x; write int laps; init { laps = 10; } mode top = Top(rate); }";

/// Runs [`RAMP`] to t = 2, where x is 2, swaps in the edited text, and gives the changes and the state after `ticks`.
fn swap_edited(edits: &[(&str, &str)], ticks: u64) -> Result<(Vec<String>, f64, Value, String), ErrorKind> {
    let edited = edits.iter().fold(RAMP.to_owned(), |text, (old, new)| text.replace(old, new));
    let [old, new] = [RAMP, &edited].map(|source| Program::load(&compile(source)).unwrap());
    let mut instance = Instance::new(&old).unwrap();
    instance.run(4).unwrap();
    let before = observe(&instance);
    let changes = instance.swap(&new).map_err(|error| {
        assert_eq!(observe(&instance), before);
        error.kind()
    })?;
    instance.run(ticks).unwrap();
    let path = instance.active_path(new.mode("top").unwrap()).unwrap().to_string();
    let changes = changes.iter().map(ToString::to_string).collect();
    Ok((changes, real(&new, &instance, "x"), value(&new, &instance, "laps"), path))
}

#[test]
fn swapping_in_the_same_model_changes_no_bit() {
    let programs = programs(STATEFUL);
    let unbroken = trace(&mut started(&programs[0]), 0, 40);
    let mut instance = started(&programs[0]);
    for (tick, program) in (0..40).zip(programs.iter().cycle()) {
        assert_eq!(instance.swap(program).unwrap(), []);
        assert_eq!(trace(&mut instance, tick, tick + 1)[0], unbroken[tick as usize]);
    }
}

#[test]
fn state_and_timers_carry_over_to_new_equations_and_a_new_period() {
    let outcome = swap_edited(&[("rate = 1", "rate = 3"), ("period = 0.5", "period = 0.25")], 12);
    assert_eq!(outcome, Ok((vec![], 2.0 + 3.0 * 2.0, Value::Int(11), "rest".into())));
}

#[test]
fn what_does_not_carry_over_is_listed() {
    let (changes, _, laps, _) = swap_edited(&[("int laps", "real laps")], 0).unwrap();
    assert_eq!(changes, ["the variable `laps` is new", "the variable `laps` is gone or has another type"]);
    assert_eq!(laps, Value::Real(10.0));

    let (changes, x, laps, path) = swap_edited(&[(" rise", " climb")], 1).unwrap();
    assert_eq!(changes, ["the agent `Main` starts from `init`", "the mode `top.rise` cannot be carried over"]);
    assert_eq!((x, laps, path.as_str()), (2.5, Value::Int(12), "climb"));
}

#[test]
fn a_narrowed_invariant_needs_a_transition_that_helps() {
    let narrowed = ("d(x) == rate; }", "d(x) == rate; } inv { x <= 1 }");
    assert_eq!(swap_edited(&[narrowed], 0), Err(ErrorKind::Fault(FaultKind::Invariant)));
    assert_eq!(swap_edited(&[narrowed, ("after(4)", "x >= 1")], 0).unwrap().3, "rest");
}

#[test]
fn a_swap_that_cannot_work_leaves_the_old_program() {
    assert_eq!(swap_edited(&[("period = 0.5", "period = 0.3")], 0), Err(ErrorKind::Options));
    assert_eq!(swap_edited(&[("rate = 1", "rate")], 0), Err(ErrorKind::Value));
}

#[test]
fn a_handle_of_the_old_program_is_refused() {
    let [old, new] = [RAMP, STATEFUL].map(|source| Program::load(&compile(source)).unwrap());
    let (mut instance, x) = (Instance::new(&old).unwrap(), old.handle::<f64>("x").unwrap());
    instance.swap(&new).unwrap();
    assert_eq!(instance.get(x).unwrap_err().kind(), ErrorKind::Name);
}

const GUARDED: &str = "
    extern void home();
    settings { period = 0.1; }
    mode Idle() {}
    mode Stop() { mode hold = Idle(); trans from default to hold }
    mode Top() {
      write real left;
      mode run = Idle(); mode stop = Stop(); mode end = Idle();
      trans from default to run
      trans from run to stop when time >= 0.9
      trans from stop to end when false do { left = time; }
    }
    agent Main() { write real left; init { home(); } mode top = Top(); }";

#[test]
fn a_mode_that_is_left_stays_active_with_its_timer_and_init_blocks_have_no_effect() {
    use std::sync::{Arc, atomic::*};
    let edits = [("hold", "held", "stop.held", 1.9), ("period = 0.1", "period = 1", "stop.hold", 2.0)];
    for (old, new, path, left) in edits {
        let homings = Arc::new(AtomicU32::new(0));
        let edited = GUARDED.replace(old, new).replace("when false", "when after(1)");
        let [old, new] = [GUARDED, &edited].map(|source| {
            let (mut syscalls, homings) = (hybridvm::Syscalls::default(), homings.clone());
            syscalls.add("void home()", move |_| _ = homings.fetch_add(1, Ordering::Relaxed)).unwrap();
            Program::load_with_syscalls(&compile(source), &Options::default(), syscalls).unwrap()
        });
        let mut instance = Instance::new(&old).unwrap();
        instance.run(10).unwrap();
        instance.swap(&new).and_then(|_| instance.react()).unwrap();
        assert_eq!(instance.active_path(new.mode("top").unwrap()).unwrap().to_string(), path);
        instance.run_to_step(20).unwrap();
        assert_eq!((real(&new, &instance, "left"), homings.load(Ordering::Relaxed)), (left, 1));
    }
}
