//! `hvm inspect`

use serde_json::{Value as Json, json};

use crate::folder::Folder;

#[test]
fn the_text_folds_arrays() {
    let text = Folder::new().output("inspect fleet.cn --set place[2]=5");
    for part in
        ["inputs: none", "place[0..2]  real = 0", "place[2]     real = 5", "car[*].top.gap  real", "period      1 s"]
    {
        assert!(text.contains(part), "no `{part}` in\n{text}");
    }
}

#[test]
fn the_json_has_the_interface_and_the_settings_after_flags() {
    let folder = Folder::new();
    let report = |arguments| serde_json::from_str::<Json>(&folder.output(arguments)).unwrap();
    let follower = report("inspect follower.cn --json --period 8ms --rtol 1e-3 --step-limit 1e3 --backend interp");
    assert_eq!(follower["inputs"], json!([{ "name": "u", "type": "real", "initial": 0.0, "range": [-100.0, 100.0] }]));
    assert_eq!(follower["channels"], json!([{ "name": "go", "kind": "channel", "access": "read" }]));
    assert_eq!(
        follower["settings"],
        json!({
            "period": 0.008, "until": 0.5, "solver": "rk4", "events": "tick", "rtol": 1e-3, "atol": 1e-10,
            "step_limit": 1000, "backend": "interp",
        })
    );
    let ramp = report("inspect ramp.cn --json --code");
    assert_eq!(ramp["parameters"], json!([{ "name": "rate", "type": "real", "initial": 1.0, "range": [0.0, 10.0] }]));
    assert!(ramp["memory"]["instance"].as_u64().unwrap() >= 16 && ramp["code"].as_str().unwrap().contains("cross"));
}

#[test]
fn a_parameter_without_a_value_is_still_listed() {
    let folder = Folder::new();
    folder.write("open.cn", "mode M() {} agent Main(real gain) { write real x = gain; mode top = M(); }");
    let outcome = folder.run("inspect open.cn");
    assert_eq!(outcome.code, Some(0));
    assert!(outcome.stdout.contains("gain  real\n"), "{}", outcome.stdout);
    folder.assert_refused("run open.cn", 1, &["--set gain=VALUE"]);
}

#[test]
fn a_library_can_be_disassembled() {
    let folder = Folder::new();
    folder.write("library.cn", "mode Resting() {}");
    assert!(folder.output("inspect library.cn --code").contains("Resting"));
}

#[test]
fn a_very_long_path_is_listed() {
    let (folder, name) = (Folder::new(), "a".repeat(900));
    let level = |level| format!("agent A{}() {{ agent {name} = A{level}(); }}\n", level + 1);
    let levels: String = (0..80).map(level).collect();
    folder.write("deep.cn", format!("agent A0() {{ private real x; }}\n{levels}"));
    assert!(
        folder.output("inspect deep.cn --agent A80").contains(&format!("{}x  real", format!("{name}.").repeat(80)))
    );
}
