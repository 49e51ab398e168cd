//! Binding files: what they store, and what is wrong with them.

use hybridvm::internal::describe_binding;
use hybridvm_compiler::{Compilation, bind, limits};

use crate::{compile_text, module, summary};

const MODEL: &str = "const int LEGS = 2; mode Idle() {}
agent Main(int legs = 2) {
  read real range; write real hip[LEGS]; write bool lamp; private int count; read channel go;
  mode top = Idle();
}";

const PLATFORM: &str = r#"
[outputs]
syscall = "robot.set"
scale = 2
lamp = { arguments = ["grün", 0x10, 1.5, true], scale = 1 }
hip = { type = "int", offset = -3, elements = [["left"], { arguments = ["right"], range = [-1, 1_000], scale = -2 }] }
[inputs]
range = { syscall = "sonar" }
"#;

fn model() -> Vec<u8> {
    compile_text(MODEL).bytecode.unwrap()
}

fn bind_text(file: impl AsRef<[u8]>) -> Compilation {
    bind(&model(), "robot.toml", file.as_ref())
}

#[track_caller]
fn assert_errors(file: &str, expected: &[&str]) {
    let compilation = bind_text(file);
    assert_eq!(summary(&compilation), expected, "{file}");
    assert_eq!(compilation.bytecode, None);
}

#[test]
fn settings_are_handed_down_and_the_order_is_the_files() {
    let module = module(&bind_text(PLATFORM));
    let described: Vec<_> = module.bindings.iter().map(|one| describe_binding(&module, one).to_string()).collect();
    let expected = [
        r#"lamp -> robot.set("grün", 16, 1.5, true) as bool"#,
        r#"hip[0] -> robot.set("left") as int, scale 2, offset -3"#,
        r#"hip[1] -> robot.set("right") as int, scale -2, offset -3, in [-1, 1000]"#,
        "range <- sonar() as real",
    ];
    assert_eq!(described, expected);
}

#[test]
fn binding_again_leaves_no_trace_of_the_first_file() {
    let other = bind_text("outputs.lamp = { syscall = 'blink', arguments = ['tail'] }").bytecode.unwrap();
    assert_eq!(bind(&other, "elsewhere/b.toml", PLATFORM.as_bytes()).bytecode, bind_text(PLATFORM).bytecode);
    assert_eq!(bind(&other, "empty.toml", b"").bytecode, Some(model()));
}

#[test]
fn every_way_of_saving_gives_the_same_bytecode() {
    let marked = format!("\u{FEFF}{PLATFORM}");
    let variants = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        PLATFORM.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        PLATFORM.chars().map(|latin| latin as u8).collect(),
        marked.into_bytes(),
        PLATFORM.replace('\n', "\r\n").into_bytes(),
        PLATFORM.replace('\n', "\r").into_bytes(),
        PLATFORM.replace('ü', "u\u{308}").into_bytes(),
        PLATFORM.trim_end().into(),
    ];
    let expected = bind_text(PLATFORM).bytecode.unwrap();
    for variant in variants {
        assert_eq!(bind_text(&variant).bytecode.as_ref(), Some(&expected), "{variant:?}");
    }
}

#[test]
fn what_is_left_unbound_gets_a_warning_unless_it_is_listed() {
    let file = "outputs.'hip[0]'.syscall = 'set'";
    let warnings = ["input `range`", "output `hip[1]`", "output `lamp`"];
    assert_eq!(summary(&bind_text(file)), warnings.map(|what| format!("`robot.toml` does not bind the {what}")));
    for hip in ["hip", "hip[1]"] {
        assert_eq!(module(&bind_text(format!("{file}\nunbound = ['range', 'lamp', '{hip}']"))).bindings.len(), 1);
    }
    assert_errors(&format!("{file}\nunbound = ['hip[0]']"), &["2:12 `hip[0]` is listed as unbound, but is bound"]);
}

#[test]
fn one_run_reports_every_wrong_name() {
    let names = ["range", "count", "go", "legs", "lump", "'lamp[0]'", "'hip[2]'", "hip"];
    let expected = [
        "3:1 `range` is an input, not an output",
        "4:1 `count` is private, so it cannot be bound",
        "5:1 `go` is a channel, so it cannot be bound",
        "6:1 `legs` is a parameter, so it cannot be bound",
        "7:1 `Main` has no input or output `lump`",
        "8:1 `lamp` is not an array",
        "9:1 there is no `hip[2]`: `hip` has 2 elements, counted from 0",
        "10:1 `hip` is an array, so it needs `elements`",
    ];
    assert_errors(&format!("[outputs]\nsyscall = 'set'\n{} = {{}}", names.join(" = {}\n")), &expected);
}

