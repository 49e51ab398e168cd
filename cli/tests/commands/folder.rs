//! A scratch folder with a few models, in which commands run.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use tempfile::TempDir;

/// `x` is `rate * time`. The mode turns from `low` to `high` at 1.
pub const RAMP: &str = "\
settings { period = 0.5; until = 2; }
const real LEVEL = 1;
mode Idle() {}
mode Rise(real rate) {
  write analog real x;
  diff { d(x) == rate; }
  mode low = Idle();
  mode high = Idle();
  trans from default to low
  trans cross from low to high when x >= LEVEL
}
agent Main(real rate = 1 in [0, 10]) { write analog real x; mode top = Rise(rate); }
";

/// `y` is twice the input `u`, and `count` counts what is posted on `go`.
const FOLLOWER: &str = "\
settings { period = 0.1; until = 0.5; }
mode Idle() {}
mode Follow() {
  read real u;
  read channel go;
  write real y;
  write int count;
  alge { y == 2 * u; }
  mode wait = Idle();
  trans from default to wait
  trans heard from wait to wait sync go? do { count = count + 1; }
}
agent Main() { read real u in [-100, 100]; read channel go; write real y; write int count; mode top = Follow(); }
";

const FLEET: &str = "\
settings { period = 1; until = 1; }
mode Drive(real speed) {
  write analog real x;
  private real gap = speed;
  diff { d(x) == speed; }
}
agent Car(real speed) { write analog real x; mode top = Drive(speed); }
agent Main() {
  write analog real place[3];
  private bool parked;
  for i in 0..3 { agent car[i] = Car(6 * i)[x := place[i]]; }
}
";

/// The invariant fails at 1.5.
const DOOMED: &str = "\
settings { period = 0.5; }
mode Rise() {
  write analog real x;
  diff { d(x) == 1; }
  inv { x <= 1.25 }
}
agent Main() { write analog real x; mode top = Rise(); }
";

pub struct Folder(TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for (name, text) in [("ramp.cn", RAMP), ("follower.cn", FOLLOWER), ("fleet.cn", FLEET), ("doomed.cn", DOOMED)] {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hvm"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.command(arguments).output().unwrap().into()
    }

    /// The standard output of a command that must succeed without a word.
    #[track_caller]
    pub fn output(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""), "hvm {arguments}");
        outcome.stdout
    }

    #[track_caller]
    pub fn assert_refused(&self, arguments: &str, code: i32, words: &[&str]) {
        let Outcome { code: found, stdout, stderr } = self.run(arguments);
        assert_eq!((found, &*stdout), (Some(code), ""), "hvm {arguments}\n{stderr}");
        assert_eq!(stderr.contains("Usage:"), code == 2, "hvm {arguments}\n{stderr}");
        for word in words.iter().chain(&["error"]) {
            assert!(stderr.contains(word), "hvm {arguments}: no `{word}` in\n{stderr}");
        }
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Outcome {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { code: output.status.code(), stdout, stderr }
    }
}
