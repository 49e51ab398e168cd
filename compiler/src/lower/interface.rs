//! The names that a unit declares. Its own body and its parents both look them up here.

use std::collections::{HashMap, hash_map};

use hybridvm::internal::{Access, UnitKind};

use crate::{
    definitions::refuse_truth_value,
    problem::{Problem, Problems},
    syntax::tree::{Declaration, Instance, Name, Parameter, Unit, items_of},
};

pub const DEFAULT: &str = "default";
pub const INIT: &str = "init";

/// Names with their meanings, in a fixed order so that suggestions do not vary between runs.
pub struct Table<'a, T> {
    entries: Vec<(Name<'a>, T)>,
    indices: HashMap<&'a str, usize>,
}

impl<T> Default for Table<'_, T> {
    fn default() -> Self {
        Table { entries: Vec::new(), indices: HashMap::new() }
    }
}

impl<'a, T: Copy> Table<'a, T> {
    /// Adds a name, or reports that it is there already. `verb` says what was done to it twice.
    pub fn insert(&mut self, name: Name<'a>, meaning: T, verb: &str, problems: &Problems) {
        match self.indices.entry(name.text) {
            hash_map::Entry::Occupied(first) => {
                let message = format!("`{}` is {verb} twice", name.text);
                problems.report(Problem::repeated(self.entries[*first.get()].0.span, name.span, message));
            }
            hash_map::Entry::Vacant(vacancy) => {
                vacancy.insert(self.entries.len());
                self.entries.push((name, meaning));
            }
        }
    }

    pub fn get(&self, name: &str) -> Option<(Name<'a>, T)> {
        self.indices.get(name).map(|&index| self.entries[index])
    }

    pub fn names_where(&self, wanted: impl Fn(T) -> bool) -> impl Iterator<Item = &'a str> {
        self.entries.iter().filter(move |&&(_, meaning)| wanted(meaning)).map(|(name, _)| name.text)
    }
}

/// What a name in an expression means within one definition.
#[derive(Clone, Copy)]
pub enum Local<'a> {
    Parameter(u32, &'a Parameter<'a>),
    Declared(u32, &'a Declaration<'a>),
}

/// What a name at an end of a transition means.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Entry(u32),
    Exit(u32),
    Child(u32, &'a Instance<'a>),
}

pub struct Interface<'a> {
    pub unit: &'a Unit<'a>,
    pub locals: Table<'a, Local<'a>>,
    pub parts: Table<'a, Part<'a>>,
    /// The named entries, without `init`.
    pub entries: Vec<Name<'a>>,
    /// The declarations that are not private.
    pub ports: Vec<&'a Declaration<'a>>,
    pub required_arguments: usize,
}

impl<'a> Interface<'a> {
    pub fn new(unit: &'a Unit<'a>, problems: &Problems) -> Interface<'a> {
        let members = &unit.members;
        let entries: Vec<_> = members.entries.iter().copied().filter(|entry| entry.text != INIT).collect();
        Interface {
            unit,
            locals: locals(&unit.parameters, &members.declarations, problems),
            parts: parts(unit, &entries, problems),
            entries,
            ports: members.declarations.iter().filter(|declaration| declaration.access != Access::Private).collect(),
            required_arguments: required_arguments(&unit.parameters),
        }
    }
}

/// Arguments are given by position, so only defaults at the end can be relied on.
pub fn required_arguments(parameters: &[Parameter<'_>]) -> usize {
    parameters.iter().rposition(|parameter| parameter.default.is_none()).map_or(0, |last| last + 1)
}

pub fn locals<'a>(
    parameters: &'a [Parameter<'a>],
    declarations: &'a [Declaration<'a>],
    problems: &Problems,
) -> Table<'a, Local<'a>> {
    let parameters = (0..).zip(parameters).map(|(index, one)| (one.name, Local::Parameter(index, one)));
    let declarations = (0..).zip(declarations).map(|(index, one)| (one.name, Local::Declared(index, one)));
    let mut table = Table::default();
    for (name, local) in parameters.chain(declarations) {
        refuse_truth_value(name, problems);
        table.insert(name, local, "declared", problems);
    }
    table
}

fn parts<'a>(unit: &'a Unit<'a>, entries: &[Name<'a>], problems: &Problems) -> Table<'a, Part<'a>> {
    let entries = (0..).zip(entries).map(|(index, &name)| (name, Part::Entry(index)));
    let exits = (0..).zip(&unit.members.exits).map(|(index, &name)| (name, Part::Exit(index)));
    let children = (0..).zip(items_of(&unit.members.instances));
    let children = children.map(|(index, instance)| (instance.place.name, Part::Child(index, instance)));
    let is_indexed = |part| matches!(part, Part::Child(_, instance) if instance.place.index.is_some());
    let mut table = Table::default();
    for (name, part) in entries.chain(exits).chain(children) {
        if unit.kind == UnitKind::Mode && matches!(name.text, DEFAULT | INIT) {
            let message = format!("`{}` is an entry of every mode, so it cannot be a name here", name.text);
            problems.report(Problem::error(name.span, message).help("choose another name"));
        }
        // Several lines may fill one array of agents. Whether their indices differ shows only when they are expanded.
        if !(is_indexed(part) && table.get(name.text).is_some_and(|(_, first)| is_indexed(first))) {
            table.insert(name, part, "declared", problems);
        }
    }
    table
}
