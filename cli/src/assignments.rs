//! Applies `--set NAME=VALUE` to an instance.

use std::collections::HashSet;

use hybridvm::{Instance, Program, Variable};

use crate::{
    failure::{Failure, Result},
    literal,
    message::{Message, quoted},
    model::Model,
    names::{self, Pattern},
};

/// Sets the values in order, and returns the names of all the variables that got one.
pub fn apply(
    assignments: &[(String, String)],
    model: &Model,
    program: &Program,
    instance: &mut Instance<&Program>,
) -> Result<HashSet<String>> {
    let mut assigned = HashSet::new();
    for (name, text) in assignments {
        let variables = variables("--set", name, model, program)?;
        for (&variable, text) in variables.iter().zip(texts_for(&variables, name, text)?) {
            let value = literal::value(text, variable.value_type()).map_err(|problem| {
                Failure::Usage(Message::error(format!("--set {}: {} {problem}", variable.name(), quoted(text))))
            })?;
            instance.set_value(variable, value)?;
            assigned.insert(variable.name().to_string());
        }
    }
    Ok(assigned)
}

/// One value fills an array, and a list gives each element its own.
fn texts_for<'a>(variables: &[Variable<'_>], name: &str, text: &'a str) -> Result<Vec<&'a str>> {
    let texts: Vec<&str> = literal::items(text).collect();
    match (texts.len(), variables.len()) {
        (1, wanted) => Ok(texts.repeat(wanted)),
        (given, wanted) if given == wanted => Ok(texts),
        (given, wanted) => {
            let wanted = if wanted == 1 { "one value".into() } else { format!("one value or {wanted}") };
            let message = Message::error(format!("--set {name} takes {wanted}, not {given}"));
            Err(Failure::Usage(message.help("commas separate values; the decimal mark is a point")))
        }
    }
}

/// The variables to which a flag gives a value by this name. There is at least one.
pub fn variables<'p>(flag: &str, name: &str, model: &Model, program: &'p Program) -> Result<Vec<Variable<'p>>> {
    let variables = Pattern::new(name).variables(program);
    if variables.is_empty() { Err(Failure::Usage(unknown(flag, name, model, program))) } else { Ok(variables) }
}

fn unknown(flag: &str, name: &str, model: &Model, program: &Program) -> Message {
    let help = if model.has_constant(name) {
        format!("it is a constant, which is fixed when compiling: use -D {name}=VALUE")
    } else {
        names::advice(name, names::declared_variables(program).map(|variable| variable.name().to_string()))
    };
    Message::error(format!("{flag}: no parameter or variable matches {}", quoted(name))).help(help)
}
