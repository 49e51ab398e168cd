//! `hvm check`

use hybridvm_compiler::{Diagnostic, Severity};
use serde_json::{Value as Json, json};

use crate::{
    arguments::CheckArguments,
    failure::{Failure, Result},
    files,
    message::Message,
    model::Model,
};

pub fn check(arguments: &CheckArguments) -> Result<()> {
    let mut diagnostics = Vec::new();
    let outcome = Model::open_collecting(&arguments.model, &mut diagnostics).and_then(|model| model.verify());
    if !arguments.json {
        return outcome;
    }
    let mut entries: Vec<Json> = diagnostics.iter().map(diagnostic_entry).collect();
    if let Err(Failure::Invalid(message) | Failure::Usage(message)) = &outcome {
        entries.push(message_entry(message));
    }
    let printed = files::print(&format!("{:#}\n", json!({ "ok": outcome.is_ok(), "diagnostics": entries })));
    outcome.and(printed)
}

fn diagnostic_entry(diagnostic: &Diagnostic) -> Json {
    let place = diagnostic.place();
    json!({
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "file": place.as_ref().map(|place| &place.file),
        "line": place.as_ref().map(|place| place.line),
        "column": place.as_ref().map(|place| place.column),
        "help": diagnostic.help(),
    })
}

fn message_entry(message: &Message) -> Json {
    json!({
        "severity": "error",
        "message": message.text,
        "file": null,
        "line": null,
        "column": null,
        "help": message.help,
    })
}
