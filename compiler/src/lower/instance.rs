//! Instances of agents and modes: their arguments, and what their declarations name in the parent.

use hybridvm::{
    Type,
    internal::{Access, Child, Code, Connection, Instruction, Kind, UnitKind},
};

use super::{
    interface::{Interface, Local, Table},
    scope::{Scope, Site},
};
use crate::{
    definitions::Namespace,
    problem::Problem,
    source::Span,
    suggest,
    syntax::tree::{Declaration, Instance, Name, Place, Unit},
};

const ARGUMENT: Site = Site::Fixed("an argument of an instance");

/// One declaration of a child on its way to one of the parent's.
#[derive(Clone, Copy)]
struct Port<'a> {
    inner: &'a Declaration<'a>,
    child: &'a Unit<'a>,
    parent: &'a Unit<'a>,
    /// The outer place of its renaming, or else the instance's name.
    blame: Span,
}

impl<'a> Scope<'_, 'a> {
    /// Lowers the child number `index` of `parent`, and adds the code that makes it to `code`.
    pub(super) fn instance(
        &self,
        instance: &'a Instance<'a>,
        index: u32,
        parent: &'a Unit<'a>,
        interfaces: &[Interface<'a>],
        code: &mut Code,
    ) -> Option<Child> {
        let (name, namespace) = (instance.place.name, Namespace::of_unit(instance.kind));
        code.push(self.lowering.at(name.span));
        self.instance_index(instance, code);
        if self.definition(namespace, instance.definition).is_none() {
            instance.arguments.iter().for_each(|argument| drop(self.expression(argument, ARGUMENT)));
            return self.report_unknown(namespace, instance.definition, std::iter::empty());
        }
        let unit = self.lowering.unit_of(instance)?;
        let child = &interfaces[unit];
        self.instance_arguments(instance, child, code);
        let renamings = self.renamings(instance, child);
        self.lowering.imply(child.ports.len().saturating_sub(instance.renamings.len()), name.span)?;
        let ports = child.ports.iter().take_while(|_| !self.problems.is_full());
        let connections = ports.filter_map(|&inner| {
            let renamed = renamings.as_ref()?.get(inner.name.text).map(|(_, outer)| outer);
            let blame = renamed.map_or(name.span, |outer| outer.name.span);
            self.connect(Port { inner, child: child.unit, parent, blame }, renamed, code)
        });
        let connections = connections.collect();
        code.push(Instruction::Instantiate(index));
        Some(Child {
            name: self.lowering.intern(name),
            position: self.lowering.position(name.span),
            unit: unit as u32,
            indexed: instance.place.index.is_some(),
            arguments: instance.arguments.len() as u32,
            connections,
        })
    }

    fn instance_index(&self, instance: &'a Instance<'a>, code: &mut Code) {
        let name = instance.place.name;
        match (&instance.place.index, self.loops.last()) {
            (Some(index), _) if instance.kind == UnitKind::Mode => {
                self.problems.report(Problem::error(index.span, "only an instance of an agent can have an index"));
            }
            (Some(index), _) => {
                code.extend(self.fixed(index, Type::Int, Site::Fixed("the index of an instance")).unwrap_or_default());
            }
            (None, Some(index)) => self.problems.report(
                Problem::error(name.span, format!("`{}` is in a loop, so it needs an index", name.text))
                    .help(format!("write `{}[{index}]`", name.text)),
            ),
            (None, None) => {}
        }
    }

    fn instance_arguments(&self, instance: &'a Instance<'a>, child: &Interface<'a>, code: &mut Code) {
        let Unit { name, parameters, .. } = child.unit;
        let allowed = child.required_arguments..=parameters.len();
        self.check_arity(instance.definition, instance.arguments.len(), allowed, Some(name.span));
        for (argument, parameter) in instance.arguments.iter().zip(parameters) {
            let subject = format_args!("the parameter `{}` of `{}`", parameter.name.text, name.text);
            code.extend(self.value(argument, parameter.value_type, ARGUMENT, subject).unwrap_or_default());
        }
    }

    /// The outer place for each inner name. If an inner name is wrong, no connection can be judged.
    fn renamings(&self, instance: &'a Instance<'a>, child: &Interface<'a>) -> Option<Table<'a, &'a Place<'a>>> {
        let (mut table, mut is_sound) = (Table::default(), true);
        for (inner, outer) in &instance.renamings {
            match child.locals.get(inner.text) {
                Some((_, Local::Declared(_, declaration))) if declaration.access != Access::Private => {
                    table.insert(*inner, outer, "renamed", self.problems);
                }
                _ => {
                    is_sound = false;
                    let was_skipped = || self.lowering.definitions.was_skipped(child.unit.name.span.file, inner.text);
                    self.problems.report_unless(was_skipped, || self.not_a_port(*inner, child));
                }
            }
        }
        is_sound.then_some(table)
    }

    fn not_a_port(&self, inner: Name<'a>, child: &Interface<'a>) -> Problem {
        let (text, owner) = (inner.text, child.unit.name.text);
        if let Some((declared, local)) = child.locals.get(text) {
            let what = if matches!(local, Local::Parameter(..)) { "a parameter of" } else { "private to" };
            let problem = Problem::error(inner.span, format!("`{text}` is {what} `{owner}`, so it cannot be renamed"));
            return problem.also(declared.span, "declared here");
        }
        Problem::error(inner.span, format!("`{owner}` has no variable `{text}` to rename"))
            .note("the child's names go on the left of `:=`, and the parent's on the right")
            .suggest(suggest::nearest(text, child.ports.iter().map(|port| port.name.text)))
    }

    fn connect(&self, port: Port<'a>, renamed: Option<&'a Place<'a>>, code: &mut Code) -> Option<Connection> {
        let (declaration, outer) = match (renamed, self.locals.get(port.inner.name.text)) {
            (Some(place), _) => self.require_declared(place.name, "a variable")?,
            (None, Some((_, Local::Declared(index, outer)))) => (index, outer),
            (None, _) => {
                let was_skipped = || self.lowering.definitions.was_skipped(port.blame.file, port.inner.name.text);
                self.problems.report_unless(was_skipped, || self.missing(port));
                return None;
            }
        };
        let element = renamed.filter(|place| place.index.is_some());
        if let Some(place) = element {
            code.extend(self.element(place, outer, Site::Fixed("the index in a renaming"))?);
        }
        match misconnection(port, outer, element.is_some()) {
            Some(problem) => self.problems.fail(problem),
            None => Some(Connection { declaration, element: element.is_some() }),
        }
    }

    fn missing(&self, Port { inner, child, parent, blame }: Port<'a>) -> Problem {
        let (name, child, parent) = (inner.name.text, child.name.text, parent.name.text);
        let noun = if inner.kind.value_type().is_some() { "variable" } else { "channel" };
        let problem = Problem::error(blame, format!("`{parent}` has no {noun} `{name}`, which `{child}` needs"))
            .also(inner.name.span, format!("`{child}` declares it here"));
        let declared = self.locals.names_where(|local| matches!(local, Local::Declared(..)));
        match (self.locals.get(name), suggest::nearest(name, declared)) {
            (Some((parameter, _)), _) => problem
                .also(parameter.span, "this is a parameter")
                .help(format!("make `{name}` a parameter of `{child}` too, and pass it as an argument")),
            (_, Some(near)) => {
                problem.help(format!("did you mean `{near}`? Connect the two with `[{name} := {near}]`"))
            }
            _ => {
                problem.help(format!("declare `{name}` in `{parent}`, or connect it to another with `[{name} := ...]`"))
            }
        }
    }
}

fn misconnection(port: Port<'_>, outer: &Declaration<'_>, is_element: bool) -> Option<Problem> {
    let Port { inner, child, parent, blame } = port;
    let (inner_name, outer_name, child, parent) = (inner.name.text, outer.name.text, child.name.text, parent.name.text);
    let (inner_is_array, outer_is_array) = (inner.length.is_some(), outer.length.is_some() && !is_element);
    let problem = if !inner.kind.connects_to(outer.kind) || inner_is_array != outer_is_array {
        let (inside, outside) = (describe(inner.kind, inner_is_array), describe(outer.kind, outer_is_array));
        let message = format!("`{inner_name}` is {inside} in `{child}`, but `{parent}` connects it to {outside}");
        let problem = Problem::error(blame, message);
        if outer_is_array && !inner_is_array {
            problem.help(format!("connect one element, as in `[{inner_name} := {outer_name}[0]]`"))
        } else {
            problem
        }
    } else if inner.access == Access::Write && outer.access == Access::Read {
        Problem::error(blame, format!("`{child}` writes `{inner_name}`, but `{parent}` may only read `{outer_name}`"))
            .help(format!("declare it `write` in `{parent}`, or `read` in `{child}`"))
    } else {
        return None;
    };
    Some(problem.also(inner.name.span, "the child's declaration").also(outer.name.span, "the parent's declaration"))
}

fn describe(kind: Kind, is_array: bool) -> String {
    match (kind.value_type(), kind) {
        (Some(value_type), _) if is_array => format!("an array of `{value_type}`"),
        (Some(value_type), _) => super::typed::with_article(value_type),
        (None, Kind::Broadcast) => "a `broadcast`".to_owned(),
        (None, Kind::Rendezvous) => "a `rendezvous`".to_owned(),
        (None, _) => "a `channel`".to_owned(),
    }
}
