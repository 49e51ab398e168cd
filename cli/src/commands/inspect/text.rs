//! The report for people. Arrays are folded, so its length follows the source and not the number of instances.

use std::{collections::HashSet, fmt::Display};

use hybridvm::{Value, internal::describe_binding};

use super::{Entry, Report, SECTIONS};
use crate::names::split_index;

/// A longer name does not widen its column.
const WIDEST_COLUMN: usize = 80;

/// A name and what is said of it.
type Row = (String, String);

pub fn render(report: &Report<'_>) -> String {
    let mut text = format!("agent {}\n", report.program.name());
    for (title, role) in SECTIONS {
        text += &section(title, fold_elements(report.entries(role).map(describe).collect()));
    }
    let private =
        report.private_variables().map(|variable| (with_any_index(variable.name()), variable.value_type().to_string()));
    let modes = report.program.modes().map(|mode| (with_any_index(mode.name()), String::new()));
    let channels = report.channels().map(|[name, kind, access]| (name, format!("{access} {kind}")));
    text += &section("private", distinct(private));
    text += &section("modes", distinct(modes));
    text += &section("channels", channels.collect());
    text += &section("syscalls", report.syscalls().map(|signature| (signature, String::new())).collect());
    text += &section("bindings", bindings(report));
    text += &section("settings", settings(report));
    text += &section("memory", memory(report));
    text += &format!("work: at most {} instructions per tick\n", report.program.work_per_tick());
    if let Some(code) = &report.code {
        text += &format!("\n{}\n", code.trim_end());
    }
    text
}

fn section(title: &str, rows: Vec<Row>) -> String {
    let Some(width) = rows.iter().map(|(name, _)| name.chars().count().min(WIDEST_COLUMN)).max() else {
        return format!("{title}: none\n");
    };
    let lines = rows.iter().map(|(name, details)| format!("  {name:width$}  {details}").trim_end().to_owned() + "\n");
    format!("{title}:\n{}", lines.collect::<String>())
}

fn describe(entry: Entry) -> Row {
    let initial = entry.initial.map(|value| format!(" = {value}"));
    let range = entry.range.map(|(low, high)| format!(" in [{}, {}]", Value::Real(low), Value::Real(high)));
    (entry.name, format!("{}{}{}", entry.value_type, initial.unwrap_or_default(), range.unwrap_or_default()))
}

/// Joins neighbouring elements that are alike into a range, which excludes its end as in a model.
fn fold_elements(rows: Vec<Row>) -> Vec<Row> {
    let array = |name| split_index(name).map(|(array, _)| array);
    let are_alike = |a: usize, b: usize| {
        array(&rows[a].0).is_some() && array(&rows[a].0) == array(&rows[b].0) && rows[a].1 == rows[b].1
    };
    let fold = |run: &[usize]| {
        let (name, details) = &rows[run[0]];
        match split_index(name).and_then(|(array, index)| Some((array, index.parse::<usize>().ok()?))) {
            Some((array, first)) if run.len() > 1 => {
                (format!("{array}[{first}..{}]", first + run.len()), details.clone())
            }
            _ => (name.clone(), details.clone()),
        }
    };
    (0..rows.len()).collect::<Vec<_>>().chunk_by(|&a, &b| are_alike(a, b)).map(fold).collect()
}

/// `car[2].gap` becomes `car[*].gap`, which `--vars` accepts.
fn with_any_index(name: impl Display) -> String {
    let name = name.to_string();
    name.split('[').map(|part| part.split_once(']').map_or(part, |(_, rest)| rest)).collect::<Vec<_>>().join("[*]")
}

fn distinct(rows: impl Iterator<Item = Row>) -> Vec<Row> {
    let mut seen = HashSet::new();
    rows.filter(|row| seen.insert(row.clone())).collect()
}

fn bindings(report: &Report<'_>) -> Vec<Row> {
    let lines = report.module.bindings.iter().map(|binding| describe_binding(report.module, binding).to_string());
    lines.filter_map(|line| line.split_once(' ').map(|(name, call)| (name.into(), call.into()))).collect()
}

fn settings(report: &Report<'_>) -> Vec<Row> {
    let settings = report.settings;
    let rows = [
        ("period", format!("{} s", settings.period)),
        ("until", format!("{} s", settings.until)),
        ("solver", settings.solver.to_string()),
        ("events", settings.events.to_string()),
        ("rtol", Value::Real(settings.rtol).to_string()),
        ("atol", Value::Real(settings.atol).to_string()),
        ("step_limit", settings.step_limit.to_string()),
        ("backend", report.backend().into()),
    ];
    rows.map(|(name, value)| (name.into(), value)).into()
}

fn memory(report: &Report<'_>) -> Vec<Row> {
    let memory = report.program.memory();
    let rows = [("bytecode", report.bytecode_bytes), ("program", memory.program), ("instance", memory.instance)];
    rows.map(|(name, bytes)| (name.into(), format!("{bytes} bytes"))).into()
}
