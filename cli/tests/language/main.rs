//! Runs every model under this folder through `hvm` and checks the result that its comments state. See README.md.

mod case;
mod command;
mod messages;
mod run;
mod trace;

use std::{
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use libtest_mimic::{Arguments, Failed, Trial};

use crate::case::Case;

/// The name of folders whose files are imported by cases and are none themselves.
const LIBRARY: &str = "library";

type Outcome<T = ()> = Result<T, Failed>;

/// Fails the case with a formatted reason unless the condition holds.
macro_rules! require {
    ($condition:expr, $($reason:tt)*) => {
        if !$condition {
            return Err(format!($($reason)*).into());
        }
    };
}
pub(crate) use require;

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language");
    let mut paths = find_cases(&root);
    assert!(!paths.is_empty(), "there are no cases in {}", root.display());
    paths.sort();
    let trials = paths.into_iter().map(|path| {
        let name = path.strip_prefix(&root).unwrap().with_extension("").to_string_lossy().replace('\\', "/");
        Trial::test(name, move || check(&Case::read(path)?))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn find_cases(folder: &Path) -> Vec<PathBuf> {
    let mut cases = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() && !path.ends_with(LIBRARY) {
            cases.extend(find_cases(&path));
        } else if path.extension().is_some_and(|extension| extension == "cn") {
            cases.push(path);
        }
    }
    cases
}

fn check(case: &Case) -> Outcome {
    // A refusal may come from the compiler or from the run, so `hvm check` has no fixed answer for it.
    if case.has("status") {
        return run::check_refusal(case);
    }
    messages::check_diagnostics(case)?;
    if case.states_a_run() { run::check_run(case) } else { Ok(()) }
}
