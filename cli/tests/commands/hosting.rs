//! A bound model in a host with its own table of syscalls, on every back end.

use std::sync::{Arc, Mutex};

use hybridvm::{Backend, ErrorKind, FaultKind, Instance, Options, Program, Syscalls};
use hybridvm_compiler::{NoImports, bind, compile};

const MODEL: &str = "
settings { period = 1; }
mode Copy() {
  read real u;
  write real y[2];
  alge { y[0] == u; y[1] == u; }
  inv { u != 13 }
}
agent Main() { read real u; write real y[2]; mode top = Copy(); }";

/// A reading `r` gives `u = (r - 10) / 4`. Then `fine` gets `2 * u + 1`, and `coarse` gets `-3 * u`, rounded.
const PLATFORM: &str = r#"
inputs.u = { syscall = "sense", arguments = ["größe", 7, 0.5, true], scale = 4, offset = 10, range = [-90, 1e12] }
outputs.y.elements = [
  { syscall = "drive", arguments = ["fine"], scale = 2, offset = 1, range = [-20, 1e12] },
  { syscall = "drive", arguments = ["coarse"], scale = -3, type = "int" },
]"#;

/// The motor refuses this value with this code.
const JAM: (f64, i32) = (101.0, 77);

struct Robot {
    instance: Instance<Box<Program>>,
    reading: Arc<Mutex<Result<f64, i32>>>,
    written: Arc<Mutex<Vec<String>>>,
}

impl Robot {
    fn new(backend: Backend) -> Robot {
        let unbound = compile("copy.cn", MODEL.as_bytes(), &Default::default(), &mut NoImports).bytecode.unwrap();
        let bytecode = bind(&unbound, "robot.toml", PLATFORM.as_bytes()).bytecode.unwrap();
        let (reading, written) = (Arc::new(Mutex::new(Ok(10.0))), Arc::new(Mutex::new(Vec::new())));
        let (sensor, fine, coarse) = (reading.clone(), written.clone(), written.clone());
        let mut syscalls = Syscalls::default();
        let sense = syscalls.add("real sense(text, int, real, bool)", move |given| {
            assert_eq!((given.text(0), given.int(1), given.real(2), given.bool(3)), ("größe", 7, 0.5, true));
            *sensor.lock().unwrap()
        });
        let drive_real = syscalls.add("void drive(text, real)", move |given| {
            if given.real(1) == JAM.0 {
                return Err(JAM.1);
            }
            fine.lock().unwrap().push(format!("{} {}", given.text(0), given.real(1)));
            Ok(())
        });
        let drive_int = syscalls.add("void drive(text, int)", move |given| {
            coarse.lock().unwrap().push(format!("{} {}", given.text(0), given.int(1)));
        });
        sense.and(drive_real).and(drive_int).unwrap();
        let mut options = Options::default();
        options.backend = backend;
        let program = Program::load_with_syscalls(&bytecode, &options, syscalls).unwrap();
        let mut instance = Instance::new(Box::new(program)).unwrap();
        instance.start().unwrap();
        assert_eq!(*written.lock().unwrap(), ["fine 1", "coarse 0"]);
        Robot { instance, reading, written }
    }

    /// What one tick gives, and what it writes.
    fn tick(&mut self, reading: Result<f64, i32>) -> (Result<(), hybridvm::Error>, Vec<String>) {
        *self.reading.lock().unwrap() = reading;
        self.written.lock().unwrap().clear();
        (self.instance.tick(), self.written.lock().unwrap().clone())
    }
}

fn robots() -> impl Iterator<Item = Robot> {
    [Backend::Interpreter].into_iter().chain(cfg!(feature = "jit").then_some(Backend::Jit)).map(Robot::new)
}

#[test]
fn values_are_scaled_and_rounded_on_their_way() {
    for mut robot in robots() {
        for (reading, expected) in [
            (18.0, ["fine 5", "coarse -6"]),
            (11.0, ["fine 1.5", "coarse -1"]),
            (13.0, ["fine 2.5", "coarse -2"]),
            (16.0, ["fine 4", "coarse -5"]),
            (4.0, ["fine -2", "coarse 5"]),
            (-32.0, ["fine -20", "coarse 32"]),
            (2_863_311_541.0, ["fine 1431655766.5", "coarse -2147483648"]),
        ] {
            let (outcome, written) = robot.tick(Ok(reading));
            outcome.unwrap();
            assert_eq!(written, expected);
        }
    }
}

#[test]
fn an_instant_that_faults_writes_nothing() {
    for (reading, kind, words) in [
        (Ok(-91.0), FaultKind::Host, "`u` would cross its binding as -91"),
        (Ok(f64::NAN), FaultKind::Host, "`u` would cross"),
        (Ok(-34.0), FaultKind::Host, "`y[0]` would cross its binding as -21"),
        (Ok(2_863_311_542.0), FaultKind::Host, "`y[1]` would cross its binding as -2147483649"),
        (Err(42), FaultKind::Host, "42"),
        (Ok(210.0), FaultKind::Host, "77"),
        (Ok(62.0), FaultKind::Invariant, "13"),
    ] {
        for mut robot in robots() {
            let (outcome, written) = robot.tick(reading);
            let error = outcome.unwrap_err();
            assert_eq!((error.kind(), written), (ErrorKind::Fault(kind), Vec::new()), "{error}");
            assert!(error.to_string().contains(words), "no `{words}` in {error}");
        }
    }
}
