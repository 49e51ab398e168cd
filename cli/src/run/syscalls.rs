//! The syscalls that `hvm run` and `hvm sweep` offer to a model.

use std::collections::BTreeSet;

use hybridvm::{
    Argument, Arguments, Syscalls,
    internal::{Function, FunctionKind, Module},
};

use super::terminal;
use crate::{failure::Result, message::Message};

const PRINT_NAMES: [&str; 2] = ["print", "println"];
/// Published models call Java's library.
const PRINT_PREFIXES: [&str; 3] = ["", "System.out.", "java.lang.System.out."];

pub fn syscalls_for(module: &Module) -> Result<Syscalls> {
    offer(module, print)
}

/// For runs that are interleaved, whose lines nobody could tell apart. It warns if the model would print.
pub fn silent_syscalls_for(module: &Module) -> Result<Syscalls> {
    if module.functions.iter().any(|function| is_print(module, function)) {
        Message::warning("what the model prints is not shown in a sweep")
            .help("`hvm run` with --set shows it for one case")
            .print();
    }
    offer(module, |_| {})
}

/// A table has fixed signatures, so `print` is offered with whichever the model declares.
fn offer(module: &Module, print: fn(Arguments<'_>)) -> Result<Syscalls> {
    let printers = module.functions.iter().filter(|function| is_print(module, function));
    let signatures: BTreeSet<_> = printers.map(|function| signature(module, function)).collect();
    let mut syscalls = Syscalls::default();
    for signature in signatures {
        syscalls.add(&signature, print)?;
    }
    Ok(syscalls)
}

fn is_print(module: &Module, function: &Function) -> bool {
    let mut names = PRINT_PREFIXES.iter().filter_map(|prefix| module.name(function.name).strip_prefix(prefix));
    function.kind == FunctionKind::Host && function.result.is_none() && names.any(|name| PRINT_NAMES.contains(&name))
}

fn signature(module: &Module, function: &Function) -> String {
    let types: Vec<_> = function.parameters.iter().map(|parameter| parameter.value_type.to_string()).collect();
    format!("void {}({})", module.name(function.name), types.join(", "))
}

fn print(arguments: Arguments<'_>) {
    let words = arguments.iter().filter_map(|argument| match argument {
        Argument::Value(value) => Some(value.to_string()),
        _ => None,
    });
    terminal::print_line(&words.collect::<Vec<_>>().join(" "));
}
