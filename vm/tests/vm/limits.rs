//! Each limit on what a model expands to, just under and just over, on a thread with a small stack.

use hybridvm::{Error, ErrorKind, internal::limits::*};

use super::*;

const SMALL_STACK_BYTES: usize = 2 << 20;

fn on_a_small_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(SMALL_STACK_BYTES).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

/// The first error of compiling, which elaborates the model as loading does.
fn refusal(source: &str) -> Option<String> {
    let compile = || hybridvm_compiler::compile("model.cn", source.as_bytes(), &Default::default(), &mut NoImports);
    let compilation = on_a_small_stack(compile);
    compilation.bytecode.is_none().then(|| compilation.diagnostics[0].message().to_owned())
}

/// `model(size)` must compile, and `model(size + 1)` must not.
fn assert_largest(limit: usize, size: usize, model: impl Fn(usize) -> String) {
    assert_eq!(refusal(&model(size)), None);
    let message = refusal(&model(size + 1)).expect("it is refused");
    assert!(message.contains(&format!("limit of {limit} ")), "{message}");
}

fn run(source: &str, backend: Backend, name: &str) -> Result<(Backend, Value), Error> {
    on_a_small_stack(|| {
        let program = Program::load_with(&compile(source), &options(backend))?;
        let mut instance = Instance::new(&program)?;
        instance.run(2)?;
        Ok((program.backend(), value(&program, &instance, name)))
    })
}

fn assert_beyond(outcome: Result<(Backend, Value), Error>, limit: usize) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(&format!("limit of {limit} ")), "{error}");
}

/// The root, and then modes inside each other, each of which can be restarted.
fn hierarchy(depth: usize) -> String {
    let level = |level| {
        let inner = level - 1;
        format!(
            "mode M{level}() {{ write int n; mode s = M{inner}();
             trans from default to s do {{ n = n + 1; }} trans from s to s.init when n < 0 }}"
        )
    };
    let levels: String = (3..=depth).map(level).collect();
    format!("mode M2() {{ write int n; }} {levels} agent Main() {{ write int n; mode top = M{depth}(); }}")
}

#[test]
fn depth() {
    assert_largest(HIERARCHY_DEPTH, HIERARCHY_DEPTH, hierarchy);
    for &backend in BACKENDS {
        assert_eq!(run(&hierarchy(HIERARCHY_DEPTH), backend, "n").unwrap().1, Value::Int(HIERARCHY_DEPTH as i32 - 2));
    }
}

#[test]
fn instances() {
    assert_largest(INSTANCES, INSTANCES, |count| {
        format!("agent A() {{}} agent Main() {{ for i in 1..{count} {{ agent a[i] = A(); }} }}")
    });
}

#[test]
fn variables() {
    assert_largest(VARIABLES, VARIABLES, |count| format!("agent Main() {{ write real x[{count}]; }}"));
}

#[test]
fn unrolled_code() {
    // The declaration is one item, and each assignment is another.
    assert_largest(UNROLLED_CODE, UNROLLED_CODE, |count| {
        format!("agent Main() {{ write int n; init {{ for i in 1..{count} {{ n = i; }} }} }}")
    });
}

#[test]
fn steps_of_unrolling() {
    // A turn of an empty loop is one step, and all the rest of the model is less than this.
    const OTHER_STEPS: usize = 20;
    let turns = |under_or_over: usize| UNROLLING_STEPS - OTHER_STEPS + under_or_over * OTHER_STEPS;
    assert_largest(UNROLLING_STEPS, 0, |size| {
        format!("agent Main() {{ init {{ for i in 0..{} {{}} }} }}", turns(size))
    });
}

/// One expression that calls `f0` 2 ^ `levels` times, and is evaluated on every tick.
fn doubling(levels: usize) -> String {
    let functions: String =
        (0..levels).map(|i| format!("function int f{}(int n) = f{i}(n) + f{i}(n);", i + 1)).collect();
    format!(
        "function int f0(int n) = div(n, n); {functions}
         mode Top() {{ read int one; write int n; alge {{ n == f{levels}(one); }} }}
         agent Main() {{ read int one = 1; write int n; mode top = Top(); }}"
    )
}

#[test]
fn one_expression() {
    // A call of `f0` and its sum are 17 planned instructions, so these are a factor of two apart across the limit.
    assert_eq!(run(&doubling(17), Backend::Auto, "n").unwrap(), (Backend::Interpreter, Value::Int(1 << 17)));
    assert_beyond(run(&doubling(18), Backend::Auto, "n"), PLANNED_PIECE);
}

#[cfg(feature = "jit")]
#[test]
fn what_would_take_long_to_compile_is_interpreted_or_refused() {
    assert_eq!(run(&doubling(8), Backend::Auto, "n").unwrap(), (Backend::Jit, Value::Int(1 << 8)));
    assert_eq!(run(&doubling(14), Backend::Auto, "n").unwrap(), (Backend::Interpreter, Value::Int(1 << 14)));
    assert_beyond(run(&doubling(16), Backend::Jit, "n"), COMPILED_CODE);
}

#[test]
fn bytes_of_bytecode() {
    let mut bytecode = compile("agent Main() {}");
    for (length, kind) in [(BYTECODE_BYTES + 1, ErrorKind::Limit), (BYTECODE_BYTES, ErrorKind::Bytecode)] {
        bytecode.resize(length, 0);
        assert_eq!(Program::load(&bytecode).unwrap_err().kind(), kind);
    }
}

#[test]
fn a_hundred_thousand_agents_with_a_million_variables_run() {
    let source = "
        settings { period = 1; solver = euler; }
        mode Drift(int me) { write real x; private real spare[9]; diff { d(x) == me; } }
        agent A(int me) { write real x; mode top = Drift(me); }
        agent Main() { write real x[100000]; for i in 0..100000 { agent a[i] = A(i)[x := x[i]]; } }";
    assert_eq!(run(source, Backend::Auto, "x[99999]").unwrap().1, Value::Real(199_998.0));
}

#[test]
fn a_sum_of_ten_thousand_terms_runs() {
    let sum = " + time".repeat(9999);
    let source = format!(
        "settings {{ period = 1; }} mode Top() {{ write real x; alge {{ x == time{sum}; }} }}
         agent Main() {{ write real x; mode top = Top(); }}"
    );
    for &backend in BACKENDS {
        assert_eq!(run(&source, backend, "x").unwrap(), (backend, Value::Real(20_000.0)));
    }
}
