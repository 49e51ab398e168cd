//! Has the kernel take an instant, and picks up the flow after it.

use super::{
    history::{Piece, Timer},
    tape::{Recorder, Slot},
    *,
};

#[derive(Clone, Copy, PartialEq)]
enum Occasion {
    Tick,
    /// The start, or the host's call for a reaction.
    Repeat,
    Extra,
}

impl Driver<'_> {
    /// Makes sure of a tape, after a restore or a swap.
    #[inline]
    pub(super) fn prepare(&mut self) -> Outcome {
        if !self.history.progress.has_begun {
            self.begin()?;
            self.hold_all_enabled();
        }
        if self.work.is_recorded { Ok(()) } else { self.record_from_anchor() }
    }

    fn begin(&mut self) -> Outcome {
        let tick = Moment::of_tick(self.settings.period, self.read(self.layout.now) / 2);
        let time = f64::from_bits(self.read(self.layout.time));
        let now = if time > tick.seconds { Moment::of(time) } else { tick };
        self.history.return_times.fill(f64::INFINITY);
        self.history.recurrences.iter_mut().for_each(|recurrence| recurrence.last = now);
        (self.history.progress.now, self.history.progress.piece) = (now, Piece::at(now));
        self.resume(now, Hold::UntilTick)
    }

    pub(super) fn repeat_instant(&mut self) -> Outcome {
        self.work.fired_channels.clear();
        if !self.history.progress.has_begun {
            return self.run_instant(Occasion::Repeat).and_then(|()| self.begin());
        }
        self.prepare()?;
        let now = self.history.progress.now;
        self.place_all_leaves(self.history.progress.cursor, now);
        self.run_instant(Occasion::Repeat)?;
        self.resume(now, Hold::UntilTick)
    }

    pub(super) fn instant_at_tick(&mut self, tick: Moment, has_crossing: bool) -> Outcome {
        let (piece, cleared) = (self.history.progress.piece, self.history.progress.cleared);
        let (to_tick, crossing) = (tick.since(piece.start), self.history.progress.crossing.filter(|_| has_crossing));
        if has_crossing && cleared > to_tick {
            self.arrive_after(cleared)
        } else {
            self.arrive(to_tick, tick)
        }
        crossing.map_or(Ok(()), |crossing| self.settle_crossing(crossing))?;
        self.write(self.layout.time, tick.seconds.to_bits());
        self.write(self.layout.now, self.read(self.layout.now) + 2);
        (self.history.progress.steps_in_tick, self.history.progress.instants_in_tick) = (0, 0);
        let inputs = &self.flow.inputs;
        inputs.iter().zip(&mut self.work.stash).for_each(|(cell, kept)| *kept = self.cells[cell.index()]);
        self.run_instant(Occasion::Tick)?;
        self.loosen_holds();
        let has_news =
            has_crossing || inputs.iter().zip(&self.work.stash).any(|(&cell, &kept)| self.read(cell) != kept);
        crossing.map_or(Ok(()), |crossing| self.check_recurrence(crossing))?;
        if has_news || self.read(self.layout.step_count) > 0 { self.resume(tick, Hold::UntilTick) } else { Ok(()) }
    }

    pub(super) fn instant_at_crossing(&mut self, tick: Moment) -> Outcome {
        let crossing = self.history.progress.crossing.unwrap_or_default();
        self.arrive_after(self.history.progress.cleared);
        self.settle_crossing(crossing)?;
        self.run_extra_instant()?;
        self.check_recurrence(crossing)?;
        self.count_extra_instant(crossing)?;
        let hold = self.choose_hold(crossing, tick);
        self.resume(self.history.progress.now, hold)
    }

    /// With `events = tick` only the equations have switched, and nothing else may happen.
    pub(super) fn run_extra_instant(&mut self) -> Outcome {
        if !self.ports.has_exact_events {
            self.write(self.layout.step_count, false);
            return Ok(());
        }
        self.history.progress.counts.extra_instants += 1;
        let (deferred, now) = (&self.flow.deferred, self.read(self.layout.now));
        deferred
            .iter()
            .zip(&mut self.work.stash)
            .for_each(|(cell, kept)| *kept = core::mem::take(&mut self.cells[cell.index()]));
        // A mode counts as entered at the next tick, so that `after` is never early in a program that is swapped in.
        self.write(self.layout.now, now + 2);
        let outcome = self.run_instant(Occasion::Extra);
        self.write(self.layout.now, now);
        deferred.iter().zip(&self.work.stash).for_each(|(cell, &kept)| self.cells[cell.index()] = kept);
        self.note_channels();
        outcome
    }

    fn run_instant(&mut self, occasion: Occasion) -> Outcome {
        let (program, layout) = (self.program, self.layout);
        self.write(self.ports.is_extra_instant, occasion == Occasion::Extra);
        self.write(layout.skips_flow, occasion != Occasion::Tick);
        self.write(layout.ticks_left, occasion == Occasion::Tick);
        match program.engine.run(&program.plan.kernel, &program.interpreter, self.cells) {
            0 => Ok(()),
            status => Err(status),
        }
    }

    fn note_channels(&mut self) {
        let system = &self.program.system;
        for (channel, _) in
            self.program.state(self.cells).steps().filter_map(|step| system.transitions[step.transition].label)
        {
            let is_private = system.channels[channel].access == crate::bytecode::Access::Private;
            if !is_private && !self.work.fired_channels.contains(&channel) {
                self.work.fired_channels.push(channel);
            }
        }
    }

    /// Records a new tape, and restarts the solver if the flow has changed. The tape has the leaves as they were before
    /// the instant, and `stamp` is the time that the model has seen.
    pub(super) fn resume(&mut self, stamp: Moment, hold: Hold) -> Outcome {
        let (is_first, old_fingerprint) = (!self.history.progress.has_begun, self.work.flow_fingerprint);
        let states = self.flow.state_count;
        let is_moved = |driver: &Self, leaf: usize| driver.is_running(leaf) && driver.was_assigned(leaf);
        let mut timers = self.work.flow.leaves.iter().rev().take_while(|&&leaf| leaf as usize >= states);
        let has_jumped = self.has_state_jumped()
            || timers.any(|&leaf| leaf as usize + 1 < self.flow.leaves.len() && is_moved(self, leaf as usize));

        self.cells[self.ports.latches.index()..][..self.ports.sites.len()].fill(0);
        let (leaves, bands) = self.history.anchor.split_at_mut(self.flow.leaves.len());
        leaves.iter_mut().zip(&self.flow.leaves).for_each(|(kept, cell)| *kept = self.cells[cell.index()]);
        bands.iter_mut().zip(self.ports.bands.iter()).for_each(|(kept, cell)| *kept = self.cells[cell.index()]);
        // A fault in a derivative belongs to the flow, which records again and meets it there.
        let _ = self.record();
        self.update_timers(stamp, is_first);
        let is_chained = self.update_holds(hold)?;

        if is_first || has_jumped || self.work.flow_fingerprint != old_fingerprint {
            self.history.progress.counts.restarts += u64::from(!is_first);
            self.restart();
        } else {
            self.trim_piece();
        }
        let progress = &mut self.history.progress;
        (progress.cursor, progress.cleared, progress.crossing) = (0.0, 0.0, is_chained.then(Default::default));
        (progress.has_begun, progress.is_at_anchor, progress.anchor_time) = (true, true, progress.now.seconds);
        Ok(())
    }

    pub(super) fn has_state_jumped(&self) -> bool {
        (0..self.flow.state_count).any(|state| self.is_running(state) && self.was_assigned(state))
    }

    fn was_assigned(&self, leaf: usize) -> bool {
        self.read(self.flow.leaves[leaf]) != self.work.tape.value(leaf as Slot).to_bits()
    }

    fn update_timers(&mut self, stamp: Moment, is_first: bool) {
        for (index, leaf) in (self.flow.state_count..self.flow.leaves.len() - 1).enumerate() {
            let (timer, is_running) = (self.history.timers[index], self.is_running(leaf));
            self.history.timers[index] = if is_first || self.was_assigned(leaf) {
                let assigned = f64::from_bits(self.read(self.flow.leaves[leaf]));
                Timer { assigned, is_running, mark: if is_running { stamp } else { Moment::default() } }
            } else if is_running != timer.is_running {
                Timer { is_running, mark: stamp - timer.mark, ..timer }
            } else {
                timer
            };
        }
    }

    fn restart(&mut self) {
        let (stride, history) = (self.stride(), &mut *self.history);
        let starts = history.coefficients.iter_mut().step_by(stride);
        starts.zip(&self.flow.leaves).for_each(|(start, cell)| *start = f64::from_bits(self.cells[cell.index()]));
        (history.progress.piece, history.progress.multistep) = (Piece::at(history.progress.now), Default::default());
    }

    /// Measures the rest of the piece from the present, where offsets are finest.
    fn trim_piece(&mut self) {
        let progress = &mut self.history.progress;
        let (piece, now) = (progress.piece, progress.now);
        let (phase, length) = (piece.argument(progress.cursor), piece.end.since(now));
        progress.piece = if length > 0.0 {
            Piece { start: now, phase, length, reach: length + (piece.reach - piece.length), ..piece }
        } else {
            Piece { phase, scale: piece.scale, degree: piece.degree, ..Piece::at(now) }
        };
    }

    /// Records the tape from the cells as they stand. That also evaluates the equations that it covers.
    pub(super) fn record(&mut self) -> Outcome {
        self.work.is_recorded = false;
        let Workspace { tape, slots, needs, flow, watched, forcing, .. } = &mut *self.work;
        self.cells[self.ports.is_enabled.of(Id::from_number(0)).index()..][..self.history.return_times.len()].fill(0);
        let (kernel, intermediates) = (&self.program.plan.kernel, &self.setup.intermediates[..]);
        let mut recorder =
            Recorder { kernel, cells: self.cells, slots, tape, intermediates, present_site: self.ports.present_site };
        let fingerprint = recorder.record_flow(self.flow)?;
        recorder.run(self.flow.conditions)?;
        tape.find_cone_of_rates(needs, flow);
        forcing.iter_mut().for_each(|forcing| tape.find_cone_of_forcing(needs, flow, forcing));
        tape.find_cone_of_watches(needs, watched);
        (self.work.flow_fingerprint, self.work.is_recorded) = (fingerprint, true);
        Ok(())
    }

    /// Nothing but the leaves and the bands can have changed since the anchor, or there would be a later one.
    fn record_from_anchor(&mut self) -> Outcome {
        let anchored = self.flow.leaves.iter().copied().chain(self.ports.bands.iter());
        for ((cell, &then), kept) in anchored.clone().zip(&self.history.anchor).zip(&mut self.work.stash) {
            *kept = core::mem::replace(&mut self.cells[cell.index()], then);
        }
        let outcome = self.record();
        anchored.zip(&self.work.stash).for_each(|(cell, &kept)| self.cells[cell.index()] = kept);
        outcome
    }
}
