//! Backward differentiation formulas of orders 1 to 5, with Newton's method on an exact, sparse Jacobian.
//!
//! The method's history is the piece itself: the polynomial through the last few results. A step carries that on as a
//! prediction, and corrects it by a multiple of the polynomial that vanishes at all those results but the oldest.

use super::{
    super::{
        polynomial::{rescale, rough_root, shift, value_and_slope},
        sparse::Pattern,
    },
    *,
};

pub(super) const MOST_ORDER: usize = 5;

/// For each order `q`, the coefficients of `x (x + 1) ... (x + q - 1) / q!`, which is 1 at 1.
const CORRECTORS: [[f64; MOST_ORDER + 1]; MOST_ORDER + 1] = {
    let mut rows = [[0.0; MOST_ORDER + 1]; MOST_ORDER + 1];
    rows[0][0] = 1.0;
    let mut index = MOST_ORDER + 1;
    while index < rows.len() * rows.len() {
        let (order, power) = (index / rows.len(), index % rows.len());
        let raised = if power > 0 { rows[order - 1][power - 1] } else { 0.0 };
        rows[order][power] = (raised + (order - 1) as f64 * rows[order - 1][power]) / order as f64;
        index += 1;
    }
    rows
};
/// Their slopes at 1: the harmonic numbers.
const CORRECTOR_SLOPES: [f64; MOST_ORDER + 1] = [0.0, 1.0, 3.0 / 2.0, 11.0 / 6.0, 25.0 / 12.0, 137.0 / 60.0];

const NEWTON_ITERATIONS: usize = 4;
/// The error that Newton's method may leave, in tolerances.
const NEWTON_TOLERANCE: f64 = 0.1;
/// The matrix is made anew after so many steps, or once `γ` has changed by this share.
const MOST_MATRIX_AGE: u32 = 20;
const MOST_GAMMA_CHANGE: f64 = 0.3;
/// A step aims at the tolerance over this, since the errors of many steps add up.
const ERROR_MARGIN: f64 = 8.0;
/// After so many failures of one step outside a domain, the method starts afresh.
const DOUBTFUL_FAILURES: usize = 8;
/// A smaller gain is not worth a change of step.
const LEAST_GROWTH: f64 = 1.2;
const MOST_GROWTH: f64 = 10.0;
/// The order of the series that look for pulses, and the shortest step that they ask for, in resolutions of the time.
const PULSE_ORDER: usize = 6;
const LEAST_PULSE: f64 = 4096.0;
/// Differences of results have more rounding than this would allow for.
const LEAST_RTOL: f64 = 64.0 * f64::EPSILON;

/// A step that is being tried.
#[derive(Clone, Copy)]
struct Trial {
    order: usize,
    length: f64,
}

/// What a trial keeps for each state among the scratch numbers.
const PREDICTION: usize = 0;
const PREDICTED_SLOPE: usize = 1;
const CORRECTION: usize = 2;
const WEIGHT: usize = 3;
const ROWS: usize = 4;

