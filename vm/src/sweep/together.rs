//! Advances the runs of a batch side by side.
//!
//! Their quiet ticks run in the lanes of the CPU's vectors. For each eventful instant, a run leaves its lane and goes
//! through the program's own engine.

#[cfg(feature = "simd")]
pub(super) use self::in_lanes::{Scratch, advance_together};
use crate::{
    api::Program,
    run::{Advance, Phase, Run},
};

/// What one worker keeps from call to call.
#[cfg(not(feature = "simd"))]
#[derive(Default)]
pub(super) struct Scratch {
    pub ticks_in_lanes: u64,
}

#[cfg(not(feature = "simd"))]
pub(super) fn advance_together(program: &Program, runs: &mut [Run], ticks: u64, _: &mut Scratch) {
    runs.iter_mut().for_each(|run| advance_alone(program, run, Advance::AllTicks, ticks));
}

fn advance_alone(program: &Program, run: &mut Run, advance: Advance, ticks: u64) {
    if run.phase == Phase::Running && (ticks > 0 || advance == Advance::InstantOnly) {
        // The phase records a fault.
        let _ = run.advance(program, advance, ticks);
    }
}

#[cfg(feature = "simd")]
mod in_lanes {
    use alloc::vec::Vec;

    use super::*;
    use crate::{
        backend::lanes::{Exit, RunLanes},
        host::DefaultFloatingPoint,
        kernel::Cell,
    };

    /// How many visits for each run may come before the lanes have earned them.
    const VISITS_ON_CREDIT: f64 = 2.0;

    /// What one worker keeps from call to call.
    #[derive(Default)]
    pub(in crate::sweep) struct Scratch {
        /// It is planned on the first call.
        lanes: Option<Option<RunLanes>>,
        seats: Vec<Seat>,
        /// The ticks that runs have had in lanes, all added up.
        pub ticks_in_lanes: u64,
    }

    /// Who is in a lane.
    #[derive(Clone, Copy)]
    struct Seat {
        run: usize,
        /// The ticks that were left when the run's own cells were last up to date.
        ticks_left: u64,
    }

    /// Advances the runs that are running, which are all at the same tick, and leaves the others alone.
    ///
    /// One that faults is left as [`Run::advance`] would leave it. The caller writes the message from that state.
    pub(in crate::sweep) fn advance_together(program: &Program, runs: &mut [Run], ticks: u64, scratch: &mut Scratch) {
        let Scratch { lanes, seats, ticks_in_lanes } = scratch;
        let Some(lanes) = lanes.get_or_insert_with(|| plan(program, seats)) else {
            return runs.iter_mut().for_each(|run| advance_alone(program, run, Advance::AllTicks, ticks));
        };
        let (_mode, width) = (DefaultFloatingPoint::enter(), lanes.width());
        for runs in runs.chunks_mut(width) {
            let mut group = Group { program, lanes, seats, runs, ticks_left: ticks };
            group.take_seats();
            *ticks_in_lanes += group.advance();
        }
    }

    /// Without the memory for lanes, the runs can still go one by one.
    fn plan(program: &Program, seats: &mut Vec<Seat>) -> Option<RunLanes> {
        let (plan, lanes) = (&program.plan, &program.interpreter.lanes);
        let lanes = RunLanes::new(&plan.kernel, lanes, plan.quiet_tick.routine()?, &flags(program)).ok()??;
        seats.try_reserve(lanes.width()).ok().map(|()| lanes)
    }

    /// The lanes take these to be clear when a tick begins.
    fn flags(program: &Program) -> [Cell; 2] {
        [program.plan.layout.is_eventful, program.plan.layout.inputs_changed]
    }

    fn can_sit(program: &Program, run: &Run) -> bool {
        run.phase == Phase::Running && flags(program).iter().all(|&flag| run.read(flag) == 0)
    }

    /// At most as many runs as there are lanes.
    struct Group<'a> {
        program: &'a Program,
        lanes: &'a mut RunLanes,
        seats: &'a mut Vec<Seat>,
        runs: &'a mut [Run],
        ticks_left: u64,
    }

    impl Group<'_> {
        fn take_seats(&mut self) {
            let program = self.program;
            if self.runs.iter().any(|run| run.phase == Phase::Running && !can_sit(program, run)) {
                // This tick takes the inputs and posts.
                self.runs.iter_mut().for_each(|run| advance_alone(program, run, Advance::AllTicks, 1));
                self.ticks_left -= 1;
            }
            let count = self.runs.iter().filter(|run| can_sit(program, run)).count();
            let pays = self.lanes.saving(count) * self.ticks_left as f64 > self.lanes.visit_cost() * count as f64;
            for (index, run) in self.runs.iter_mut().enumerate() {
                if pays && can_sit(program, run) {
                    self.lanes.load(self.seats.len(), &run.cells);
                    self.seats.push(Seat { run: index, ticks_left: self.ticks_left });
                } else {
                    advance_alone(program, run, Advance::AllTicks, self.ticks_left);
                }
            }
        }

        /// Keeps to the lanes for as long as they save more than the visits cost. Returns the ticks had in them.
        fn advance(&mut self) -> u64 {
            let (mut balance, mut total) = (VISITS_ON_CREDIT * self.lanes.visit_cost() * self.seats.len() as f64, 0);
            while self.ticks_left > 0 && !self.seats.is_empty() && balance > 0.0 {
                let ticks = self.lanes.advance(self.seats.len(), self.ticks_left);
                self.ticks_left -= ticks;
                total += ticks * self.seats.len() as u64;
                balance += self.lanes.saving(self.seats.len()) * ticks as f64;
                for lane in (0..self.seats.len()).rev() {
                    if let Some(exit) = self.lanes.exit(lane) {
                        self.visit(lane, exit);
                        balance -= self.lanes.visit_cost();
                    }
                }
            }
            for (lane, seat) in self.seats.drain(..).enumerate() {
                self.lanes.unload(lane, &mut self.runs[seat.run].cells);
                advance_alone(self.program, &mut self.runs[seat.run], Advance::AllTicks, self.ticks_left);
            }
            total
        }

        /// After a fault the run goes on from its own cells, and so meets the fault as it would have alone.
        fn visit(&mut self, lane: usize, exit: Exit) {
            let seat = &mut self.seats[lane];
            let run = &mut self.runs[seat.run];
            if exit == Exit::Eventful {
                self.lanes.unload(lane, &mut run.cells);
                advance_alone(self.program, run, Advance::InstantOnly, 0);
                seat.ticks_left = self.ticks_left;
                if can_sit(self.program, run) {
                    return self.lanes.load(lane, &run.cells);
                }
            }
            advance_alone(self.program, run, Advance::AllTicks, seat.ticks_left);
            self.seats.swap_remove(lane);
            self.lanes.copy(self.seats.len(), lane);
        }
    }
}
