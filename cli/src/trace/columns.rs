//! The trace: which columns it has, and its rows.

use std::collections::HashSet;

use hybridvm::{Instance, Mode, Program, Role, Value, Variable};

use super::csv::CsvWriter;
use crate::{
    failure::{Failure, Result},
    files::Output,
    message::{Message, quoted},
    names::{self, Pattern},
};

#[derive(Clone, Copy)]
pub enum Column<'p> {
    Variable(Variable<'p>),
    Mode(Mode<'p>),
}

impl Column<'_> {
    #[inline]
    pub(super) fn write(self, instance: &Instance<&Program>, writer: &mut CsvWriter) -> Result<()> {
        match self {
            Column::Variable(variable) => writer.value(instance.value(variable)?),
            Column::Mode(mode) => writer.name(instance.active_path(mode)?),
        }
        Ok(())
    }

    pub(super) fn name(self) -> String {
        match self {
            Column::Variable(variable) => variable.name().to_string(),
            Column::Mode(mode) => mode.name().to_string(),
        }
    }
}

/// The columns that `--vars` asks for, each once, or else the default ones.
pub fn choose_columns<'p>(program: &'p Program, patterns: &[String]) -> Result<Vec<Column<'p>>> {
    if patterns.is_empty() {
        return Ok(default_columns(program));
    }
    let (mut columns, mut seen) = (Vec::new(), HashSet::new());
    // Time is always the first column.
    for text in patterns.iter().filter(|text| !["", "time"].contains(&text.trim())) {
        let found = matching_columns(program, &Pattern::new(text));
        if found.is_empty() {
            return Err(Failure::Usage(unknown(program, text.trim())));
        }
        columns.extend(found.into_iter().filter(|column| seen.insert(column.name())));
    }
    Ok(columns)
}

fn default_columns(program: &Program) -> Vec<Column<'_>> {
    let has_outputs = names::root_variables(program).any(|variable| variable.role() == Role::Output);
    let is_shown = |role| if has_outputs { role == Role::Output } else { role != Role::Parameter };
    names::root_variables(program).filter(|variable| is_shown(variable.role())).map(Column::Variable).collect()
}

fn matching_columns<'p>(program: &'p Program, pattern: &Pattern) -> Vec<Column<'p>> {
    match pattern.variables(program) {
        variables if variables.is_empty() => pattern.modes(program).into_iter().map(Column::Mode).collect(),
        variables => variables.into_iter().map(Column::Variable).collect(),
    }
}

fn unknown(program: &Program, name: &str) -> Message {
    let mut insides = [format!("{name}.*"), format!("{name}[*].*")].into_iter();
    let has_contents =
        |glob: Pattern| !glob.modes(program).is_empty() || !glob.among(names::declared_variables(program)).is_empty();
    let help = match insides.find(|glob| has_contents(Pattern::new(glob))) {
        Some(glob) => format!("it is an agent; {} selects its variables", quoted(&glob)),
        None => {
            let known =
                names::declared_variables(program).map(Column::Variable).chain(program.modes().map(Column::Mode));
            names::advice(name, known.map(Column::name))
        }
    };
    Message::error(format!("--vars: no variable or mode matches {}", quoted(name))).help(help)
}

pub struct Trace<'p> {
    columns: Vec<Column<'p>>,
    writer: CsvWriter,
}

impl<'p> Trace<'p> {
    pub fn new(output: Output, columns: Vec<Column<'p>>) -> Result<Trace<'p>> {
        let mut writer = CsvWriter::new(output);
        writer.name("time");
        for column in &columns {
            writer.name(column.name());
        }
        writer.end_row()?;
        Ok(Trace { columns, writer })
    }

    pub fn write_row(&mut self, instance: &Instance<&Program>) -> Result<()> {
        self.writer.value(Value::Real(instance.time()));
        for column in &self.columns {
            column.write(instance, &mut self.writer)?;
        }
        self.writer.end_row()
    }

    pub fn output(&self) -> &Output {
        self.writer.output()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush()
    }
}
