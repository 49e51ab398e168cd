//! Separate compilation: importing bytecode, and the standard library.

use hybridvm::{Instance, Program, internal::seal};
use hybridvm_compiler::{Compilation, Options};

use crate::{EVERYTHING, Files, compile_text, module, summary};

const COMMON: &str = "const real GAIN = 2; function real scaled(real x, real by = GAIN) = x * by; mode Idle() {}";
const LEGS: &str = r#"import "common.cn";
    extern void note(real);
    const int STEPS = 3;
    mode Swing(real rate = scaled(1)) {
      entry rush; exit done;
      write real x;
      diff { d(x) == rate; }
      inv { x < 40 }
      mode a = Idle(); mode b = Idle();
      trans from default to a  trans from rush to b  trans from a to b when after(1)  trans from b to done when after(1)
    }
    mode Ramp(real rate) { write real x; diff { d(x) == rate; } }
    agent Leg(real rate) { write real x; mode top = Ramp(rate); }
    agent Legs(int count) { write real x[count]; for i in 0..count { agent leg[i] = Leg(i * GAIN)[x := x[i]]; } }"#;
const DOG: &str = r#"import "lib/legs.EXT"; import "lib/common.cn";
    settings { period = 1 / STEPS; }
    mode Top() {
      write real x; mode swing = Swing();
      trans from default to swing  trans again from swing.done to swing.rush do { x = scaled(x); }
    }
    agent Tail() { write real x; mode top = Top(); }
    agent Main() { write real x[STEPS], y; agent legs = Legs(STEPS); agent tail = Tail()[x := y]; }"#;

fn library(files: &[(&str, &str)]) -> Vec<u8> {
    let compilation = Files::new(files.iter().copied()).compile(files[0].0);
    assert_eq!(summary(&compilation), [""; 0]);
    compilation.bytecode.unwrap()
}

fn legs() -> Vec<u8> {
    library(&[("elsewhere/legs.cn", LEGS), ("elsewhere/common.cn", COMMON)])
}

fn with_legs(source: &str) -> Compilation {
    Files::new([("dog.cn", source.as_bytes().to_vec()), ("legs.hbc", legs())]).compile("dog.cn")
}

/// Every value and step of every tick, and then the fault.
fn trace(compilation: &Compilation) -> Vec<String> {
    assert_eq!(summary(compilation), [""; 0]);
    let program = Program::load(compilation.bytecode.as_ref().unwrap()).unwrap();
    let (mut instance, mut rows) = (Instance::new(&program).unwrap(), Vec::new());
    let fault = loop {
        if let Err(fault) = instance.tick() {
            break fault;
        }
        rows.extend(program.variables().map(|one| format!("{} {:?}", one.name(), instance.value(one))));
        rows.extend(instance.steps().map(|step| format!("{step:?}")));
    };
    [rows, vec![fault.to_string()]].concat()
}

#[test]
fn a_linked_model_runs_as_one_built_from_source_also_with_other_constants() {
    for constants in [vec![], vec![("GAIN".to_owned(), "3".to_owned()), ("STEPS".to_owned(), "5".to_owned())]] {
        let mut options = Options::default();
        options.constants = constants;
        let [from_source, linked] = [("cn", LEGS.as_bytes().to_vec()), ("hbc", legs())].map(|(ending, legs)| {
            let files = [
                ("dog.cn".to_owned(), DOG.replace("EXT", ending).into_bytes()),
                (format!("lib/legs.{ending}"), legs),
                ("lib/common.cn".to_owned(), COMMON.into()),
            ];
            trace(&Files::new(files).compile_with("dog.cn", &options))
        });
        assert!(linked.last().unwrap().contains("--> lib/legs.cn:8:"), "{:?}", linked.last());
        assert_eq!(linked, from_source);
    }
}

#[test]
fn a_linked_model_can_be_imported_in_turn() {
    let dog = DOG.replace("EXT", "hbc").into_bytes();
    let direct =
        Files::new([("dog.cn", dog), ("lib/legs.hbc", legs()), ("lib/common.cn", COMMON.into())]).compile("dog.cn");
    let outer = b"import \"dog.hbc\"; agent Park() { write real x; agent tail = Tail(); }".to_vec();
    let park = Files::new([("park.cn", outer), ("dog.hbc", direct.bytecode.unwrap())]).compile("park.cn");
    assert!(trace(&park).last().unwrap().starts_with("fault[invariant]"));
}

#[test]
fn a_library_offers_its_own_files_definitions_and_no_others() {
    module(&with_legs("import \"legs.hbc\"; agent Main() { init { note(STEPS); } }"));
    assert_eq!(summary(&with_legs("import \"legs.hbc\"; const real K = GAIN;")), ["1:35 unknown name `GAIN`"]);
}

