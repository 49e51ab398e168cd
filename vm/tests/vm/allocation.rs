//! What allocates, seen through an allocator that counts, and can fail, on one thread at a time.
#![allow(unsafe_code)]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use hybridvm::{Error, ErrorKind, Syscalls};

use super::*;

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    static FIRST_TO_FAIL: Cell<u64> = const { Cell::new(u64::MAX) };
    static BYTES_IN_USE: Cell<isize> = const { Cell::new(0) };
    static PEAK_BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: it passes every request to the system's allocator, or fails it.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if ALLOCATIONS.replace(ALLOCATIONS.get() + 1) >= FIRST_TO_FAIL.get() {
            return std::ptr::null_mut();
        }
        BYTES_IN_USE.set(BYTES_IN_USE.get() + layout.size().cast_signed());
        PEAK_BYTES.set(PEAK_BYTES.get().max(BYTES_IN_USE.get()));
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES_IN_USE.set(BYTES_IN_USE.get() - layout.size().cast_signed());
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn ticking_faulting_and_going_back_allocate_nothing() {
    for program in &programs(STATEFUL) {
        let mut instance = Instance::new(program).unwrap();
        let (mut snapshot, before) = (instance.snapshot().unwrap(), ALLOCATIONS.get());
        instance.start().unwrap();
        for tick in 0..100 {
            stimulate(&mut instance, tick);
            instance.snapshot_into(&mut snapshot).unwrap();
            instance.tick().and_then(|()| instance.react()).unwrap();
        }
        instance.restore(&snapshot).unwrap();
        instance.set(program.handle("u").unwrap(), 1e6).unwrap();
        let fault = instance.run(10).unwrap_err();
        assert_eq!(ALLOCATIONS.get(), before);
        assert!(fault.to_string().contains("help:"));
    }
}

/// Fails the first allocation and all after it, then the second, and so on until the work succeeds.
fn fail_each_allocation_in_turn(work: impl Fn() -> Result<(), Error>) -> u64 {
    let fails = |&allowed: &u64| {
        let before = BYTES_IN_USE.get();
        FIRST_TO_FAIL.set(ALLOCATIONS.get() + allowed);
        let outcome = work().map_err(|error| error.kind());
        FIRST_TO_FAIL.set(u64::MAX);
        assert_eq!(BYTES_IN_USE.get(), before, "memory leaks when allocation {allowed} fails");
        outcome.inspect_err(|&kind| assert_eq!(kind, ErrorKind::OutOfMemory)).is_err()
    };
    (0..).take_while(fails).count() as u64
}

#[test]
fn loading_fails_cleanly_at_every_allocation() {
    let bytecode = compile(&format!("extern void note(int); {}", damaged::MODEL.replace("n = first;", "note(first);")));
    let failures = fail_each_allocation_in_turn(|| {
        let (mut syscalls, captured) = (Syscalls::default(), 1);
        syscalls.add("void note(int)", move |_| if captured == 1 { Ok(()) } else { Err(captured) })?;
        Instance::new(&Program::load_with_syscalls(&bytecode, &options(Backend::Interpreter), syscalls)?)?.run(3)
    });
    assert!(failures > 100);
}

#[test]
fn saving_restoring_and_swapping_fail_cleanly_at_every_allocation() {
    let (program, other) = (&programs(STATEFUL)[0], &programs(&STATEFUL.replace("paused", "halted"))[0]);
    let failures = fail_each_allocation_in_turn(|| {
        let mut instance = Instance::new(program)?;
        instance.run(9)?;
        instance.restore_saved(&instance.save()?)?;
        instance.restore(&instance.snapshot()?)?;
        instance.swap(other).map(drop)
    });
    assert!(failures > 20);
}

#[cfg(all(feature = "adaptive", feature = "stiff"))]
mod with_exact_events {
    use hybridvm::{FaultKind, Solver};

    use super::*;
    use crate::solving::{EVENTFUL, SOLVERS, exact, load};

