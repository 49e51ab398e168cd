//! Pins down a crossing that the search has proposed, by evaluating the tape on either side of it.

use super::{
    search::Finding,
    tape::{Slot, Watch},
    *,
};

/// Each look further for the other side of a crossing goes this many times as far.
const GALLOP: f64 = 4.0;

impl Driver<'_> {
    /// Brackets a crossing on the tape, from a guess. The watch holds at `start`, and may never break up to `limit`.
    pub(super) fn locate(&mut self, index: usize, start: f64, guess: f64, limit: f64, slope: f64) -> Option<Finding> {
        let watch = self.work.tape.watches[index];
        let mut stride = self.resolution().max(f64::EPSILON * guess);
        let (mut after, mut before) = (self.probe(watch, guess.max(start + stride).min(limit)), None);
        while watch.admits(after.gap) {
            if after.offset >= limit {
                return None;
            }
            before = Some(after);
            (after, stride) = (self.probe(watch, (after.offset + stride).min(limit)), GALLOP * stride);
        }
        let finest = self.finest_time(after.offset);
        let mut before = before.unwrap_or_else(|| self.gallop_back(watch, start, &mut after, finest));
        while after.offset - before.offset > 2.0 * finest {
            let middle = self.probe(watch, 0.5 * (before.offset + after.offset));
            *(if watch.admits(middle.gap) { &mut before } else { &mut after }) = middle;
        }
        // A clock or a wait has finer digits than the time has.
        let (first, second) = (watch.above.min(watch.below), watch.above.max(watch.below));
        let is_timer = (self.flow.state_count..self.flow.leaves.len() - 1).contains(&(first as usize));
        let grain = match is_timer && self.work.tape.is_constant(second) {
            true => self.resolution().max(f64::EPSILON * self.work.tape.value(second).abs()),
            false => finest.max((before.gap - after.gap) / slope.abs()),
        };
        let crossing = self.crossing_of(index, before.offset, grain, slope);
        let past = if after.gap == 0.0 { self.get_past_zero(watch, after.offset, limit) } else { None };
        Some((past.unwrap_or_else(|| self.earliest_double(watch, before.offset, after.offset)), Some(crossing)))
    }

    /// A relay on `x <= 0` and `x >= 0` would switch straight back if the state happened to land on zero itself.
    fn get_past_zero(&mut self, watch: Watch, offset: f64, limit: f64) -> Option<f64> {
        const DOUBLINGS: u32 = 24;
        let (states, site) = (self.flow.state_count as Slot, self.ports.sites[watch.site as usize]);
        let is_timer = |slot: Slot| (states..self.flow.leaves.len() as Slot).contains(&slot);
        let reads_states = self.work.watched.leaves.first().is_some_and(|&leaf| leaf < states);
        if watch.is_equality || !site.has_opposite || !reads_states || is_timer(watch.above) || is_timer(watch.below) {
            return None;
        }
        let finest = self.finest_time(offset);
        let mut offsets = (0..DOUBLINGS).map(|doubling| limit.min(offset + finest * f64::from(1 << doubling) / 4.0));
        offsets.find(|&later| self.probe(watch, later).gap < 0.0)
    }

    /// Goes back within a bracket to the first double of the time at which the watch is broken. So a guard that names a
    /// time fires at that very one.
    fn earliest_double(&mut self, watch: Watch, before: f64, mut after: f64) -> f64 {
        const DOUBLES_IN_A_BRACKET: usize = 4;
        let start = self.history.progress.piece.start;
        for _ in 0..DOUBLES_IN_A_BRACKET {
            let earlier = Moment::of((start + after).seconds.next_down()).since(start);
            if earlier <= before || earlier >= after || watch.admits(self.probe(watch, earlier).gap) {
                break;
            }
            after = earlier;
        }
        after
    }

    /// Finds a point at which the watch holds, and moves `after` back over those at which it does not.
    fn gallop_back(&mut self, watch: Watch, start: f64, after: &mut Probe, mut stride: f64) -> Probe {
        while after.offset - stride > start {
            let earlier = self.probe(watch, after.offset - stride);
            if watch.admits(earlier.gap) {
                return earlier;
            }
            (*after, stride) = (earlier, GALLOP * stride);
        }
        Probe { offset: start, gap: self.gap_at_start(watch) }
    }

    /// Whether a watch has broken at the last instant by passing through infinity, as `tan` does, and not through zero.
    /// The tape has been evaluated there, and is left so.
    pub(super) fn has_passed_pole(&mut self, watch: Watch) -> bool {
        const FURTHER: f64 = 64.0;
        let (gap, history::Progress { cursor, now, .. }) = (self.work.tape.gap(watch), self.history.progress);
        if gap > -1.0 {
            return false;
        }
        let later = self.probe(watch, cursor + FURTHER * self.finest_time(cursor));
        self.place_all_leaves(cursor, now);
        self.evaluate_watches();
        later.gap > 0.5 * gap
    }

    fn probe(&mut self, watch: Watch, offset: f64) -> Probe {
        self.place_watched_leaves(offset);
        self.evaluate_watches();
        Probe { offset, gap: self.work.tape.gap(watch) }
    }
}

#[derive(Clone, Copy)]
struct Probe {
    offset: f64,
    gap: f64,
}
