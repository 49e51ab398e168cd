use hybridvm::{Duration, ErrorKind, FaultKind, Role, Solver};

use super::*;

const TANK: &str = "
    settings { period = 0.5; solver = euler; }
    mode Fill() { read real inflow; write real level; diff { d(level) == inflow; } inv { level <= 10 } }
    mode Shut() {}
    mode Valve(real full) {
      read real inflow; write real level; read channel open;
      mode fill = Fill(); mode shut = Shut();
      trans from default to fill
      trans close from fill to shut when level >= full
      trans reopen from shut to fill sync open? do { level = 0; }
    }
    agent Main(real full = 3 in [1, 20]) {
      read real inflow = 1 in [0, 8]; write real level; read channel open;
      mode top = Valve(full);
    }";

#[test]
fn an_input_is_sampled_at_the_next_instant_and_drives_the_flow_after_it() {
    for program in &programs(TANK) {
        let mut tank = Instance::new(program).unwrap();
        tank.start().unwrap();
        tank.set_value(program.variable("inflow").unwrap(), Value::Int(2)).unwrap();
        assert_eq!(real(program, &tank, "inflow"), 1.0);
        tank.run(2).unwrap();
        assert_eq!((real(program, &tank, "level"), tank.ticks(), tank.time()), (1.5, 2, 1.0));
    }
}

#[test]
fn a_run_can_stop_at_a_step_and_a_post_is_offered_once() {
    for program in &programs(TANK) {
        let (mut tank, top) = (Instance::new(program).unwrap(), program.mode("top").unwrap());
        tank.post(program.channel("open").unwrap()).unwrap();
        tank.run_to_step(100).unwrap();
        let steps: Vec<_> = tank.steps().map(|step| format!("{step:?}")).collect();
        assert_eq!((tank.ticks(), steps), (6, vec!["Step(Main: close from fill to shut)".to_owned()]));
        tank.tick().unwrap();
        assert_eq!((tank.steps().count(), tank.active_path(top).unwrap().to_string()), (0, "shut".to_owned()));
        tank.post(program.channel("open").unwrap()).unwrap();
        tank.tick().unwrap();
        assert_eq!(tank.active_path(top).unwrap().to_string(), "fill");
    }
}

#[test]
fn a_fault_explains_itself_and_leaves_the_state_readable() {
    for program in &programs(TANK) {
        let mut tank = Instance::new(program).unwrap();
        tank.set_value(program.variable("full").unwrap(), Value::Real(20.0)).unwrap();
        let fault = tank.run(100).unwrap_err();
        assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Invariant));
        for part in
            ["fault[invariant] at t=10.5:", "`level <= 10`", "model.cn:3:", "`top.fill`", "level = 10.5", "help:"]
        {
            assert!(fault.to_string().contains(part), "{part} is not in {fault}");
        }
        assert_eq!(tank.tick().unwrap_err().kind(), fault.kind());
        assert_eq!((real(program, &tank, "level"), tank.time()), (10.5, 10.5));
    }
}

#[test]
fn a_parameter_outside_its_range_is_refused_and_can_be_corrected() {
    for program in &programs(TANK) {
        let (mut tank, full) = (Instance::new(program).unwrap(), program.variable("full").unwrap());
        tank.set_value(full, Value::Real(0.5)).unwrap();
        assert_eq!(tank.start().unwrap_err().kind(), ErrorKind::Value);
        tank.set_value(full, Value::Real(1.0)).unwrap();
        tank.run_to_step(100).unwrap();
        assert_eq!(tank.time(), 1.0);
        assert_eq!(tank.set_value(full, Value::Real(2.0)).unwrap_err().kind(), ErrorKind::Value);
    }
}

#[test]
fn names_are_listed_with_their_roles_and_belong_to_one_program() {
    let [program, other] = [(); 2].map(|()| Program::load(&compile(TANK)).unwrap());
    let root = program.variables().take_while(|variable| variable.is_root());
    let roles: Vec<_> = root.map(|variable| (variable.name().to_string(), variable.role())).collect();
    let expected = [("full", Role::Parameter), ("inflow", Role::Input), ("level", Role::Output)];
    assert_eq!(roles, expected.map(|(name, role)| (name.to_owned(), role)));
    assert!(program.variable("top.fill.level").unwrap().is_port());
    assert_eq!(program.variable("level[0]").unwrap_err().kind(), ErrorKind::Name);
    let instance = Instance::new(&program).unwrap();
    assert_eq!(instance.value(other.variable("level").unwrap()).unwrap_err().kind(), ErrorKind::Name);
}

#[test]
fn options_override_the_settings_of_the_bytecode() {
    let mut options = Options::default();
    (options.period, options.solver) = (Duration::new(1, 60), Some(Solver::Rk4));
    let program = Program::load_with(&compile(TANK), &options).unwrap();
    let mut tank = Instance::new(&program).unwrap();
    tank.run(3).unwrap();
    assert_eq!((tank.time(), program.settings().solver), (0.05, Solver::Rk4));
    options.period = Duration::new(0, 1);
    assert_eq!(Program::load_with(&compile(TANK), &options).unwrap_err().kind(), ErrorKind::Options);
}

#[test]
fn preparing_with_a_bad_parameter_leaves_the_instance_new() {
    let program = &programs("agent Main(int n) { write int x = div(100, n); }")[0];
    let mut instance = Instance::new(program).unwrap();
    assert_eq!(instance.prepare().unwrap_err().kind(), ErrorKind::Fault(FaultKind::Arithmetic));
    instance.set(program.handle("n").unwrap(), 4).and_then(|()| instance.start()).unwrap();
    assert_eq!(value(program, &instance, "x"), Value::Int(25));
}
