//! Taylor series of a tape's values, by automatic differentiation.

use super::{super::polynomial::excursion, *};

pub(in crate::solve) const MOST_ORDER: usize = 23;

pub(in crate::solve) type Row = [f64; MOST_ORDER + 1];

/// The share of its distance from zero by which a divisor may move within the reach of a series.
const DIVISOR_LEASH: f64 = 0.75;
/// How far the argument of `exp` or `tanh` may always move.
const FLAT_LEASH: f64 = 4.0;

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

    /// Finds the cone's coefficients of one order above 0, from the lower ones and from those of the leaves.
    #[inline]
    pub fn extend(&mut self, tape: &Tape, cone: &Cone, order: usize) {
        // With the order known, the sums have no loops.
        macro_rules! by_order {
            ($($order:literal)*) => {
                match order {
                    $($order => self.extend_to::<$order>(tape, cone),)*
                    _ => self.extend_to::<MOST_ORDER>(tape, cone),
                }
            };
        }
        by_order!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22)
    }

    fn extend_to<const ORDER: usize>(&mut self, tape: &Tape, cone: &Cone) {
        for &index in &cone.entries {
            let own = tape.first_entry + index;
            let chain = |of: Slot, slope: Slot| {
                let (of, slope) = (self.row(of), self.row(slope));
                sum_inwards(ORDER, |power| (power + 1) as f64 * of[power + 1] * slope[ORDER - 1 - power])
            };
            self.rows[own as usize][ORDER] = match tape.entries[index as usize].rule {
                Rule::Scaled { of, factor } => factor * self.row(of)[ORDER],
                Rule::Sum { left, right, factor } => self.row(left)[ORDER] + factor * self.row(right)[ORDER],
                Rule::Product(left, right) => {
                    let (left, right) = (self.row(left), self.row(right));
                    sum_inwards(ORDER + 1, |power| left[power] * right[ORDER - power])
                }
                Rule::Quotient(dividend, divisor) => {
                    let (quotient, divisor) = (self.row(own), self.row(divisor));
                    let known = sum_inwards(ORDER, |power| quotient[power] * divisor[ORDER - power]);
                    (self.row(dividend)[ORDER] - known) / divisor[0]
                }
                Rule::Chain { of, slope, factor } => chain(of, slope) * (factor * (1.0 / ORDER as f64)),
                Rule::Chains(pairs) => {
                    pairs.iter().fold(0.0, |sum, &(of, slope)| sum + chain(of, slope)) / ORDER as f64
                }
                Rule::Unknown => f64::NAN,
            };
        }
    }

    /// Whether the series up to an order can be trusted as far as `width`.
    ///
    /// Small coefficients prove nothing far from a narrow pulse. A pulse needs a pole or a function that is flat in
    /// places, and so no divisor may come near zero, and no `exp` or `tanh` may leave its flat part, in one go.
    pub fn is_on_leash(&self, tape: &Tape, cone: &Cone, order: usize, width: f64) -> bool {
        cone.entries.iter().map(|&index| &tape.entries[index as usize]).all(|entry| {
            let (argument, leash) = match (entry.formula, entry.rule) {
                (_, Rule::Quotient(_, divisor)) => (divisor, DIVISOR_LEASH * self.row(divisor)[0].abs()),
                (Formula::Apply(Operation::Tanh), _) => {
                    (entry.left, FLAT_LEASH.max(0.5 * self.row(entry.left)[0].abs()))
                }
                (Formula::Apply(Operation::Exp | Operation::Pow), Rule::Chain { of, factor, .. })
                    if of == entry.right =>
                {
                    (of, FLAT_LEASH.max(-0.5 * factor * self.row(of)[0]) / factor.abs())
                }
                _ => return true,
            };
            // A series that is not finite is dealt with where it is used.
            let moved = excursion(&self.row(argument)[..=order], width);
            !(moved > leash && leash > 0.0 && self.row(argument)[order].is_finite())
        })
    }
}

/// The terms at the two ends wait for the newest coefficients, so they are added last.
#[inline(always)]
fn sum_inwards(count: usize, term: impl Fn(usize) -> f64) -> f64 {
    let (mut lower, mut upper) = (if count % 2 == 1 { term(count / 2) } else { -0.0 }, -0.0);
    for place in (0..count / 2).rev() {
        lower += term(place);
        upper += term(count - 1 - place);
    }
    lower + upper
}
