//! `hvm build` and `hvm check`.

use std::fs;

use serde_json::{Value as Json, json};

use crate::folder::{Folder, RAMP};

#[test]
fn bytecode_goes_to_the_current_folder_and_does_not_depend_on_the_sources_folder() {
    let folder = Folder::new();
    folder.write("deep/ramp.cn", RAMP);
    folder.write("deep/v1.2.cn", RAMP);
    for arguments in ["build deep/ramp.cn", "build ramp.cn -o renamed", "build deep/v1.2.cn", "check v1.2.hbc"] {
        assert_eq!(folder.output(arguments), "");
    }
    assert_eq!(fs::read(folder.path("ramp.hbc")).unwrap(), fs::read(folder.path("renamed")).unwrap());
    assert_eq!(folder.output("run renamed --set rate=2 --every 2"), "time,x\n0,0\n2,4\n");
}

#[test]
fn bytecode_cannot_be_compiled_again() {
    let folder = Folder::new();
    folder.output("build ramp.cn");
    folder.output("run ramp.hbc --agent Main");
    folder.assert_refused("run ramp.hbc --agent Other", 2, &["--agent needs source"]);
    folder.assert_refused("run ramp.hbc -D LEVEL=2", 2, &["-D needs source"]);
}

#[test]
fn damaged_bytecode_is_refused_by_every_command() {
    let folder = Folder::new();
    folder.output("build ramp.cn");
    let bytes = fs::read(folder.path("ramp.hbc")).unwrap();
    folder.write("cut.hbc", &bytes[..bytes.len() - 1]);
    for command in ["run", "check", "inspect", "build -o copy.hbc"] {
        folder.assert_refused(&format!("{command} cut.hbc"), 1, &["cut.hbc", "checksum"]);
    }
}

#[test]
fn check_reports_as_text_and_as_json() {
    let folder = Folder::new();
    let report =
        |name: &str| serde_json::from_str::<Json>(&folder.run(&format!("check {name} --json")).stdout).unwrap();
    folder.write("typo.cn", RAMP.replace("== rate", "== rote"));
    folder.assert_refused("check typo.cn", 1, &["--> typo.cn:6:18", "d(x) == rote"]);
    assert_eq!(report("ramp.cn"), json!({ "ok": true, "diagnostics": [] }));
    assert_eq!(report("missing.cn")["diagnostics"][0]["severity"], "error");
    let typo = report("typo.cn");
    let first = &typo["diagnostics"][0];
    assert_eq!(json!([typo["ok"], first["file"], first["line"], first["column"]]), json!([false, "typo.cn", 6, 18]));
}

#[test]
fn a_library_is_built_listed_and_linked_without_its_source_but_not_run() {
    let folder = Folder::new();
    folder.write("bank.cn", "agent Bank(int size) { write real x[size]; init { x[size - 1] = size; } }");
    folder.write("user.cn", "import \"bank.hbc\"; agent Main() { write real x[2]; agent bank = Bank(2); }");
    folder.output("build bank.cn");
    fs::remove_file(folder.path("bank.cn")).unwrap();
    assert!(folder.output("inspect bank.hbc").contains("agent Bank(int size) {\n  write analog real x[_];"));
    folder.assert_refused("run bank.hbc", 1, &["library", "size"]);
    assert_eq!(folder.output("run user.cn --until 0"), "time,x[0],x[1]\n0,0,2\n");
}
