//! The leaves at any time along the piece, and what is computed from them.

use super::{tape::Slot, *};

impl Driver<'_> {
    /// The room that each state has among the coefficients.
    #[inline]
    pub(super) fn stride(&self) -> usize {
        self.setup.degree + 1
    }

    #[inline]
    pub(super) fn polynomial_of(&self, state: usize) -> &[f64] {
        &self.history.coefficients[state * self.stride()..][..=self.history.progress.piece.degree as usize]
    }

    /// A timer, or the time itself.
    #[inline]
    fn timer_at(&self, leaf: usize, moment: Moment) -> f64 {
        self.history.timers.get(leaf - self.flow.state_count).map_or(moment.seconds, |timer| timer.value(moment))
    }

    #[inline]
    fn place(&mut self, leaf: usize, argument: f64, moment: Moment) {
        self.work.tape.values[leaf] = if leaf < self.flow.state_count {
            polynomial::value(self.polynomial_of(leaf), argument)
        } else {
            self.timer_at(leaf, moment)
        };
    }

    pub(super) fn place_all_leaves(&mut self, offset: f64, moment: Moment) {
        let argument = self.history.progress.piece.argument(offset);
        (0..self.flow.leaves.len()).for_each(|leaf| self.place(leaf, argument, moment));
    }

    #[inline]
    pub(super) fn place_watched_leaves(&mut self, offset: f64) {
        let piece = &self.history.progress.piece;
        let (argument, moment) = (piece.argument(offset), piece.start + offset);
        for place in 0..self.work.watched.leaves.len() {
            self.place(self.work.watched.leaves[place] as usize, argument, moment);
        }
    }

    #[inline]
    pub(super) fn evaluate_watches(&mut self) {
        self.work.tape.evaluate(&self.work.watched, &self.program.plan.kernel.syscalls);
    }

    /// Places the timers that the rates read. They follow the states among the leaves.
    #[inline]
    pub(super) fn place_flow_timers(&mut self, offset: f64) {
        for place in (0..self.work.flow.leaves.len()).rev() {
            let leaf = self.work.flow.leaves[place] as usize;
            if leaf < self.flow.state_count {
                break;
            }
            self.work.tape.values[leaf] = self.timer_at(leaf, self.history.progress.piece.start + offset);
        }
    }

    /// Evaluates the rates of the states that the tape has been given. Returns a state whose rate is not finite.
    #[inline]
    pub(super) fn evaluate_rates(&mut self, offset: f64) -> Option<usize> {
        self.place_flow_timers(offset);
        self.history.progress.counts.evaluations += 1;
        self.work.tape.evaluate(&self.work.flow, &self.program.plan.kernel.syscalls);
        self.find_undefined_rate()
    }

    /// The same, ready for derivatives.
    pub(super) fn evaluate_rates_with_slopes(&mut self, offset: f64) -> Option<usize> {
        self.place_flow_timers(offset);
        self.history.progress.counts.evaluations += 1;
        self.work.tape.evaluate_with_slopes(&self.work.flow, &self.program.plan.kernel.syscalls);
        self.find_undefined_rate()
    }

    #[inline]
    fn find_undefined_rate(&self) -> Option<usize> {
        self.work.tape.rates.iter().position(|&rate| !self.work.tape.value(rate).is_finite())
    }

    #[inline]
    pub(super) fn rate_of(&self, state: usize) -> f64 {
        self.work.tape.value(self.work.tape.rates[state])
    }

    /// Whether the flow moves a leaf at present.
    pub(super) fn is_running(&self, leaf: usize) -> bool {
        leaf >= self.flow.variables.len() || self.read(self.flow.is_running.plus(leaf as u32)) != 0
    }

    /// Gives the cells their values at an offset into the piece.
    pub(super) fn arrive(&mut self, offset: f64, moment: Moment) {
        self.place_all_leaves(offset, moment);
        for (leaf, &cell) in self.flow.leaves.iter().enumerate() {
            if self.is_running(leaf) {
                self.write(cell, self.work.tape.value(leaf as Slot).to_bits());
            }
        }
        (self.history.progress.now, self.history.progress.cursor) = (moment, offset);
    }

    pub(super) fn arrive_after(&mut self, offset: f64) {
        self.arrive(offset, self.history.progress.piece.start + offset);
    }
}
