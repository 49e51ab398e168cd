//! The `hvm` command. It reads files and flags, calls the compiler and the VM, and writes what they report.

mod arguments;
mod assignments;
mod commands;
mod failure;
mod files;
mod literal;
mod message;
mod model;
mod names;
mod run;
mod sweep;
mod table;
mod trace;

use std::process::ExitCode;

use arguments::Command;

fn main() -> ExitCode {
    let (command, usage) = arguments::parse();
    let outcome = match &command {
        Command::Run(arguments) => commands::run(arguments),
        Command::Sweep(arguments) => commands::sweep(arguments),
        Command::Build(arguments) => commands::build(arguments),
        Command::Check(arguments) => commands::check(arguments),
        Command::Inspect(arguments) => commands::inspect(arguments),
    };
    outcome.map_or_else(|failure| failure.report(&usage), |()| ExitCode::SUCCESS)
}
