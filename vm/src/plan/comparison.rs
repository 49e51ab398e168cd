//! Comparisons under exact events. A crossing is located only to a few ulps and a solution only to its tolerance, so
//! neither an equality in a guard nor the bound of an invariant can be taken to the bit.

use super::{
    sites::{Site, SiteRole},
    *,
};
use crate::operation::Operation::*;

/// `target = left operation right`
#[derive(Clone, Copy)]
pub(super) struct Application {
    pub operation: Operation,
    pub target: Operand,
    pub left: Operand,
    pub right: Operand,
}

impl Planner<'_> {
    /// Tells the recorder where it is, if this code is recorded.
    pub(super) fn mark_site(&mut self, node: NodeId) -> Option<(u32, Site)> {
        let cells = self.layout.driver.get()?;
        let (number, site) = cells.site_at(node)?;
        if self.situation.is_recorded {
            self.set(cells.present_site, number);
        }
        Some((number, site))
    }

    pub(super) fn apply_at(&mut self, node: NodeId, application: Application) {
        let Application { operation, target, left, right } = application;
        match self.mark_site(node) {
            Some((number, Site { band: Some(band), .. })) => self.compare_with_band(application, number, band),
            Some((_, Site { role: SiteRole::Invariant(Some(helpful)), .. })) if operation.hazard().unordered => {
                self.compare_with_tolerance(application, helpful);
            }
            _ => self.emit(Instruction::Compute { operation, target, left, right }),
        }
    }

    /// Operands that have met are equal for the whole instant, and then until they are further apart than they were.
    /// Otherwise a reset that turns them round would find them crossing a second time.
    fn compare_with_band(
        &mut self,
        Application { operation, target, left, right }: Application,
        site: u32,
        band: Cell,
    ) {
        let Some(cells) = self.layout.driver.get() else { return };
        self.set(target, operation != NotEqual);
        let end = self.skip_if(Test::set(cells.latches.plus(site)));
        let has_no_band = self.skip_if(!Test::set(band));
        let difference = self.compute(Subtract, left, right);
        let distance = self.compute(Abs, difference, difference);
        self.jump_if(Test::new(distance, LessOrEqual, band), end);
        self.set(band, 0);
        self.bind(has_no_band);
        if self.situation.is_recorded {
            self.copy(Class::Real, cells.probe, left);
        }
        let left = if self.situation.is_recorded { cells.probe.into() } else { left };
        // The builder may move a computation away, so none may write a temporary that another line writes too.
        let result = self.compute(operation, left, right);
        self.copy(Class::Whole, target, result);
        self.bind(end);
    }

    fn compare_with_tolerance(&mut self, Application { operation, target, left, right }: Application, helpful: bool) {
        // What must hold for the helpful result, as bounds on a lower and an upper operand.
        let (bound, orders): (_, &[_]) = match (operation, helpful) {
            (Less, true) | (GreaterOrEqual, false) => (Less, &[(left, right)]),
            (LessOrEqual, true) | (Greater, false) => (LessOrEqual, &[(left, right)]),
            (Greater, true) | (LessOrEqual, false) => (Less, &[(right, left)]),
            (GreaterOrEqual, true) | (Less, false) => (LessOrEqual, &[(right, left)]),
            (Equal, true) | (NotEqual, false) => (LessOrEqual, &[(left, right), (right, left)]),
            _ => return self.emit(Instruction::Compute { operation, target, left, right }),
        };
        let ([atol, rtol], end) = ([self.settings.atol, self.settings.rtol].map(Operand::real), self.label());
        self.set(target, !helpful);
        for &(lower, upper) in orders {
            let excess = self.compute(Subtract, lower, upper);
            // This usual case keeps the switches of the relative part out of the search for events.
            let within = self.skip_if(Test::new(excess, bound, atol));
            let [left, right] = [left, right].map(|operand| self.compute(Abs, operand, operand));
            let size = self.compute(Max, left, right);
            let relative = self.compute(Multiply, rtol, size);
            let tolerance = self.compute(Add, atol, relative);
            self.jump_if(!Test::new(excess, bound, tolerance), end);
            self.bind(within);
        }
        self.set(target, helpful);
        self.bind(end);
    }
}
