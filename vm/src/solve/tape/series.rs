//! Taylor series of a tape's values, by automatic differentiation.

use super::{super::polynomial::excursion, *};

pub(in crate::solve) const MOST_ORDER: usize = 23;

pub(in crate::solve) type Row = [f64; MOST_ORDER + 1];

/// The share of its distance from zero by which a divisor may move within the reach of a series.
const DIVISOR_LEASH: f64 = 0.75;
/// How far the argument of `exp` or `tanh` may always move.
const FLAT_LEASH: f64 = 4.0;

/// 1, 2, 3 and so on, and their reciprocals.
const WHOLES: Row = count_up(false);
const RECIPROCALS: Row = count_up(true);

const fn count_up(inverts: bool) -> Row {
    let (mut row, mut whole) = ([0.0; MOST_ORDER + 1], 1);
    while whole <= row.len() {
        row[whole - 1] = if inverts { 1.0 / whole as f64 } else { whole as f64 };
        whole += 1;
    }
    row
}

/// A row for each slot. All constants share the last, which is zero.
pub(in crate::solve) struct Series {
    rows: Vec<Row>,
}

impl Series {
    pub fn new(room: Room) -> Result<Series> {
        Ok(Series { rows: filled([0.0; MOST_ORDER + 1], room.rows())? })
    }

    #[inline(always)]
    pub fn row(&self, slot: Slot) -> &Row {
        &self.rows[(slot as usize).min(self.rows.len() - 1)]
    }

    #[inline(always)]
    pub fn leaf_mut(&mut self, leaf: Slot) -> &mut Row {
        &mut self.rows[leaf as usize]
    }

    /// Takes the constant terms from the tape, which has evaluated the cone with its slopes.
    pub fn begin(&mut self, tape: &Tape, cone: &Cone) {
        let slots = cone.leaves.iter().copied().chain(cone.entries.iter().map(|index| tape.first_entry + index));
        slots.for_each(|slot| self.rows[slot as usize][0] = tape.value(slot));
    }

    /// The value that a slot had at the beginning.
    pub fn start_of(&self, tape: &Tape, slot: Slot) -> f64 {
        if tape.is_constant(slot) { tape.value(slot) } else { self.row(slot)[0] }
    }

    /// Finds the cone's terms up to an order, from those of its leaves.
    pub fn expand(&mut self, cone: &Cone, order: usize) {
        (1..order + 1).for_each(|order| extend_all(&mut self.rows, order, cone, 0.0));
    }

    /// The same for the cone of the rates, with states that solve their equations in units of `scale` seconds.
    pub fn solve(&mut self, tape: &Tape, cone: &Cone, order: usize, scale: f64) {
        for (state, &rate) in tape.rates.iter().enumerate() {
            (self.rows[state][0], self.rows[state][1]) = (tape.values[state], scale * tape.value(rate));
        }
        (1..order).for_each(|order| extend_all(&mut self.rows, order, cone, scale));
    }

    /// Whether the series up to an order can be trusted as far as `width`.
    ///
    /// Small coefficients prove nothing far from a narrow pulse. A pulse needs a pole or a function that is flat in
    /// places, and so no divisor may come near zero, and no `exp` or `tanh` may leave its flat part, in one go.
    pub fn is_on_leash(&self, tape: &Tape, cone: &Cone, order: usize, width: f64) -> bool {
        let mut leashes =
            cone.rules.iter().filter_map(|&(slot, _)| tape.entries[(slot - tape.first_entry) as usize].leash());
        leashes.all(|(argument, leash)| {
            let series = &self.row(argument)[..=order];
            let length = match leash {
                Leash::Divisor => DIVISOR_LEASH * series[0].abs(),
                Leash::Saturating => FLAT_LEASH.max(0.5 * series[0].abs()),
                Leash::Exponent(factor) => exponent_leash(factor * series[0]) / factor.abs(),
                Leash::Hyperbolic => exponent_leash(series[0].abs()),
            };
            // A series that is not finite is dealt with where it is used.
            !(excursion(series, width) > length && length > 0.0 && (excursion(series, 1.0) + length).is_finite())
        })
    }
}

/// An exponential is flat far below zero, and as good as flat where it has overflowed.
fn exponent_leash(exponent: f64) -> f64 {
    const NEAR_OVERFLOW: f64 = 700.0;
    FLAT_LEASH.max(-0.5 * exponent).max(0.5 * (exponent - NEAR_OVERFLOW))
}

/// What limits how far a series may move an operand.
pub(super) enum Leash {
    Divisor,
    Saturating,
    Hyperbolic,
    /// With the logarithm of the base.
    Exponent(f64),
}

