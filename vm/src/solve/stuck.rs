//! What happens where no step can go on: at the edge of a function's domain, or at the step limit.

use super::{history::Piece, *};

/// A push over a switch takes at most this share of the time, or of the first period.
const LONGEST_PUSH: f64 = 1e-6;

impl Driver<'_> {
    /// The piece has no length, and gives the last states that were sound.
    pub(super) fn get_unstuck(&mut self, cause: Cause) -> Outcome {
        let failed_call = self.work.tape.failed_call.take().filter(|_| cause == Cause::LeavesDomain);
        self.write(self.layout.step_count, false);
        self.arrive_after(0.0);
        self.history.progress.creeping_steps = 0;
        if self.hold_near_guards() {
            self.run_extra_instant()?;
            self.resume(self.history.progress.now, Hold::UntilTick)?;
            if self.read(self.layout.step_count) > 0 || !self.work.is_recorded {
                return Ok(());
            }
        }
        if self.push_over_switch()? {
            return Ok(());
        }
        let status = self.give_up(cause);
        let Some((site, row)) = failed_call else { return Err(status) };
        self.cells[self.layout.call.index()..][..row.len()].copy_from_slice(&row);
        Err(Cause::Syscall.status(self.ports.sites[site as usize].node.number()))
    }

    /// An equation such as `sqrt(max(h, 0))` switches exactly at the edge, which its frozen form can only approach. So
    /// the states go straight on, within their tolerance, if that takes them to a switch of the rates.
    fn push_over_switch(&mut self) -> Outcome<bool> {
        let (start, stride) = (self.history.progress.piece.start, self.stride());
        self.place_all_leaves(0.0, start);
        if self.evaluate_rates(0.0).is_some() {
            return Ok(false);
        }
        let mut length = LONGEST_PUSH * start.seconds.max(self.period);
        for state in 0..self.flow.state_count {
            let (value, rate) = (self.work.tape.values[state], self.rate_of(state));
            length = length.min(self.tolerance(value) / rate.abs());
            self.history.coefficients[state * stride..][..2].copy_from_slice(&[value, rate]);
        }
        let progress = &mut self.history.progress;
        progress.piece = Piece { end: start + length, length, reach: length, degree: 1, ..Piece::at(start) };
        (progress.multistep, progress.cleared) = (Default::default(), 0.0);
        while self.history.progress.crossing.is_none() && self.history.progress.cleared < length {
            self.search()?;
        }
        Ok(self.history.progress.crossing.is_some_and(|crossing| crossing.is_switch_of_rates))
    }

    /// Leaves the cells as of the start of the piece or the last instant in it, for the message.
    fn give_up(&mut self, cause: Cause) -> Status {
        let (cursor, time) = (self.history.progress.cursor, f64::from_bits(self.read(self.layout.time)));
        self.arrive_after(cursor);
        self.write(self.layout.time, time.max(self.history.progress.now.seconds).to_bits());
        let state = self.flow.variables[..self.flow.state_count].get(self.history.progress.limiting_state as usize);
        let subject = state.map_or(self.program.system.variables.len() as u32, |variable| variable.number());
        self.record().err().unwrap_or(cause.status(subject))
    }

    #[cold]
    pub(super) fn pass_step_limit(&mut self) -> Status {
        self.write(self.layout.fault_detail, self.history.progress.counts.is_mostly_stiff());
        self.give_up(Cause::StepLimit)
    }
}
