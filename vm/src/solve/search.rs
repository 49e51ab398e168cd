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
/// Each look further for the other side of a crossing goes this many times as far.
const GALLOP: f64 = 4.0;

/// Where series begin in the piece, and the seconds that they take as 1.
#[derive(Clone, Copy)]
struct Window {
    start: f64,
    unit: f64,
    order: usize,
}

/// The offset at which a window must end, and the crossing there if that is the reason.
type Finding = (f64, Option<Crossing>);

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

    fn crossing_of(&self, index: usize, before: f64, grain: f64, slope: f64) -> Crossing {
        let (watch, is_switch_of_rates) = (self.work.tape.watches[index], index < self.work.tape.flow_watches);
        let slope = if slope.is_finite() { slope } else { 0.0 };
        Crossing { before, grain, slope, site: Some(watch.site), is_meeting: !watch.may_equal, is_switch_of_rates }
    }

    fn gap_at_start(&self, watch: Watch) -> f64 {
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
    fn finest_time(&self, offset: f64) -> f64 {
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
            greatest_gap = greatest_gap.max(gap[0].abs());
            let has_faded = !self.work.watched.is_affine && gap[0].abs() < FADED_SHARE * greatest_gap;
            if has_faded && window.offset(done) > window.start {
                return Some((window.offset(done).min(end), None));
            }
            (width, least_width) = (width.min(whole - done), least_width * IMPATIENCE);
            if !watch.admits(least(gap.iter().copied(), width)) {
                if width > least_width.max(f64::EPSILON * done) && !has_simple_shape(gap, width) {
                    width *= 0.5;
                    continue;
                }
                if value(gap, width) <= 0.0 {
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

    /// Brackets a crossing on the tape, from a guess. The watch holds at `start`, and may never break up to `limit`.
    fn locate(&mut self, index: usize, start: f64, guess: f64, limit: f64, slope: f64) -> Option<Finding> {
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
