//! The rows of a Jacobian, by automatic differentiation in reverse.
//!
//! The unknowns are the states and then the intermediate variables. A row reaches only as far as the variables that its
//! equation names, so that it stays sparse even where one sum feeds every state.

use super::*;

/// For each entry, how the root changes with it, if the sweep has yet to pass that on.
pub(in crate::solve) type Adjoints = Vec<Option<f64>>;

/// The square root of the precision, which balances the two errors of a difference quotient.
const RELATIVE_NUDGE: f64 = 1.0 / (1 << 26) as f64;

struct Sweep<'a> {
    adjoints: &'a mut [Option<f64>],
    pending: usize,
    visit: &'a mut dyn FnMut(u32, f64),
}

impl Tape {
    /// The unknown that an entry is, and the slot that it is a copy of.
    pub fn intermediate_at(&self, index: u32) -> Option<(u32, Slot)> {
        let entry = &self.entries[index as usize];
        if let Formula::Intermediate(unknown) = entry.formula { Some((unknown, entry.left)) } else { None }
    }

    /// Visits unknowns with parts of the root's derivative by them. The slopes have been evaluated.
    pub fn differentiate(
        &mut self,
        root: Slot,
        adjoints: &mut Adjoints,
        host: &[HostFunction],
        visit: &mut dyn FnMut(u32, f64),
    ) {
        let (mut sweep, mut slot) = (Sweep { adjoints, pending: 0, visit }, root);
        self.pass_on(&mut sweep, root, 1.0);
        while sweep.pending > 0 {
            if let Some(adjoint) = sweep.adjoints[(slot - self.first_entry) as usize].take() {
                sweep.pending -= 1;
                self.pass_through(&mut sweep, slot, adjoint, host);
            }
            slot = slot.saturating_sub(1);
        }
    }

    fn pass_on(&self, sweep: &mut Sweep<'_>, slot: Slot, adjoint: f64) {
        if (slot as usize) < self.rates.len() {
            (sweep.visit)(slot, adjoint);
        } else if let Some(index) = slot.checked_sub(self.first_entry).filter(|_| !self.is_constant(slot)) {
            match (self.intermediate_at(index), &mut sweep.adjoints[index as usize]) {
                (Some((unknown, _)), _) => (sweep.visit)(unknown, adjoint),
                (None, Some(sum)) => *sum += adjoint,
                (None, first) => (*first, sweep.pending) = (Some(adjoint), sweep.pending + 1),
            }
        }
    }

    fn pass_through(&mut self, sweep: &mut Sweep<'_>, slot: Slot, adjoint: f64, host: &[HostFunction]) {
        let (entry, nothing) = (self.entries[(slot - self.first_entry) as usize], (self.zero, 0.0));
        let partials = match entry.rule {
            Rule::Scaled { of, factor } => [(of, factor), nothing],
            Rule::Sum { left, right, factor } => [(left, 1.0), (right, factor)],
            Rule::Product(left, right) => [(left, self.value(right)), (right, self.value(left))],
            Rule::Quotient(dividend, divisor) => {
                [(dividend, 1.0 / self.value(divisor)), (divisor, -self.value(slot) / self.value(divisor))]
            }
            Rule::Chain { of, slope, factor } => [(of, factor * self.value(slope)), nothing],
            Rule::Chains(pairs) => pairs.map(|(of, slope)| (of, self.value(slope))),
            Rule::Pair { of, factor, .. } => [(of, factor * self.value(slot + 1)), nothing],
            Rule::Partner => return,
            Rule::Unknown => return self.pass_through_call(sweep, slot, adjoint, host),
        };
        partials.into_iter().for_each(|(operand, partial)| self.pass_on(sweep, operand, adjoint * partial));
    }

    /// The host's functions have only difference quotients.
    fn pass_through_call(&mut self, sweep: &mut Sweep<'_>, slot: Slot, adjoint: f64, host: &[HostFunction]) {
        let Entry { formula: Formula::Call { syscall, site }, left: first, .. } =
            self.entries[(slot - self.first_entry) as usize]
        else {
            return;
        };
        for argument in first..slot {
            if !self.is_constant(self.entries[(argument - self.first_entry) as usize].left) {
                let value = self.value(argument);
                let nudged = value + RELATIVE_NUDGE * value.abs().max(RELATIVE_NUDGE);
                self.values[argument as usize] = nudged;
                let change = self.call(&host[syscall as usize], first, site) - self.value(slot);
                self.values[argument as usize] = value;
                self.pass_on(sweep, argument, adjoint * change / (nudged - value));
            }
        }
    }
}
