//! Walks the sections of a binding file, and makes one binding for each variable or element in them.

use std::collections::{HashMap, HashSet};

use hybridvm::{Type, internal::Binding};

use super::{
    document::Item,
    interface::{Interface, Port, Target, role},
    settings::{self, Settings},
};
use crate::{
    diagnostic::Severity,
    lower::Names,
    problem::{Problem, Problems},
    source::Span,
    suggest,
};

const INPUTS: &str = "inputs";
const OUTPUTS: &str = "outputs";
const UNBOUND: &str = "unbound";
const ELEMENTS: &str = "elements";

pub struct Binder<'a> {
    interface: &'a Interface<'a>,
    problems: &'a Problems,
    names: Names<'a>,
    bindings: Vec<Binding>,
    /// Where each declaration's elements are bound.
    places: HashMap<(u32, u32), Span>,
    /// The declarations, or single elements of them, that `unbound` lists.
    excused: HashSet<(u32, Option<u32>)>,
}

impl<'a> Binder<'a> {
    pub fn new(interface: &'a Interface<'a>, names: Names<'a>, problems: &'a Problems) -> Binder<'a> {
        Binder { interface, problems, names, bindings: Vec::new(), places: HashMap::new(), excused: HashSet::new() }
    }

    /// The bindings in the order of the file, and the module's names with theirs added.
    pub fn bind(mut self, root: Item<'a>, file_name: &str) -> (Vec<Binding>, Vec<String>) {
        let mut unbound = Vec::new();
        for entry in root.entries().unwrap_or_default() {
            match entry.key {
                INPUTS | OUTPUTS => self.section(entry),
                UNBOUND => unbound = entry.list().unwrap_or_default(),
                _ => entry.reject_key(&[INPUTS, OUTPUTS, UNBOUND]),
            }
        }
        for item in unbound {
            self.excuse(item);
        }
        // What an error has left unbound is no news.
        if !self.problems.has_errors() {
            self.interface.ports.iter().for_each(|port| self.warn_if_unbound(port, file_name));
        }
        (self.bindings, self.names.texts.into_iter().map(str::to_owned).collect())
    }

    /// A table is a variable and anything else is a shared setting, so a variable may be called `range` or `scale`.
    fn section(&mut self, section: Item<'a>) {
        let entries = section.entries().unwrap_or_default();
        let (variables, others): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| entry.value.is_table());
        let (shared, strays): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|entry| settings::KEYS.contains(&entry.key));
        let mut shared = Settings::default().with(&shared, &[]);
        shared.is_flawed |= !strays.is_empty();
        strays.into_iter().for_each(|stray| self.reject_stray(stray));
        for variable in variables {
            self.variable(variable, section.key == INPUTS, &shared);
        }
    }

    fn reject_stray(&self, stray: Item<'a>) {
        let Item { key, key_span, .. } = stray;
        if self.interface.declares(key) {
            let problem = Problem::error(stray.span, format!("the binding of `{key}` must be a table"));
            self.problems.report(problem.help("write it as `{ syscall = \"NAME\", arguments = [...] }`"));
        } else if key == UNBOUND {
            let problem = Problem::error(key_span, "`unbound` cannot be inside a section");
            self.problems.report(problem.help("move it to the top of the file, above the first `[...]` line"));
        } else {
            stray.reject_key(&settings::KEYS);
        }
    }

    fn variable(&mut self, entry: Item<'a>, is_input: bool, shared: &Settings<'a>) -> Option<()> {
        let (lists, own): (Vec<_>, Vec<_>) = entry.entries()?.into_iter().partition(|one| one.key == ELEMENTS);
        let settings = shared.with(&own, &[ELEMENTS]);
        let Target { port, element } = self.interface.find(entry.key, entry.key_span)?;
        if port.is_input != is_input {
            let message = format!("`{}` is an {}, not an {}", port.name, role(port.is_input), role(is_input));
            let help = format!("move it to `[{}]`", if port.is_input { INPUTS } else { OUTPUTS });
            return self.problems.fail(Problem::error(entry.key_span, message).help(help));
        }
        match (port.length.is_some() && element.is_none(), lists.first()) {
            (true, Some(&list)) => self.elements(port, list, &settings),
            (false, None) => self.add(port, element.unwrap_or_default(), &settings, entry.key_span),
            (false, Some(list)) => {
                let message = format!("`{}` is not an array, so it has no `elements`", entry.key);
                self.problems.fail(Problem::error(list.key_span, message))
            }
            (true, None) if settings.is_flawed => None,
            (true, None) => self.problems.fail(
                Problem::error(entry.key_span, format!("`{}` is an array, so it needs `elements`", port.name))
                    .help("give each element its arguments, as in `elements = [[\"left\"], [\"right\"]]`"),
            ),
        }
    }

    fn elements(&mut self, port: &Port<'a>, list: Item<'a>, shared: &Settings<'a>) -> Option<()> {
        let (items, length) = (list.list()?, port.elements().len());
        if items.len() != length {
            let has = suggest::count(length, "element");
            let message = format!("`{}` has {has}, but this list has {}", port.name, items.len());
            let help = format!("list them all, or bind single ones as `\"{}\"`", port.element_name(0));
            self.problems.report(Problem::error(list.key_span, message).help(help));
        }
        for (element, item) in port.elements().zip(items) {
            if let Some(settings) = element_settings(item, shared) {
                self.add(port, element, &settings, item.span);
            }
        }
        Some(())
    }

    fn add(&mut self, port: &Port<'a>, element: u32, settings: &Settings<'a>, span: Span) -> Option<()> {
        let name = || port.element_name(element);
        if let Some(first) = self.places.insert((port.declaration, element), span) {
            return self.problems.fail(Problem::repeated(first, span, format!("`{}` is bound twice", name())));
        }
        if settings.is_flawed {
            return None;
        }
        let Some(syscall) = settings.syscall else {
            let problem = Problem::error(span, format!("`{}` has no syscall", name()));
            return self.problems.fail(problem.help("add `syscall = \"NAME\"` here, or once for the whole section"));
        };
        let crosses_as = settings.crosses_as.unwrap_or(port.value_type);
        if let (Type::Bool, Some((_, range))) = (crosses_as, settings.range) {
            let problem = Problem::error(span, format!("`{}` crosses as a `bool`, which cannot have a range", name()));
            return self.problems.fail(problem.also(range, "the range"));
        }
        self.bindings.push(Binding {
            declaration: port.declaration,
            element,
            syscall: self.names.intern(syscall),
            arguments: settings.arguments.iter().map(|argument| argument.to_literal(&mut self.names)).collect(),
            crosses_as,
            scale: settings.scale.unwrap_or(1.0),
            offset: settings.offset.unwrap_or(0.0),
            range: settings.range.map(|(bounds, _)| bounds),
        });
        Some(())
    }

    /// The name of an array excuses those of its elements that are not bound.
    fn excuse(&mut self, item: Item<'a>) -> Option<()> {
        let text = item.text()?;
        let Target { port, element } = self.interface.find(text, item.span)?;
        if !self.excused.insert((port.declaration, element)) {
            return None;
        }
        let elements = element.map_or(port.elements(), |element| element..element + 1);
        let places: Vec<_> = elements.map(|one| self.places.get(&(port.declaration, one))).collect::<Option<_>>()?;
        let problem = Problem::error(item.span, format!("`{text}` is listed as unbound, but is bound"));
        self.problems.fail(problem.also(**places.first()?, "bound here"))
    }

    fn warn_if_unbound(&self, port: &Port<'a>, file_name: &str) {
        let is_excused = |element| self.excused.contains(&(port.declaration, element));
        let is_settled = |&element: &u32| {
            is_excused(None) || is_excused(Some(element)) || self.places.contains_key(&(port.declaration, element))
        };
        let left: Vec<_> = port.elements().filter(|element| !is_settled(element)).collect();
        let names = match left.len() {
            0 => return,
            all if all == port.elements().len() => vec![port.name.to_owned()],
            _ => left.into_iter().map(|element| port.element_name(element)).collect(),
        };
        let (listed, plural) = (suggest::list(names.iter().map(String::as_str), "and"), names.len() > 1);
        let noun = format!("{}{}", role(port.is_input), if plural { "s" } else { "" });
        let excuse = if plural { port.name } else { &names[0] };
        let problem = Problem::placeless(format!("`{file_name}` does not bind the {noun} {listed}"))
            .help(format!("if that is meant, put `{UNBOUND} = [\"{excuse}\"]` at the top of the file"));
        self.problems.report(Problem { severity: Severity::Warning, ..problem });
    }
}

/// An element is a table of settings, or just the list of its arguments.
fn element_settings<'a>(item: Item<'a>, shared: &Settings<'a>) -> Option<Settings<'a>> {
    if item.value.is_table() {
        Some(shared.with(&item.entries()?, &[]))
    } else if item.value.is_array() {
        Some(Settings { arguments: settings::arguments(item)?, ..shared.clone() })
    } else {
        item.expected("a list of arguments or a table")
    }
}