    #[test]
    fn ticking_faulting_and_going_back_allocate_nothing() {
        let bytecode = compile(EVENTFUL);
        for (solver, &backend) in SOLVERS.into_iter().zip(BACKENDS.iter().cycle()) {
            let program = &load(&bytecode, exact(solver).on(backend));
            let mut instance = Instance::new(program).unwrap();
            let (mut snapshot, before) = (instance.snapshot().unwrap(), ALLOCATIONS.get());
            for tick in 0..40 {
                stimulate(&mut instance, tick);
                instance.run_to_step(1).and_then(|()| instance.snapshot_into(&mut snapshot)).unwrap();
                instance.tick().and_then(|()| instance.react()).unwrap();
            }
            instance.restore(&snapshot).unwrap();
            instance.set(program.handle("u").unwrap(), 1e6).unwrap();
            let fault = instance.run(10).unwrap_err();
            assert_eq!(ALLOCATIONS.get(), before, "{solver:?}");
            assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Invariant));
        }
    }

    #[test]
    fn loading_saving_and_swapping_fail_cleanly_at_every_allocation() {
        let bytecode = compile(crate::solving::BALL);
        for solver in [Solver::Adaptive, Solver::Stiff] {
            let failures = fail_each_allocation_in_turn(|| {
                let program = Program::load_with(&bytecode, &exact(solver).into())?;
                let mut instance = Instance::new(&program)?;
                instance.run_to_step(9)?;
                instance.restore_saved(&instance.save()?)?;
                instance.restore(&instance.snapshot()?)?;
                instance.swap(&program)?;
                instance.tick()
            });
            assert!(failures > 100);
        }
    }

    #[test]
    fn the_memory_that_is_reported_is_what_is_kept() {
        let bytecode = compile(EVENTFUL);
        SOLVERS.into_iter().for_each(|solver| assert_memory_is_as_reported(&bytecode, &exact(solver).into()));
    }
}

#[test]
fn the_memory_that_is_reported_is_what_is_kept() {
    assert_memory_is_as_reported(&compile(damaged::MODEL), &options(Backend::Interpreter));
}

fn assert_memory_is_as_reported(bytecode: &[u8], options: &Options) {
    let before = BYTES_IN_USE.get();
    let program = Program::load_with(bytecode, options).unwrap();
    let loaded = BYTES_IN_USE.get();
    let _instance = Instance::new(&program).unwrap();
    let kept = [loaded - before, BYTES_IN_USE.get() - loaded].map(isize::cast_unsigned);
    assert_eq!(kept, [program.memory().program, program.memory().instance]);
}

#[test]
fn a_memory_limit_stops_a_small_file_from_taking_much_while_it_loads() {
    const LIMIT: usize = 1 << 20;
    let mut limited = Options::default();
    limited.memory_limit = Some(LIMIT);
    for model in [
        "agent Main() { write real x[300000]; }",
        "agent A() {} agent Main() { for i in 0..100000 { agent a[i] = A(); } }",
        "agent Main() { write real x; init { for i in 0..100000 { x = x + i; } } }",
    ] {
        let bytecode = compile(model);
        let before = BYTES_IN_USE.get();
        PEAK_BYTES.set(before);
        assert_eq!(Program::load_with(&bytecode, &limited).unwrap_err().kind(), ErrorKind::Limit);
        assert!((PEAK_BYTES.get() - before).cast_unsigned() < 8 * LIMIT, "{model} took {}", PEAK_BYTES.get() - before);
    }
}

#[cfg(feature = "jit")]
#[test]
fn the_jit_runs_only_under_a_limit_that_it_then_keeps_to() {
    let sum = " + div(n, 3)".repeat(300);
    let long = format!(
        "mode M() {{ read int n; write int y; alge {{ y == 0{sum}; }} }}
         agent Main() {{ read int n; write int y; mode top = M(); }}"
    );
    for bytecode in [STATEFUL, damaged::MODEL, &long].map(compile) {
        let fits = |&limit: &usize| {
            let mut limited = options(Backend::Jit);
            limited.memory_limit = Some(limit);
            let before = BYTES_IN_USE.get();
            PEAK_BYTES.set(before);
            let has_loaded = Program::load_with(&bytecode, &limited).is_ok();
            let peak = (PEAK_BYTES.get() - before).cast_unsigned();
            assert!(!has_loaded || peak <= limit, "{peak} > {limit}");
            has_loaded
        };
        assert!((2..200).map(|halves| halves << 19).find(fits).is_some_and(|limit| limit > 1 << 20));
    }
}

#[cfg(feature = "std")]
#[test]
fn a_sweep_of_many_cases_allocates_no_more_than_one_of_few() {
    use std::ops::ControlFlow;

    for program in &programs(sweeping::RAMP) {
        let base = Instance::new(program).unwrap();
        let measure = |jobs, count| {
            let (sweep, before) = (sweeping::sweep(&base, &["rate"], 4, jobs), (ALLOCATIONS.get(), BYTES_IN_USE.get()));
            PEAK_BYTES.set(before.1);
            let flow = sweep.run((0..count).map(|rate| [rate]), |outcome| match outcome.error {
                Some(error) => ControlFlow::Break(error.clone()),
                None => ControlFlow::Continue(()),
            });
            assert!(flow.unwrap().is_continue());
            (ALLOCATIONS.get() - before.0, PEAK_BYTES.get() - before.1)
        };
        assert_eq!(measure(1, 50_000), measure(1, 1000));
        // The calling thread makes every run. It also makes the blocks of one channel and frees those of the other.
        let (few, many) = (measure(2, 1000), measure(2, 50_000));
        assert!(many.0 < few.0 + 100 && many.1 < few.1 + few.1 / 10, "{few:?} {many:?}");
    }
}
