//! Statements, equations and invariants: everything that gives a variable a value or bounds it.

use hybridvm::{
    Type,
    internal::{Access, Code, Instruction, Kind},
};

use super::{
    interface::Table,
    scope::{Scope, Site},
};
use crate::{
    problem::Problem,
    syntax::tree::{Block, Constraint, Declaration, Expression, Looped, Name, Place, Statement},
};

const LEFT_INDEX: Site = Site::Fixed("the index on the left of an equation");

impl<'a> Scope<'_, 'a> {
    pub(super) fn statements(&mut self, block: &'a [Looped<'a, Statement<'a>>], site: Site, code: &mut Code) {
        self.block(block, code, &mut |scope, statement, code| match statement {
            Statement::Assign(span, assignments) => {
                code.push(scope.lowering.at(*span));
                scope.assign(assignments, site, code);
            }
            Statement::Call(call) => {
                code.push(scope.lowering.at(call.path.span));
                code.extend(scope.call_for_effect(call, site).unwrap_or_default());
            }
            Statement::If(arms, otherwise) => scope.branch(arms, otherwise, site, code),
        });
    }

    /// Every index and value is on the stack before the first store, so the assignments happen at once.
    fn assign(&self, assignments: &'a [(Place<'a>, Expression<'a>)], site: Site, code: &mut Code) {
        let mut scalars = Table::default();
        let mut stores = Vec::new();
        for (place, value) in assignments {
            if assignments.len() > 1 && place.index.is_none() {
                scalars.insert(place.name, (), "assigned", self.problems);
            }
            stores.extend(self.operands(place, site, value, site, code).map(Instruction::Store));
        }
        code.extend(stores.into_iter().rev());
    }

    fn branch(
        &mut self,
        arms: &'a [(Expression<'a>, Block<'a, Statement<'a>>)],
        otherwise: &'a [Looped<'a, Statement<'a>>],
        site: Site,
        code: &mut Code,
    ) {
        for (condition, body) in arms {
            self.condition(condition, site, "a condition", code);
            code.push(Instruction::If);
            self.statements(body, site, code);
            code.push(Instruction::Else);
        }
        self.statements(otherwise, site, code);
        code.extend(arms.iter().map(|_| Instruction::EndIf));
    }

    pub(super) fn condition(&self, condition: &'a Expression<'a>, site: Site, subject: &str, code: &mut Code) {
        code.push(self.lowering.at(condition.span));
        code.extend(self.value(condition, Type::Bool, site, subject).unwrap_or_default());
    }

    pub(super) fn constraint(&self, constraint: &'a Constraint<'a>, code: &mut Code) {
        match constraint {
            Constraint::Differential(span, place, rate) => {
                code.push(self.lowering.at(*span));
                if let Some((_, declaration)) = self.declared(place.name.text)
                    && let Kind::Discrete(value_type) = declaration.kind
                {
                    self.expression(rate, Site::Running);
                    return self.problems.report(not_analog(place.name, declaration, value_type));
                }
                let target = self.operands(place, LEFT_INDEX, rate, Site::Running, code);
                code.extend(target.map(Instruction::Differential));
            }
            Constraint::Algebraic(place, value) => {
                code.push(self.lowering.at(place.name.span));
                let target = self.operands(place, LEFT_INDEX, value, Site::Running, code);
                code.extend(target.map(Instruction::Algebraic));
            }
            Constraint::Invariant(condition) => {
                self.condition(condition, Site::Running, "an invariant", code);
                code.push(Instruction::Invariant);
            }
        }
    }

    /// Pushes the index of a place that is written, and its value. Gives the index of its declaration.
    fn operands(
        &self,
        place: &'a Place<'a>,
        index_site: Site,
        value: &'a Expression<'a>,
        site: Site,
        code: &mut Code,
    ) -> Option<u32> {
        let (name, value) = (place.name, self.expression(value, site));
        let (index, declaration) = self.require_declared(name, "a variable")?;
        let value_type = self.variable_type(name, declaration)?;
        self.require_write_access(name, declaration, "write");
        let element = self.element(place, declaration, index_site);
        let value = self.coerce(value?, value_type, format_args!("a value for `{}`", name.text));
        code.extend(element?.into_iter().chain(value?));
        Some(index)
    }

    pub(super) fn require_write_access(&self, name: Name<'_>, declaration: &Declaration<'_>, verb: &str) {
        if declaration.access == Access::Read {
            self.problems.report(
                Problem::error(name.span, format!("cannot {verb} `{}`, which is declared `read`", name.text))
                    .also(declaration.name.span, "declared here")
                    .help("declare it `write` or `readWrite`"),
            );
        }
    }
}

fn not_analog(name: Name<'_>, declaration: &Declaration<'_>, value_type: Type) -> Problem {
    Problem::error(name.span, format!("`diff` needs an analog real, but `{}` is a discrete `{value_type}`", name.text))
        .also(declaration.name.span, "declared here")
        .help("declare it `analog real`, or change it in an action or with `alge`")
}
