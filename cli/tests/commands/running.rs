//! `hvm run`: rows, columns, flags and faults.

use crate::folder::Folder;

#[test]
fn rows_run_from_zero_to_the_last_tick_at_or_before_until() {
    let folder = Folder::new();
    assert_eq!(folder.output("run ramp.cn"), "time,x\n0,0\n0.5,0.5\n1,1\n1.5,1.5\n2,2\n");
    assert_eq!(folder.output("run ramp.cn --until 0"), "time,x\n0,0\n");
    assert_eq!(folder.output("run ramp.cn --period 100ms --until 0.39 --vars time"), "time\n0\n0.1\n0.2\n0.3\n");
    assert_eq!(folder.output("run ramp.cn --period 1/4 --every 3/4"), "time,x\n0,0\n0.75,0.75\n1.5,1.5\n");
}

#[test]
fn a_long_run_in_batches_misses_no_tick() {
    let arguments = "run ramp.cn --solver euler --period 1/1024 --until 200 --every 100";
    assert_eq!(Folder::new().output(arguments), "time,x\n0,0\n100,100\n200,200\n");
}

#[test]
fn ticks_after_the_last_row_are_still_run() {
    let folder = Folder::new();
    assert_eq!(folder.output("run ramp.cn --every 10 --log log.csv"), "time,x\n0,0\n");
    assert_eq!(folder.read("log.csv"), "time,agent,transition,from,to\n1,Main,cross,low,high\n");
    assert_eq!(folder.run("run doomed.cn --every 100").code, Some(3));
}

#[test]
fn vars_takes_elements_arrays_paths_globs_and_modes() {
    let folder = Folder::new();
    for (vars, header, last_row) in [
        ("place[2],parked", "place[2],parked", "12,false"),
        ("place[1],place", "place[1],place[0],place[2]", "6,0,12"),
        ("car[1].top.gap,car[2].x", "car[1].top.gap,car[2].x", "6,12"),
        ("*.gap", "car[0].top.gap,car[1].top.gap,car[2].top.gap", "0,6,12"),
        ("car[*].x", "car[0].x,car[1].x,car[2].x", "0,6,12"),
    ] {
        let trace = folder.output(&format!("run fleet.cn --solver euler --vars {vars}"));
        assert!(
            trace.starts_with(&format!("time,{header}\n")) && trace.ends_with(&format!("\n1,{last_row}\n")),
            "{trace}"
        );
    }
    folder.assert_refused("run fleet.cn --vars car", 2, &["`car[*].*`"]);
    assert_eq!(folder.output("run ramp.cn --every 1 --vars top"), "time,top\n0,low\n1,high\n2,high\n");
}

#[test]
fn without_outputs_the_roots_variables_are_shown() {
    let folder = Folder::new();
    folder.write("closed.cn", "mode M() {} agent Main(real k = 1) { private int n = 4; mode top = M(); }");
    assert_eq!(folder.output("run closed.cn --until 0"), "time,n\n0,4\n");
}

#[test]
fn set_and_define_change_the_model() {
    let folder = Folder::new();
    assert_eq!(folder.output("run ramp.cn --set rate=3 --set x=-1 --every 2"), "time,x\n0,-1\n2,5\n");
    assert_eq!(folder.output("run ramp.cn -D LEVEL=2 --every 1 --vars top"), "time,top\n0,low\n1,low\n2,high\n");
    assert!(folder.output("run fleet.cn --until 0 --set place=7 --set place[1]=8").ends_with("\n0,7,8,7\n"));
    assert!(folder.output("run fleet.cn --until 0 --set place=[1,2,3]").ends_with("\n0,1,2,3\n"));
}

#[test]
fn a_fault_follows_a_whole_trace_and_reads_the_same_from_bytecode() {
    let folder = Folder::new();
    folder.output("build doomed.cn");
    let [source, bytecode] = ["run doomed.cn", "run doomed.hbc"].map(|arguments| folder.run(arguments));
    for outcome in [&source, &bytecode] {
        assert_eq!((outcome.code, &*outcome.stdout), (Some(3), "time,x\n0,0\n0.5,0.5\n1,1\n"));
        assert!(outcome.stderr.starts_with("fault[invariant] at t=1.5") && outcome.stderr.contains("--> doomed.cn:5:"));
    }
    assert_eq!(source.stderr.lines().next(), bytecode.stderr.lines().next());
    assert!(source.stderr.contains("inv { x <= 1.25 }"), "{}", source.stderr);
    let at_once = folder.run("run doomed.cn --set x=2");
    assert_eq!((at_once.code, &*at_once.stdout), (Some(3), "time,x\n"));
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--period 0", "longer than zero"),
        ("--until -1", "negative"),
        ("--until soon", "8ms"),
        ("--every 0.75", "use --every 1,"),
        ("--period 1ns --until 1e19", "more ticks"),
        ("--solver rk5", "adaptive"),
        ("--events never", "exact"),
        ("--step-limit 0", "above zero"),
        ("--step-limit 1.5", "whole number"),
        ("--rtol nan", "expected a number"),
        ("--backend gpu", "interp"),
        ("--vars tpo", "did you mean `top`?"),
        ("--set rat=1", "did you mean `rate`?"),
        ("--set LEVEL=1", "-D LEVEL"),
        ("--set rate", "NAME=VALUE"),
        ("--set rate=fast", "not a number"),
        ("--set rate=1,5", "one value"),
        ("-D LEVL=1", "LEVEL"),
        ("--agent Mian", "Main"),
    ] {
        folder.assert_refused(&format!("run ramp.cn {flags}"), 2, &[words]);
    }
}

#[test]
fn a_wrong_model_exits_with_1() {
    let folder = Folder::new();
    folder.write("library.cn", "mode Idle() {}");
    folder.write("text.hbc", "mode Idle() {}");
    folder.write("model.xml", "<sspaceex/>");
    folder.assert_refused("run ramp", 1, &["cannot read `ramp`", "did you mean `ramp.cn`?"]);
    folder.assert_refused("run library.cn", 1, &["defines no agent"]);
    folder.assert_refused("run text.hbc", 1, &["text.hbc", "magic number"]);
    folder.assert_refused("run model.xml", 1, &["not supported yet"]);
    folder.assert_refused("run ramp.cn --set rate=11", 1, &["rate", "11"]);
}

#[test]
fn an_array_is_found_by_its_own_name_and_through_a_port() {
    let folder = Folder::new();
    folder.write("ports.cn", "agent A() { read real x[2]; } agent Main() { write real x[2]; agent a = A(); }");
    let trace = folder.output("run ports.cn --until 0 --set x=1,2 --vars x,a.x");
    assert_eq!(trace, "time,x[0],x[1],a.x[0],a.x[1]\n0,1,2,1,2\n");
}
