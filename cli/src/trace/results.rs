//! What a sweep writes: one row for each case.

use hybridvm::{Error, ErrorKind, Outcome, internal};

use super::{columns::Column, csv::CsvWriter};
use crate::{failure::Result, files::Output, sweep::Varied};

pub struct Results<'p> {
    /// For each varied column, the place of its value in a case.
    places: Vec<usize>,
    columns: Vec<Column<'p>>,
    writer: CsvWriter,
}

impl<'p> Results<'p> {
    pub fn new(output: Output, varied: &[Varied<'_>], mut columns: Vec<Column<'p>>) -> Result<Results<'p>> {
        let (mut writer, mut places, mut place) = (CsvWriter::new(output), Vec::new(), 0);
        columns.retain(|column| !varied.iter().any(|varied| varied.is_constant() && varied.name == column.name()));
        let names: Vec<String> = columns.iter().map(|column| column.name()).collect();
        for varied in varied {
            // An initial value must not have the same label as the final one.
            writer.name(format_args!("{}{}", varied.name, if names.contains(&varied.name) { "(0)" } else { "" }));
            places.push(place);
            place += varied.variables.len();
        }
        names.iter().for_each(|name| writer.name(name));
        writer.name("fault");
        writer.end_row()?;
        Ok(Results { places, columns, writer })
    }

    /// A run that stopped early has empty cells, so that nobody takes its last values for those at the end.
    pub fn write_row(&mut self, outcome: Outcome<'_>) -> Result<()> {
        self.places.iter().for_each(|&place| self.writer.value(outcome.values[place]));
        if let Some(error) = outcome.error {
            self.columns.iter().for_each(|_| self.writer.empty());
            self.writer.name(summary(error));
        } else {
            self.columns.iter().try_for_each(|column| column.write(outcome.instance, &mut self.writer))?;
            self.writer.empty();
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

/// The kind, the time and the cause, on one line.
fn summary(error: &Error) -> String {
    let headline = internal::reason(error).lines().next().unwrap_or_default();
    match error.kind() {
        ErrorKind::Fault(kind) => format!("{kind} {}", headline.trim_start_matches(&format!("fault[{kind}] "))),
        _ => format!("refused at t=0: {headline}"),
    }
}
