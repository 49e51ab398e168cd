//! The derivative of each smooth operation. Series and Jacobians both follow from this one table.

use core::f64::consts::{LOG2_E, LOG10_E};

use super::*;
use crate::operation::Operation::*;

/// Up to this power, a slope is a product, which unlike a quotient is sound at zero.
const MULTIPLIED_POWER: u32 = 8;

/// An operation's entry with its helpers.
pub(super) fn most_entries(operation: Operation) -> usize {
    match operation {
        Pow => MULTIPLIED_POWER as usize - 1,
        Atan2 => 7,
        Asin | Acos => 6,
        Atan => 4,
        Tan | Tanh | Hypot => 3,
        Sqrt | Cbrt | Log | Log2 | Log10 | Sin | Cos | Sinh | Cosh => 2,
        Add | Subtract | Multiply | Divide | Modulo | Negate | Abs | Exp => 1,
        _ => 0,
    }
}

impl Tape {
    pub fn is_constant(&self, slot: Slot) -> bool {
        slot >= self.zero
    }

    pub(super) fn mix(&mut self, word: u64) {
        const ODD_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;
        let product = (self.fingerprint ^ word).wrapping_add(1).wrapping_mul(ODD_FACTOR);
        self.fingerprint = product ^ product >> 29;
    }

    pub(super) fn constant(&mut self, value: f64) -> Slot {
        self.mix(value.to_bits());
        self.values[self.next_constant as usize] = value;
        self.next_constant += 1;
        self.next_constant - 1
    }

    pub(super) fn next_slot(&self) -> Slot {
        self.first_entry + self.entries.len() as Slot
    }

    pub(super) fn push(&mut self, formula: Formula, left: Slot, right: Slot, rule: Rule) -> Slot {
        let slot = self.next_slot();
        assert!(slot < self.zero, "the room for entries covers every combination of modes");
        self.mix(u64::from(left) << u32::BITS | u64::from(right));
        self.mix(match formula {
            Formula::Apply(operation) => operation as u64,
            Formula::Copy => 0,
            Formula::Remainder(number) | Formula::Angle(number) => number.to_bits(),
            Formula::Intermediate(number) | Formula::Call { syscall: number, .. } => u64::from(number) << u8::BITS,
        });
        self.entries.push(Entry { formula, left, right, rule, helpers: 0 });
        slot
    }

    pub(super) fn copy(&mut self, formula: Formula, of: Slot) -> Slot {
        self.push(formula, of, of, Rule::Scaled { of, factor: 1.0 })
    }

    /// Adds a smooth operation, of which at least one operand is no constant.
    pub(super) fn smooth(&mut self, operation: Operation, left: Slot, right: Slot) -> Slot {
        self.smooth_by(Formula::Apply(operation), operation, left, right)
    }

    pub(super) fn smooth_by(&mut self, formula: Formula, operation: Operation, left: Slot, right: Slot) -> Slot {
        let (index, own) = (self.entries.len(), self.push(formula, left, right, Rule::Unknown));
        self.has_limited_domain |= matches!(operation, Sqrt | Pow | Log | Log2 | Log10 | Asin | Acos);
        self.entries[index].rule = self.rule(operation, left, right, own);
        self.entries[index].helpers = self.next_slot() - own - 1;
        own
    }

