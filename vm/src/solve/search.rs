//! Finds where along the piece a watch first breaks.
//!
//! Over a *window*, each watch's gap is a polynomial, so that no crossing can hide between two samples. The polynomial
//! only proposes: the tape, which computes as the kernel does, decides.

use super::{
    history::Crossing,
    polynomial::{derivative, excursion, fall, falling_root, least, shift, value},
    tape::{Row, Slot, Watch},
    *,
};

/// The order of a gap that is not affine in the leaves.
const SERIES_ORDER: usize = 16;
/// A window is this share of the radius of convergence, which leaves an error of 1e-12.
const CLOSE_SHARE: f64 = 0.18;
/// Or this share, where even a thousand times the error would not bring the gap to zero.
const DISTANT_SHARE: f64 = 0.6;
/// The part of its operands' size that counts towards that of a gap. With the error above, that is their rounding.
const OPERAND_SHARE: f64 = 1e-3;
/// A gap without a series is sampled this many times in a step, or in a period if that is shorter.
const SAMPLES: f64 = 16.0;
/// Once a gap has fallen to this share, the rounding of its series could hide a dip, and a new window begins.
const FADED_SHARE: f64 = 1e-6;
/// Below this share the series cannot tell its sign, and the tape is asked.
const NOISE_SHARE: f64 = 1e-12;

/// Where series begin in the piece, and the seconds that they take as 1.
#[derive(Clone, Copy)]
struct Window {
    start: f64,
    unit: f64,
    order: usize,
}

/// The offset at which a window must end, and the crossing there if that is the reason.
pub(super) type Finding = (f64, Option<Crossing>);

impl Window {
    fn offset(self, width: f64) -> f64 {
        self.start + width * self.unit
    }
}

