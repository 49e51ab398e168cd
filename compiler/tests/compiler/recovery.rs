//! One run reports each mistake once, and nothing that only follows from another.

use crate::{EVERYTHING, assert_diagnostics, compile_text, summary};

#[test]
fn syntax_errors_and_type_errors_are_reported_together() {
    let source = "\
const real K = 2
const int N = 2.5;
mode Top() {
  write real x
  diff { d(x) == (K + ; d(y) == 1; }
  inv { x }
}";
    let expected = [
        "1:17 expected `;`, found `const`",
        "2:15 the value of `N` must be an `int`, but this is a `real`",
        "4:15 expected `;`, found `diff`",
        "5:23 expected an expression, found `;`",
        "5:27 unknown name `y`",
        "6:9 an invariant must be a `bool`, but this is a `real`",
    ];
    assert_diagnostics(source, &expected);
}

#[test]
fn a_declaration_that_does_not_parse_does_not_make_its_names_unknown() {
    let source = "\
mode Top { wirte real x; diff { d(x) == 1; } }
mode Other { read real y; }
agent Main { write y; mode top = Other; }";
    assert_diagnostics(source, &["1:12 expected a member of a mode, found `wirte`", "3:20 expected a type, found `y`"]);
}

#[test]
fn a_definition_that_does_not_parse_is_not_unknown() {
    assert_diagnostics("mode Top(real) {}\nagent Main { mode top = Top(1); }", &["1:14 expected a name, found `)`"]);
}

#[test]
fn a_transition_that_does_not_parse_may_have_been_the_way_in() {
    let source = "mode Idle {}\nmode Top { mode a = Idle; trans from default a do { } }";
    assert_diagnostics(source, &["2:46 expected `to`, found `a`"]);
}

#[test]
fn a_missing_brace_is_one_error() {
    let block = "mode A {\n  write real x;\n  diff { d(x) == 1;\n  inv { x < 1 }\n}\nmode B {}";
    assert_diagnostics(block, &["3:20 expected `}`"]);
    assert_diagnostics("mode A {\n  write real x;\n\nmode B {}", &["2:16 expected `}`"]);
    assert_diagnostics("mode A { write real x; diff { d(x) == 1;", &["1:41 expected `}`"]);
    let opening = "mode A {\n  write real x;\n  diff d(x) == 1; }\n  inv { x < 1 }\n}\nmode B {}";
    assert_diagnostics(opening, &["3:8 expected `{`, found `d`"]);
}

#[test]
fn an_open_comment_is_one_error() {
    assert_diagnostics("mode A {\n  /* write real x;\n}", &["2:3 this comment is never closed"]);
}

#[test]
fn a_wrong_operand_is_reported_once() {
    assert_diagnostics("const bool b = !(1 + nope * 2 > 3) && true;", &["1:22 unknown name `nope`"]);
}

#[test]
fn a_misspelt_instance_does_not_make_the_root_ambiguous() {
    assert_diagnostics("agent Leg {} agent Dog { agent leg = Lge; }", &["1:38 unknown agent `Lge`"]);
}

#[test]
fn leaving_out_any_one_symbol_gives_at_most_two_errors() {
    let symbols = EVERYTHING.match_indices([';', ',', '(', ')', '{', '}', '[', ']', '=']);
    let mut refused = 0;
    for (offset, _) in symbols {
        let compilation = compile_text([&EVERYTHING[..offset], " ", &EVERYTHING[offset + 1..]].concat());
        assert!(compilation.diagnostics.len() <= 2, "at byte {offset}: {:#?}", summary(&compilation));
        refused += usize::from(compilation.bytecode.is_none());
    }
    assert!(refused > 200, "{refused}");
}
