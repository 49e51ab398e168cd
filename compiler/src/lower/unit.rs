//! Agents and modes as wholes, and their declarations.

use hybridvm::{
    Type,
    internal::{self as bytecode, Access, Code, UnitKind},
};

use super::{
    Lowering,
    interface::Interface,
    scope::{Scope, Site},
};
use crate::{
    definitions::Namespace,
    order::{self, Use},
    problem::Problem,
    syntax::tree::{Declaration, Instance, Name, Unit, items_of},
};

impl<'a> Lowering<'a> {
    pub fn lower_units(&mut self) {
        let units = &self.definitions.units;
        let interfaces: Vec<_> = units.iter().map(|unit| Interface::new(unit, self.problems)).collect();
        let mut precompiled = std::mem::take(&mut self.precompiled.units);
        let uses_of = |(index, unit): (usize, &&'a Unit<'a>)| match precompiled.get(&index) {
            Some(code) => code.children.iter().map(|child| (child.unit as usize, unit.name.span)).collect(),
            None => {
                let instances = items_of(&unit.members.instances);
                instances.filter_map(|instance| Some((self.unit_of(instance)?, instance.definition.span))).collect()
            }
        };
        let uses: Vec<Vec<Use>> = units.iter().enumerate().map(uses_of).collect();
        self.units.order = order::dependencies_first(&uses, |index| units[index].name.text, "contains", self.problems);
        let lower = |(index, own)| precompiled.remove(&index).or_else(|| Some(self.lower_unit(own, &interfaces)));
        self.units.by_index = interfaces.iter().enumerate().map(lower).collect();
    }

    /// The definition of an instance. What is wrong with its name is reported where the instance is lowered.
    pub(super) fn unit_of(&self, instance: &Instance<'a>) -> Option<usize> {
        match self.definitions.candidates(Namespace::of_unit(instance.kind), instance.definition)[..] {
            [only] => Some(only.index),
            _ => None,
        }
    }

    fn lower_unit(&self, own: &Interface<'a>, interfaces: &[Interface<'a>]) -> bytecode::Unit {
        let (unit, members) = (own.unit, &own.unit.members);
        let mut scope = Scope::new(self, &own.locals);
        let parameters = scope.parameters(&unit.parameters);
        let declarations = members.declarations.iter().map(|one| scope.declaration(one, unit.kind)).collect();
        let (mut children, mut structure, mut body) = (Vec::new(), Code::new(), Code::new());
        scope.block(&members.instances, &mut structure, &mut |scope, instance, code| {
            children.extend(scope.instance(instance, children.len() as u32, unit, interfaces, code));
        });
        scope.statements(&members.init, Site::InitBlock, &mut body);
        scope.block(&members.constraints, &mut body, &mut |scope, constraint, code| scope.constraint(constraint, code));
        if unit.kind == UnitKind::Agent {
            self.check_children_of_agent(unit);
        }
        let intern_all = |names: &[Name<'a>]| names.iter().map(|&name| self.intern(name)).collect();
        bytecode::Unit {
            name: self.intern(unit.name),
            file: self.file_of(unit.name),
            position: self.position(unit.name.span),
            kind: unit.kind,
            parameters,
            declarations,
            entries: intern_all(&own.entries),
            exits: intern_all(&members.exits),
            children,
            structure,
            body,
            transitions: scope.transitions(own, interfaces),
        }
    }

    fn check_children_of_agent(&self, agent: &Unit<'_>) {
        let mut instances = items_of(&agent.members.instances);
        let Some(first) = instances.next() else { return };
        let Some(odd) = instances.find(|other| first.kind == UnitKind::Mode || other.kind == UnitKind::Mode) else {
            return;
        };
        let (holds, help) = if first.kind == odd.kind {
            ("more than one mode", "make them submodes of one mode, or give each an agent of its own")
        } else {
            ("both a mode and agents", "give the mode an agent of its own")
        };
        self.problems.report(
            Problem::error(odd.place.name.span, format!("the agent `{}` holds {holds}", agent.name.text))
                .also(first.place.name.span, format!("it already holds this {}", Namespace::of_unit(first.kind).noun()))
                .note("an agent holds one mode, or other agents")
                .help(help),
        );
    }
}

impl<'a> Scope<'_, 'a> {
    fn declaration(&self, declaration: &'a Declaration<'a>, owner: UnitKind) -> bytecode::Declaration {
        let Declaration { name, access, kind, .. } = *declaration;
        let mut lowered = bytecode::Declaration {
            name: self.lowering.intern(name),
            position: self.lowering.position(name.span),
            access,
            kind,
            length: Code::new(),
            initial: Code::new(),
            range: Code::new(),
        };
        let range = declaration.range.as_deref();
        let given = declaration.initial.as_ref().map(|initial| (initial.span, "an initial value"));
        let given = given.or(range.map(|range| (range.low.span.to(range.high.span), "a range")));
        let Some(value_type) = kind.value_type() else {
            if let Some((span, what)) = declaration.length.as_ref().map(|length| (length.span, "a size")).or(given) {
                self.problems.report(Problem::error(span, format!("a channel cannot have {what}")));
            }
            return lowered;
        };
        if let Some((span, what)) = given.filter(|_| owner == UnitKind::Mode && access != Access::Private) {
            self.problems.report(
                Problem::error(
                    span,
                    format!("`{}` is the parent's variable, so it cannot have {what} here", name.text),
                )
                .note("only the declaration that makes a variable, a `private` one or the root's, can give that")
                .help("move it to that declaration, or make this one `private`"),
            );
        }
        let length =
            declaration.length.as_ref().and_then(|size| self.fixed(size, Type::Int, Site::Fixed("an array size")));
        let initial = declaration.initial.as_ref().and_then(|initial| {
            self.value(initial, value_type, Site::InitialValue, format_args!("the initial value of `{}`", name.text))
        });
        lowered.length.extend(length.unwrap_or_default());
        lowered.initial.extend(initial.unwrap_or_default());
        lowered.range = self.range(range, value_type);
        lowered
    }
}
