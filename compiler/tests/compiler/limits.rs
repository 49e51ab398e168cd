//! Long chains compile, and each limit holds just under and just over, all on a small stack.

use hybridvm_compiler::{Compilation, limits::*};

use crate::{Files, compile_text, module, summary};

const STACK_BYTES: usize = 2 << 20;
const CHAIN: usize = 10_000;

fn on_a_small_stack(source: String) -> Compilation {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(|| compile_text(source)).unwrap().join().unwrap()
}

#[track_caller]
fn assert_beyond(compilation: &Compilation, limit: usize) {
    let messages = summary(compilation);
    assert!(compilation.bytecode.is_none());
    assert!(messages.len() == 1 && messages[0].contains(&format!("limit of {limit} ")), "{messages:?}");
}

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn in_an_action(definitions: &str, statements: &str) -> String {
    format!(
        "{definitions} mode Idle {{}}
        mode Top {{ write real x; write bool b; mode s = Idle; trans from default to s do {{ {statements} }} }}
        agent Main {{ write real x = 1; write bool b = true; mode top = Top; }}"
    )
}

#[test]
fn long_chains_of_operators_compile() {
    for statement in [
        format!("x = x{};", " + x".repeat(CHAIN)),
        format!("b = b{};", " && x > 0".repeat(CHAIN)),
        format!("b = b{};", " || b".repeat(CHAIN)),
        format!("b = x{};", " < x".repeat(CHAIN)),
        format!("x = {}0;", repeated(CHAIN, |index| format!("x < {index} ? {index} : "))),
        format!("{}{{ x = 0; }}", repeated(CHAIN, |index| format!("if x < {index} {{ x = {index}; }} else "))),
    ] {
        module(&on_a_small_stack(in_an_action("", &statement)));
    }
}

#[test]
fn long_chains_of_definitions_compile() {
    let constants = repeated(CHAIN, |index| format!("const real c{index} = c{} + 1;", index + 1));
    let definitions = format!("{constants} const real c{CHAIN} = 0; settings {{ until = c0 / 3; }}");
    let until = module(&on_a_small_stack(in_an_action(&definitions, "x = c0;"))).settings.until;
    assert_eq!((until.numerator(), until.denominator()), (CHAIN as u64, 3));

    let functions = repeated(CHAIN, |index| format!("function real f{index}(real x) = f{}(x) + 1;", index + 1));
    module(&on_a_small_stack(in_an_action(&format!("{functions} function real f{CHAIN}(real x) = x;"), "x = f0(x);")));

    let modes =
        repeated(CHAIN, |index| format!("mode M{index} {{ mode s = M{}; trans from default to s }}", index + 1));
    module(&on_a_small_stack(format!("{modes} mode M{CHAIN} {{}}")));
    let instantiated = on_a_small_stack(format!("{modes} mode M{CHAIN} {{}} agent Main {{ mode top = M0; }}"));
    assert_beyond(&instantiated, hybridvm::internal::limits::HIERARCHY_DEPTH);
}

#[test]
fn a_long_cycle_is_one_short_error() {
    let constants = repeated(CHAIN, |index| format!("const real c{index} = c{};", (index + 1) % CHAIN));
    let messages = summary(&on_a_small_stack(constants));
    assert!(messages.len() == 1 && messages[0].contains("`c0` depends on itself") && messages[0].len() < 200);
}

#[test]
fn expressions_nest_up_to_the_limit() {
    // Each case has the levels that one repetition takes. The expression itself is the first level.
    for (before, after, levels) in [
        ("(", ")", 1),
        ("-", "", 1),
        ("x ^ ", "", 1),
        ("sin(", ")", 1),
        ("f(", ")", 1),
        ("b ? ", " : x", 1),
        ("x * (", ")", 2),
        ("x + x * (", ")", 3),
    ] {
        let nested = |count: usize| {
            let body = format!("{}x{}", before.repeat(count), after.repeat(count));
            on_a_small_stack(format!("function real f(real x) = x; function real g(real x, bool b) = {body};"))
        };
        module(&nested((NESTING - 1) / levels));
        assert_beyond(&nested((NESTING - 1) / levels + 1), NESTING);
        assert_beyond(&nested(CHAIN), NESTING);
    }
}

#[test]
fn left_operands_count_towards_the_nesting() {
    let nested =
        |count: usize| format!("function real f(real x) = {}x{};", "(".repeat(count), " * x + x)".repeat(count));
    module(&on_a_small_stack(nested(NESTING / 2)));
    assert_beyond(&on_a_small_stack(nested(NESTING / 2 + 1)), NESTING);
}

