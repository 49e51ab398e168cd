//! `hvm run`: what the solvers report, and their limit.

use crate::folder::Folder;

/// Stability holds an explicit method to steps of some microseconds.
const STIFF: &str = "\
settings { period = 0.25; until = 0.5; }
mode Follow() { write real x; diff { d(x) == 1e6 * (cos(time) - x); } }
agent Main() { write real x = 1; mode top = Follow(); }
";

const COUNTS: [&str; 7] = ["steps", "rejections", "evaluations", "jacobians", "events", "extra instants", "restarts"];

/// The numbers that `--stats` gives, in the order of [`COUNTS`].
fn counts(folder: &Folder, arguments: &str) -> [u64; 7] {
    let outcome = folder.run(&format!("{arguments} --stats"));
    COUNTS.map(|name| {
        let count = outcome.stderr.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        count.unwrap_or_else(|| panic!("no `{name}` in\n{}", outcome.stderr)).parse().unwrap()
    })
}

#[test]
fn stats_count_the_stages_of_a_fixed_step_and_leave_the_trace_alone() {
    let folder = Folder::new();
    assert_eq!(counts(&folder, "run ramp.cn --solver euler"), [4, 0, 4, 0, 1, 0, 0]);
    assert_eq!(counts(&folder, "run ramp.cn --solver rk4"), [4, 0, 16, 0, 1, 0, 0]);
    assert_eq!(folder.run("run ramp.cn --stats").stdout, folder.output("run ramp.cn"));
}

#[test]
fn an_event_that_leaves_the_flow_alone_restarts_nothing() {
    let folder = Folder::new();
    for solver in ["adaptive", "stiff"] {
        let arguments = format!("run ramp.cn --solver {solver} --events exact --period 1ms --set rate=3");
        let [steps, _, _, jacobians, events, extra_instants, restarts] = counts(&folder, &arguments);
        assert_eq!([events, extra_instants, restarts], [1, 1, 0], "{solver}");
        assert!((1..100).contains(&steps), "{solver} took {steps} steps for 2000 ticks");
        assert_eq!(jacobians > 0, solver == "stiff");
    }
}

#[test]
fn stats_are_given_after_a_fault_too() {
    assert_eq!(counts(&Folder::new(), "run doomed.cn --solver euler")[0], 3);
}

#[test]
fn the_log_has_the_times_between_ticks_and_the_trace_does_not() {
    let folder = Folder::new();
    let trace = folder.output("run ramp.cn --solver euler --events exact --set rate=8 --until 1 --log log.csv");
    assert_eq!(trace, "time,x\n0,0\n0.5,4\n1,8\n");
    assert_eq!(folder.read("log.csv"), "time,agent,transition,from,to\n0.125,Main,cross,low,high\n");
}

#[test]
fn a_stiff_model_gets_one_warning_that_names_the_solver_for_it() {
    let folder = Folder::new();
    folder.write("stiff.cn", STIFF);
    let outcome = folder.run("run stiff.cn --solver adaptive");
    assert_eq!((outcome.code, outcome.stderr.matches("warning").count()), (Some(0), 1), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("`--solver stiff`"), "{}", outcome.stderr);
    assert_eq!(folder.output("run stiff.cn --solver stiff").lines().count(), outcome.stdout.lines().count());
}

#[test]
fn many_steps_that_accuracy_needs_get_no_warning() {
    const NOTICEABLE_STEPS: u64 = 20_000;
    let folder = Folder::new();
    folder.write("wave.cn", STIFF.replace("1e6 * (cos(time) - x)", "1e5 * cos(2e5 * time) - x"));
    let outcome = folder.run("run wave.cn --solver adaptive --stats");
    let steps = outcome.stderr.lines().next().and_then(|line| line.strip_prefix("steps: ")?.parse().ok());
    assert!(steps > Some(NOTICEABLE_STEPS) && !outcome.stderr.contains("warning"), "{}", outcome.stderr);
}

#[test]
fn the_step_limit_travels_in_the_bytecode_and_the_flag_overrides_it() {
    let folder = Folder::new();
    folder.write("limited.cn", STIFF.replace("until = 0.5;", "until = 0.5; solver = stiff; step_limit = 3;"));
    folder.output("build limited.cn");
    let outcome = folder.run("run limited.hbc");
    assert_eq!((outcome.code, &*outcome.stdout), (Some(3), "time,x\n0,1\n"));
    assert!(outcome.stderr.starts_with("fault[solver]") && outcome.stderr.contains("`step_limit`"));
    assert_eq!(folder.output("run limited.hbc --step-limit 1e4").lines().count(), 4);
}
