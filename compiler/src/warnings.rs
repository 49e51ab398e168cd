//! Warnings about a model that compiles. They are found in the linked module, where every name is resolved.

use hybridvm::{
    Type,
    internal::{Access, Instruction, Module, Position, Source as Start, Target, Unit, UnitKind},
};

use crate::{
    problem::{Problem, Problems},
    source::{self, Source},
};

/// What a unit and everything below it do with one of its declarations.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_read: bool,
    is_written: bool,
}

pub fn warn(module: &Module, sources: &[Source], problems: &Problems) {
    let is_below_the_root = units_below_the_root(module);
    let mut usages = Vec::new();
    for (index, unit) in module.units.iter().enumerate() {
        usages.push(usage(unit, &usages));
        let Some(source) = source::written(sources, module.name(unit.file)) else { continue };
        let warner = Warner { module, unit, source, problems };
        warner.unreachable_submodes();
        warner.unwritten_variables(&usages[index], module.root == Some(index as u32));
        if is_below_the_root[index] {
            warner.ignored_initial_values();
        }
    }
}

fn units_below_the_root(module: &Module) -> Vec<bool> {
    let mut is_below = vec![false; module.units.len()];
    for (index, unit) in module.units.iter().enumerate().rev() {
        if is_below[index] || module.root == Some(index as u32) {
            unit.children.iter().for_each(|child| is_below[child.unit as usize] = true);
        }
    }
    is_below
}

/// The usage of each of a unit's declarations, and again of those alone that are not private.
struct Usages {
    declarations: Vec<Usage>,
    ports: Vec<Usage>,
}

fn usage(unit: &Unit, earlier: &[Usages]) -> Usages {
    let mut declarations = vec![Usage::default(); unit.declarations.len()];
    let transitions = unit.transitions.iter().flat_map(|transition| transition.guard.iter().chain(&transition.action));
    for &instruction in unit.body.iter().chain(transitions) {
        match instruction {
            Instruction::Load(index) => declarations[index as usize].is_read = true,
            Instruction::Store(index) | Instruction::Differential(index) | Instruction::Algebraic(index) => {
                declarations[index as usize].is_written = true;
            }
            _ => {}
        }
    }
    for child in &unit.children {
        for (connection, inner) in child.connections.iter().zip(&earlier[child.unit as usize].ports) {
            let outer = &mut declarations[connection.declaration as usize];
            outer.is_read |= inner.is_read;
            outer.is_written |= inner.is_written;
        }
    }
    let ports = unit.declarations.iter().zip(&declarations).filter(|(one, _)| one.access != Access::Private);
    Usages { ports: ports.map(|(_, &usage)| usage).collect(), declarations }
}

struct Warner<'a> {
    module: &'a Module,
    unit: &'a Unit,
    source: &'a Source,
    problems: &'a Problems,
}

impl Warner<'_> {
    fn unreachable_submodes(&self) {
        if self.unit.kind == UnitKind::Agent {
            return;
        }
        let (mut pending, mut successors) = (Vec::new(), vec![Vec::new(); self.unit.children.len()]);
        for transition in &self.unit.transitions {
            let Target::Child(target, _) = transition.target else { continue };
            match transition.source {
                Start::Entry(_) => pending.push(target as usize),
                Start::DefaultExit(child) | Start::NamedExit(child, _) => {
                    successors[child as usize].push(target as usize)
                }
            }
        }
        let mut is_reached = vec![false; successors.len()];
        while let Some(child) = pending.pop() {
            is_reached[child] = true;
            pending.append(&mut successors[child]);
        }
        for (child, _) in self.unit.children.iter().zip(is_reached).filter(|&(_, is_reached)| !is_reached) {
            let (name, owner) = (self.module.name(child.name), self.module.name(self.unit.name));
            let label = format!("no transitions lead here from an entry of `{owner}`");
            let help = format!("add a transition to `{name}`, or remove it");
            self.warn(child.position, format!("the mode `{name}` cannot be reached"), label, help);
        }
    }

    fn unwritten_variables(&self, usages: &Usages, is_root: bool) {
        for (declaration, usage) in self.unit.declarations.iter().zip(&usages.declarations) {
            let makes_it = declaration.access == Access::Private || is_root && declaration.access == Access::Write;
            if makes_it && usage.is_read && !usage.is_written && declaration.initial.is_empty() {
                let name = self.module.name(declaration.name);
                let value = if declaration.kind.value_type() == Some(Type::Bool) { "`false`" } else { "0" };
                let help = "give it an initial value or an equation, or make it an input of the root with `read`";
                let message = format!("the variable `{name}` is read but never written");
                self.warn(declaration.position, message, format!("it is always {value}"), help.to_owned());
            }
        }
    }

    fn ignored_initial_values(&self) {
        for declaration in self.unit.declarations.iter().filter(|declaration| declaration.access != Access::Private) {
            let (what, help) = match (&declaration.initial[..], &declaration.range[..]) {
                ([], []) => continue,
                ([], _) => ("range", "give it where the variable is made"),
                _ => ("initial value", "give it where the variable is made, or assign it in an `init` block"),
            };
            let (name, owner) = (self.module.name(declaration.name), self.module.name(self.unit.name));
            let label = format!("`{owner}` is not the root, so this names its parent's variable");
            self.warn(declaration.position, format!("the {what} of `{name}` is ignored"), label, help.to_owned());
        }
    }

    fn warn(&self, position: Position, message: String, label: String, help: String) {
        if let Some(span) = self.source.span_at(position) {
            self.problems.report(Problem::warning(span, message).label(label).help(help));
        }
    }
}
