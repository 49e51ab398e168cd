//! Decides which comparisons hold at a crossing because their operands have met there, though no double shows it.

use super::{history::Crossing, *};
use crate::{operation::Operation, plan::SiteRole, system::Node};

/// So many comparisons after the one that has turned true are taken for the rest of its guard.
const FOLLOWING_SITES: usize = 3;

impl Driver<'_> {
    pub(super) fn operation_at(&self, site: u32) -> Option<Operation> {
        let node = self.program.system.nodes[self.ports.sites[site as usize].node];
        if let Node::Apply(operation, ..) = node { Some(operation) } else { None }
    }

    fn is_comparison(&self, site: u32) -> bool {
        self.operation_at(site).is_some_and(|operation| operation.hazard().unordered)
    }

    pub(super) fn snaps_to_tick(&self, crossing: Crossing) -> bool {
        self.ports.has_exact_events && crossing.is_meeting && crossing.site.is_some_and(|site| self.is_comparison(site))
    }

    /// The cells are at the crossing, and its instant comes next.
    pub(super) fn settle_crossing(&mut self, crossing: Crossing) -> Outcome {
        let Some(site) = crossing.site.filter(|_| self.ports.has_exact_events) else { return Ok(()) };
        let (offset, moment) = (self.history.progress.cursor, self.history.progress.now);
        // A guard at the edge of a domain holds from inside.
        if self.work.tape.has_limited_domain && self.evaluate_rates(offset).is_some() {
            self.arrive_after(crossing.before);
            if self.hold_near_guards() {
                return Ok(());
            }
            self.arrive(offset, moment);
        }
        self.evaluate_watches();
        for index in 0..self.work.tape.watches.len() {
            let watch = self.work.tape.watches[index];
            if watch.is_equality && self.work.tape.gap(watch) <= 0.0 && !self.has_passed_pole(watch) {
                self.latch(watch.site, self.work.tape.gap(watch));
            }
        }
        let mut following = self.ports.sites.iter().skip(site as usize + 1).take(FOLLOWING_SITES);
        let tape = &self.work.tape;
        let has_switched =
            || tape.watches.iter().any(|&watch| tape.is_broken(watch) && !self.is_comparison(watch.site));
        if crossing.is_meeting && following.any(|other| other.band.is_some())
            || !self.ports.bands.is_empty() && has_switched()
        {
            self.latch_what_was_hidden(crossing)?;
        }
        Ok(())
    }

    /// `time % 0.1 == 0` and `abs(x) <= 0` hold only at the switch, and the second half of `x <= 0 && x >= 0` is not
    /// looked at before. Such a comparison shows on the next tape, as one that held just before the crossing.
    fn latch_what_was_hidden(&mut self, crossing: Crossing) -> Outcome {
        let (progress, fingerprint) = (self.history.progress, self.work.flow_fingerprint);
        self.record()?;
        self.work.flow_fingerprint = fingerprint;
        self.place_watched_leaves(crossing.before);
        self.evaluate_watches();
        // The latches serve as marks until the gaps at the crossing are known.
        let (tape, ports) = (&self.work.tape, self.ports);
        for &watch in tape.watches.iter().filter(|&&watch| !watch.may_equal && tape.gap(watch) <= 0.0) {
            self.cells[ports.latches.plus(watch.site).index()] = ports.sites[watch.site as usize].band.is_some().into();
        }
        self.place_all_leaves(progress.cursor, progress.now);
        self.evaluate_watches();
        for index in 0..self.work.tape.watches.len() {
            let watch = self.work.tape.watches[index];
            if self.read(ports.latches.plus(watch.site)) != 0 {
                self.latch(watch.site, self.work.tape.gap(watch));
            }
        }
        Ok(())
    }

    /// Makes each non-strict comparison of a guard hold that is within `atol` of it. Says whether there was any.
    pub(super) fn hold_near_guards(&mut self) -> bool {
        self.evaluate_watches();
        let mut has_held = false;
        for index in 0..self.work.tape.watches.len() {
            let watch = self.work.tape.watches[index];
            let (gap, role) = (self.work.tape.gap(watch), self.ports.sites[watch.site as usize].role);
            if role == SiteRole::Guard && !watch.may_equal && gap <= self.settings.atol {
                has_held |= self.latch(watch.site, gap);
            }
        }
        has_held
    }

    /// Makes a comparison take operands with this gap as equal, if it is of a kind that can.
    fn latch(&mut self, site: u32, gap: f64) -> bool {
        let Some(band) = self.ports.sites[site as usize].band else { return false };
        self.write(band, gap.abs().to_bits());
        self.write(self.ports.latches.plus(site), true);
        true
    }
}