impl Entry {
    pub(super) fn leash(&self) -> Option<(Slot, Leash)> {
        match (self.formula, self.rule) {
            (_, Rule::Quotient(_, divisor)) => Some((divisor, Leash::Divisor)),
            (Formula::Apply(Operation::Tanh), _) => Some((self.left, Leash::Saturating)),
            (Formula::Apply(Operation::Sinh | Operation::Cosh), Rule::Pair { of, .. }) => Some((of, Leash::Hyperbolic)),
            (Formula::Apply(Operation::Exp | Operation::Pow), Rule::Chain { of, factor, .. }) if of == self.right => {
                Some((of, Leash::Exponent(factor)))
            }
            _ => None,
        }
    }
}

/// Finds the terms of one order, and from those of the rates the states' next ones.
///
/// A copy for each order would take fewer instructions, but overflow the CPU's cache of decoded ones.
#[inline(always)]
fn extend_all(rows: &mut [Row], order: usize, cone: &Cone, scale: f64) {
    // This one check lets the compiler drop those of the indices.
    if rows.len() <= cone.rates.len() || !(1..MOST_ORDER).contains(&order) {
        return;
    }
    for (own, rule) in &cone.rules {
        extend(rows, order, *own, rule);
    }
    let (factor, last) = (scale * RECIPROCALS[order], rows.len() - 1);
    for state in 0..cone.rates.len() {
        let (rate, multiple) = cone.rates[state];
        rows[state][order + 1] = factor * multiple * rows[last.min(rate as usize)][order];
    }
}

#[inline(always)]
fn extend(rows: &mut [Row], order: usize, own: Slot, rule: &Rule) {
    let (share, last) = (RECIPROCALS[order - 1], rows.len() - 1);
    let place = move |slot: Slot| last.min(slot as usize);
    let row = |slot: Slot| &rows[place(slot)];
    rows[place(own)][order] = match *rule {
        Rule::Scaled { of, factor } => factor * row(of)[order],
        Rule::Sum { left, right, factor } => row(left)[order] + factor * row(right)[order],
        Rule::Product(left, right) => convolve(order + 1, row(left), false, [row(right)])[0],
        Rule::Quotient(dividend, divisor) => {
            let [known] = convolve(order, &row(divisor)[1..], false, [row(own)]);
            // One over what has overflowed stays zero, as the flat end of a logistic function does.
            if row(divisor)[0].is_infinite() { 0.0 } else { (row(dividend)[order] - known) / row(divisor)[0] }
        }
        Rule::Chain { of, slope, factor } => chain(order, row(of), row(slope)) * (factor * share),
        Rule::Chains([(first, first_slope), (second, second_slope)]) => {
            (chain(order, row(first), row(first_slope)) + chain(order, row(second), row(second_slope))) * share
        }
        Rule::Pair { of, factor, other_factor } => {
            let [first, second] = convolve(order, &row(of)[1..], true, [row(own + 1), row(own)]);
            rows[place(own + 1)][order] = second * (other_factor * share);
            first * (factor * share)
        }
        Rule::Partner | Rule::Unknown => f64::NAN,
    };
}

/// The order times the next term of a function, from its argument and its slope.
///
/// A function of what is at rest is at rest, even where its slope is infinite, as that of `sqrt` is at zero.
#[inline(always)]
fn chain(order: usize, argument: &Row, slope: &Row) -> f64 {
    let [term] = convolve(order, &argument[1..], true, [slope]);
    if term.is_nan() && argument[1..order + 1].iter().all(|&term| term == 0.0) { 0.0 } else { term }
}

/// For each right side, the sum of `left[k] right[count - 1 - k]` for `k` below `count`, weighted by `k + 1` if asked.
///
/// The inner terms go in pairs, which a CPU takes as vectors. The outer ones hold the newest coefficients. They come
/// last and singly, since a vector cannot be loaded until the stores of its halves have finished.
#[inline(always)]
fn convolve<const COUNT: usize>(count: usize, left: &[f64], is_weighted: bool, rights: [&Row; COUNT]) -> [f64; COUNT] {
    let weighted = |place: usize| if is_weighted { WHOLES[place] * left[place] } else { left[place] };
    let (mut sums, mut place) = ([[-0.0; 2]; COUNT], 1);
    // The limits that always hold spare the loop its checks of bounds.
    while place + 2 < count && place < MOST_ORDER - 1 {
        let (factors, back) = ([weighted(place + 1), weighted(place)], (count - 2 - place).min(MOST_ORDER - 1));
        for side in 0..COUNT {
            sums[side][0] += factors[0] * rights[side][back];
            sums[side][1] += factors[1] * rights[side][back + 1];
        }
        place += 2;
    }
    let mut totals = [0.0; COUNT];
    for side in 0..COUNT {
        totals[side] = sums[side][0] + sums[side][1];
        if place + 1 < count {
            totals[side] += weighted(place) * rights[side][count - 1 - place];
        }
        if count > 1 {
            totals[side] += weighted(count - 1) * rights[side][0];
        }
        totals[side] += left[0] * rights[side][count - 1];
    }
    totals
}
