//! `--bind`, and the commands on models that have bindings or call the host. The example is the manual's.

use std::fs;

use serde_json::{Value as Json, json};

use crate::folder::Folder;

const MANUAL: &str = include_str!("../../../docs/bindings.md");

const CALLER: &str = "\
extern real sonar(int);
extern void robot.beep();
extern void print(real);
mode Look() { write real y; alge { y == sonar(1); } }
agent Main() { write real y = 3; init { print(y); robot.beep(); } mode top = Look(); }
";

fn example(language: &str) -> &'static str {
    MANUAL.split("```").find_map(|block| block.strip_prefix(language)).unwrap().trim_start()
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("head.cn", example("charon"));
    folder.write("robot.toml", example("toml"));
    folder.output("build head.cn --bind robot.toml");
    folder
}

#[test]
fn the_manual_shows_what_inspect_does() {
    let text = folder().output("inspect head.hbc");
    assert!(text.contains(example("text")) && text.contains("instructions per tick"), "{text}");
}

#[test]
fn the_json_has_syscalls_bindings_and_work() {
    let folder = folder();
    let report = |model| serde_json::from_str::<Json>(&folder.output(&format!("inspect {model} --json"))).unwrap();
    let (bound, unbound) = (report("head.hbc"), report("head.cn"));
    assert_eq!(bound["syscalls"], json!(["int get_sensor(text)", "void set_joint(text, int)"]));
    let pan = json!({
        "name": "neck[1]", "direction": "output", "syscall": "set_joint", "arguments": ["pan"], "type": "int",
        "scale": -1e6, "offset": 0.0, "range": [-1.5e6, 1.5e6],
    });
    assert_eq!((&bound["bindings"][2], &bound["bindings"][0]["direction"]), (&pan, &json!("input")));
    assert_eq!(unbound["bindings"], json!([]));
    assert!(bound["work_per_tick"].as_u64().unwrap() > unbound["work_per_tick"].as_u64().unwrap());
}

#[test]
fn source_and_bytecode_bind_to_the_same_bytes() {
    let folder = folder();
    folder.output("build head.cn -o plain.hbc");
    for model in ["plain.hbc", "head.hbc"] {
        folder.output(&format!("build {model} --bind robot.toml -o again.hbc"));
        assert_eq!(fs::read(folder.path("again.hbc")).unwrap(), fs::read(folder.path("head.hbc")).unwrap());
    }
}

#[test]
fn a_bound_model_runs_from_a_table() {
    let folder = folder();
    folder.write("touch.csv", "time,touched\n0,false\n1,true\n");
    let trace = folder.output("run head.hbc --input touch.csv --period 1 --until 1 --vars neck[0]");
    assert_eq!(trace, "time,neck[0]\n0,0\n1,-0.25\n");
}

#[test]
fn a_refused_build_changes_no_file() {
    let folder = folder();
    folder.write("wrong.toml", "[inputs]\ntouch = { syscall = 'get' }\n");
    folder.write("kept", "old");
    folder.assert_refused("build head.cn --bind wrong.toml -o kept", 1, &["wrong.toml:2:1", "^^^^^", "mean `touched`"]);
    folder.assert_refused("build head.cn --bind absent.toml -o kept", 1, &["cannot read `absent.toml`"]);
    folder.assert_refused("build head.cn --bind head.hbc -o kept", 1, &["not a binding file"]);
    folder.assert_refused("build head.cn --bind robot.toml -o ./robot.toml", 2, &["also an input"]);
    assert_eq!([folder.read("kept"), folder.read("robot.toml")], ["old", example("toml")]);
}

#[test]
fn only_running_needs_the_syscalls() {
    let folder = Folder::new();
    folder.write("caller.cn", CALLER);
    folder.output("check caller.cn");
    folder.output("build caller.cn");
    let text = folder.output("inspect caller.hbc");
    for part in ["real sonar(int)", "void robot.beep()", "void print(real)", "y  real = 3"] {
        assert!(text.contains(part), "no `{part}` in\n{text}");
    }
    folder.assert_refused("run caller.hbc -o y.csv", 1, &["`real sonar(int)` is missing", "`void robot.beep()` is"]);
    assert!(!folder.path("y.csv").exists());
}
