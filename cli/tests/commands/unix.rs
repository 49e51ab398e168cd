//! Devices, links, pipes and signals.

use std::{
    fs::{self, Permissions},
    io::{BufRead, BufReader, Read},
    os::unix::fs::{FileTypeExt, PermissionsExt, symlink},
    process::{Child, Command, Stdio},
};

use crate::folder::{Folder, Outcome};

/// A run that would go on for years, once its header has arrived.
fn endless(folder: &Folder, flags: &str) -> (Child, impl Read + use<>) {
    after_header(folder, &format!("run ramp.cn --until 1e15 {flags}"), "time,x\n")
}

fn after_header(folder: &Folder, arguments: &str, expected: &str) -> (Child, impl Read + use<>) {
    let mut command = folder.command(arguments);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut header = String::new();
    stdout.read_line(&mut header).unwrap();
    assert_eq!(header, expected);
    (child, stdout)
}

fn interrupt(child: Child, mut stdout: impl Read) -> (String, Outcome) {
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let mut rows = String::new();
    stdout.read_to_string(&mut rows).unwrap();
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!(outcome.code, Some(130));
    (rows, outcome)
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    for flags in ["", "--log /dev/null"] {
        let (child, stdout) = endless(&folder, flags);
        drop(stdout);
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
    }
}

#[test]
fn a_closed_pipe_does_not_cut_a_file_short() {
    let folder = Folder::new();
    let modes = "mode a = Idle(); trans from default to a trans again from a to a when after(1)";
    folder.write("blink.cn", format!("mode Idle() {{}} mode Top() {{ {modes} }} agent Main() {{ mode top = Top(); }}"));
    for (flags, lines) in [("-o kept.csv --log -", 30_002), ("--log kept.csv", 30_001)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(&format!("run blink.cn --period 1 --until 30000 {flags}"));
        assert!(command.stdout(writer).status().unwrap().success());
        assert_eq!(folder.read("kept.csv").lines().count(), lines);
    }
}

#[test]
fn an_interrupted_run_keeps_every_row_up_to_its_end() {
    let folder = Folder::new();
    for every in [0.5, 1e14] {
        let (child, stdout) = endless(&folder, &format!("--every {every} --log log.csv"));
        let (rows, outcome) = interrupt(child, stdout);
        let (end, _) = outcome.stderr.strip_prefix("interrupted at t=").unwrap().split_once(';').unwrap();
        let times = (0..=(end.parse::<f64>().unwrap() / every) as u32).map(|row| f64::from(row) * every);
        assert!(rows == times.map(|time| format!("{time},{time}\n")).collect::<String>());
        assert!(folder.read("log.csv").ends_with("cross,low,high\n"));
    }
}

#[test]
fn a_closed_pipe_ends_a_sweep_quietly() {
    for jobs in [1, 3] {
        let arguments = format!("sweep ramp.cn --vary rate=11:0:1e15 --jobs {jobs}");
        let (child, stdout) = after_header(&Folder::new(), &arguments, "rate,x,fault\n");
        drop(stdout);
        let outcome = Outcome::from(child.wait_with_output().unwrap());
        assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
    }
}

#[test]
fn an_interrupted_sweep_keeps_its_rows_and_does_not_wait_for_long_runs() {
    let folder = Folder::new();
    for (jobs, until) in [(1, 0.0), (3, 0.0), (1, 1e15), (3, 1e15)] {
        let arguments = format!("sweep ramp.cn --vary x=1:1e12:1e12 --jobs {jobs} --until {until}");
        let (child, stdout) = after_header(&folder, &arguments, "\"x(0)\",x,fault\n");
        let (rows, outcome) = interrupt(child, stdout);
        let (count, _) = outcome.stderr.strip_prefix("interrupted after ").unwrap().split_once(' ').unwrap();
        assert!(rows == (1..=count.parse().unwrap()).map(|x: u64| format!("{x},{x},\n")).collect::<String>());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::new();
    for command in [
        "run ramp.cn -o",
        "run doomed.cn -o",
        "run ramp.cn -o /dev/null --log",
        "build ramp.cn -o",
        "sweep ramp.cn --vary x=1 -o",
    ] {
        folder.assert_refused(&format!("{command} /dev/full"), 1, &["cannot write `/dev/full`", "No space"]);
    }
    for arguments in ["run ramp.cn", "inspect ramp.cn"] {
        let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
        assert_eq!(folder.command(arguments).stdout(full).output().unwrap().status.code(), Some(1));
    }
}

#[test]
fn build_writes_through_a_named_pipe() {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let path = folder.path("pipe");
    let reader = std::thread::spawn(|| fs::read(path).unwrap());
    folder.output("build ramp.cn -o pipe");
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().starts_with(b"\x89HBC"));
}

#[test]
fn build_keeps_links_and_permissions() {
    let folder = Folder::new();
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    symlink("target.hbc", folder.path("link")).unwrap();
    folder.output("build ramp.cn -o link");
    assert_eq!(mode("target.hbc"), mode("ramp.cn"));
    fs::set_permissions(folder.path("target.hbc"), Permissions::from_mode(0o640)).unwrap();
    folder.output("build fleet.cn -o link");
    assert!(folder.path("link").is_symlink());
    assert_eq!(mode("target.hbc"), 0o640);
    assert!(folder.output("run target.hbc").starts_with("time,place[0]"));
}

#[test]
fn an_endless_file_is_refused() {
    let folder = Folder::new();
    folder.assert_refused("check /dev/zero", 1, &["limit"]);
    folder.assert_refused("run follower.cn --input /dev/zero", 1, &["not a text file"]);
}
