//! The Taylor method. The series of the solution is the piece, and its last terms choose the step.

use super::{
    super::{
        polynomial::{rough_root, value_and_slope},
        tape::{MOST_ORDER, Slot},
    },
    *,
};

/// The best order is about half the logarithm of the tolerance. A few more pay for what each step costs besides.
const EXTRA_ORDERS: usize = 8;
const SAFETY: f64 = 0.85;
/// Earlier terms allow a somewhat shorter step than the last ones do, but not below this share of it.
const PLAUSIBLE_SHARE: f64 = 0.5;
/// By how many tolerances a series may miss its equation at the end of a step, besides this share of the motion.
const DEFECT_TOLERANCES: f64 = 16.0;
const DEFECT_SHARE: f64 = 1e-12;
/// At the limit of stability, the upper terms fall by less than this from one to the next.
const STABLE_DECAY: f64 = 2.2;
/// A shorter step, in resolutions of the time, means a singularity, which a method without series may get past.
const LEAST_RESOLUTIONS: f64 = 1024.0;
const STAND_IN_RESOLUTIONS: f64 = 16.0 * LEAST_RESOLUTIONS;

pub(super) fn order_for(settings: &Settings) -> usize {
    let tolerance = if settings.rtol > 0.0 { settings.rtol } else { settings.atol };
    let half_digits = -0.5 * hybridvm_math::log(tolerance.max(LEAST_RTOL));
    (half_digits as usize + EXTRA_ORDERS).min(MOST_ORDER - 1)
}

