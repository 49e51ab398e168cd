//! Calls `hvm` in a case's folder.

use std::process::Command;

use crate::{Outcome, case::Case, require};

pub const SUCCESS: i32 = 0;
pub const WRONG_MODEL: i32 = 1;
pub const FAULT: i32 = 3;

pub struct Answer {
    pub output: String,
    pub messages: String,
}

/// Runs `hvm` with the groups of arguments, one after another, and requires the exit status.
pub fn hvm(case: &Case, groups: &[&[&str]], status: i32) -> Outcome<Answer> {
    let arguments = groups.concat();
    let mut command = Command::new(env!("CARGO_BIN_EXE_hvm"));
    let done = command.args(&arguments).current_dir(case.folder()).env("NO_COLOR", "1").output()?;
    let answer = Answer { output: String::from_utf8(done.stdout)?, messages: String::from_utf8(done.stderr)? };
    require!(
        done.status.code() == Some(status),
        "`hvm {}` ended with {}, wanted {status}\n{}",
        arguments.join(" "),
        done.status,
        answer.messages
    );
    Ok(answer)
}
