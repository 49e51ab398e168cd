//! The names of what a system holds, as paths from the root: `x`, `temp[3]`, `car[2].top.gap`.

use core::fmt::{self, Display, Formatter};

use super::*;
use crate::{
    bytecode::{Declaration, Unit},
    error::Error,
    support::display,
};

pub(crate) const ROOT: ScopeId = ScopeId(0);

#[derive(Clone, Copy)]
pub(crate) struct Names<'a> {
    pub module: &'a Module,
    pub system: &'a System,
}

impl<'a> Names<'a> {
    #[inline]
    pub fn unit(self, scope: ScopeId) -> &'a Unit {
        &self.module.units[self.system.scopes[scope].unit as usize]
    }

    pub fn written(self, transition: &Transition) -> &'a bytecode::Transition {
        &self.unit(self.system.modes[transition.mode].scope).transitions[transition.index as usize]
    }

    #[inline]
    pub fn declaration_of(self, variable: VariableId) -> Option<&'a Declaration> {
        match self.system.variables[variable].origin {
            Origin::Declared(scope, index) => Some(&self.unit(scope).declarations[index as usize]),
            Origin::Parameter(_) | Origin::Derived => None,
        }
    }

    pub fn binding(self, bound: &Bound) -> &'a bytecode::Binding {
        &self.module.bindings[bound.binding as usize]
    }

    pub fn is_input(self, variable: VariableId) -> bool {
        self.declaration_of(variable).is_some_and(|declaration| declaration.access == Access::Read)
    }

    pub fn source_of_variable(self, variable: VariableId) -> Source {
        let (scope, position) = match self.system.variables[variable].origin {
            Origin::Declared(scope, index) => (scope, self.unit(scope).declarations[index as usize].position),
            Origin::Parameter(index) => (ROOT, self.unit(ROOT).parameters[index as usize].position),
            Origin::Derived => (ROOT, self.unit(ROOT).position),
        };
        Source { scope, position }
    }

    pub fn source_of_equation(self, equation: &Equation) -> Source {
        Source { scope: self.system.modes[equation.mode].scope, position: equation.position }
    }

    pub fn locate(self, error: Error, source: Source) -> Error {
        error.at(self.module, self.unit(source.scope).file, source.position)
    }

    /// `FILE:LINE:COLUMN`
    pub fn place(self, Source { scope, position }: Source) -> impl Display {
        let file = self.module.name(self.unit(scope).file);
        display(move |output| write!(output, "{file}:{}:{}", position.line, position.column))
    }

    /// The last part of an instance's path.
    pub fn instance(self, instance: InstanceName) -> impl Display {
        display(move |output| write_indexed(output, self.module.name(instance.name), instance.index))
    }

    /// The path of an instance. The root goes by the name of its definition.
    pub fn scope(self, scope: ScopeId) -> impl Display {
        display(move |output| match scope {
            ROOT => output.write_str(self.module.name(self.unit(ROOT).name)),
            _ => self.write_path(output, ROOT, scope),
        })
    }

    /// The path to an instance from one that it is inside. It is empty if the two are the same.
    pub fn path(self, outer: ScopeId, inner: ScopeId) -> impl Display {
        display(move |output| self.write_path(output, outer, inner))
    }

    fn write_path(self, output: &mut Formatter<'_>, outer: ScopeId, inner: ScopeId) -> fmt::Result {
        let inside = |scope: ScopeId| self.system.scopes[scope].instance.filter(|_| scope != outer);
        let upwards = || core::iter::successors(inside(inner), |instance| inside(instance.parent));
        // Each part is found anew from below, since a tick may not recurse or allocate to report a fault.
        for (written, height) in (0..upwards().count()).rev().enumerate() {
            output.write_str(if written == 0 { "" } else { "." })?;
            upwards().nth(height).map_or(Ok(()), |instance| self.instance(instance).fmt(output))?;
        }
        Ok(())
    }

    /// The path of the declaration that makes a variable.
    pub fn variable(self, variable: VariableId) -> impl Display {
        display(move |output| match self.system.variables[variable].origin {
            Origin::Declared(scope, declaration) => self.declared(scope, declaration, variable).fmt(output),
            Origin::Parameter(index) => {
                output.write_str(self.module.name(self.unit(ROOT).parameters[index as usize].name))
            }
            Origin::Derived => output.write_str("an argument"),
        })
    }

    /// The path of a variable through one of the declarations that name it.
    pub fn declared(self, scope: ScopeId, declaration: u32, variable: VariableId) -> impl Display {
        display(move |output| {
            if scope != ROOT {
                write!(output, "{}.", self.path(ROOT, scope))?;
            }
            self.write_declared(output, scope, declaration, variable)
        })
    }

    fn write_declared(
        self,
        output: &mut Formatter<'_>,
        scope: ScopeId,
        index: u32,
        variable: VariableId,
    ) -> fmt::Result {
        let declaration = &self.unit(scope).declarations[index as usize];
        let element = self.system.referent(scope, index).variables().offset_of(variable) as i32;
        write_indexed(output, self.module.name(declaration.name), declaration.is_array().then_some(element))
    }

    /// The first of a scope's declarations whose variables pass a test.
    pub fn find_declaration(self, scope: ScopeId, test: &dyn Fn(Span<VariableId>) -> bool) -> Option<u32> {
        (0..self.unit(scope).declarations.len() as u32)
            .find(|&index| test(self.system.referent(scope, index).variables()))
    }

    /// A variable as the code of a scope calls it.
    pub fn local(self, scope: ScopeId, variable: VariableId) -> impl Display {
        display(move |output| match self.find_declaration(scope, &|variables| variables.contains(variable)) {
            Some(declaration) => self.write_declared(output, scope, declaration, variable),
            None => self.variable(variable).fmt(output),
        })
    }

    /// The instance at a path.
    pub fn find_scope(self, path: &str) -> Option<ScopeId> {
        path.split('.').try_fold(ROOT, |parent, part| {
            let (name, index) = split_index(part)?;
            let scopes = &self.system.scopes;
            let inside = |next: ScopeId| (next < scopes[parent].end).then_some(next);
            core::iter::successors(inside(parent.plus(1)), |&child| inside(scopes[child].end)).find(|&child| {
                scopes[child].instance.is_some_and(|own| own.index == index && self.module.name(own.name) == name)
            })
        })
    }

    /// The declaration at a path, and the variable that the path selects from it.
    pub fn find_variable(self, path: &str) -> Option<(ScopeId, u32, VariableId)> {
        let (scope, last) = match path.rsplit_once('.') {
            Some((outer, last)) => (self.find_scope(outer)?, last),
            None => (ROOT, path),
        };
        let ((name, index), declarations) = (split_index(last)?, &self.unit(scope).declarations);
        let declaration = declarations.iter().position(|declaration| {
            self.module.name(declaration.name) == name && declaration.is_array() == index.is_some()
        })? as u32;
        let variables = self.system.referent(scope, declaration).variables();
        let element = u32::try_from(index.unwrap_or(0)).ok().filter(|&element| element < variables.len())?;
        Some((scope, declaration, variables.start.plus(element)))
    }
}

fn write_indexed(output: &mut Formatter<'_>, name: &str, index: Option<i32>) -> fmt::Result {
    output.write_str(name)?;
    index.map_or(Ok(()), |index| write!(output, "[{index}]"))
}

fn split_index(part: &str) -> Option<(&str, Option<i32>)> {
    match part.split_once('[') {
        Some((name, rest)) => Some((name, Some(rest.strip_suffix(']')?.parse().ok()?))),
        None => Some((part, None)),
    }
}
