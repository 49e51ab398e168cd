//! Imports, through a loader.

use hybridvm_compiler::{NoImports, Options, compile};

use crate::{Files, module, summary};

#[test]
fn paths_are_relative_to_the_importer_and_each_file_is_loaded_once() {
    let mut files = Files::new([
        ("top/main.cn", r#"import "lib/left.cn"; import "./lib/../lib\right.cn"; const int SUM = LEFT + RIGHT;"#),
        ("top/lib/left.cn", r#"import "../../base.cn"; const int LEFT = BASE;"#),
        ("top/lib/right.cn", r#"import "../../base.cn"; const int RIGHT = BASE;"#),
        ("top/../base.cn", "const int BASE = 1;"),
    ]);
    let module = module(&files.compile("top/main.cn"));
    assert_eq!(files.requests, ["top/lib/left.cn", "top/../base.cn", "top/lib/right.cn"]);
    let names: Vec<_> = module.functions.iter().map(|function| module.name(function.file)).collect();
    assert_eq!(names, ["../base.cn", "lib/left.cn", "lib/right.cn", "main.cn"]);
}

#[test]
fn only_what_is_reached_is_kept_of_an_import() {
    let library = "const real Unused = 1; const real K = 2; mode Spare {} mode Used(real k = K) {} agent Main {}";
    let files = [("a.cn", "import \"b.cn\"; mode Own {} agent Root { mode top = Used; }"), ("b.cn", library)];
    let module = module(&Files::new(files).compile("a.cn"));
    let mut names = module.names.clone();
    names.sort();
    assert_eq!(names, ["K", "Own", "Root", "Used", "a.cn", "b.cn", "k", "top"]);
    assert_eq!(module.name(module.units[module.root.unwrap() as usize].name), "Root");
}

#[test]
fn a_name_from_an_import_of_an_import_says_what_to_add() {
    let files = [
        ("a.cn", "import \"sub/b.cn\";"),
        ("sub/b.cn", "import \"c.cn\"; const int B = D;"),
        ("sub/c.cn", "import \"../d.cn\";"),
        ("d.cn", "const int D = 1;"),
    ];
    let diagnostic = Files::new(files).compile("a.cn").diagnostics.remove(0);
    assert_eq!(diagnostic.place().unwrap().file, "sub/b.cn");
    assert_eq!(diagnostic.help(), Some("add `import \"../d.cn\";`"));
}

#[test]
fn imports_clash_only_where_the_name_is_used() {
    let compile = |rest: &str| {
        let root = format!("import \"b.cn\"; import \"c.cn\";\n{rest}");
        let files = [("a.cn", root.as_str()), ("b.cn", "const int K = 1;"), ("c.cn", "const int K = 2;")];
        summary(&Files::new(files).compile("a.cn"))
    };
    assert_eq!(compile(""), [""; 0]);
    assert_eq!(compile("const int L = K; const int K = 3;"), [""; 0]);
    assert_eq!(compile("const int L = K;"), ["2:15 `K` is ambiguous: both `b.cn` and `c.cn` define it"]);
}

#[test]
fn a_cycle_names_its_files() {
    let files = [("a.cn", "import \"b.cn\";"), ("b.cn", "import \"c.cn\";"), ("c.cn", "import \"a.cn\";")];
    assert_eq!(summary(&Files::new(files).compile("a.cn")), ["1:8 `a.cn` imports itself, through `b.cn` and `c.cn`"]);
    assert_eq!(summary(&Files::new([("a.cn", "import \"a.cn\";")]).compile("a.cn")), ["1:8 `a.cn` imports itself"]);
}

#[test]
fn a_failed_import_is_the_only_error() {
    for (import, message) in [
        ("\"b.cn\"", "1:8 cannot import `b.cn`: imports are not available here"),
        ("\"b.hbc\"", "1:8 cannot import `b.hbc`: imports are not available here"),
        ("std.filter", "1:8 the standard library has no module `std.filter`"),
        ("\"\"", "1:8 this is not the name of a file"),
        ("b", "1:8 expected a path in double quotes, found `b`"),
    ] {
        let source = format!("import {import}; agent Main {{ mode top = LowPass(CUTOFF); }}");
        assert_eq!(summary(&compile("a.cn", source.as_bytes(), &Options::default(), &mut NoImports)), [message]);
    }
}

#[test]
fn an_imported_files_settings_are_ignored() {
    let files = [("a.cn", "import \"b.cn\";"), ("b.cn", "settings { period = 1; solver = stiff; }")];
    assert_eq!(module(&Files::new(files).compile("a.cn")).settings, hybridvm::Settings::default());
}