#[test]
fn a_wrong_interface_names_both_files() {
    for wrong in [
        "agent Main() { write real x; agent leg = Leg(); }",
        "agent Main() { write int x; agent leg = Leg(1); }",
        "agent Main() { read real x; agent leg = Leg(1); }",
        "agent Main() { agent leg = Leg(1); }",
        "agent Main() { write real x; agent leg = Leg(true); }",
        "agent Main() { write real x; agent leg = Leg(1)[y := x]; }",
        "agent Main() { write real x[2]; agent legs = Legs(3); }",
        "mode M() { write real x; mode s = Swing(); trans from default to s.hurry }",
    ] {
        let shown = with_legs(&format!("import \"legs.hbc\"; {wrong}")).diagnostics[0].to_string();
        assert!(shown.starts_with("error") && shown.contains("dog.cn") && shown.contains("legs."), "{shown}");
    }
}

#[test]
fn ambiguous_names_and_cycles_name_both_files() {
    let user = b"import \"legs.hbc\"; import \"other.cn\"; const int K = STEPS;".to_vec();
    let mut files =
        Files::new([("dog.cn", user), ("legs.hbc", legs()), ("other.cn", b"const int STEPS = 1;".to_vec())]);
    assert_eq!(
        summary(&files.compile("dog.cn")),
        ["1:53 `STEPS` is ambiguous: both `legs.hbc` and `other.cn` define it"]
    );

    let import = "import \"legs.hbc\";";
    let compile = |text: String| {
        summary(&Files::new([("common.cn", text.into_bytes()), ("legs.hbc", legs())]).compile("common.cn"))
    };
    let cycle = "1:8 cannot import `legs.hbc`: it was built from `common.cn`, so `common.cn` imports itself";
    assert_eq!(compile(format!("{import} {COMMON}")), [cycle]);
    assert_eq!(compile(format!("{import} const int UNRELATED = STEPS;")), [""; 0]);
}

#[test]
fn a_library_is_refused_for_running_with_the_reason() {
    for (source, reason) in [
        (COMMON, "defines no agent"),
        ("agent Left() {} agent Right() {}", "`Right` `Left`"),
        ("agent Bank(int size) { write real x[size]; }", "`size` of its root `Bank` has no value"),
        ("agent Gain(real k) { write real x = k; }", "`k` of the root agent has no value"),
    ] {
        let refusal = Program::load(&library(&[("a.cn", source)])).and_then(|program| Instance::new(&program)?.start());
        let refusal = refusal.unwrap_err().to_string();
        assert!(refusal.contains("library") && refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn a_damaged_library_gives_errors_or_valid_bytecode() {
    let (original, mut random) = (compile_text(EVERYTHING).bytecode.unwrap(), fastrand::Rng::with_seed(3));
    let mut accepted = 0;
    for _ in 0..300 {
        let mut damaged = original.clone();
        damaged[random.usize(..original.len())] ^= 1 << random.u8(..7);
        seal(&mut damaged);
        let user = b"import \"a.hbc\"; agent Outer() {}".to_vec();
        let compilation = Files::new([("b.cn", user), ("a.hbc", damaged)]).compile("b.cn");
        assert_ne!(compilation.bytecode.is_some(), !compilation.diagnostics.is_empty());
        accepted += usize::from(compilation.bytecode.is_some_and(|bytecode| Program::load(&bytecode).is_ok()));
    }
    assert!((30..290).contains(&accepted), "{accepted}");
}

#[test]
fn a_standard_mode_that_is_not_imported_says_where_it_is() {
    let compilation = compile_text("agent Main() { write real u, y; mode top = LowPass(1); }");
    assert_eq!(compilation.diagnostics[0].help(), Some("add `import std.filters;`"));
}

#[test]
fn layers_of_diamonds_do_not_grow() {
    let mut below = [library(&[("l0.cn", "const int L0 = 1;")]), library(&[("r0.cn", "const int R0 = 1;")])];
    for layer in 1..=12 {
        below = [("l", "L"), ("r", "R")].map(|(file, name)| {
            let (root, lower) = (format!("{file}{layer}.cn"), layer - 1);
            let text = format!("import \"l.hbc\"; import \"r.hbc\"; const int {name}{layer} = L{lower} + R{lower};");
            let files = [(root.as_str(), text.as_bytes()), ("l.hbc", &below[0]), ("r.hbc", &below[1])];
            let compilation = Files::new(files).compile(&root);
            assert_eq!(module(&compilation).functions.len(), 2 * layer + 1);
            compilation.bytecode.unwrap()
        });
    }
}

#[test]
fn files_are_told_apart_by_more_than_their_names_and_folders() {
    let vendor = library(&[("vendor/lib.cn", "const int GAIN = 1; const int K = 2;")]);
    let compile = |path: &str, text: &str, bytecode: &[u8]| {
        Files::new([(path, text.as_bytes()), ("src/../v.hbc", bytecode)]).compile(path)
    };
    let namesake = compile("src/lib.cn", "import \"../v.hbc\"; function int f(int GAIN) = GAIN + K;", &vendor);
    assert_eq!(hybridvm_compiler::outline(&namesake.bytecode.unwrap()).unwrap(), "function int f(int GAIN) = _;\n");
    let itself = compile("src/lib.cn", "import \"../v.hbc\"; const int K = GAIN;", &vendor);
    assert!(summary(&itself)[0].ends_with("`lib.cn` imports itself"));
}
