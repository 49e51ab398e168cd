//! Explicit Runge-Kutta steps: those of `euler` and `rk4` under exact events, and the stand-in for a Taylor step.

use super::{super::polynomial::rough_root, tableaus::Tableau, *};

const SAFETY: f64 = 0.8;
const LEAST_FACTOR: f64 = 0.2;
const MOST_FACTOR: f64 = 8.0;
/// The embedded error grows with this power of the step.
const ERROR_ORDER: usize = 5;
/// Where the region of stability of Dormand and Prince's method ends on the real axis, less a margin.
const STABILITY_BOUND: f64 = 2.8;

impl Driver<'_> {
    /// One step to the tick, or a part of that if a stage leaves the domain.
    pub(super) fn fixed_step(&mut self, tableau: &Tableau, tick: Moment) -> Outcome<Stuck> {
        self.spend_step()?;
        self.collapse_piece();
        let to_tick = tick.since(self.history.progress.piece.start);
        let mut length = to_tick;
        while let Err(rejection) = self.evaluate_stages(tableau, length) {
            length *= 0.5;
            if let Some(cause) = self.reject(rejection, length)? {
                return Ok(Some(cause));
            }
        }
        self.accept_stages(tableau, length);
        if length == to_tick {
            let piece = &mut self.history.progress.piece;
            (piece.end, piece.reach) = (tick, length + TICK_SLACK * tick.seconds);
        }
        Ok(None)
    }

    pub(super) fn embedded_step(&mut self, tableau: &Tableau) -> Outcome<Stuck> {
        let mut length = self.history.progress.next_step;
        let factor = |error: f64| (SAFETY / rough_root(error, ERROR_ORDER)).clamp(LEAST_FACTOR, MOST_FACTOR);
        loop {
            let rejection = match self.evaluate_stages(tableau, length).map(|()| self.estimate_error(tableau, length)) {
                Ok(error) if error <= 1.0 => {
                    self.history.progress.counts.stiff_steps += u64::from(self.is_at_stability_bound(tableau));
                    self.accept_stages(tableau, length);
                    self.history.progress.next_step = length * factor(error);
                    return Ok(None);
                }
                Ok(error) => Rejection::Error(error),
                Err(rejection) => rejection,
            };
            length *= if let Rejection::Error(error) = rejection { factor(error) } else { 0.5 };
            if let Some(cause) = self.reject(rejection, length)? {
                self.history.progress.next_step = 0.0;
                return Ok(Some(cause));
            }
        }
    }

    /// A weighted sum of one state's rates at the stages.
    #[inline]
    fn combine(&self, weights: &[f64], state: usize) -> f64 {
        let rates = &self.work.scratch[state * SCRATCH_ROWS..][..weights.len()];
        weights.iter().zip(rates).fold(-0.0, |sum, (weight, rate)| sum + weight * rate)
    }

    fn evaluate_stages(&mut self, tableau: &Tableau, length: f64) -> Result<(), Rejection> {
        for (stage, (weights, node)) in tableau.stages.iter().zip(tableau.nodes).enumerate() {
            for state in 0..self.flow.state_count {
                self.work.tape.values[state] = self.polynomial_of(state)[0] + length * self.combine(weights, state);
            }
            if let Some(state) = self.evaluate_rates(node * length) {
                return Err(self.blame(state, Rejection::Domain));
            }
            (0..self.flow.state_count)
                .for_each(|state| self.work.scratch[state * SCRATCH_ROWS + stage] = self.rate_of(state));
        }
        Ok(())
    }

    fn estimate_error(&mut self, tableau: &Tableau, length: f64) -> f64 {
        let error_of =
            |state| length * self.combine(tableau.error, state) / self.tolerance(self.polynomial_of(state)[0]);
        let (error, state) = greatest((0..self.flow.state_count).map(error_of));
        self.history.progress.limiting_state = state as u32;
        error
    }

    /// The last two stages are at one time, so their differences estimate the step times the largest eigenvalue.
    fn is_at_stability_bound(&self, tableau: &Tableau) -> bool {
        let (state, last) = (self.history.progress.limiting_state as usize, tableau.stages.len() - 1);
        self.work.scratch.get(state * SCRATCH_ROWS..(state + 1) * SCRATCH_ROWS).is_some_and(|rates| {
            let apart = self.combine(tableau.stages[last], state) - self.combine(tableau.stages[last - 1], state);
            (rates[last] - rates[last - 1]).abs() > STABILITY_BOUND * apart.abs()
        })
    }

    fn accept_stages(&mut self, tableau: &Tableau, length: f64) {
        for state in 0..self.flow.state_count {
            for (power, weights) in (1..).zip(tableau.dense) {
                let place = state * self.stride() + power;
                self.history.coefficients[place] = length * self.combine(weights, state);
            }
        }
        self.accept(length, length, tableau.dense.len());
    }
}
