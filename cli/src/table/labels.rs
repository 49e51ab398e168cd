//! What the label of a column means.

use std::collections::HashMap;

use super::{Input, Schema, numbers::is_digits, time::TimeUnit};

const TIME: &str = "time";

#[derive(Debug, PartialEq)]
pub enum Meaning<'a> {
    /// With the unit, if the label gives one.
    Time(Option<&'a str>),
    Input(usize),
    /// These inputs differ only in letter case, and the label is none of them exactly.
    Ambiguous(&'a [usize]),
    Unknown,
}

pub struct Labels<'a> {
    pub inputs: &'a [Input],
    /// If not, no label means the time.
    pub has_time: bool,
    is_variable: &'a dyn Fn(&str) -> bool,
    by_folded_name: HashMap<String, Vec<usize>>,
}

impl<'a> Labels<'a> {
    pub fn new(schema: &Schema<'a>) -> Labels<'a> {
        let mut by_folded_name = HashMap::<_, Vec<_>>::new();
        for (index, input) in schema.inputs.iter().enumerate() {
            by_folded_name.entry(folded(&input.name)).or_default().push(index);
        }
        Labels {
            inputs: schema.inputs,
            has_time: schema.ticks.is_some(),
            is_variable: schema.is_variable,
            by_folded_name,
        }
    }

    pub fn meaning<'b>(&'b self, label: &'b str) -> Meaning<'b> {
        let (name, unit) = split_unit(label);
        let alike = self.by_folded_name.get(&folded(name)).map_or(&[][..], Vec::as_slice);
        if name == TIME && self.has_time {
            return Meaning::Time(unit);
        }
        if let Some(&exact) = alike.iter().find(|&&index| self.inputs[index].name == name) {
            return Meaning::Input(exact);
        }
        let meaning = match alike {
            [] => return time_label(name, unit).filter(|_| self.has_time).map_or(Meaning::Unknown, Meaning::Time),
            &[only] => Meaning::Input(only),
            several => Meaning::Ambiguous(several),
        };
        // In a trace, the output `V` may stand beside the input `v`.
        if (self.is_variable)(label) { Meaning::Unknown } else { meaning }
    }

    /// If the label could be the time's, how likely it is to be something else: a trace has the model's `Time`
    /// or `time_s` beside its own `time`. Of several such labels the least is the time.
    pub fn doubt_as_time(&self, label: &str) -> Option<(bool, bool)> {
        let has_suffix = !split_unit(label).0.eq_ignore_ascii_case(TIME);
        matches!(self.meaning(label), Meaning::Time(_))
            .then(|| (label != TIME && (self.is_variable)(label), has_suffix))
    }
}

/// Recognises `Time`, `time_ms`, `time/s` and `time in s`, and gives the unit.
fn time_label<'a>(name: &'a str, unit: Option<&'a str>) -> Option<Option<&'a str>> {
    let (_, rest) = name.split_at_checked(TIME.len()).filter(|(word, _)| word.eq_ignore_ascii_case(TIME))?;
    if rest.is_empty() {
        return Some(unit);
    }
    let suffix = rest.strip_prefix(" in ").or_else(|| rest.trim_start().strip_prefix(['_', '/'])).unwrap_or(rest);
    (suffix != rest && TimeUnit::named(suffix).is_some()).then_some(Some(suffix))
}

/// Separates `speed (m/s)` or `speed [m/s]` into name and unit. Digits in square brackets are an index.
pub fn split_unit(label: &str) -> (&str, Option<&str>) {
    let enclosed = |open, close| label.strip_suffix(close)?.rsplit_once(open);
    match enclosed('(', ')').or_else(|| enclosed('[', ']').filter(|(_, inside)| !is_digits(inside.trim()))) {
        Some((name, unit)) => (name.trim_end(), Some(unit.trim())),
        None => (label, None),
    }
}

fn folded(name: &str) -> String {
    // By way of capitals, since that is where `ß` and `SS` meet.
    name.replace(char::is_whitespace, "").to_uppercase()
}
