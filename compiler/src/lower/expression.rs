//! The types and the code of expressions.

use hybridvm::{Type, internal::Instruction};
use smallvec::{SmallVec, smallvec};

use super::{
    scope::{Scope, Site},
    typed::{self, Fragment, Typed, join, with_article},
};
use crate::{
    problem::Problem,
    source::Span,
    syntax::tree::{Expression, ExpressionKind, Name, Precedence},
};

type Link<'a> = (Name<'a>, Expression<'a>);

impl<'a> Scope<'_, 'a> {
    pub(super) fn expression(&self, expression: &'a Expression<'a>, site: Site) -> Option<Typed> {
        let span = expression.span;
        match &expression.kind {
            ExpressionKind::Place(place) => self.read(place, span, site),
            ExpressionKind::Call(call) => self.call_for_value(call, span, site),
            ExpressionKind::Prefix(operator, operand) => self.prefix(*operator, operand, span, site),
            ExpressionKind::Chain(Precedence::Order, first, links) => self.comparisons(first, links, site),
            ExpressionKind::Chain(_, first, links) => self.chain(first, links, site),
            ExpressionKind::Conditional(arms, otherwise) => self.conditional(arms, otherwise, span, site),
            literal => self::literal(literal, span),
        }
    }

    pub(super) fn apply(&self, spelling: &str, operands: SmallVec<[Typed; 2]>, span: Span) -> Option<Typed> {
        typed::apply(spelling, operands, span).map_or_else(|problem| self.problems.fail(*problem), Some)
    }

    fn prefix(&self, operator: Name<'a>, operand: &'a Expression<'a>, span: Span, site: Site) -> Option<Typed> {
        let operand = self.expression(operand, site)?;
        match operator.text {
            "+" if operand.fits(Type::Real) => Some(operand),
            "+" => self.problems.fail(operand.mismatch(Type::Real, "an operand of `+`")),
            spelling => self.apply(spelling, smallvec![operand], span),
        }
    }

    fn chain(&self, first: &'a Expression<'a>, links: &'a [Link<'a>], site: Site) -> Option<Typed> {
        let mut left = self.expression(first, site);
        for (operator, right) in links {
            let right = self.expression(right, site);
            left = self.binary(operator.text, left, right);
        }
        left
    }

    fn binary(&self, spelling: &str, left: Option<Typed>, right: Option<Typed>) -> Option<Typed> {
        let (left, right) = (left?, right?);
        let span = left.span.to(right.span);
        match spelling {
            "&&" | "||" => self.short_circuit(spelling, left, right),
            "^" => self.apply("pow", smallvec![left, right], span),
            _ => self.apply(spelling, smallvec![left, right], span),
        }
    }

    fn short_circuit(&self, spelling: &str, left: Typed, right: Typed) -> Option<Typed> {
        let span = left.span.to(right.span);
        let [left, right] =
            [left, right].map(|operand| self.coerce(operand, Type::Bool, format_args!("an operand of `{spelling}`")));
        let decided = smallvec![Instruction::Bool(spelling == "||")];
        let (if_true, if_false) = if spelling == "&&" { (right?, decided) } else { (decided, right?) };
        let mut code = join(arm(left?, if_true), if_false);
        code.push(Instruction::EndIf);
        Some(Typed { code, value_type: Type::Bool, span })
    }

    /// `a < b < c` is `a < b && b < c`.
    fn comparisons(&self, first: &'a Expression<'a>, links: &'a [Link<'a>], site: Site) -> Option<Typed> {
        let (mut left, mut all) = (self.expression(first, site), None);
        for (index, (operator, right)) in links.iter().enumerate() {
            let right = self.expression(right, site);
            let middle = right.as_ref().filter(|_| index + 1 < links.len()).and_then(|middle| self.copy(middle));
            let comparison = self.binary(operator.text, left, right);
            all = if index == 0 { comparison } else { self.binary("&&", all, comparison) };
            left = middle;
        }
        all
    }

    fn copy(&self, value: &Typed) -> Option<Typed> {
        self.lowering.imply(value.code.len(), value.span).map(|()| value.clone())
    }

    fn conditional(
        &self,
        arms: &'a [(Expression<'a>, Expression<'a>)],
        otherwise: &'a Expression<'a>,
        span: Span,
        site: Site,
    ) -> Option<Typed> {
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        for (condition, value) in arms {
            conditions.push(self.value(condition, Type::Bool, site, "a condition"));
            values.push(self.expression(value, site));
        }
        values.push(self.expression(otherwise, site));
        self.choose(conditions, values, span)
    }

    /// Joins conditions with their values, of which there is one more.
    fn choose(&self, conditions: Vec<Option<Fragment>>, values: Vec<Option<Typed>>, span: Span) -> Option<Typed> {
        let values: Vec<_> = values.into_iter().collect::<Option<_>>()?;
        let first = values.first()?;
        if let Some(odd) = values.iter().find(|value| value.fits(Type::Real) != first.fits(Type::Real)) {
            let [first_label, odd_label] =
                [first, odd].map(|value| format!("this is {}", with_article(value.value_type)));
            let problem = Problem::error(odd.span, "the values of `?:` must both be numbers or both be `bool`s");
            return self.problems.fail(problem.label(odd_label).also(first.span, first_label));
        }
        let has_a_real = values.iter().any(|value| value.value_type == Type::Real);
        let value_type = if has_a_real { Type::Real } else { first.value_type };
        let (depth, mut code) = (conditions.len(), Fragment::new());
        let mut values = values.into_iter().map(|value| value.widened(value_type));
        for condition in conditions {
            code = join(code, arm(condition?, values.next()?));
        }
        code = join(code, values.next()?);
        code.extend(std::iter::repeat_n(Instruction::EndIf, depth));
        Some(Typed { code, value_type, span })
    }
}

/// A conditional up to the start of its second arm.
fn arm(mut condition: Fragment, mut if_true: Fragment) -> Fragment {
    condition.push(Instruction::If);
    if_true.push(Instruction::Else);
    join(condition, if_true)
}

fn literal(kind: &ExpressionKind<'_>, span: Span) -> Option<Typed> {
    let (instruction, value_type) = match *kind {
        ExpressionKind::Whole(number) if f64::from(number as i32) == number => {
            (Instruction::Int(number as i32), Type::Int)
        }
        ExpressionKind::Whole(number) | ExpressionKind::Real(number) => (Instruction::Real(number), Type::Real),
        ExpressionKind::Bool(truth) => (Instruction::Bool(truth), Type::Bool),
        _ => return None,
    };
    Some(Typed::new(instruction, value_type, span))
}
