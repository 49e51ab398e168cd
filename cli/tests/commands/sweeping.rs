//! `hvm sweep`.

use std::process::Stdio;

use crate::folder::{Folder, Outcome};

/// A pendulum whose invariant fails if it swings too fast. It counts its strikes on a wall.
const PENDULUM: &str = "\
settings { period = 10ms; until = 2; }
mode Swing(real g) {
  write real angle, rate;
  diff { d(angle) == rate; d(rate) == -g * sin(angle); }
  inv { rate > -4 }
}
mode Top(real g) {
  write real angle, rate; write int strikes;
  mode first = Swing(g); mode later = Swing(g);
  trans from default to first
  trans from first to later when angle <= -0.5 do { rate = -rate; strikes = strikes + 1; }
}
agent Main(real g = 9.81) { write real angle = 1.2, rate; write int strikes; mode top = Top(g); }
";

/// `y` is `scale * count`, or its negative.
const TYPED: &str = "\
agent Main(real scale = 1, int count = 1, bool flip = false) {
  write real y; private real spare[2] = 0;
  init { y = (flip ? -1 : 1) * scale * count + spare[0] + spare[1]; }
}
";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("pendulum.cn", PENDULUM);
    folder.write("typed.cn", TYPED);
    folder
}

/// The cells after the time in the last row of a single run.
fn final_cells(outcome: &Outcome) -> &str {
    outcome.stdout.lines().last().unwrap().split_once(',').unwrap().1
}

#[test]
fn every_combination_gets_a_row_and_the_last_flag_changes_fastest() {
    let rows = folder().output("sweep typed.cn --vary flip=false,true --vary count=3:-3:3 --vary scale=1,1/2");
    let expected = "\
        flip,count,scale,y,fault\n\
        false,3,1,3,\nfalse,3,0.5,1.5,\nfalse,0,1,0,\nfalse,0,0.5,0,\nfalse,-3,1,-3,\nfalse,-3,0.5,-1.5,\n\
        true,3,1,-3,\ntrue,3,0.5,-1.5,\ntrue,0,1,0,\ntrue,0,0.5,0,\ntrue,-3,1,3,\ntrue,-3,0.5,1.5,\n";
    assert_eq!(rows, expected);
}

#[test]
fn ranges_hold_the_values_that_one_would_type() {
    let folder = folder();
    for (flag, expected) in [
        ("scale=0:1:11", "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1"),
        ("scale=2:5:1", "2"),
        ("count=1:10:1e1", "1 2 3 4 5 6 7 8 9 10"),
        ("count=-2147483648:2147483647:2", "-2147483648 2147483647"),
        ("flip=0:1:2", "false true"),
    ] {
        let rows = folder.output(&format!("sweep typed.cn --vary {flag}"));
        let values: Vec<_> = rows.lines().skip(1).map(|row| row.split(',').next().unwrap()).collect();
        assert_eq!(values.join(" "), expected);
    }
}

#[test]
fn rows_equal_single_runs_whatever_the_jobs_and_the_back_end() {
    let folder = folder();
    let sweep = |flags| folder.run(&format!("sweep pendulum.cn --vary g=0:20:201 --vars angle,strikes,top {flags}"));
    let whole = sweep("--jobs 1");
    assert_eq!((whole.code, whole.stdout.lines().count()), (Some(0), 202));
    for flags in ["--jobs 2", "--jobs 3 --backend interp", "--jobs 100000"] {
        let other = sweep(flags);
        assert_eq!((&other.stdout, &other.stderr), (&whole.stdout, &whole.stderr), "{flags}");
    }
    let mut codes = Vec::new();
    for row in whole.stdout.lines().skip(1).step_by(20) {
        let (g, cells) = row.split_once(',').unwrap();
        let single = folder.run(&format!("run pendulum.cn --set g={g} --vars angle,strikes,top --backend interp"));
        let expected = match single.stderr.strip_prefix("fault[invariant]") {
            Some(fault) => format!(",,,\"invariant{}\"", fault.lines().next().unwrap()),
            None => format!("{},", final_cells(&single)),
        };
        assert_eq!(cells, expected);
        codes.push(single.code);
    }
    assert!(codes.contains(&Some(0)) && codes.contains(&Some(3)));
}