impl Driver<'_> {
    /// Says whether it has made a piece. It cannot where the rates have no series: through a call of the host, or at a
    /// singularity such as that of `sqrt` at zero.
    pub(super) fn taylor_step(&mut self, order: usize, is_restart: bool) -> Outcome<bool> {
        self.spend_step()?;
        let (progress, least) = (&self.history.progress, LEAST_RESOLUTIONS * self.resolution());
        // A unit of time near the step keeps the terms within range, and a power of two rounds nothing.
        let expected = if progress.next_step > 0.0 { progress.next_step } else { self.period.min(1.0) };
        let scale = f64::from_bits(expected.to_bits() & f64::INFINITY.to_bits());
        if self.expand_solution(order, scale).is_none() {
            return Ok(false);
        }
        let (mut share, is_plausible) = self.choose_share(order, scale).unwrap_or_default();
        // Accuracy alone may ask for less than a leash may.
        let mut shortest = self.shortest_step();
        while share * scale >= core::mem::replace(&mut shortest, least) {
            if !self.work.series.is_on_leash(&self.work.tape, &self.work.flow, order - 1, share) {
                share *= 0.5;
                continue;
            }
            // Symmetries are exact at the values that a model starts from or assigns.
            match if is_plausible && !is_restart { Ok(()) } else { self.check_defect(order, share, scale) } {
                Ok(()) => {
                    self.accept_series(order, share, scale);
                    return Ok(true);
                }
                Err(Rejection::Domain) => break,
                Err(rejection) => drop(self.reject(rejection, share * scale)?),
            }
            share *= 0.5;
        }
        self.limit_stand_in(order, scale, STAND_IN_RESOLUTIONS * self.resolution());
        Ok(false)
    }

    /// The method that stands in would step over any pulse, so it keeps to the leash of the series that there are.
    fn limit_stand_in(&mut self, order: usize, scale: f64, least: f64) {
        let Workspace { tape, flow, series, .. } = &*self.work;
        let wanted =
            Some(self.history.progress.next_step).filter(|&step| step > 0.0).unwrap_or_else(|| self.guess_step());
        let mut length = wanted.min(self.longest_step()).min(self.cautious_span(flow, 0.0));
        while length > least && !series.is_on_leash(tape, flow, order - 1, length / scale) {
            length *= 0.5;
        }
        self.history.progress.next_step = length.max(least);
    }

    fn expand_solution(&mut self, order: usize, scale: f64) -> Option<()> {
        self.place_start();
        self.evaluate_rates_with_slopes(0.0).is_none().then_some(())?;
        let (states, Workspace { tape, flow, series, .. }) = (self.flow.state_count as Slot, &mut *self.work);
        series.begin(tape, flow);
        flow.leaves
            .iter()
            .rev()
            .take_while(|&&leaf| leaf >= states)
            .for_each(|&timer| series.leaf_mut(timer)[1] = scale);
        series.solve(tape, flow, order, scale);
        Some(())
    }

    /// The step, in units of `scale`, at which neither of the last two terms is above the tolerance, and whether the two
    /// before them are in keeping with that.
    fn choose_share(&mut self, order: usize, scale: f64) -> Option<(f64, bool)> {
        let (mut sizes, mut total) = ([0.0; 4], 0.0);
        for state in 0..self.flow.state_count as Slot {
            let row = self.work.series.row(state);
            let weight = 1.0 / self.tolerance(row[0]);
            let own: [f64; 4] = core::array::from_fn(|back| row[order - back].abs() * weight);
            if own[0] > sizes[0] {
                self.history.progress.limiting_state = state;
            }
            total += own[0] + own[1];
            sizes = core::array::from_fn(|back| if own[back] > sizes[back] { own[back] } else { sizes[back] });
        }
        let allowed = |back: usize| {
            if sizes[back] > 0.0 { SAFETY / rough_root(sizes[back], order - back) } else { f64::INFINITY }
        };
        let (share, longest) = (allowed(0).min(allowed(1)), self.longest_step() / scale);
        total
            .is_finite()
            .then(|| (share.min(longest), share <= longest && PLAUSIBLE_SHARE * share <= allowed(2).min(allowed(3))))
    }

    /// The last terms can vanish by symmetry while later ones do not, so the series is tried on its equation.
    fn check_defect(&mut self, order: usize, share: f64, scale: f64) -> Result<(), Rejection> {
        let Workspace { tape, series, scratch, .. } = &mut *self.work;
        for (state, slope) in scratch.iter_mut().enumerate().take(self.flow.state_count) {
            (tape.values[state], *slope) = value_and_slope(&series.row(state as Slot)[..=order], share);
        }
        if let Some(state) = self.evaluate_rates(share * scale) {
            return Err(self.blame(state, Rejection::Domain));
        }
        let (defect, state) = greatest((0..self.flow.state_count).map(|state| {
            let (start, end) = (self.work.series.row(state as Slot)[0].abs(), self.work.tape.values[state].abs());
            let (found, wanted) = (share * self.work.scratch[state], share * scale * self.rate_of(state));
            let allowed = DEFECT_TOLERANCES * self.tolerance(start) + DEFECT_SHARE * (start + end + wanted.abs());
            (found - wanted) / (order as f64 * allowed)
        }));
        if defect <= 1.0 { Ok(()) } else { Err(self.blame(state, Rejection::Error(defect))) }
    }

    fn accept_series(&mut self, order: usize, share: f64, scale: f64) {
        let stride = self.stride();
        for (state, own) in (0..).zip(self.history.coefficients.chunks_exact_mut(stride)) {
            own[..=order].copy_from_slice(&self.work.series.row(state)[..=order]);
        }
        self.history.progress.counts.stiff_steps += u64::from(self.is_limited_by_stability(order, share));
        self.history.progress.next_step = share * scale;
        self.accept(share * scale, scale, order);
    }

    /// The terms of a solution fall steeply to the tolerance. Those of a fast mode that has died away are all near it.
    fn is_limited_by_stability(&self, order: usize, share: f64) -> bool {
        let state = self.history.progress.limiting_state;
        let (row, middle) = (self.work.series.row(state), order / 2);
        order >= EXTRA_ORDERS && rough_root(row[middle] / row[order], order - middle) < STABLE_DECAY * share
    }
}
