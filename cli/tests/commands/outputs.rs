//! No command loses a file.

use std::fs::{self, OpenOptions};

use crate::folder::{Folder, RAMP};

#[test]
fn a_refused_command_leaves_outputs_as_they_were() {
    let folder = Folder::new();
    folder.write("broken.cn", "agent Main( {");
    folder.write("bad.csv", "time,u\n0,x\n");
    folder.write("old", "precious");
    for arguments in [
        "build broken.cn -o old",
        "run broken.cn -o old --log new",
        "run follower.cn --input bad.csv -o old --log new",
        "run ramp.cn --set rate=11 -o old --log new",
        "run ramp.cn -o old --log missing/log.csv",
        "run ramp.cn -o new --log missing/log.csv",
    ] {
        folder.assert_refused(arguments, 1, &[]);
        assert_eq!((&*folder.read("old"), folder.path("new").exists()), ("precious", false), "{arguments}");
    }
}

#[test]
fn a_trace_replaces_a_longer_file() {
    let folder = Folder::new();
    folder.write("trace.csv", RAMP);
    assert_eq!(folder.output("run ramp.cn --until 0 -o trace.csv"), "");
    assert_eq!(folder.read("trace.csv"), "time,x\n0,0\n");
}

#[test]
fn an_output_that_is_an_input_is_refused() {
    let folder = Folder::new();
    folder.write("parts/user.cn", "import \"../ramp.cn\"; agent Main() { write analog real x; mode top = Rise(1); }");
    folder.write("u.csv", "time,u\n0,1\n");
    folder.output("build ramp.cn");
    for arguments in [
        "run ramp.cn -o ramp.cn",
        "run ramp.cn --log parts/../ramp.cn",
        "run parts/user.cn -o ramp.cn",
        "run follower.cn --input u.csv -o ./u.csv",
        "build parts/user.cn -o ramp.cn",
        "build ramp.hbc",
    ] {
        folder.assert_refused(arguments, 2, &["also an input"]);
    }
    folder.assert_refused("run ramp.cn -o new.csv --log ./new.csv", 2, &["same file"]);
    assert_eq!((&*folder.read("ramp.cn"), &*folder.read("u.csv")), (RAMP, "time,u\n0,1\n"));
}

#[test]
#[cfg(unix)]
fn links_and_redirections_do_not_hide_an_input() {
    let folder = Folder::new();
    fs::hard_link(folder.path("ramp.cn"), folder.path("hard")).unwrap();
    std::os::unix::fs::symlink("ramp.cn", folder.path("soft")).unwrap();
    folder.assert_refused("run ramp.cn -o hard", 2, &["also an input"]);
    folder.assert_refused("build ramp.cn -o soft", 2, &["also an input"]);
    folder.assert_refused("run ramp.cn --log /dev/stdout", 2, &["same file"]);
    let appending = OpenOptions::new().append(true).open(folder.path("ramp.cn")).unwrap();
    assert_eq!(folder.command("run ramp.cn").stdout(appending).output().unwrap().status.code(), Some(2));
    assert_eq!(folder.read("ramp.cn"), RAMP);
}
