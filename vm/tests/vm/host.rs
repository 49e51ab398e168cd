//! What a host gives a program, and what it must not leak into it.

use std::sync::{Arc, Mutex};

use hybridvm::{Duration, Error, ErrorKind, FaultKind, Syscalls, Vectors};

use super::*;

const CALLER: &str = "
    extern real drag(real);
    extern void log.line(int, bool);
    settings { period = 1; solver = euler; }
    mode Idle() {}
    mode Top() {
      write real v;
      diff { d(v) == -drag(v); }
      mode idle = Idle();
      trans from default to idle
      trans from idle to idle when drag(v) < 3 do { log.line(int(time), v > 1); }
    }
    agent Main() { write real v = 16; mode top = Top(); }";

fn load_caller(backend: Backend, add: impl Fn(&mut Syscalls) -> Result<(), Error>) -> Result<Program, Error> {
    let mut syscalls = Syscalls::default();
    add(&mut syscalls).unwrap();
    Program::load_with_syscalls(&compile(CALLER), &options(backend), syscalls)
}

#[test]
fn externs_call_the_host_in_equations_guards_and_actions() {
    for &backend in BACKENDS {
        let lines = Arc::new(Mutex::new(Vec::new()));
        let program = load_caller(backend, |syscalls| {
            let lines = lines.clone();
            syscalls.add("real drag(real)", |arguments| arguments.real(0) / 2.0)?;
            syscalls.add(" void log.line ( int,bool ) ", move |arguments| {
                lines.lock().unwrap().push((arguments.int(0), arguments.bool(1)));
            })
        });
        Instance::new(&program.unwrap()).unwrap().run(4).unwrap();
        assert_eq!(*lines.lock().unwrap(), [(2, true), (3, true), (4, false)]);
    }
}

#[test]
fn one_error_lists_all_that_is_missing_or_mismatched() {
    let error = load_caller(Backend::Auto, |syscalls| syscalls.add("int drag(real)", |_| 0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Syscall);
    for part in
        ["`real drag(real)` does not match the host's `int drag(real)`", "`void log.line(int, bool)` is missing"]
    {
        assert!(error.to_string().contains(part), "{error}");
    }
    let mut syscalls = Syscalls::default();
    syscalls.add("void f()", |_| ()).unwrap();
    for signature in ["void f( )", "f(real)", "text f()", "void f(real,)", "void (real)", "void f(float)"] {
        assert_eq!(syscalls.add(signature, |_| ()).unwrap_err().kind(), ErrorKind::Syscall, "{signature}");
    }
}

#[test]
fn a_call_that_goes_wrong_is_the_fault_host() {
    type Failure = fn() -> Result<Option<Value>, i32>;
    let mut failures: Vec<(Failure, _)> =
        vec![(|| Err(-5), "failed with code -5"), (|| Ok(Some(Value::Int(1))), "does not fit its signature")];
    if cfg!(feature = "std") {
        failures.push((|| std::panic::resume_unwind(Box::new(())), "panicked"));
    }
    for (&backend, &(fail, words)) in
        BACKENDS.iter().flat_map(|backend| failures.iter().map(move |failure| (backend, failure)))
    {
        let program = load_caller(backend, |syscalls| {
            syscalls.add("void log.line(int, bool)", |_| ())?;
            syscalls.add(
                "real drag(real)",
                move |arguments| if arguments.real(0) < 9.0 { fail() } else { Ok(Some(8.0.into())) },
            )
        });
        let fault = Instance::new(&program.unwrap()).unwrap().run(4).unwrap_err();
        assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Host));
        assert!(["t=1:", "`drag(v)`", "v = 8", words].iter().all(|part| fault.to_string().contains(part)), "{fault}");
    }
}

#[test]
fn reacting_answers_inputs_and_posts_without_advancing_time() {
    let source = "
        mode Idle() {}
        mode Top() {
          read real u; write real y; read channel ask; write channel answer;
          alge { y == 2 * u; }
          mode wait = Idle(); mode reply = Idle();
          trans from default to wait  trans from wait to reply sync ask?  trans from reply to wait sync answer!
        }
        agent Main() { read real u; write real y; read channel ask; write channel answer; mode top = Top(); }";
    for program in &programs(source) {
        let (mut instance, [ask, answer]) =
            (Instance::new(program).unwrap(), ["ask", "answer"].map(|name| program.channel(name).unwrap()));
        instance.run(3).unwrap();
        for round in 1..3 {
            instance.set(program.handle("u").unwrap(), f64::from(round)).unwrap();
            instance.post(ask).unwrap();
            instance.react().unwrap();
            assert_eq!((real(program, &instance, "y"), instance.ticks()), (f64::from(2 * round), 3));
            assert!(instance.has_fired(answer).unwrap());
        }
        instance.react().unwrap();
        assert!(!instance.has_fired(answer).unwrap());
    }
}

#[test]
fn a_run_can_start_at_a_later_time() {
    let source = "
        settings { period = 0.1; }
        mode Idle() {}
        mode Top() {
          write real began, left;
          mode a = Idle(); mode b = Idle();
          trans from default to a do { began = time; }
          trans from a to b when after(0.2) do { left = time; }
        }
        agent Main() { write real began, left; mode top = Top(); }";
    for program in &programs(source) {
        let mut instance = Instance::new(program).unwrap();
        assert_eq!(instance.start_at(Duration::from_millis(150)).unwrap_err().kind(), ErrorKind::Value);
        instance.start_at(Duration::from_millis(100_100)).unwrap();
        instance.run(5).unwrap();
        assert_eq!(
            [real(program, &instance, "began"), real(program, &instance, "left"), instance.time()],
            [100.1, 100.3, 100.6]
        );
    }
}

