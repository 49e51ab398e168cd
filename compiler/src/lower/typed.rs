//! Code with the type of its value, and the rules for fitting one type to another.

use hybridvm::{
    Type,
    internal::{Instruction, Operation},
};
use smallvec::{SmallVec, smallvec};

use crate::{problem::Problem, source::Span};

/// Most operands are a few instructions, which then need no allocation.
pub type Fragment = SmallVec<[Instruction; 3]>;

/// One fragment and then the other. The longer is kept and grown, so a long sum is not copied for each term.
pub fn join(mut first: Fragment, mut second: Fragment) -> Fragment {
    if first.len() < second.len() {
        second.insert_from_slice(0, &first);
        return second;
    }
    first.extend_from_slice(&second);
    first
}

/// The code of an expression.
#[derive(Clone)]
pub struct Typed {
    pub code: Fragment,
    pub value_type: Type,
    pub span: Span,
}

impl Typed {
    pub fn new(instruction: Instruction, value_type: Type, span: Span) -> Typed {
        Typed { code: smallvec![instruction], value_type, span }
    }

    /// Whether it can stand where `wanted` is needed. Only an `int` converts by itself, to a `real`.
    pub fn fits(&self, wanted: Type) -> bool {
        self.value_type == wanted || (self.value_type, wanted) == (Type::Int, Type::Real)
    }

    /// Its code as a type that it [fits](Typed::fits). A literal is rewritten, so that a clock's rate is `1.0`.
    pub fn widened(mut self, wanted: Type) -> Fragment {
        match self.code[..] {
            _ if self.value_type == wanted => {}
            [Instruction::Int(whole)] => self.code[0] = Instruction::Real(whole.into()),
            _ => self.code.push(Instruction::Apply(Operation::ToReal)),
        }
        self.code
    }

    /// The error for this value where `subject` must be of type `wanted`.
    pub fn mismatch(&self, wanted: Type, subject: &str) -> Problem {
        let (wanted_type, found_type) = (with_article(wanted), with_article(self.value_type));
        let problem = Problem::error(self.span, format!("{subject} must be {wanted_type}, but this is {found_type}"))
            .label(format!("expected `{wanted}`, found `{}`", self.value_type));
        match (self.value_type, wanted, &self.code[..]) {
            (Type::Real, Type::Int, &[Instruction::Real(number)]) if number.abs() > f64::from(i32::MAX) => {
                problem.note(format!("an `int` lies between {} and {}", i32::MIN, i32::MAX))
            }
            (Type::Real, Type::Int, [.., Instruction::Apply(Operation::Divide)]) => {
                problem.note("`/` always divides as reals").help("use `div(a, b)` for whole division, or `int(...)`")
            }
            (Type::Real, Type::Int, _) => problem.help("`int(...)` makes an `int` by dropping the fraction"),
            (Type::Bool, ..) => problem.help("choose a number with `condition ? 1 : 0`"),
            _ => problem.help("write `true`, `false` or a comparison such as `x != 0`"),
        }
    }
}

pub fn with_article(value_type: Type) -> String {
    format!("{} `{value_type}`", if value_type == Type::Int { "an" } else { "a" })
}

/// Applies the operation of this spelling that the operands fit, preferring the one on `int`s.
pub fn apply(spelling: &str, operands: SmallVec<[Typed; 2]>, span: Span) -> Result<Typed, Box<Problem>> {
    let spelt = Operation::ALL.iter().rev().filter(|operation| operation.spelling() == spelling);
    let overloads = spelt.filter(|operation| operation.operands().len() == operands.len());
    let fits =
        |operation: &&Operation| operands.iter().zip(operation.operands()).all(|(one, &wanted)| one.fits(wanted));
    let Some(&operation) = overloads.clone().find(fits) else {
        return Err(misfit(
            spelling,
            overloads.clone().next_back().map_or(&[], |widest| widest.operands()),
            &operands,
            span,
        )
        .into());
    };
    let parts = operands.into_iter().zip(operation.operands()).map(|(operand, &wanted)| operand.widened(wanted));
    let mut code = parts.fold(Fragment::new(), join);
    code.push(Instruction::Apply(operation));
    Ok(Typed { code, value_type: operation.result(), span })
}

fn misfit(spelling: &str, wanted: &[Type], operands: &[Typed], span: Span) -> Problem {
    if let ("==" | "!=", [left, right]) = (spelling, operands) {
        let (left_type, right_type) = (with_article(left.value_type), with_article(right.value_type));
        return Problem::error(right.span, format!("`{spelling}` cannot compare {left_type} with {right_type}"))
            .label(format!("this is {right_type}"))
            .also(left.span, format!("this is {left_type}"));
    }
    let role = if spelling.starts_with(char::is_alphabetic) { "an argument" } else { "an operand" };
    match operands.iter().zip(wanted).find(|&(operand, &wanted)| !operand.fits(wanted)) {
        Some((operand, &wanted)) => operand.mismatch(wanted, &format!("{role} of `{spelling}`")),
        None => Problem::error(span, format!("`{spelling}` does not apply to these values")),
    }
}