#[test]
fn a_fault_or_a_refusal_fills_its_cell_and_stops_no_other_run() {
    let folder = folder();
    let faulted = folder.run("sweep doomed.cn --vary x=-1,0.5,2,0 --until 1");
    let rows: Vec<_> = faulted.stdout.lines().collect();
    assert_eq!((faulted.code, rows[0], rows[1], rows[4]), (Some(0), "\"x(0)\",x,fault", "-1,0,", "0,1,"));
    assert!(rows[2].starts_with("0.5,,\"invariant at t=1: ") && rows[3].starts_with("2,,\"invariant at t=0: "));
    for words in ["2 of 4 runs have a fault; the first is run 2", "doomed.cn:5", "inv { x <= 1.25 }"] {
        assert!(faulted.stderr.contains(words), "{}", faulted.stderr);
    }
    let refused = folder.run("sweep ramp.cn --vary rate=11,2");
    let expected = "rate,x,fault\n11,,\"refused at t=0: `rate` is 11, which is outside its range [0, 10]\"\n2,4,\n";
    assert_eq!((refused.code, &*refused.stdout), (Some(0), expected));
}

#[test]
fn the_shared_flags_apply_to_every_run() {
    let folder = folder();
    let flags =
        "--vars x,top,rate --set x=1 --set rate=9 -D LEVEL=5 --period 0.25 --until 1.1 --solver euler -o out.csv";
    assert_eq!(folder.output(&format!("sweep ramp.cn --vary rate=2,4 {flags}")), "");
    assert_eq!(folder.read("out.csv"), "rate,x,top,fault\n2,3,low,\n4,5,high,\n");
    assert_eq!(folder.output("sweep typed.cn --vary spare=1,2"), "spare,y,fault\n1,3,\n2,5,\n");
}

#[test]
fn inputs_may_be_varied_or_come_from_a_table() {
    let folder = folder();
    assert_eq!(folder.output("sweep follower.cn --vary u=1,2"), "u,y,count,fault\n1,2,0,\n2,4,0,\n");
    folder.write("in.csv", "time,u,go\n0,1,1\n0.1,2,\n0.25,3,1\n0.5,4,1\n0.6,5,1\n");
    let rows = folder.output("sweep follower.cn --vary count=0,10 --input in.csv");
    assert_eq!(rows, "\"count(0)\",y,count,fault\n0,8,3,\n10,8,13,\n");
}

#[test]
fn a_table_of_cases_may_be_untidy_piped_and_crossed_with_a_grid() {
    let folder = folder();
    let expected = "count,scale,flip,y,fault\n2,1.5,false,3,\n2,1.5,true,-3,\n-1,4,false,-4,\n-1,4,true,4,\n";
    for table in [
        "count,scale\n2,1.5\n-1,4\n",
        "\u{FEFF}Cases of scale and count\r\n\r\nCount;Scale (m)\r\n2;1,5\r\n;\r\n# 3\r\n-1;4",
        ",count,scale\n,[-],[m]\n0,2,1.5\n1,-1,4\n",
        "# count scale\n2.0e0 1.5\n-1   4\n",
    ] {
        folder.write("cases.csv", table);
        assert_eq!(folder.output("sweep typed.cn --vary flip=no,yes --cases cases.csv"), expected, "{table}");
    }
    folder.write("cases.csv", "flip,spare,scael\ntrue,2,7\n");
    let table = Stdio::from(std::fs::File::open(folder.path("cases.csv")).unwrap());
    let piped = Outcome::from(folder.command("sweep typed.cn --cases -").stdin(table).output().unwrap());
    assert_eq!(piped.stdout, "flip,spare,y,fault\ntrue,2,3,\n");
    assert!(piped.stderr.contains("`scael` is not used") && piped.stderr.contains("did you mean `scale`?"));
}

