//! Tells events that accumulate from those that are only close or many.
//!
//! Zeno behaviour is declared late, when doubles can no longer resolve it, since until then a model may end it itself.

use super::{history::Crossing, *};
use crate::operation::Operation;

/// An interval of no more grains than this is not resolved.
const RESOLVED_GRAINS: f64 = 16.0;
/// So many such intervals in a row are chatter, if each is also below this share of the time.
const CHATTER_EVENTS: u32 = 32;
const CHATTER_SHARE: f64 = 1e-6;
/// Intervals are geometric if two ratios agree within this factor. Below this ratio there may be no third interval, and
/// the speed of an impact must have fallen as much instead, which it has not for events that are merely close.
const RATIO_SPREAD: f64 = 4.0;
const LEAST_RATIO: f64 = 1.0 / 256.0;
const GEOMETRIC_SHARE: f64 = 1e-3;
/// Events accumulate if the time to double their count shrinks by this ratio, twice, and their limit is near.
const DOUBLING_RATIO: f64 = 0.9;
/// From so many events on, it is near if it is within this share of the time.
const NEAR_LIMITS: [(u64, f64); 2] = [(1 << 14, 5e-5), (1 << 20, 1e-2)];
/// An extra instant takes about so much of the step limit, with the step and the search before it.
const STEPS_OF_AN_INSTANT: u64 = 4;

impl Driver<'_> {
    /// The fault for the transition that has just fired, or else for the switch of the rates that was crossed.
    fn fault_at(&mut self, crossing: Crossing, of_transition: Cause, of_switch: Cause) -> Option<(usize, Status)> {
        let site = crossing.site?;
        // The rates are continuous at a kink, so nothing can slide along one.
        let is_kink = matches!(self.operation_at(site), Some(Operation::Abs | Operation::Min | Operation::Max));
        let status = match self.program.state(self.cells).step(0) {
            Some(step) => self.blame_transition(of_transition, step.transition.number()),
            None if is_kink || !crossing.is_switch_of_rates => return None,
            None => of_switch.status(self.ports.sites[site as usize].node.number()),
        };
        Some((site as usize, status))
    }

    /// The status of a fault, with the detail that it would need.
    pub(super) fn blame_transition(&mut self, cause: Cause, transition: u32) -> Status {
        let history::Progress { last_transition, earlier_transition, .. } = self.history.progress;
        let other = if last_transition == Some(transition) { earlier_transition } else { last_transition };
        self.write(self.layout.fault_detail, other.map_or(u64::MAX, u64::from));
        cause.status(transition)
    }

    /// Follows the instant of a crossing.
    pub(super) fn check_recurrence(&mut self, crossing: Crossing) -> Outcome {
        let Some((site, fault)) = self.fault_at(crossing, Cause::Accumulates, Cause::Chatters) else { return Ok(()) };
        let is_impact = self.has_state_jumped();
        let (now, record) = (self.history.progress.now, &mut self.history.recurrences[site]);
        let (interval, finest) = (now.since(record.last), RESOLVED_GRAINS * crossing.grain);
        let (ratio, earlier_ratio) = (interval / record.interval, record.ratio);
        let is_unresolved = interval <= finest && interval <= CHATTER_SHARE * now.seconds.max(self.period);
        record.unresolved = if is_unresolved { record.unresolved.saturating_add(1) } else { 0 };
        let slowing = crossing.slope / record.slope;
        (record.last, record.interval, record.ratio, record.slope) = (now, interval, ratio, crossing.slope);

        // A ball whose next bounce is lower than the error of this one would fall through the floor.
        let agree = |first: f64, second: f64| (1.0 / RATIO_SPREAD..RATIO_SPREAD).contains(&(first / second));
        let is_geometric = match ratio < LEAST_RATIO {
            true => is_impact && agree(ratio, slowing),
            false => ratio < 1.0 && earlier_ratio < 1.0 && agree(ratio, earlier_ratio),
        };
        let ends_next = is_geometric && interval * ratio * ratio <= finest && interval <= GEOMETRIC_SHARE * now.seconds;
        if record.unresolved >= CHATTER_EVENTS || ends_next || self.accumulates_slowly() { Err(fault) } else { Ok(()) }
    }

    /// Intervals that shrink only as a power of their count would take millions of events to become unresolved.
    fn accumulates_slowly(&mut self) -> bool {
        let (now, record) = (self.history.progress.now.seconds, &mut self.history.progress.accumulation);
        record.count = record.count.wrapping_add(1);
        if !record.count.is_power_of_two() {
            return false;
        }
        let interval = now - record.last;
        let (ratio, earlier_ratio) = (interval / record.interval, record.ratio);
        (record.last, record.interval, record.ratio) = (now, interval, ratio);
        let is_steady =
            ratio < DOUBLING_RATIO && (DOUBLING_RATIO..1.0 / DOUBLING_RATIO).contains(&(ratio / earlier_ratio));
        let is_near =
            |&(count, share): &(u64, f64)| record.count >= count && interval * ratio / (1.0 - ratio) <= share * now;
        is_steady && NEAR_LIMITS.iter().any(is_near)
    }

    /// Where instants take up the step limit, the fault is theirs and not the solver's.
    pub(super) fn count_extra_instant(&mut self, crossing: Crossing) -> Outcome {
        let progress = &mut self.history.progress;
        progress.instants_in_tick = progress.instants_in_tick.saturating_add(1);
        let is_near_limit = progress.steps_in_tick.saturating_add(2 * STEPS_OF_AN_INSTANT) > self.settings.step_limit;
        let takes_most = progress.instants_in_tick >= progress.steps_in_tick / (2 * STEPS_OF_AN_INSTANT);
        match self.fault_at(crossing, Cause::InstantLimit, Cause::SwitchLimit) {
            Some((_, fault)) if is_near_limit && takes_most => Err(fault),
            _ => self.spend_step(),
        }
    }
}