#[test]
fn the_hosts_limits_hold_at_what_the_program_reports() {
    // Left to choose, each back end puts other calls in lanes, and so takes another amount of memory.
    [Vectors::Off, Vectors::Forced { most_bits: 128 }].into_iter().for_each(check_limits);
}

fn check_limits(vectors: Vectors) {
    let (bytecode, mut limited) = (compile(STATEFUL), options(Backend::Interpreter));
    limited.vectors = vectors;
    let program = Program::load_with(&bytecode, &limited).unwrap();
    let (memory, work) = (program.memory().program + program.memory().instance, program.work_per_tick());
    for (memory_limit, work_limit, fits) in [(memory, work, true), (memory - 1, work, false), (memory, work - 1, false)]
    {
        (limited.memory_limit, limited.work_limit) = (Some(memory_limit), Some(work_limit));
        for backend in [Backend::Interpreter, Backend::Auto] {
            limited.backend = backend;
            let loaded =
                Program::load_with(&bytecode, &limited).map(|program| program.backend()).map_err(|error| error.kind());
            assert_eq!(loaded, if fits { Ok(Backend::Interpreter) } else { Err(ErrorKind::Limit) });
        }
    }
}

#[test]
fn instances_on_separate_threads_do_not_disturb_each_other() {
    for program in &programs(STATEFUL) {
        let run = |gain: u8| {
            let mut instance = Instance::new(program).unwrap();
            instance.set(program.handle("gain").unwrap(), f64::from(gain)).unwrap();
            trace(&mut instance, 0, 300)
        };
        let together = std::thread::scope(|scope| {
            [1, 2, 3, 4].map(|gain| scope.spawn(move || run(gain))).map(|thread| thread.join().unwrap())
        });
        assert_eq!(together, [1, 2, 3, 4].map(run));
    }
}

#[cfg(target_arch = "x86_64")]
#[test]
#[allow(unsafe_code)]
fn the_hosts_floating_point_mode_neither_leaks_in_nor_is_lost() {
    const DEFAULT: u32 = 0x1F80;
    const CONTROLS: u32 = 0xFFC0;
    const FLUSHING: u32 = DEFAULT | 0x8040;
    const ROUNDING_UP: u32 = DEFAULT | 0x4000;
    const TRAPPING: u32 = 0;
    fn exchange(mode: u32) -> u32 {
        let mut old = 0u32;
        // SAFETY: every value here is a valid MXCSR, and the test itself computes nothing while it is changed.
        unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const mode) };
        old & CONTROLS
    }

    let bytecode = compile(
        "extern real meddle(real); settings { period = 1 / 30; }
         mode M(real third) {
           write real tiny, x; diff { d(tiny) == -tiny; d(x) == meddle(sin(time)) / 7 + third + 1 / 3; }
         }
         agent Main(real one = 1) { write real tiny = 1e-310, x; mode top = M(one / 3); }",
    );
    for &backend in BACKENDS {
        let outcomes = [DEFAULT, FLUSHING, ROUNDING_UP, TRAPPING].map(|mode| {
            let mut syscalls = Syscalls::default();
            syscalls.add("real meddle(real)", move |arguments| (exchange(mode), arguments.real(0)).1).unwrap();
            exchange(mode);
            let program = Program::load_with_syscalls(&bytecode, &options(backend), syscalls).unwrap();
            let mut instance = Instance::new(&program).unwrap();
            let (ran, time) = (instance.run(50), instance.time());
            assert_eq!(exchange(DEFAULT), mode);
            (ran.is_ok(), time, observe(&instance))
        });
        assert!(outcomes[0].0 && outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:?}");
    }
}

#[cfg(all(feature = "jit", target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[test]
#[allow(unsafe_code)]
fn where_executable_memory_is_denied_auto_interprets() {
    /// Makes `mprotect` with `PROT_EXEC` fail on the calling thread, as a hardened service does.
    fn deny_executable_memory() {
        let instruction = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
        let (load, jump) = (libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, libc::BPF_JMP | libc::BPF_K);
        let third_argument = std::mem::offset_of!(libc::seccomp_data, args) + 2 * size_of::<u64>();
        let mut filter = [
            instruction(load, 0, 0),
            instruction(jump | libc::BPF_JEQ, libc::SYS_mprotect as u32, 3),
            instruction(load, third_argument as u32, 0),
            instruction(jump | libc::BPF_JSET, libc::PROT_EXEC as u32, 1),
            instruction(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
            instruction(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        ];
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        // SAFETY: both calls take what their manual pages say, and the filter outlives them.
        unsafe {
            assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1u64, 0u64, 0u64, 0u64), 0);
            assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, u64::from(libc::SECCOMP_MODE_FILTER), &raw const program), 0);
        }
    }

    let bytecode = compile(STATEFUL);
    let compiled = Program::load(&bytecode).unwrap();
    let denied = std::thread::spawn(move || {
        deny_executable_memory();
        assert_eq!(Program::load_with(&bytecode, &options(Backend::Jit)).unwrap_err().kind(), ErrorKind::Options);
        Program::load(&bytecode).unwrap()
    });
    let interpreted = denied.join().unwrap();
    assert_eq!((compiled.backend(), interpreted.backend()), (Backend::Jit, Backend::Interpreter));
    assert_eq!(trace(&mut started(&interpreted), 0, 20), trace(&mut started(&compiled), 0, 20));
}
