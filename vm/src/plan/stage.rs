//! The arithmetic of each stage of RK4, wherever its operands lie.

use super::*;
use crate::operation::Operation::{Add, Multiply};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    First,
    Second,
    Third,
    Last,
}

/// What a stage knows of one state.
#[derive(Clone, Copy)]
pub(super) struct State {
    /// The value at the beginning of the period.
    pub start: Cell,
    pub rate: Operand,
    /// The weighted sum of the rates so far. An affine state needs none.
    pub sum: Option<Cell>,
    /// Takes the value at which the next stage evaluates, or the result.
    pub next: Cell,
}

impl Stage {
    pub const ALL: [Stage; 4] = [Stage::First, Stage::Second, Stage::Third, Stage::Last];

    /// Whether it is half a period later than the one before.
    pub fn moves_time(self) -> bool {
        matches!(self, Stage::Second | Stage::Last)
    }

    pub fn update(self, code: &mut Builder, State { start, rate, sum, next }: State, period: f64) {
        // For affine equations the classical method is the Taylor polynomial of degree 4, and this is Horner's rule.
        let Some(sum) = sum else {
            return add_scaled(code, next, start, period / f64::from(Stage::Last as u8 + 1 - self as u8), rate);
        };
        if self == Stage::Last {
            let sum = code.compute(Add, sum, rate);
            return add_scaled(code, next, start, period / 6.0, sum);
        }
        add_scaled(code, next, start, if self == Stage::Third { period } else { period / 2.0 }, rate);
        if self == Stage::First {
            code.copy(Class::Real, sum, rate);
        } else {
            add_scaled(code, sum, sum, 2.0, rate);
        }
    }
}

/// `target = base + factor * value`
pub(super) fn add_scaled(code: &mut Builder, target: Cell, base: Cell, factor: f64, value: Operand) {
    let product = code.compute(Multiply, Operand::real(factor), value);
    code.emit(Instruction::Compute { operation: Add, target: target.into(), left: base.into(), right: product });
}
