//! Freezes each operation that can switch, and adds the watches that say for how long that is right.

use core::cmp::Ordering;

use super::*;
use crate::operation::Operation::*;

/// From here on every double is a whole number, so rounding has no steps to find.
const ALL_WHOLE: f64 = (1u64 << (f64::MANTISSA_DIGITS - 1)) as f64;

/// An operand, with its value while it is being recorded.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub slot: Slot,
    pub value: f64,
}

impl Tape {
    pub(super) fn known_constant(&mut self, value: f64) -> Known {
        Known { slot: self.constant(value), value }
    }

    /// Returns the slot of the result, or `None` if that stays as it is.
    pub(super) fn freeze(&mut self, operation: Operation, left: Known, right: Known, site: u32) -> Option<Slot> {
        let zero = Known { slot: self.zero, value: 0.0 };
        let slot = match operation {
            Abs if self.keep_order(left, zero, site) => left.slot,
            Abs => self.smooth(Negate, left.slot, left.slot),
            Min | Max if self.keep_order(left, right, site) == (operation == Max) => left.slot,
            Min | Max => right.slot,
            Atan2 => {
                let side = 1f64.copysign(left.value);
                let (above, below) = if side > 0.0 { (left, zero) } else { (zero, left) };
                self.keep(above, below, true, false, site);
                self.smooth_by(Formula::Angle(side), Atan2, left.slot, right.slot)
            }
            Modulo => self.freeze_remainder(left, right, site),
            _ => {
                match operation {
                    Sign if left.value == 0.0 => self.keep_equal(left, zero, site),
                    // It does not stop at zero on its way through, so that no result hangs on whether a double hits it.
                    Sign => drop(self.keep_order(left, zero, site)),
                    Floor | Ceil | Round | ToInt => self.keep_rounding(operation, left, site),
                    _ => self.keep_comparison(operation, left, right, site),
                }
                return None;
            }
        };
        Some(slot).filter(|&slot| !self.is_constant(slot))
    }

    fn keep(&mut self, above: Known, below: Known, may_equal: bool, is_equality: bool, site: u32) {
        let gap = above.value - below.value;
        if gap.is_finite() && gap >= 0.0 && above.slot.min(self.zero) != below.slot.min(self.zero) {
            assert!(self.watches.len() < self.watches.capacity(), "the room for watches covers every site");
            let may_equal = may_equal || gap == 0.0;
            self.watches.push(Watch { above: above.slot, below: below.slot, may_equal, is_equality, site });
        }
    }

    /// Returns whether the first is the greater.
    fn keep_order(&mut self, first: Known, second: Known, site: u32) -> bool {
        let (above, below) = if first.value >= second.value { (first, second) } else { (second, first) };
        self.keep(above, below, true, false, site);
        first.value >= second.value
    }

    pub(super) fn keep_equal(&mut self, first: Known, second: Known, site: u32) {
        self.keep(first, second, true, false, site);
        self.keep(second, first, true, false, site);
    }

    fn keep_comparison(&mut self, operation: Operation, left: Known, right: Known, site: u32) {
        let result = |order: Ordering| Operation::apply_nth(operation.index(), f64::from(order as i8).to_bits(), 0);
        let Some(present) = left.value.partial_cmp(&right.value) else { return };
        let may_equal = result(Ordering::Equal) == result(present);
        let is_equality = !may_equal && matches!(operation, Equal | NotEqual);
        for (order, above, below) in [(Ordering::Greater, left, right), (Ordering::Less, right, left)] {
            if present == order || present == Ordering::Equal && result(order.reverse()) != result(present) {
                self.keep(above, below, may_equal, is_equality, site);
            }
        }
    }

    fn keep_rounding(&mut self, operation: Operation, operand: Known, site: u32) {
        let round = |value: f64| if operation == ToInt { libm::trunc(value) } else { apply(operation, value, value) };
        let whole = round(operand.value);
        let (below, above) = match operation {
            Round => (0.5, 0.5),
            ToInt if whole == 0.0 => (1.0, 1.0),
            Ceil => (1.0, 0.0),
            ToInt if whole < 0.0 => (1.0, 0.0),
            _ => (0.0, 1.0),
        };
        if whole.abs() < ALL_WHOLE {
            let [low, high] = [whole - below, whole + above].map(|bound| self.known_constant(bound));
            self.keep(operand, low, round(low.value) == whole, false, site);
            self.keep(high, operand, round(high.value) == whole, false, site);
        }
    }

    fn freeze_remainder(&mut self, dividend: Known, divisor: Known, site: u32) -> Slot {
        let value = apply(Modulo, dividend.value, divisor.value);
        let turns = count_turns(dividend.value, divisor.value, value);
        let rule = Rule::Sum { left: dividend.slot, right: divisor.slot, factor: -turns };
        let remainder = Known { slot: self.push(Formula::Remainder(turns), dividend.slot, divisor.slot, rule), value };
        let (zero, is_positive) = (Known { slot: self.zero, value: 0.0 }, divisor.value > 0.0);
        let (low, high) = if is_positive { (zero, divisor) } else { (divisor, zero) };
        self.keep(remainder, low, is_positive, false, site);
        self.keep(high, remainder, !is_positive, false, site);
        remainder.slot
    }
}