#[test]
fn a_wrong_table_is_refused_with_its_line_before_anything_is_written() {
    let folder = folder();
    folder.write("out.csv", "kept");
    let long = format!("scale\n{}x\n", "1\n".repeat(60_000));
    for (table, words) in [
        ("scale,count\n1,2\n1,2.5\n", ["cases.csv:3:3", "`2.5` is not a whole number"]),
        ("scale,count\n1,2\n,2\n", ["row 3, column `scale`", "the value is missing"]),
        ("scale,count\n1\n", ["row 2 ends before", "each case needs a value"]),
        ("scale,scale\n1,2\n", ["cases.csv:1:7", "repeated"]),
        ("time,gain\n1,2\n", ["no column of the table names", "`scale`"]),
        ("scale\n", ["cases.csv:1:1", "no rows"]),
        (&long, ["cases.csv:60002:1", "`x` is not a number"]),
    ] {
        folder.write("cases.csv", table);
        folder.assert_refused("sweep typed.cn --cases cases.csv -o out.csv", 1, &words);
    }
    assert_eq!(folder.read("out.csv"), "kept");
}

#[test]
fn wrong_flags_are_refused_with_their_cause() {
    let folder = folder();
    folder.write("cases.csv", "scale\n1\n");
    for (flags, words) in [
        ("", "--vary"),
        ("--vary scale", "expected a name, `=` and a value"),
        ("--vary scale=0:1", "neither a range nor a list"),
        ("--vary scale=0:1:0.1", "not the step"),
        ("--vary scale=0:1:0", "the count `0`"),
        ("--vary scale=0:1:-2e0", "the count `-2e0`"),
        ("--vary scale=0:1:1e30", "the count `1e30`"),
        ("--vary scale=0:inf:3", "`inf` is not a finite number"),
        ("--vary scale=1,,2", "is not a number"),
        ("--vary count=0:10:4", "0:10:11 gives every whole number"),
        ("--vary flip=0:1:3", "false,true"),
        ("--vary scael=1", "did you mean `scale`?"),
        ("--vary *=1", "different types"),
        ("--vary spare=1 --vary spare[1]=2", "`spare[1]` is varied twice"),
        ("--vary scale=1 --cases cases.csv", "`scale` is varied twice"),
        ("--vary scale=0:1:1e10 --vary y=0:1:1e10", "combinations"),
        ("--vary scale=1 --jobs 0", "1 or more"),
        ("--cases - --input -", "both read standard input"),
        ("--cases cases.csv -o cases.csv", "would overwrite"),
    ] {
        folder.assert_refused(&format!("sweep typed.cn {flags}"), 2, &[words]);
    }
    folder.assert_refused("sweep ramp.cn --vary LEVEL=1,2", 2, &["use -D LEVEL=VALUE"]);
}

#[test]
fn a_parameter_without_a_default_must_be_set_or_varied() {
    let folder = folder();
    folder.write("bare.cn", TYPED.replace("scale = 1", "scale"));
    folder.assert_refused("sweep bare.cn --vary count=1,2", 1, &["no value: `scale`", "--set scale=VALUE"]);
    assert_eq!(folder.output("sweep bare.cn --vary scale=2"), "scale,y,fault\n2,2,\n");
}

#[test]
fn what_a_model_prints_is_left_out_with_one_warning() {
    let folder = folder();
    folder.write("loud.cn", format!("extern void print(real); {}", TYPED.replace("init {", "init { print(12345);")));
    let Outcome { code, stdout, stderr } = folder.run("sweep loud.cn --vary scale=1,2");
    assert_eq!((code, &*stdout), (Some(0), "scale,y,fault\n1,1,\n2,2,\n"));
    assert_eq!((stderr.matches("not shown in a sweep").count(), stderr.contains("12345")), (1, false));
}
