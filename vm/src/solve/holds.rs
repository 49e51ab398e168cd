//! Keeps track of the transitions that have fired and are still enabled: which must wait for a tick, which must fire
//! again at once, and which go round in a cycle.

use super::{history::Crossing, *};
use crate::{
    bytecode::{Direction, Kind},
    state::StepRecord,
};

/// The flow keeps a guard true if it is still true after this share of the time, or of the period.
const KEPT_SHARE_OF_TIME: f64 = 1e-7;
const KEPT_SHARE_OF_PERIOD: f64 = 1e-9;
/// A body that leaves a thousand times slower than it came is off its guard after so many grains.
const CLOSE_GRAINS: f64 = 1024.0;
/// More instants than this at one time, besides some for each transition, will not end.
const MOST_CHAINED_INSTANTS: usize = 10_000;

impl Driver<'_> {
    /// Follows an instant and its recording. Says whether another instant must follow at once.
    pub(super) fn update_holds(&mut self, hold: Hold) -> Outcome<bool> {
        if !self.ports.has_exact_events {
            return Ok(false);
        }
        let (system, ports, mut repeated) = (&self.program.system, self.ports, None);
        for index in 0..self.read(self.layout.step_count) as usize {
            let Some(step) = self.program.state(self.cells).step(index) else { break };
            repeated = self.hold(step, hold).then_some(step.transition).or(repeated);
        }
        let mut earliest = f64::INFINITY;
        for (id, time) in system.transitions.ids().zip(&mut self.history.return_times) {
            if self.cells[ports.is_enabled.of(id).index()] == 0 {
                (self.cells[ports.holds.of(id).index()], *time) = (0, f64::INFINITY);
            }
            earliest = earliest.min(*time);
        }
        let progress = &mut self.history.progress;
        progress.earliest_return = earliest;
        progress.chained_instants = repeated.map_or(0, |_| progress.chained_instants.saturating_add(1));
        match repeated {
            Some(transition)
                if progress.chained_instants as usize > MOST_CHAINED_INSTANTS + system.transitions.len() =>
            {
                Err(self.blame_transition(Cause::Accumulates, transition.number()))
            }
            _ => Ok(repeated.is_some()),
        }
    }

    /// Returns whether the transition is not held, because its guard has been false and is true again.
    fn hold(&mut self, step: StepRecord, hold: Hold) -> bool {
        let (system, ports, id) = (&self.program.system, self.ports, step.transition);
        let (transition, progress) = (&system.transitions[id], &mut self.history.progress);
        let is_self_loop = system.modes[transition.source.mode()].subtree.contains(step.to);
        let needs_no_partner = transition.label.is_none_or(|(channel, direction)| {
            direction == Direction::Send && system.channels[channel].kind == Kind::Broadcast
        });
        if needs_no_partner && !is_self_loop {
            let time = &mut self.history.return_times[id.index()];
            *time = time.min(progress.now.seconds);
        }
        let last = progress.last_transition.replace(id.number());
        progress.earlier_transition = last.filter(|&last| last != id.number());
        let is_undone = core::mem::take(&mut self.cells[ports.is_undone.of(id).index()]) != 0;
        self.write(ports.holds.of(id), if is_undone { Hold::None } else { hold } as u64);
        is_undone && self.read(ports.is_enabled.of(id)) != 0
    }

    /// Without a history, whatever is enabled may have fired.
    pub(super) fn hold_all_enabled(&mut self) {
        for id in self.program.system.transitions.ids() {
            let is_enabled = self.read(self.ports.is_enabled.of(id)) != 0;
            self.write(self.ports.holds.of(id), if is_enabled { Hold::UntilTick } else { Hold::None } as u64);
        }
    }

    /// For the steps of an extra instant.
    pub(super) fn choose_hold(&mut self, crossing: Crossing, tick: Moment) -> Hold {
        let progress = &mut self.history.progress;
        let close = (CLOSE_GRAINS * crossing.grain).min(KEPT_SHARE_OF_TIME * tick.seconds).min(0.5 * self.period);
        progress.holds_over_tick |= tick.since(progress.now) <= close;
        if progress.holds_over_tick { Hold::OverTick } else { Hold::UntilTick }
    }

    /// Follows the instant of a tick.
    #[inline]
    pub(super) fn loosen_holds(&mut self) {
        if core::mem::take(&mut self.history.progress.holds_over_tick) {
            for id in self.program.system.transitions.ids() {
                self.write(self.ports.holds.of(id), self.read(self.ports.holds.of(id)).min(Hold::UntilTick as u64));
            }
        }
    }

    /// The flow is known to reach this time without a crossing.
    #[inline]
    pub(super) fn check_returns(&mut self, time: f64) -> Outcome {
        let earliest = self.history.progress.earliest_return;
        if self.ports.has_exact_events
            && time - earliest > (KEPT_SHARE_OF_TIME * earliest).max(KEPT_SHARE_OF_PERIOD * self.period)
        {
            let index = self.history.return_times.iter().position(|&own| own == earliest);
            return index.map_or(Ok(()), |index| Err(self.blame_transition(Cause::LeadsBack, index as u32)));
        }
        Ok(())
    }
}
