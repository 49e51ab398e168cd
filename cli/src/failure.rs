//! The ways in which a command ends early, and the exit code of each.

use std::process::ExitCode;

use clap::builder::StyledStr;

use crate::message::{self, Message};

const INVALID: u8 = 1;
const USAGE: u8 = 2;
const FAULT: u8 = 3;
/// What shells report for a process that SIGINT ended.
pub const INTERRUPTED: u8 = 130;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    /// The model or an input file is wrong, or a file cannot be read or written.
    Invalid(Message),
    /// The command line is wrong.
    Usage(Message),
    /// The compiler's errors have been printed.
    Rejected { by_flags: bool },
    /// The run ended in this fault.
    Fault(String),
    /// Ctrl-C ended the work at this point, such as `at t=2`.
    Interrupted(String),
}

impl Failure {
    /// Says what happened on standard error.
    pub fn report(self, usage: &StyledStr) -> ExitCode {
        let code = match self {
            Failure::Invalid(message) => {
                message.print();
                INVALID
            }
            Failure::Usage(message) => {
                message.print();
                USAGE
            }
            Failure::Rejected { by_flags: true } => USAGE,
            Failure::Rejected { by_flags: false } => INVALID,
            Failure::Fault(text) => {
                message::print(&message::harmless_lines(&text));
                FAULT
            }
            Failure::Interrupted(point) => {
                message::print(&format!("interrupted {point}; the rows up to there are written"));
                INTERRUPTED
            }
        };
        if code == USAGE {
            message::print(&format!("{}\n\nFor more information, try '--help'.", usage.ansi()));
        }
        ExitCode::from(code)
    }
}

impl From<Message> for Failure {
    fn from(message: Message) -> Failure {
        Failure::Invalid(message)
    }
}

impl From<hybridvm::Error> for Failure {
    fn from(error: hybridvm::Error) -> Failure {
        match error.kind() {
            hybridvm::ErrorKind::Fault(_) => Failure::Fault(error.to_string()),
            _ => Failure::Invalid(Message::error(error.to_string())),
        }
    }
}
