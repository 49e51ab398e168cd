//! How errors and warnings are drawn.

use hybridvm_compiler::Severity;

use crate::{EVERYTHING, Files, assert_diagnostics, compile_text};

fn rendered(source: &str) -> String {
    compile_text(source).diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n")).collect()
}

#[test]
fn an_error_has_its_line_a_caret_a_reason_and_a_suggestion() {
    let source = "mode Top() {\n  write real x; read real speed;\n  diff { d(x) == sped; }\n}";
    let expected = "\
error: unknown name `sped`
 --> model.cn:3:18
  |
3 |   diff { d(x) == sped; }
  |                  ^^^^ not found in this scope
  |
  = help: did you mean `speed`?
";
    assert_eq!(rendered(source), expected);
    let compilation = compile_text(source);
    assert_eq!(compilation.bytecode, None);
    assert_eq!(compilation.diagnostics[0].help(), Some("did you mean `speed`?"));
    assert!(!compilation.diagnostics[0].is_about_options());
}

#[test]
fn a_second_definition_points_at_the_first() {
    let expected = "\
error: the mode `Idle` is defined twice
 --> model.cn:5:6
  |
1 | mode Idle() {}
  |      ---- first here
...
5 | mode Idle() {}
  |      ^^^^ again here
";
    assert_eq!(rendered("mode Idle() {}\n\n\n\nmode Idle() {}"), expected);
}

#[test]
fn a_label_in_another_file_names_that_file() {
    let files =
        [("a.cn", "import \"b.cn\";\nagent Main { mode top = Fill; }"), ("b.cn", "mode Fill { read real flow; }")];
    let drawing = Files::new(files).compile("a.cn").diagnostics[0].to_string();
    assert!(drawing.contains("--> a.cn:2:19\n") && drawing.contains("::: b.cn:1:23\n"), "{drawing}");
}

#[test]
fn columns_count_characters() {
    assert_diagnostics("const real höhe = 1; const bool 長 = höhe ≥ nope;", &["1:44 unknown name `nope`"]);
}

#[test]
fn a_long_line_is_trimmed_and_keeps_its_true_column() {
    let source = format!("const real a = {}nope{};", "1 + ".repeat(5000), " + 1".repeat(5000));
    for colour in [false, true] {
        let drawing = compile_text(&source).diagnostics[0].render(colour);
        assert!(drawing.len() < 1000 && drawing.contains("model.cn:1:20016\n"), "{drawing}");
    }
    let drawing = rendered(&source);
    let column_of = |text: &str| drawing.lines().skip(1).find_map(|line| line.find(text));
    assert_eq!(column_of("nope").unwrap(), column_of("^^^^").unwrap());
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let source = "const real a = \u{1B}[2J 1; // \u{7} \u{9B} \u{202E} \u{8} \u{7F}\n\
        import \"\u{1B}]0;x\"; import \"\u{202E}\";";
    let compilation = Files::new([("\u{1B}[31m.cn", source)]).compile("\u{1B}[31m.cn");
    assert_eq!(compilation.diagnostics.len(), 3);
    for diagnostic in compilation.diagnostics {
        let text = format!("{diagnostic}{}", diagnostic.message());
        assert!(!text.contains(|one: char| one.is_control() && one != '\n' || one == '\u{202E}'), "{text:?}");
    }
}

#[test]
fn colour_is_used_only_when_asked_for() {
    let diagnostic = compile_text("mode").diagnostics.remove(0);
    assert!(diagnostic.render(true).contains('\u{1B}'));
    assert!(!diagnostic.render(false).contains('\u{1B}'));
}

#[test]
fn what_the_vm_finds_in_the_instances_is_drawn_the_same_way() {
    let source = "mode M { write real x[2];\n  diff { d(x[2]) == 1; } }\nagent Main { write real x[2]; mode top = M; }";
    let drawing = rendered(source);
    assert!(drawing.starts_with("error: ") && drawing.contains("--> model.cn:2:10\n"), "{drawing}");
    assert!(drawing.contains("2 |   diff { d(x[2]) == 1; } }"), "{drawing}");
}

#[test]
fn warnings_leave_the_bytecode() {
    let source = "\
mode Idle {}
mode Top { private real u, v = 1; write real y; alge { y == u + v; }
  mode a = Idle; mode b = Idle;
  trans from default to a trans from b to a }
agent Main { write real y; mode top = Top; }";
    assert_diagnostics(
        source,
        &["2:25 the variable `u` is read but never written", "3:23 the mode `b` cannot be reached"],
    );
    let compilation = compile_text(source);
    assert!(compilation.bytecode.is_some());
    assert!(compilation.diagnostics.iter().all(|diagnostic| diagnostic.severity() == Severity::Warning));
    assert!(rendered(source).starts_with("warning: "));
}

#[test]
fn a_sound_model_gets_no_warning() {
    assert_diagnostics(EVERYTHING, &[]);
}