impl Driver<'_> {
    pub(super) fn backward_step(&mut self) -> Outcome<Stuck> {
        // At the edge of a domain the history can point outwards though the rates do not, and a fresh start helps.
        if self.history.progress.multistep.next_order != 0 && self.continue_history(DOUBTFUL_FAILURES)?.is_none() {
            return Ok(None);
        }
        self.collapse_piece();
        self.drop_negligible();
        // A series gives the history of the highest order at once, and its slope after an event is exact.
        if self.taylor_step(MOST_ORDER, true)? {
            self.history.progress.multistep.next_order = MOST_ORDER as u32;
            return Ok(None);
        }
        if self.start_at_first_order() { self.continue_history(usize::MAX) } else { Ok(Some(Cause::LeavesDomain)) }
    }

    fn continue_history(&mut self, most_domain_failures: usize) -> Outcome<Stuck> {
        let Some(pattern) = &self.setup.pattern else { return Ok(Some(Cause::StepVanishes)) };
        self.spend_step()?;
        let (mut trial, mut failures) = (self.carry_history(), 0);
        loop {
            let rejection = match self.correct(pattern, trial) {
                Ok(error) => {
                    self.accept_corrections(trial, error);
                    return Ok(None);
                }
                Err(rejection) => rejection,
            };
            failures += 1;
            let shorter = shorten(trial, rejection, failures);
            let is_doubtful = rejection == Rejection::Domain && failures >= most_domain_failures;
            if let Some(cause) = self.reject(rejection, shorter.length)?.or(is_doubtful.then_some(Cause::LeavesDomain))
            {
                (self.history.progress.multistep, self.history.progress.next_step) = (Default::default(), 0.0);
                return Ok(Some(cause));
            }
            self.change_history(trial, shorter);
            trial = shorter;
        }
    }

    fn start_at_first_order(&mut self) -> bool {
        self.place_start();
        if let Some(state) = self.evaluate_rates(0.0) {
            self.blame(state, Rejection::Domain);
            return false;
        }
        for state in 0..self.flow.state_count {
            let place = state * self.stride() + 1;
            self.history.coefficients[place] = self.rate_of(state);
        }
        self.history.progress.next_step = self.guess_step();
        (self.history.progress.piece.degree, self.history.progress.multistep.next_order) = (1, 1);
        true
    }

    /// Moves the polynomials' origin to the end of the piece, and gives them the next order and step.
    fn carry_history(&mut self) -> Trial {
        let (piece, multistep) = (self.history.progress.piece, self.history.progress.multistep);
        let (last, argument) =
            (Trial { order: piece.degree as usize, length: piece.scale }, piece.argument(piece.length));
        for own in self.history.coefficients.as_chunks_mut::<{ MOST_ORDER + 1 }>().0 {
            own[last.order + 1..].fill(0.0);
            shift(own, argument);
        }
        self.move_to_end();
        self.drop_negligible();
        let length = self.history.progress.next_step.min(self.longest_step()).max(self.shortest_step());
        let next = Trial { order: multistep.next_order as usize, length: self.stop_short_of_pulses(length) };
        self.change_history(last, next);
        next
    }

    /// The formulas see the rates only at the end of a step, and so would step over a narrow pulse in time.
    fn stop_short_of_pulses(&mut self, length: f64) -> f64 {
        if self.work.forcing.as_ref().is_none_or(|forcing| forcing.entries.is_empty()) {
            return length;
        }
        self.place_flow_timers(0.0);
        let (least_share, mut share) = (LEAST_PULSE * self.resolution() / length, 1.0);
        let Workspace { tape, series, forcing: Some(forcing), .. } = &mut *self.work else { return length };
        tape.evaluate_with_slopes(forcing, &[]);
        series.begin(tape, forcing);
        forcing.leaves.iter().for_each(|&timer| series.leaf_mut(timer)[1] = length);
        series.expand(forcing, PULSE_ORDER);
        while share > least_share && !series.is_on_leash(tape, forcing, PULSE_ORDER, share) {
            share *= 0.5;
        }
        share * length
    }

    fn change_history(&mut self, old: Trial, new: Trial) {
        if old.order == new.order && old.length == new.length {
            return;
        }
        let History { coefficients, corrections, progress, .. } = &mut *self.history;
        progress.multistep.equal_steps = 0;
        for (own, correction) in coefficients.as_chunks_mut::<{ MOST_ORDER + 1 }>().0.iter_mut().zip(&*corrections) {
            // One more result is taken in, or the oldest are let go, and the others stay on the polynomial.
            if new.order > old.order {
                add_multiple(own, &CORRECTORS[new.order], *correction);
            }
            for order in (new.order + 1..=old.order).rev() {
                add_multiple(own, &CORRECTORS[order], -own[order] / CORRECTORS[order][order]);
                own[order] = 0.0;
            }
            rescale(own, new.length / old.length);
        }
    }

    fn rows(&self) -> &[[f64; ROWS]] {
        &self.work.scratch.as_chunks().0[..self.flow.state_count]
    }

    /// Solves the formula, and returns the error in tolerances.
    fn correct(&mut self, pattern: &Pattern, trial: Trial) -> Result<f64, Rejection> {
        for state in 0..self.flow.state_count {
            let own = &self.history.coefficients[state * (MOST_ORDER + 1)..][..=MOST_ORDER];
            let (prediction, slope) = value_and_slope(own, 1.0);
            let size = own[0].abs().max(prediction.abs());
            let weight = 1.0 / self.tolerance(size).max(LEAST_RTOL * size);
            self.work.scratch[state * ROWS..][..ROWS].copy_from_slice(&[prediction, slope, 0.0, weight]);
        }
        let (gamma, multistep) = (trial.length / CORRECTOR_SLOPES[trial.order], self.history.progress.multistep);
        let is_usable = multistep.matrix_age < MOST_MATRIX_AGE
            && (gamma / multistep.factored_gamma - 1.0).abs() <= MOST_GAMMA_CHANGE;
        match self.iterate(pattern, trial, !is_usable) {
            Err(Rejection::Divergence) if is_usable => self.iterate(pattern, trial, true),
            outcome => outcome,
        }?;
        let (size, state) = greatest(self.rows().iter().map(|row| row[CORRECTION] * row[WEIGHT]));
        let error = size / (trial.order + 1) as f64;
        self.history.progress.limiting_state = state as u32;
        if error > 1.0 {
            return Err(Rejection::Error(error));
        }
        // The next step could not start from outside the domain.
        match self.work.tape.has_limited_domain.then(|| self.evaluate_rates(trial.length)).flatten() {
            Some(state) => Err(self.blame(state, Rejection::Domain)),
            None => Ok(error),
        }
    }

    /// Newton's method. It leaves its result in the tape's states.
    fn iterate(&mut self, pattern: &Pattern, trial: Trial, needs_matrix: bool) -> Result<(), Rejection> {
        let Workspace { tape, scratch, .. } = &mut *self.work;
        for (value, row) in tape.values.iter_mut().zip(scratch.as_chunks_mut::<ROWS>().0).take(self.flow.state_count) {
            (*value, row[CORRECTION]) = (row[PREDICTION], 0.0);
        }
        let mut last_size = f64::INFINITY;
        for iteration in 0..NEWTON_ITERATIONS {
            if iteration == 0 && needs_matrix {
                self.make_matrix(pattern, trial)?;
            } else if let Some(state) = self.evaluate_rates(trial.length) {
                return Err(self.blame(state, Rejection::Domain));
            }
            let (size, state) = self.improve(pattern, trial);
            let rate = &mut self.history.progress.multistep.convergence_rate;
            if iteration > 0 {
                *rate = (0.3 * *rate).max(size / last_size);
            }
            if size * rate.min(1.0) <= NEWTON_TOLERANCE {
                return Ok(());
            } else if size >= 2.0 * last_size || iteration + 1 == NEWTON_ITERATIONS {
                return Err(self.blame(state, Rejection::Divergence));
            }
            last_size = size;
        }
        Err(Rejection::Divergence)
    }

    /// One update from the rates on the tape. Returns its size in tolerances, and the state with the largest.
    #[inline]
    fn improve(&mut self, pattern: &Pattern, trial: Trial) -> (f64, usize) {
        let (Workspace { tape, scratch, .. }, states) = (&mut *self.work, self.flow.state_count);
        let (rows, vector) = scratch.split_at_mut(SCRATCH_ROWS * states);
        let (rows, inverse_slope) =
            (&mut rows.as_chunks_mut::<ROWS>().0[..states], 1.0 / CORRECTOR_SLOPES[trial.order]);
        for ((row, &rate), &place) in rows.iter().zip(&tape.rates).zip(&pattern.places) {
            vector[place as usize] =
                (trial.length * tape.value(rate) - row[PREDICTED_SLOPE]) * inverse_slope - row[CORRECTION];
        }
        pattern.places[states..].iter().for_each(|&place| vector[place as usize] = 0.0);
        // For a matrix of another step, this splits the difference between the fast and the slow components.
        let damping = 2.0 / (1.0 + trial.length * inverse_slope / self.history.progress.multistep.factored_gamma);
        pattern.solve(&self.history.factors, vector);
        greatest(rows.iter_mut().zip(&mut tape.values).zip(&pattern.places).map(|((row, value), &place)| {
            let update = damping * vector[place as usize];
            row[CORRECTION] += update;
            *value = row[PREDICTION] + row[CORRECTION];
            update * row[WEIGHT]
        }))
    }

    /// Evaluates the rates, and factors `I - γJ` there. An intermediate's row is its own linearised equation.
    fn make_matrix(&mut self, pattern: &Pattern, trial: Trial) -> Result<(), Rejection> {
        if let Some(state) = self.evaluate_rates_with_slopes(trial.length) {
            return Err(self.blame(state, Rejection::Domain));
        }
        let (gamma, host) = (trial.length / CORRECTOR_SLOPES[trial.order], &self.program.plan.kernel.syscalls);
        let (Workspace { tape, flow, adjoints, scratch, .. }, History { factors, progress, .. }) =
            (&mut *self.work, &mut *self.history);
        pattern.make_identity(factors);
        let mut add_row = |tape: &mut tape::Tape, row: u32, root: tape::Slot, factor: f64| {
            tape.differentiate(root, adjoints, host, &mut |column, partial| {
                // An infinite slope, as that of `sqrt` at zero, is left to the iteration.
                if let Some(index) = pattern.find(row, column).filter(|_| partial.is_finite()) {
                    factors[index] -= factor * partial;
                }
            });
        };
        (0..self.flow.state_count).for_each(|state| add_row(tape, state as u32, tape.rates[state], gamma));
        for &entry in &flow.entries {
            tape.intermediate_at(entry).into_iter().for_each(|(unknown, root)| add_row(tape, unknown, root, 1.0));
        }
        let is_regular = pattern.factor(factors, &mut scratch[SCRATCH_ROWS * self.flow.state_count..]);
        progress.counts.jacobians += 1;
        let multistep = &mut progress.multistep;
        (multistep.factored_gamma, multistep.matrix_age, multistep.convergence_rate) =
            (if is_regular { gamma } else { 0.0 }, 0, 1.0);
        if is_regular { Ok(()) } else { Err(Rejection::Divergence) }
    }

    fn accept_corrections(&mut self, trial: Trial, error: f64) {
        let History { coefficients, corrections, progress, .. } = &mut *self.history;
        let (latest, earlier) = corrections.split_at_mut(self.flow.state_count);
        let (polynomials, rows) = (coefficients.as_chunks_mut().0, self.work.scratch.as_chunks::<ROWS>().0);
        for ((own, row), (latest, earlier)) in polynomials.iter_mut().zip(rows).zip(latest.iter_mut().zip(earlier)) {
            add_multiple(own, &CORRECTORS[trial.order], row[CORRECTION]);
            *earlier = core::mem::replace(latest, row[CORRECTION]);
        }
        let multistep = &mut progress.multistep;
        (multistep.equal_steps, multistep.matrix_age) =
            (multistep.equal_steps.saturating_add(1), multistep.matrix_age.saturating_add(1));
        // The formulas assume equal steps, and so do the estimates for the other orders.
        let next = if multistep.equal_steps as usize > trial.order { self.choose_next(trial, error) } else { trial };
        (self.history.progress.multistep.next_order, self.history.progress.next_step) =
            (next.order as u32, next.length);
        self.accept(trial.length, trial.length, trial.order);
    }

    /// The order, of this and its neighbours, that allows the longest step.
    fn choose_next(&self, trial: Trial, error: f64) -> Trial {
        let (order, rows) = (trial.order, self.rows());
        let (latest, earlier) = self.history.corrections.split_at(rows.len());
        let polynomials = self.history.coefficients.as_chunks::<{ MOST_ORDER + 1 }>().0;
        let lower = (order > 1).then(|| {
            let (size, _) = greatest(polynomials.iter().zip(rows).map(|(own, row)| own[order] * row[WEIGHT]));
            (order - 1, size / CORRECTORS[order][order] / order as f64)
        });
        let higher = (order < MOST_ORDER).then(|| {
            let changes =
                latest.iter().zip(earlier).zip(rows).map(|((latest, earlier), row)| (latest - earlier) * row[WEIGHT]);
            (order + 1, greatest(changes).0 / (order + 2) as f64)
        });
        let candidates = [Some((order, error)), lower, higher].into_iter().flatten();
        let best = candidates
            .map(|(order, error)| (order, growth(order, error)))
            .reduce(|best, next| if next.1 > best.1 { next } else { best });
        match best.filter(|&(_, growth)| !(1.0 / LEAST_GROWTH..LEAST_GROWTH).contains(&growth)) {
            Some((order, growth)) => Trial { order, length: trial.length * growth.min(MOST_GROWTH) },
            None => trial,
        }
    }
}

fn growth(order: usize, error: f64) -> f64 {
    1.0 / rough_root(ERROR_MARGIN * error, order + 1)
}

/// Repeated failures mean that the history misleads, so the order falls too.
fn shorten(trial: Trial, rejection: Rejection, failures: usize) -> Trial {
    let factor = match rejection {
        Rejection::Error(error) => growth(trial.order, error).max(1.0 / MOST_GROWTH),
        Rejection::Domain => 0.5,
        Rejection::Divergence => 0.25,
    };
    Trial { order: if failures > 1 { (trial.order - 1).max(1) } else { trial.order }, length: trial.length * factor }
}

#[inline]
fn add_multiple(polynomial: &mut [f64; MOST_ORDER + 1], of: &[f64; MOST_ORDER + 1], factor: f64) {
    polynomial.iter_mut().zip(of).skip(1).for_each(|(coefficient, term)| *coefficient += factor * term);
}