#[test]
fn blocks_and_indices_nest_up_to_the_limit() {
    // The mode's body, the action and the innermost expression are three levels.
    let deepest = NESTING - 3;
    for opening in ["if b {", "for i in 0..1 {", "if b {} else {"] {
        let nested = |count: usize| in_an_action("", &format!("{}x = 1;{}", opening.repeat(count), "}".repeat(count)));
        module(&on_a_small_stack(nested(deepest)));
        assert_beyond(&on_a_small_stack(nested(deepest + 1)), NESTING);
        assert_beyond(&on_a_small_stack(nested(CHAIN)), NESTING);
    }
    let indices = |count: usize| {
        format!("agent A {{ write int a[1]; init {{ a[0] = {}0{}; }} }}", "a[".repeat(count), "]".repeat(count))
    };
    module(&on_a_small_stack(indices(deepest)));
    assert_beyond(&on_a_small_stack(indices(deepest + 1)), NESTING);
    let loops = |count: usize| {
        format!("agent A {{}} agent B {{ {}agent a[0] = A;{} }}", "for i in 0..1 {".repeat(count), "}".repeat(count))
    };
    module(&on_a_small_stack(loops(NESTING - 2)));
    assert_beyond(&on_a_small_stack(loops(NESTING - 1)), NESTING);
}

#[test]
fn small_sources_that_double_at_each_level_are_refused() {
    let comparisons = (0..40).fold("x".to_owned(), |inner, _| format!("(0 < {inner} < 1 ? 1 : 0)"));
    assert_beyond(&on_a_small_stack(format!("function real f(real x) = {comparisons};")), IMPLIED_CODE);
    let defaults = repeated(60, |index| format!(", real p{} = p{index} + p{index}", index + 1));
    let source = format!("function real f(real p0{defaults}) = 1; const real c = f(1);");
    assert_beyond(&on_a_small_stack(source), IMPLIED_CODE);
}

#[test]
fn implied_code_fits_up_to_the_limit() {
    // Each call implies one argument, and that argument's instructions.
    const TERMS: usize = 1000;
    let calls = |count: usize| {
        let default = format!("a{}", " + a".repeat(TERMS - 1));
        compile_text(format!(
            "function real f(real a, real b = {default}) = a; const real c = 0{};",
            " + f(1)".repeat(count)
        ))
    };
    assert!(calls(IMPLIED_CODE / (2 * TERMS)).bytecode.is_some());
    assert_beyond(&calls(IMPLIED_CODE / (2 * TERMS) + 1), IMPLIED_CODE);
}

#[test]
fn names_fit_up_to_the_limit() {
    let constant = |length: usize| compile_text(format!("const int {} = 1;", "n".repeat(length)));
    module(&constant(NAME_BYTES));
    assert_beyond(&constant(NAME_BYTES + 1), NAME_BYTES);
    let path = |length: usize| compile_text(format!("extern void a.{}();", "n".repeat(length - 2)));
    module(&path(NAME_BYTES));
    assert_beyond(&path(NAME_BYTES + 1), NAME_BYTES);
}

#[test]
fn source_fits_up_to_the_limit_counting_imports() {
    const ROOT: &str = "import \"b.cn\";";
    let compile = |total: usize| {
        let comment = format!("/*{}*/", "x".repeat(total - ROOT.len() - "/**/".len()));
        Files::new([("a.cn", ROOT), ("b.cn", &comment)]).compile("a.cn")
    };
    module(&compile(SOURCE_BYTES));
    assert_beyond(&compile(SOURCE_BYTES + 1), SOURCE_BYTES);
}

#[test]
fn tokens_fit_up_to_the_limit() {
    module(&compile_text(";".repeat(TOKENS)));
    assert_beyond(&compile_text(";".repeat(TOKENS + 1)), TOKENS);
}

#[test]
fn definitions_fit_up_to_the_limit() {
    let externs = |count| compile_text(repeated(count, |index| format!("extern void f{index}()")));
    module(&externs(DEFINITIONS));
    assert_beyond(&externs(DEFINITIONS + 1), DEFINITIONS);
}

#[test]
fn imports_go_as_deep_and_as_wide_as_the_limits() {
    let import = |index: usize| format!("import \"{index}.cn\";");
    let chain = |count: usize| {
        let text = |index: usize| if index < count { import(index + 1) } else { String::new() };
        Files::new((1..=count).map(|index| (format!("{index}.cn"), text(index)))).compile("1.cn")
    };
    module(&chain(IMPORT_DEPTH));
    assert_beyond(&chain(IMPORT_DEPTH + 1), IMPORT_DEPTH);
    let fan = |count: usize| {
        let text = |index: usize| if index == 1 { (2..=count).map(import).collect() } else { String::new() };
        Files::new((1..=count).map(|index| (format!("{index}.cn"), text(index)))).compile("1.cn")
    };
    module(&fan(FILES));
    assert_beyond(&fan(FILES + 1), FILES);
}

#[test]
fn errors_are_shown_up_to_the_limit() {
    let errors = |count| summary(&compile_text(repeated(count, |index| format!("const int c{index} = nope;"))));
    assert_eq!(errors(DIAGNOSTICS).len(), DIAGNOSTICS);
    let messages = errors(CHAIN);
    assert_eq!(messages[DIAGNOSTICS..], [format!("further errors are not shown: the limit is {DIAGNOSTICS}")]);
}
