//! Evaluates constant code without rounding, so that `1/60` is a sixtieth.

use std::cmp::Ordering;

use hybridvm::{
    Duration,
    internal::{Function, FunctionKind, Instruction, Operation},
};

use crate::lower::Lowered;

/// Bounds on the work. Beyond them a value counts as inexact.
const CALL_DEPTH: usize = 32;
const STEPS: usize = 1_000_000;

/// A rational number in lowest terms, with a positive denominator. A `bool` is 0 or 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fraction {
    numerator: i128,
    denominator: i128,
}

impl Fraction {
    fn new(numerator: i128, denominator: i128) -> Option<Fraction> {
        // Each part keeps to 64 bits, as a duration's does.
        let size = reduced(numerator.checked_abs()?, denominator.checked_abs()?)?;
        Some(Fraction { numerator: size.0 * numerator.signum() * denominator.signum(), denominator: size.1 })
    }

    fn whole(number: impl Into<i128>) -> Option<Fraction> {
        Fraction::new(number.into(), 1)
    }

    /// The shortest decimal that reads as this double, which for a literal is the one that was written.
    pub fn of_decimal(number: f64) -> Option<Fraction> {
        let size: Duration = format!("{:e}", number.abs()).parse().ok()?;
        Fraction::new(i128::from(size.numerator()) * number.signum() as i128, size.denominator().into())
    }

    pub fn duration(self) -> Option<Duration> {
        Duration::new(self.numerator.try_into().ok()?, self.denominator.try_into().ok()?)
    }

    pub fn rounded(self) -> f64 {
        let size = Fraction { numerator: self.numerator.abs(), ..self }.duration().map_or(f64::NAN, Duration::seconds);
        size * self.numerator.signum() as f64
    }

    fn power(self, exponent: Fraction) -> Option<Fraction> {
        let times = u32::try_from(exponent.numerator.abs()).ok().filter(|_| exponent.denominator == 1)?;
        let (above, below) = (self.numerator.checked_pow(times)?, self.denominator.checked_pow(times)?);
        if exponent.numerator < 0 { Fraction::new(below, above) } else { Fraction::new(above, below) }
    }
}

fn reduced(numerator: i128, denominator: i128) -> Option<(i128, i128)> {
    let (mut common, mut remainder) = (numerator, denominator);
    while remainder != 0 {
        (common, remainder) = (remainder, common % remainder);
    }
    let parts = (numerator.checked_div(common)?, denominator / common);
    (denominator != 0 && parts.0.max(parts.1) <= u64::MAX.into()).then_some(parts)
}

/// The result of an operation, if it is rational. One with a single operand has it as both.
fn apply(operation: Operation, left: Fraction, right: Fraction) -> Option<Fraction> {
    // With both over one denominator, sums and comparisons are those of the numerators.
    let (first, second) =
        (left.numerator.checked_mul(right.denominator)?, right.numerator.checked_mul(left.denominator)?);
    let denominator = left.denominator.checked_mul(right.denominator)?;
    let compare = |holds: fn(Ordering) -> bool| Fraction::whole(holds(first.cmp(&second)));
    match (operation.spelling(), operation.operands().len()) {
        ("+", _) => Fraction::new(first.checked_add(second)?, denominator),
        ("-", 1) => Fraction::new(-left.numerator, left.denominator),
        ("-", _) => Fraction::new(first.checked_sub(second)?, denominator),
        ("*", _) => Fraction::new(left.numerator.checked_mul(right.numerator)?, denominator),
        ("/", _) => Fraction::new(first, second),
        ("pow", _) => left.power(right),
        ("abs", _) => Fraction::new(left.numerator.abs(), left.denominator),
        ("min", _) => Fraction::new(first.min(second), denominator),
        ("max", _) => Fraction::new(first.max(second), denominator),
        ("div", _) if second > 0 => Fraction::whole(first.div_euclid(second)),
        ("int", _) => Fraction::whole(left.numerator / left.denominator),
        ("real", _) => Some(left),
        ("!", _) => Fraction::whole(left.numerator == 0),
        ("==", _) => compare(Ordering::is_eq),
        ("!=", _) => compare(Ordering::is_ne),
        ("<", _) => compare(Ordering::is_lt),
        ("<=", _) => compare(Ordering::is_le),
        (">", _) => compare(Ordering::is_gt),
        (">=", _) => compare(Ordering::is_ge),
        _ => None,
    }
}

/// The value of code that uses only constants and functions, if all the arithmetic that matters is rational.
pub fn evaluate(code: &[Instruction], functions: &Lowered<Function>) -> Option<Fraction> {
    let mut evaluator = Evaluator { functions, constants: vec![None; functions.by_index.len()], steps_left: STEPS };
    if code.iter().any(|instruction| matches!(instruction, Instruction::Call(_))) {
        // Going in order takes no recursion, however long a chain of constants is.
        for &index in &functions.order {
            if let Some(constant) = functions.by_index[index].as_ref().filter(|one| one.kind == FunctionKind::Constant)
            {
                evaluator.constants[index] = evaluator.run(&constant.body, &[], 0);
            }
        }
    }
    evaluator.run(code, &[], 0)
}

struct Evaluator<'a> {
    functions: &'a Lowered<Function>,
    constants: Vec<Option<Fraction>>,
    /// What is left for the bodies of functions, which unlike constants may be run many times.
    steps_left: usize,
}

impl Evaluator<'_> {
    /// Both arms of a conditional are run, and `None` on the stack is a value that is not rational.
    fn run(&mut self, code: &[Instruction], arguments: &[Option<Fraction>], depth: usize) -> Option<Fraction> {
        let mut stack: Vec<Option<Fraction>> = Vec::new();
        for &instruction in code {
            let value = match instruction {
                Instruction::Real(number) => Fraction::of_decimal(number),
                Instruction::Int(number) => Fraction::whole(number),
                Instruction::Bool(truth) => Fraction::whole(truth),
                Instruction::Parameter(index) => *arguments.get(index as usize)?,
                Instruction::If | Instruction::Else => continue,
                Instruction::EndIf => {
                    let (if_false, if_true) = (stack.pop()?, stack.pop()?);
                    stack.pop()?.and_then(|condition| if condition.numerator == 0 { if_false } else { if_true })
                }
                Instruction::Apply(operation) => {
                    let right = stack.pop()?;
                    let left = if operation.operands().len() == 1 { right } else { stack.pop()? };
                    left.zip(right).and_then(|(left, right)| apply(operation, left, right))
                }
                Instruction::Call(index) => self.call(index as usize, &mut stack, depth)?,
                _ => return None,
            };
            stack.push(value);
        }
        stack.pop()?
    }

    fn call(&mut self, index: usize, stack: &mut Vec<Option<Fraction>>, depth: usize) -> Option<Option<Fraction>> {
        let function = self.functions.by_index[index].as_ref().filter(|_| depth < CALL_DEPTH)?;
        if function.kind == FunctionKind::Constant {
            return Some(self.constants[index]);
        }
        self.steps_left = self.steps_left.checked_sub(function.body.len())?;
        let arguments = stack.split_off(stack.len().checked_sub(function.parameters.len())?);
        Some(self.run(&function.body, &arguments, depth + 1))
    }
}
