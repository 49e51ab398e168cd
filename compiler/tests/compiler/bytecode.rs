//! The code that is emitted, against what the instruction set says it should be.

use hybridvm::internal::{
    Instruction::{self, *},
    Operation::*,
};

use crate::{EVERYTHING, Files, assert_diagnostics, compile_text, module};

fn body(result: &str, expression: &str) -> Vec<Instruction> {
    let source = format!("function {result} f(real x, int n, bool b) = {expression};");
    module(&compile_text(source)).functions.remove(0).body
}

const X: Instruction = Parameter(0);
const N: Instruction = Parameter(1);
const B: Instruction = Parameter(2);

#[test]
fn ints_widen_only_where_they_meet_reals() {
    assert_eq!(body("real", "n * 2 + x"), [N, Int(2), Apply(IntMultiply), Apply(ToReal), X, Apply(Add)]);
    assert_eq!(body("real", "1 / 2"), [Real(1.0), Real(2.0), Apply(Divide)]);
    assert_eq!(body("int", "clamp(n, 0, 9)"), [N, Int(0), Apply(IntMax), Int(9), Apply(IntMin)]);
    assert_eq!(body("real", "b ? 1 : x"), [B, If, Real(1.0), Else, X, EndIf]);
}

#[test]
fn a_power_binds_tighter_than_a_sign_and_groups_to_the_right() {
    assert_eq!(body("real", "-x ^ 2 ^ -3"), [X, Real(2.0), Real(-3.0), Apply(Pow), Apply(Pow), Apply(Negate)]);
    assert_eq!(body("real", "x ^ -x * 2"), [X, X, Apply(Negate), Apply(Pow), Real(2.0), Apply(Multiply)]);
}

#[test]
fn logic_and_chained_comparisons_evaluate_only_what_they_need() {
    assert_eq!(body("bool", "b || !b"), [B, If, Bool(true), Else, B, Apply(Not), EndIf]);
    let chained = [Int(0), N, Apply(IntLess), If, N, Apply(ToReal), X, Apply(LessOrEqual), Else, Bool(false), EndIf];
    assert_eq!(body("bool", "0 < n <= x"), chained);
}

#[test]
fn literals_are_rounded_once() {
    assert_ne!(9.0 * 0.001, 0.009);
    for (text, value) in [("9ms", 0.009), ("9 ms", 0.009), ("1.5e2us", 1.5e-4), (".5", 0.5), ("5.", 5.0), ("3s", 3.0)] {
        assert_eq!(body("real", text), [Real(value)], "{text}");
    }
    for (text, value) in [("9.81", 9.81), ("12.5e-3", 0.0125), ("1E10", 1e10), ("0.1e+2", 10.0)] {
        assert_eq!(body("real", text), [Real(value)], "{text}");
    }
    assert_eq!(body("int", "-2147483648"), [Int(i32::MIN)]);
    assert_eq!(body("real", "2147483648"), [Real(2_147_483_648.0)]);
}

#[test]
fn a_default_is_copied_with_the_callers_arguments() {
    let source = "const real c = f(3); function real f(real a, real b = a * a) = b;";
    let functions = module(&compile_text(source)).functions;
    assert_eq!(functions[1].body, [Real(3.0), Real(3.0), Real(3.0), Apply(Multiply), Call(0)]);
}

#[test]
fn a_tuple_pushes_everything_before_it_stores() {
    let source = "agent Main() { write int a, b[2]; init {\n(a, b[1]) = (b[0], a); } }";
    let expected = [At(2, 1), Int(0), Load(1), Int(1), Load(0), Store(1), Store(0)];
    assert_eq!(module(&compile_text(source)).units[0].body, expected);
}

#[test]
fn every_host_function_is_kept_for_importers_but_no_built_in() {
    let source = "extern void a.b(int); extern real unused(); extern real Math.cos(real);
        mode Idle {} mode M { mode s = Idle; trans from default to s do { a . b(int(Math.cos(0))); } }";
    let module = module(&compile_text(source));
    assert_eq!(
        module.functions.iter().map(|function| module.name(function.name)).collect::<Vec<_>>(),
        ["a.b", "unused"]
    );
}

#[test]
fn keywords_are_ordinary_names_where_that_is_not_ambiguous() {
    let source = "
        mode mode {}
        mode agent(real real, int for) {
          write real d, if, else, trans, in, init, from, do, time;
          diff diff { d(d) == real * for; }
          mode to = mode; mode from = mode; mode when = mode
          trans from default to to
          trans from from to to
          trans go from to to from when do > 0 do { if = else; if if > 0 { } else = 1; trans = from; }
          trans to from from to when when in > init do { (do, in) = (time, d); (init, from, time) = (1, 2, 3) }
        }";
    assert_diagnostics(source, &[]);
}

#[test]
fn the_same_source_gives_the_same_bytes_in_any_folder_and_on_every_run() {
    let build = |folder: &str| {
        let root = format!("{folder}main.cn");
        let files = [
            (
                root.clone(),
                "import \"parts/all.cn\"; agent Top { agent one = Empty; } agent Empty { private real k = SPAN; }",
            ),
            (format!("{folder}parts/all.cn"), EVERYTHING),
        ];
        Files::new(files).compile(&root).bytecode.unwrap()
    };
    for folder in ["", "a/", "/very/deep/folder/", "../", "./"] {
        assert_eq!(build(folder), build(""), "{folder}");
    }
    assert_eq!(compile_text(EVERYTHING).bytecode.unwrap(), compile_text(EVERYTHING).bytecode.unwrap());
}

#[test]
fn bytecode_is_smaller_than_its_source_however_many_instances_there_are() {
    let size =
        |count: &str| compile_text(EVERYTHING.replace("int N = 3", &format!("int {count}"))).bytecode.unwrap().len();
    assert!(size("N = 3") < EVERYTHING.len());
    assert_eq!(size("N = 3"), size("N = 60"));
}
