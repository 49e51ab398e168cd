//! `--input`. How tables may be spelled is tested beside their reader.

use std::{io::Write, process::Stdio};

use crate::folder::{Folder, Outcome};

const TABLE: &str = "time,u\n0,1\n0.3,2\n0.31,3\n0.35,4\n9,5\n";
const TRACE: &str = "time,y\n0,2\n0.1,2\n0.2,2\n0.3,4\n0.4,8\n0.5,8\n";

#[test]
fn a_row_is_seen_by_the_first_tick_at_or_after_its_time() {
    let folder = Folder::new();
    folder.write("u.csv", TABLE);
    assert_eq!(folder.output("run follower.cn --input u.csv --vars y"), TRACE);
    assert_eq!(folder.output("run follower.cn --input u.csv --vars y --every 0.3"), "time,y\n0,2\n0.3,4\n");
}

#[test]
fn a_table_may_come_through_a_pipe() {
    let folder = Folder::new();
    for name in [
        "-",
        #[cfg(unix)]
        "/dev/stdin",
    ] {
        let mut command = folder.command(&format!("run follower.cn --vars y --input {name}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(TABLE.as_bytes()).unwrap();
        assert_eq!(Outcome::from(child.wait_with_output().unwrap()).stdout, TRACE);
    }
}

#[test]
fn a_true_cell_posts_its_channel_once() {
    let folder = Folder::new();
    folder.write("go.csv", "time,go\n0,true\n0.15,1\n0.4,false\n0.5,on\n");
    let trace = folder.output("run follower.cn --input go.csv --set u=0 --vars count");
    assert_eq!(trace, "time,count\n0,1\n0.1,1\n0.2,2\n0.3,2\n0.4,2\n0.5,3\n");
}

#[test]
fn a_trace_reads_back_as_input() {
    let folder = Folder::new();
    folder.write("u.csv", (0..30).map(|row| format!("{row}/60,{row}/7\n")).fold("time,u\n".to_owned(), |a, b| a + &b));
    folder.output("run follower.cn --period 1/60 --input u.csv --vars u,y,top -o first.csv");
    let again = folder.run("run follower.cn --period 1/60 --input first.csv --vars u,y,top");
    assert_eq!(again.stdout, folder.read("first.csv"));
    assert!(again.stderr.contains("warning: the column `y` is not used"), "{}", again.stderr);
}

#[test]
fn an_input_is_constant_with_set_and_warned_of_with_nothing() {
    let folder = Folder::new();
    folder.write("u.csv", TABLE);
    assert_eq!(folder.output("run follower.cn --set u=3 --vars y --every 0.5"), "time,y\n0,6\n0.5,6\n");
    let overridden = folder.run("run follower.cn --set u=3 --input u.csv --vars y --every 0.5");
    assert_eq!(overridden.stdout, "time,y\n0,6\n0.5,6\n");
    assert!(overridden.stderr.contains("--set holds this input constant"));
    assert!(folder.run("run follower.cn").stderr.contains("initial values: `u`"));
}

#[test]
fn a_bad_row_stops_everything_even_beyond_until() {
    let folder = Folder::new();
    folder.write("u.csv", format!("{TABLE}10,oops\n"));
    folder.assert_refused("run follower.cn --input u.csv", 1, &["row 7, column `u`", "--> u.csv:7:4", "10,oops"]);
    folder.assert_refused("run follower.cn --input none.csv", 1, &["cannot read `none.csv`"]);
}

#[test]
fn an_input_outside_its_range_is_a_fault_when_it_is_sampled() {
    let folder = Folder::new();
    folder.write("u.csv", "time,u\n0,1\n0.2,101\n");
    let outcome = folder.run("run follower.cn --input u.csv --vars y");
    assert_eq!((outcome.code, &*outcome.stdout), (Some(3), "time,y\n0,2\n0.1,2\n"));
    assert!(outcome.stderr.starts_with("fault[host] at t=0.2"), "{}", outcome.stderr);
}