#[test]
fn a_wrong_setting_is_reported_once() {
    for (setting, expected) in [
        ("scale = 0", "2:9 a scale cannot be zero"),
        ("scale = '2'", "2:9 expected a number for `scale`, found text"),
        ("offset = nan", "2:10 this number is too large, or not finite"),
        ("offset = 1e999", "2:10 this number is too large, or not finite"),
        ("range = [2, 1]", "2:9 this range is empty"),
        ("range = [1]", "2:9 a range is two numbers: `[low, high]`"),
        ("type = 'i32'", "2:8 unknown type `i32`"),
        ("syscall = 'set()'", "2:11 `set()` is not the name of a syscall"),
        ("sycall = 'set'", "2:1 unknown key `sycall`"),
        ("arguments = 'a'", "2:13 expected a list in `[]` for `arguments`, found text"),
        ("arguments = ['']", "2:14 a text cannot be empty"),
        (r#"arguments = ["a\tb"]"#, "2:14 a text cannot hold a control character"),
        ("arguments = [2147483648]", "2:14 this number does not fit in an `int`, which has 32 bits"),
        ("lamp = 'set'", "2:8 the binding of `lamp` must be a table"),
        ("unbound = ['lamp']", "2:1 `unbound` cannot be inside a section"),
    ] {
        assert_errors(&format!("[outputs]\n{setting}\nhip.elements = [[0], [1]]"), &[expected]);
    }
}

#[test]
fn settings_must_fit_their_variable() {
    assert_errors("[outputs]\nlamp = {}", &["2:1 `lamp` has no syscall"]);
    for (lines, expected) in [
        ("lamp.range = [0, 1]", "3:1 `lamp` crosses as a `bool`, which cannot have a range"),
        ("lamp.elements = [[]]", "3:6 `lamp` is not an array, so it has no `elements`"),
        ("hip.elements = [[]]", "3:5 `hip` has 2 elements, but this list has 1"),
        ("hip.elements = [[], 1]", "3:21 expected a list of arguments or a table for `elements`, found a number"),
        ("hip.elements = [[], []]\n'hip[1]' = {}", "4:1 `hip[1]` is bound twice"),
    ] {
        assert_errors(&format!("[outputs]\nsyscall = 'set'\n{lines}"), &[expected]);
    }
}

#[test]
fn slips_get_advice() {
    for (file, help) in [
        ("[output]", "did you mean `outputs`?"),
        ("outputs.lamp.scael = 1", "did you mean `scale`?"),
        ("outputs.Lamp = {}", "did you mean `lamp`?"),
        ("[outputs]\nhip[0] = {}", "the name of an element needs quotes: `\"hip[0]\"`"),
        ("outputs.type = int", "text needs quotes: `\"int\"`"),
        ("[outputs]\nsyscall = “set”", "use straight quotes: \""),
    ] {
        let diagnostics = bind_text(file).diagnostics;
        assert_eq!(diagnostics.iter().map(|one| one.help()).collect::<Vec<_>>(), [Some(help)], "{file}");
    }
}

#[test]
fn syntax_errors_are_reported_together_but_do_not_cascade() {
    assert_eq!(bind_text("[outputs]\ntype = int\nscale = 1,5\n").diagnostics.len(), 2);
    let diagnostics = bind_text(PLATFORM.replace("scale = 1 }", "scale = 1")).diagnostics;
    assert!(matches!(&diagnostics[..], [only] if only.to_string().contains("never closed")), "{diagnostics:?}");
}

#[test]
fn limits_are_exact() {
    let binds = |arguments: String| {
        bind_text(format!("outputs.lamp = {{ syscall = 'set', arguments = [{arguments}] }}")).bytecode.is_some()
    };
    assert!(binds("1,".repeat(limits::SYSCALL_ARGUMENTS - 1)) && !binds("1,".repeat(limits::SYSCALL_ARGUMENTS)));
    let text = |length| format!("'{}'", "a".repeat(length));
    assert!(binds(text(limits::NAME_BYTES)) && !binds(text(limits::NAME_BYTES + 1)));
    assert!(!binds("[".repeat(100_000)));
    assert!(bind_text("#".repeat(limits::BINDING_FILE_BYTES)).bytecode.is_some());
    let beyond = "cannot read `robot.toml`: it is beyond the limit of 4194304 bytes";
    assert_errors(&"#".repeat(limits::BINDING_FILE_BYTES + 1), &[beyond]);
}

#[test]
fn what_is_no_model_is_refused() {
    for bytecode in [b"text".to_vec(), compile_text("mode Library() {}").bytecode.unwrap()] {
        let compilation = bind(&bytecode, "robot.toml", b"");
        assert!(compilation.bytecode.is_none() && summary(&compilation)[0].starts_with("cannot bind the model"));
    }
}

#[test]
fn a_damaged_file_binds_or_has_an_error_of_its_own() {
    let (model, mut random) = (model(), fastrand::Rng::with_seed(3));
    let letters: Vec<_> = "[]{}=,.\"'\\#\n -0eé“\0".chars().collect();
    for _ in 0..2000 {
        let mut file: Vec<_> = PLATFORM.chars().collect();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..file.len() - 2);
            file.splice(
                start..start + random.usize(..3),
                random.bool().then(|| letters[random.usize(..letters.len())]),
            );
        }
        let file = String::from_iter(file);
        let compilation = bind(&model, "robot.toml", file.as_bytes());
        let drawn: String = compilation.diagnostics.iter().map(ToString::to_string).collect();
        assert!(compilation.bytecode.is_some() || drawn.contains("robot.toml"), "{file}\n{drawn}");
    }
}
