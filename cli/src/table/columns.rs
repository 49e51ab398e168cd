//! Gives each column of the header its use, and reports those that are missing, repeated or left over.

use std::collections::HashMap;

use super::{
    cells::{self, Cell},
    header::Header,
    labels::{Labels, Meaning, split_unit},
    lines::Lines,
    time::TimeUnit,
};
use crate::{
    message::{Message, listed, quoted},
    names,
};

/// Unused columns beyond this many share one warning.
const MOST_WARNINGS: usize = 5;
/// What pandas calls the index column after reading it back.
const INDEX_LABEL: &str = "Unnamed: 0";

pub struct Columns {
    /// Up to the last column that has one.
    pub labels: Vec<String>,
    /// Whether the first column only numbers the rows.
    pub has_index: bool,
    pub time: Option<usize>,
    pub time_unit: Option<TimeUnit>,
    /// Each column in use, with its input.
    pub inputs: Vec<(usize, usize)>,
}

struct Binder<'a> {
    header: &'a Header,
    cells: Vec<Cell<'a>>,
    lines: &'a Lines<'a>,
    labels: &'a Labels<'a>,
}

pub fn bind(
    header: &Header,
    lines: &Lines<'_>,
    labels: &Labels<'_>,
    warn: &mut dyn FnMut(Message),
) -> Result<Columns, Message> {
    let mut cells = cells::split(&header.line.text, header.separator);
    while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
    let binder = Binder { header, cells, lines, labels };
    let (columns, unused) = binder.assign()?;
    binder.warn_of(&unused, warn);
    if labels.has_time {
        binder.require_inputs(&columns)?;
    }
    Ok(columns)
}

impl Binder<'_> {
    /// The columns in use, and the others.
    fn assign(&self) -> Result<(Columns, Vec<usize>), Message> {
        let labels = self.cells.iter().map(|cell| cell.text.to_owned()).collect();
        let has_index = self.cells.first().is_some_and(|cell| ["", INDEX_LABEL].contains(&cell.text));
        let least_doubt = self.cells.iter().filter_map(|cell| self.labels.doubt_as_time(cell.text)).min();
        let mut columns = Columns { labels, has_index, time: None, time_unit: None, inputs: Vec::new() };
        let (mut first_column_of, mut unused) = (HashMap::new(), Vec::new());
        for (column, cell) in self.cells.iter().enumerate() {
            let name = match self.labels.meaning(cell.text) {
                Meaning::Time(unit) if self.labels.doubt_as_time(cell.text) == least_doubt => {
                    columns.time = Some(column);
                    columns.time_unit = unit.map(|unit| self.time_unit(column, unit)).transpose()?;
                    "time"
                }
                Meaning::Input(input) if !self.labels.inputs[input].is_constant => {
                    columns.inputs.push((column, input));
                    &self.labels.inputs[input].name
                }
                Meaning::Ambiguous(inputs) => return Err(self.ambiguous(column, inputs)),
                Meaning::Time(_) | Meaning::Input(_) | Meaning::Unknown => {
                    unused.extend((column > 0 || !has_index).then_some(column));
                    continue;
                }
            };
            if let Some(first) = first_column_of.insert(name, column) {
                let text =
                    format!("{} is repeated: it is both column {} and column {}", quoted(name), first + 1, column + 1);
                return Err(self.at(column, Message::error(text)));
            }
        }
        Ok((columns, unused))
    }

    fn time_unit(&self, column: usize, unit: &str) -> Result<TimeUnit, Message> {
        TimeUnit::named(unit).ok_or_else(|| {
            let message = Message::error(format!("{} is not a unit of time", quoted(unit)));
            self.at(column, message.help("use s, ms, us, ns, min or h"))
        })
    }

    fn ambiguous(&self, column: usize, inputs: &[usize]) -> Message {
        let names: Vec<&str> = inputs.iter().map(|&input| &*self.labels.inputs[input].name).collect();
        let text = format!("the column {} could be any of {}", quoted(self.cells[column].text), listed(&names));
        self.at(column, Message::error(text).help("use the name's own letter case"))
    }

    fn warn_of(&self, unused: &[usize], warn: &mut dyn FnMut(Message)) {
        let (first, rest) = unused.split_at(unused.len().min(MOST_WARNINGS));
        for &column in first {
            warn(self.at(column, self.unused(column)));
        }
        if !rest.is_empty() {
            let labels: Vec<&str> = rest.iter().map(|&column| self.cells[column].text).collect();
            warn(Message::warning(format!(
                "further columns of `{}` are not used: {}",
                self.lines.file,
                listed(&labels)
            )));
        }
    }

    fn unused(&self, column: usize) -> Message {
        let label = self.cells[column].text;
        if label.is_empty() {
            return Message::warning(format!("column {} has no name and is not used", column + 1));
        }
        let message = Message::warning(format!("the column {} is not used", quoted(label)));
        if matches!(self.labels.meaning(label), Meaning::Input(_)) {
            return message.help("--set holds this input constant");
        }
        let (name, known) = (split_unit(label).0, self.labels.inputs.iter().map(|input| &input.name));
        if !self.labels.has_time {
            return message.help(names::advice(name, known.cloned()));
        }
        match names::closest(name, known) {
            Some(nearest) => message.help(format!("the nearest input is {}", quoted(nearest))),
            None => message.help("the model has no inputs"),
        }
    }

    fn require_inputs(&self, columns: &Columns) -> Result<(), Message> {
        let mut is_missing: Vec<bool> = self.labels.inputs.iter().map(|input| input.needs_column()).collect();
        for &(_, input) in &columns.inputs {
            is_missing[input] = false;
        }
        let inputs = self.labels.inputs.iter().zip(is_missing);
        let missing: Vec<&str> = inputs.filter(|(_, is_missing)| *is_missing).map(|(input, _)| &*input.name).collect();
        let Some(first) = missing.first() else { return Ok(()) };
        let line = &self.header.line;
        let noun = if missing.len() == 1 { "input" } else { "inputs" };
        Err(Message::error(format!("the table has no column for the {noun} {}", listed(&missing)))
            .at(self.lines.place(line, 0..line.text.len()))
            .help(format!("add a column, or hold an input constant with --set {first}=VALUE")))
    }

    fn at(&self, column: usize, message: Message) -> Message {
        message.at(self.lines.place(&self.header.line, self.cells[column].span.clone()))
    }
}
