//! The methods. Each replaces the piece by the next one, which begins where that ends.

mod backward;
mod runge_kutta;
mod tableaus;
mod taylor;

use super::{history::Piece, *};
use crate::settings::Solver;

/// The numbers that a method may keep for each state during a step.
pub(super) const SCRATCH_ROWS: usize = 7;

/// A step is at most this many times the time so far, or the period. An exact polynomial would have no other limit.
const LONGEST_STEP: f64 = 4.0;
/// Steps below this share of the time that have met the edge of a domain are creeping, and so many in a row are stuck.
const CREEPING_SHARE: f64 = 1e-8;
const MOST_CREEPING_STEPS: u32 = 100;
/// No tolerance is finer than the rounding of a sum.
const LEAST_RTOL: f64 = f64::EPSILON;
/// No relative tolerance can be met at zero, so this stands in for an `atol` of 0.
const ATOL_OF_ZERO: f64 = 1e-40;
/// A state that has decayed this far is zero, which spares the steps the noise and the slowness of subnormals.
const NEGLIGIBLE: f64 = 1e-290;
/// The shortest step, in resolutions of the time, for a transient that only needs accuracy.
const SHORTEST_STEP: f64 = 1e-8;

pub(super) fn highest_degree(settings: &Settings) -> usize {
    match settings.solver {
        Solver::Euler => tableaus::EULER.dense.len(),
        Solver::Rk4 => tableaus::CLASSICAL.dense.len(),
        Solver::Adaptive => taylor::order_for(settings),
        Solver::Stiff => backward::MOST_ORDER,
    }
}

/// Why a step of some length has failed.
#[derive(Clone, Copy, PartialEq)]
enum Rejection {
    /// With the error in units of the tolerance.
    Error(f64),
    Domain,
    Divergence,
}

/// `None` if there is a new piece. Otherwise why not.
type Stuck = Option<Cause>;

impl Driver<'_> {
    pub(super) fn step(&mut self, tick: Moment) -> Outcome<Stuck> {
        self.work.tape.failed_call = None;
        self.history.progress.cleared = 0.0;
        match self.settings.solver {
            Solver::Adaptive if cfg!(feature = "adaptive") => self.adaptive_step(),
            Solver::Stiff if cfg!(feature = "stiff") => self.backward_step(),
            Solver::Euler => self.fixed_step(&tableaus::EULER, tick),
            _ => self.fixed_step(&tableaus::CLASSICAL, tick),
        }
    }

    fn adaptive_step(&mut self) -> Outcome<Stuck> {
        let is_restart = self.history.progress.piece.degree == 0;
        self.collapse_piece();
        self.drop_negligible();
        if self.taylor_step(self.setup.degree, is_restart)? {
            Ok(None)
        } else {
            self.embedded_step(&tableaus::DORMAND_PRINCE)
        }
    }

    /// Keeps only the states at the end of the piece.
    fn collapse_piece(&mut self) {
        let (piece, stride) = (self.history.progress.piece, self.stride());
        let argument = piece.argument(piece.length);
        for own in self.history.coefficients.chunks_exact_mut(stride) {
            own[0] = polynomial::value(&own[..=piece.degree as usize], argument);
        }
        self.move_to_end();
    }

    fn drop_negligible(&mut self) {
        let (stride, negligible) = (self.stride(), NEGLIGIBLE.min(f64::EPSILON * self.tolerance(0.0)));
        self.history
            .coefficients
            .iter_mut()
            .step_by(stride)
            .filter(|start| start.abs() < negligible)
            .for_each(|start| *start = 0.0);
    }

    fn move_to_end(&mut self) {
        let progress = &mut self.history.progress;
        (progress.piece, progress.cursor) = (Piece::at(progress.piece.end), 0.0);
    }

    /// Gives the tape the states at the start of the piece.
    fn place_start(&mut self) {
        let starts = self.history.coefficients.iter().step_by(self.stride());
        self.work.tape.values.iter_mut().zip(starts).for_each(|(value, &start)| *value = start);
    }

    fn accept(&mut self, length: f64, scale: f64, degree: usize) {
        let progress = &mut self.history.progress;
        let start = progress.piece.start;
        progress.piece =
            Piece { start, end: start + length, length, reach: length, phase: 0.0, scale, degree: degree as u32 };
        progress.counts.steps += 1;
        if length > CREEPING_SHARE * start.seconds {
            progress.creeping_steps = 0;
        }
    }

    /// Says whether it is no use to go on with a step of the shorter length.
    fn reject(&mut self, rejection: Rejection, shorter: f64) -> Outcome<Stuck> {
        self.spend_step()?;
        let (is_resolved, progress) = (shorter >= self.resolution(), &mut self.history.progress);
        progress.counts.rejections += 1;
        if rejection == Rejection::Domain {
            let creeps = shorter < CREEPING_SHARE * progress.piece.start.seconds;
            progress.creeping_steps = progress.creeping_steps.saturating_add(creeps.into());
            return Ok((!is_resolved || progress.creeping_steps > MOST_CREEPING_STEPS).then_some(Cause::LeavesDomain));
        }
        Ok((shorter < self.shortest_step()).then_some(Cause::StepVanishes))
    }

    /// Notes which state is to blame.
    fn blame(&mut self, state: usize, rejection: Rejection) -> Rejection {
        self.history.progress.limiting_state = state as u32;
        rejection
    }

    #[inline]
    pub(super) fn tolerance(&self, value: f64) -> f64 {
        let atol = if self.settings.atol > 0.0 { self.settings.atol } else { ATOL_OF_ZERO };
        atol + self.settings.rtol.max(LEAST_RTOL) * value.abs()
    }

    fn shortest_step(&self) -> f64 {
        SHORTEST_STEP * self.resolution()
    }

    fn longest_step(&self) -> f64 {
        LONGEST_STEP * self.history.progress.piece.start.seconds.max(self.period)
    }

    /// A first step for a method that has no series to go by, from the rates at the start. Error control corrects it.
    fn guess_step(&self) -> f64 {
        const TOLERANCES_MOVED: f64 = 1e3;
        const LEAST_RESOLUTIONS: f64 = 1e6;
        let time_to_move =
            |state| TOLERANCES_MOVED * self.tolerance(self.polynomial_of(state)[0]) / self.rate_of(state).abs();
        let guess = (0..self.flow.state_count).map(time_to_move).fold(self.period, f64::min);
        guess.min(self.cautious_span(&self.work.flow, 0.0)).max(LEAST_RESOLUTIONS * self.resolution())
    }
}

/// The greatest of some sizes, and where it stands. A NaN counts as infinite.
#[inline]
fn greatest(sizes: impl Iterator<Item = f64>) -> (f64, usize) {
    sizes.enumerate().fold((0.0, 0), |(most, place), (index, size)| match size.abs() <= most {
        true => (most, place),
        false => (if size.is_nan() { f64::INFINITY } else { size.abs() }, index),
    })
}