    /// The rule for `y`, which is the operation on `u` and `v`.
    fn rule(&mut self, operation: Operation, u: Slot, v: Slot, y: Slot) -> Rule {
        let (slope, factor) = match operation {
            Add => return Rule::Sum { left: u, right: v, factor: 1.0 },
            Subtract => return Rule::Sum { left: u, right: v, factor: -1.0 },
            Negate => return Rule::Scaled { of: u, factor: -1.0 },
            Multiply if self.is_constant(u) => return Rule::Scaled { of: v, factor: self.value(u) },
            Multiply if self.is_constant(v) => return Rule::Scaled { of: u, factor: self.value(v) },
            Multiply => return Rule::Product(u, v),
            Divide if self.is_constant(v) => return Rule::Scaled { of: u, factor: 1.0 / self.value(v) },
            Divide => return Rule::Quotient(u, v),
            Pow if self.is_constant(v) => return self.power_rule(u, self.value(v), y),
            Pow if self.is_constant(u) => {
                return Rule::Chain { of: v, slope: y, factor: apply(Log, self.value(u), 0.0) };
            }
            Pow => {
                let (ratio, logarithm) = (self.helper(Divide, y, u), self.smooth(Log, u, u));
                return Rule::Chains([(u, self.helper(Multiply, v, ratio)), (v, self.helper(Multiply, y, logarithm))]);
            }
            Hypot => return Rule::Chains([(u, self.helper(Divide, u, y)), (v, self.helper(Divide, v, y))]),
            Atan2 => {
                let (rise, run) = (self.helper(Multiply, u, u), self.helper(Multiply, v, v));
                let (squares, fall) = (self.helper(Add, rise, run), self.helper(Negate, u, u));
                return Rule::Chains([(u, self.helper(Divide, v, squares)), (v, self.helper(Divide, fall, squares))]);
            }
            Exp => (y, 1.0),
            Sqrt => (self.reciprocal(y), 0.5),
            Cbrt => (self.helper(Divide, y, u), 1.0 / 3.0),
            Log => (self.reciprocal(u), 1.0),
            Log2 => (self.reciprocal(u), LOG2_E),
            Log10 => (self.reciprocal(u), LOG10_E),
            Sin => return self.pair(Cos, u, 1.0, -1.0),
            Cos => return self.pair(Sin, u, -1.0, 1.0),
            Sinh => return self.pair(Cosh, u, 1.0, 1.0),
            Cosh => return self.pair(Sinh, u, 1.0, 1.0),
            Tan => (self.one_and_square(Add, y), 1.0),
            Tanh => (self.one_and_square(Subtract, y), 1.0),
            Atan => {
                let divisor = self.one_and_square(Add, u);
                (self.reciprocal(divisor), 1.0)
            }
            Asin | Acos => {
                let square = self.one_and_square(Subtract, u);
                let divisor = self.smooth(Sqrt, square, square);
                (self.reciprocal(divisor), if operation == Asin { 1.0 } else { -1.0 })
            }
            _ => return Rule::Unknown,
        };
        Rule::Chain { of: u, slope, factor }
    }

    fn power_rule(&mut self, base: Slot, exponent: f64, power: Slot) -> Rule {
        let slope = match (0..=MULTIPLIED_POWER).find(|&whole| f64::from(whole) == exponent) {
            Some(0 | 1) => return Rule::Scaled { of: base, factor: exponent },
            Some(whole) => (2..whole).fold(base, |product, _| self.helper(Multiply, product, base)),
            None => self.helper(Divide, power, base),
        };
        Rule::Chain { of: base, slope, factor: exponent }
    }

    fn helper(&mut self, operation: Operation, left: Slot, right: Slot) -> Slot {
        if self.is_constant(left) && self.is_constant(right) {
            return self.constant(apply(operation, self.value(left), self.value(right)));
        }
        self.smooth(operation, left, right)
    }

    /// For two functions that are each other's slopes.
    fn pair(&mut self, partner: Operation, of: Slot, factor: f64, other_factor: f64) -> Rule {
        self.push(Formula::Apply(partner), of, of, Rule::Partner);
        Rule::Pair { of, factor, other_factor }
    }

    fn reciprocal(&mut self, of: Slot) -> Slot {
        let one = self.constant(1.0);
        self.helper(Divide, one, of)
    }

    fn one_and_square(&mut self, operation: Operation, of: Slot) -> Slot {
        let (one, square) = (self.constant(1.0), self.helper(Multiply, of, of));
        self.helper(operation, one, square)
    }
}