impl Driver<'_> {
    /// Clears one more window, or the part of it before a crossing.
    pub(super) fn search(&mut self) -> Outcome {
        let (start, reach) = (self.history.progress.cleared, self.history.progress.piece.reach);
        if self.work.tape.watches.is_empty() || self.is_all_out_of_reach() {
            (self.history.progress.cleared, self.history.progress.is_at_anchor) = (reach, false);
            return Ok(());
        }
        self.spend_step()?;
        if let Some(index) = self.evaluate_window_start(start) {
            self.history.progress.crossing = Some(self.crossing_of(index, start, self.finest_time(start), 0.0));
            return Ok(());
        }
        let window = self.expand(start);
        let whole = (reach - start) / window.unit;
        let mut width = if self.work.watched.is_affine { whole } else { self.find_trusted_width(window, whole) };
        let (mut end, mut crossing) = (if width < whole { window.offset(width) } else { reach }, None);
        for index in 0..self.work.tape.watches.len() {
            let watch = self.work.tape.watches[index];
            if self.work.watched.is_affine && self.is_out_of_reach(watch, window.order, width) {
                continue;
            }
            if let Some((offset, found)) = self.find_crossing(index, window, width, end) {
                (width, end, crossing) = ((offset - start) / window.unit, offset, found);
            }
        }
        (self.history.progress.cleared, self.history.progress.crossing) = (end, crossing);
        Ok(())
    }

    /// Most watches compare a state with a constant, and the start of a new piece shows that they hold all along it.
    #[inline]
    fn is_all_out_of_reach(&self) -> bool {
        let (progress, tape) = (&self.history.progress, &self.work.tape);
        let width = progress.piece.reach / progress.piece.scale;
        let bound = |slot: Slot, sign: f64| match slot as usize {
            state if state < self.flow.state_count => {
                let polynomial = self.polynomial_of(state);
                polynomial[0] - sign * fall(polynomial, sign, width)
            }
            _ if tape.is_constant(slot) => tape.value(slot),
            _ => f64::NAN,
        };
        progress.piece.phase == 0.0
            && tape.watches.iter().all(|watch| bound(watch.above, 1.0) > bound(watch.below, -1.0))
    }

    /// Returns a watch that is broken already, as rounding can leave one. At the anchor none is.
    fn evaluate_window_start(&mut self, start: f64) -> Option<usize> {
        let is_at_anchor = core::mem::take(&mut self.history.progress.is_at_anchor);
        if is_at_anchor {
            let (Workspace { tape, watched, .. }, anchor) = (&mut *self.work, &self.history.anchor);
            watched.leaves.iter().for_each(|&leaf| tape.values[leaf as usize] = f64::from_bits(anchor[leaf as usize]));
        } else {
            self.place_watched_leaves(start);
        }
        let tape = &mut self.work.tape;
        tape.evaluate_with_slopes(&self.work.watched, &self.program.plan.kernel.syscalls);
        tape.watches.iter().position(|&watch| !is_at_anchor && tape.is_broken(watch))
    }

    fn expand(&mut self, start: f64) -> Window {
        let (piece, stride) = (&self.history.progress.piece, self.stride());
        let (Workspace { tape, watched, series, .. }, degree) = (&mut *self.work, piece.degree as usize);
        let (origin, order) = (piece.argument(start), if watched.is_affine { degree.max(1) } else { SERIES_ORDER });
        for &leaf in &watched.leaves {
            let row = series.leaf_mut(leaf);
            if leaf as usize >= self.flow.state_count {
                row[1] = piece.scale;
                continue;
            }
            row[..=degree].copy_from_slice(&self.history.coefficients[leaf as usize * stride..][..=degree]);
            (degree..order).for_each(|power| row[power + 1] = 0.0);
            if origin != 0.0 {
                shift(&mut row[..=degree], origin);
            }
        }
        series.begin(tape, watched);
        if !watched.entries.is_empty() {
            series.expand(watched, order);
        }
        Window { start, unit: piece.scale, order }
    }

    pub(super) fn crossing_of(&self, index: usize, before: f64, grain: f64, slope: f64) -> Crossing {
        let (watch, is_switch_of_rates) = (self.work.tape.watches[index], index < self.work.tape.flow_watches);
        let slope = if slope.is_finite() { slope } else { 0.0 };
        Crossing { before, grain, slope, site: Some(watch.site), is_meeting: !watch.may_equal, is_switch_of_rates }
    }

    pub(super) fn gap_at_start(&self, watch: Watch) -> f64 {
        let Workspace { tape, series, .. } = &*self.work;
        series.start_of(tape, watch.above) - series.start_of(tape, watch.below)
    }

    /// A quick test, which clears most watches in most windows.
    #[inline]
    fn is_out_of_reach(&self, watch: Watch, order: usize, width: f64) -> bool {
        let approach = |slot, sign| {
            if self.work.tape.is_constant(slot) {
                0.0
            } else {
                fall(&self.work.series.row(slot)[..=order], sign, width)
            }
        };
        self.gap_at_start(watch) > approach(watch.above, 1.0) + approach(watch.below, -1.0)
    }

    fn series_of_gap(&self, watch: Watch) -> Row {
        let (above, below) = (self.work.series.row(watch.above), self.work.series.row(watch.below));
        let mut gap: Row = core::array::from_fn(|order| above[order] - below[order]);
        gap[0] = self.gap_at_start(watch);
        gap
    }

    /// How far the truncated series of all gaps can be trusted.
    fn find_trusted_width(&self, window: Window, whole: f64) -> f64 {
        let (Workspace { tape, watched, series, .. }, mut width) = (&*self.work, whole);
        let least_width = self.finest_time(window.start) / window.unit;
        for &watch in &tape.watches {
            let gap = &self.series_of_gap(watch)[..=window.order];
            if !is_finite(gap) {
                width = width.min(
                    (window.unit.min(self.period) / SAMPLES).min(self.cautious_span(watched, window.start))
                        / window.unit,
                );
                continue;
            }
            let operands = series.start_of(tape, watch.above).abs() + series.start_of(tape, watch.below).abs();
            while width > least_width && !converges(gap, OPERAND_SHARE * operands, width) {
                width *= 0.5;
            }
        }
        while width > least_width && !series.is_on_leash(tape, watched, window.order, width) {
            width *= 0.5;
        }
        width.max(least_width).min(whole)
    }

    /// The time between neighbouring doubles at an offset.
    pub(super) fn finest_time(&self, offset: f64) -> f64 {
        self.resolution()
            .max(2.0 * f64::EPSILON * offset)
            .max(f64::EPSILON * (self.history.progress.piece.start.seconds + offset))
    }

    /// Looks at one watch over a width of the window, up to the offset `end`.
    fn find_crossing(&mut self, index: usize, window: Window, whole: f64, end: f64) -> Option<Finding> {
        /// The least width grows a little on each round, so that there is an end to them.
        const IMPATIENCE: f64 = 1.0625;
        let watch = self.work.tape.watches[index];
        let gap = &mut self.series_of_gap(watch)[..=window.order];
        if !is_finite(gap) {
            return self.locate(index, window.start, end, end, f64::NAN);
        }
        let (mut done, mut width, mut least_width) = (0.0, whole, self.resolution() / window.unit);
        let mut greatest_gap = 0f64;
        while done < whole {
            greatest_gap = if self.work.watched.is_affine { 0.0 } else { greatest_gap.max(gap[0].abs()) };
            let noise = NOISE_SHARE * greatest_gap;
            if gap[0].abs() < FADED_SHARE * greatest_gap && window.offset(done) > window.start {
                return Some((window.offset(done).min(end), None));
            }
            (width, least_width) = (width.min(whole - done), least_width * IMPATIENCE);
            if !watch.admits(least(gap.iter().copied(), width) - noise) {
                if width > least_width.max(f64::EPSILON * done) && !has_simple_shape(gap, width) {
                    width *= 0.5;
                    continue;
                }
                if value(gap, width) <= noise {
                    let ((root, slope), limit) = (falling_root(gap, width), window.offset(done + width).min(end));
                    let found =
                        self.locate(index, window.start, window.offset(done + root), limit, slope / window.unit);
                    if found.is_some() {
                        return found;
                    }
                }
            }
            if width >= whole - done {
                break;
            }
            shift(gap, width);
            (done, width) = (done + width, 2.0 * width);
        }
        None
    }
}

fn is_finite(coefficients: &[f64]) -> bool {
    coefficients.iter().fold(true, |all, coefficient| all & coefficient.is_finite())
}

/// Whether the value at `width` tells if there is a crossing: the polynomial is monotone or negative up to there.
fn has_simple_shape(gap: &[f64], width: f64) -> bool {
    least(derivative(gap).map(|term| -term), width) >= 0.0
        || least(derivative(gap), width) >= 0.0
        || least(gap.iter().map(|term| -term), width) > 0.0
}

/// A root test on the whole upper half of the terms, since the last few may vanish by symmetry.
fn converges(gap: &[f64], noise: f64, width: f64) -> bool {
    let (lower, upper) = gap.split_at(gap.len() / 2 + 1);
    let upper_terms = |radius: f64| {
        let terms = upper.iter().rfold(0.0, |sum, term| sum * radius + term.abs());
        lower.iter().fold(terms, |product, _| product * radius)
    };
    upper_terms(width / DISTANT_SHARE) <= least(gap.iter().copied(), width)
        || upper_terms(width / CLOSE_SHARE) <= gap[0].abs() + excursion(lower, width) + noise
}
