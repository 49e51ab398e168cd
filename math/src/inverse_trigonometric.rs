//! asin, acos, atan and atan2: a known angle plus an odd series.

pub use crate::arithmetic::undefined;
use crate::arithmetic::{Pair, odd_series, power_of_two, series};
use crate::constants::{ASIN, ATAN, ATAN_HALF, ATAN_LIMIT, EIGHTH_TURN};
use crate::lanes::{Lanes, Mask};

/// Where the series of asin ends.
const ASIN_LIMIT: f64 = 0.5;
/// Slopes above this are nearer in angle to 1 than to 1/2.
const NEAR_DIAGONAL: f64 = 0.72;
/// Nearer to the origin than this, the products in `angle_of` could underflow.
const NEAR_ORIGIN: f64 = power_of_two(-900);

inlined! {
    pub fn asin<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        let is_small = size.below(ASIN_LIMIT);
        if is_small.all() {
            return Some(odd_series(x, &ASIN));
        }
        let (chord, square) = chord(size)?;
        let base = Pair::select(is_small, eighth_turns(x, 0.0), eighth_turns(x, 2.0));
        Some(add_series(base, is_small.select(size, -chord), is_small.select(x * x, square), &ASIN).copysign(x))
    }

    pub fn acos<V: Lanes>(x: V) -> Option<V> {
        let size = x.abs();
        let is_small = size.below(ASIN_LIMIT);
        if is_small.all() {
            return Some(add_series(eighth_turns(x, 2.0), -x, x * x, &ASIN));
        }
        let (chord, square) = chord(size)?;
        // Here the base would be zero.
        if x.above(ASIN_LIMIT).all() {
            return Some(chord + series(x.constant(-0.0), chord * square, square, &ASIN));
        }
        let base = Pair::select(is_small, eighth_turns(x, 2.0), half_turn_if(x, x.below(0.0)));
        Some(add_series(base, is_small.select(-x, chord.copysign(x)), is_small.select(x * x, square), &ASIN))
    }

    pub fn atan<V: Lanes>(x: V) -> Option<V> {
        atan2(x, x.constant(1.0))
    }

    pub fn atan2<V: Lanes>(y: V, x: V) -> Option<V> {
        let distance = x.abs() + y.abs();
        if !(distance.above(NEAR_ORIGIN) & distance.below(f64::INFINITY)).all() {
            return None;
        }
        // Here `angle_of` would add only zeros.
        if y.abs().less(x * ATAN_LIMIT).all() {
            return Some(odd_series(y / x, &ATAN));
        }
        Some(angle_of(y, x))
    }

    /// The chord `c` of the angle with this cosine, and `(c/2)²`, which is exact. The angle is `2 asin(c/2)`.
    fn chord<V: Lanes>(cosine: V) -> Option<(V, V)> {
        if !cosine.below(1.0f64.next_up()).all() {
            return None;
        }
        let versine = cosine.constant(1.0) - cosine;
        Some(((versine + versine).sqrt(), versine * 0.5))
    }

    fn eighth_turns<V: Lanes>(like: V, count: f64) -> Pair<V> {
        Pair::constant(like, [count * EIGHTH_TURN[0], count * EIGHTH_TURN[1]])
    }

    fn half_turn_if<V: Lanes>(like: V, mask: V::Mask) -> Pair<V> {
        Pair::select(mask, eighth_turns(like, 4.0), eighth_turns(like, 0.0))
    }

    /// `base + x + x * square * P(square)`.
    fn add_series<V: Lanes>(base: Pair<V>, x: V, square: V, coefficients: &[f64]) -> V {
        let leading = Pair::exact_sum(base.head, x);
        leading.head + series(leading.tail + base.tail, x * square, square, coefficients)
    }

    /// Mirrors the point into the first octant and turns it back by the angle of slope 0, 1/2 or 1. With those slopes
    /// the new rise is exact, and one division gives the slope that is left.
    fn angle_of<V: Lanes>(y: V, x: V) -> V {
        let (is_steep, is_left) = (x.abs().less(y.abs()), x.below(0.0));
        let (rise, run) = (is_steep.select(x.abs(), y.abs()), is_steep.select(y.abs(), x.abs()));
        let axis = Pair::select(is_steep, eighth_turns(x, 2.0), half_turn_if(x, is_left));
        let side = is_left.select(x.constant(-1.0), x.constant(1.0));
        let direction = is_steep.select(-side, side);

        let (is_flat, is_diagonal) = (rise.less(run * ATAN_LIMIT), (run * NEAR_DIAGONAL).less(rise));
        let (diagonal, between) = (eighth_turns(x, 1.0), Pair::constant(x, ATAN_HALF));
        // The last case holds for all. The others spare a single double the wait for the comparisons.
        let (base, rest) = if is_flat.all() {
            (axis, rise / run)
        } else if is_diagonal.all() {
            (turned(axis, direction, diagonal), slope_from(x.constant(1.0), rise, run))
        } else {
            let slope = is_flat.select(x.constant(0.0), is_diagonal.select(x.constant(1.0), x.constant(0.5)));
            let turn = Pair::select(is_diagonal, diagonal, between);
            (turned(axis, is_flat.select(x.constant(0.0), direction), turn), slope_from(slope, rise, run))
        };
        add_series(base, rest * direction, rest * rest, &ATAN).copysign(y)
    }

    /// The heads add exactly.
    fn turned<V: Lanes>(axis: Pair<V>, direction: V, turn: Pair<V>) -> Pair<V> {
        Pair { head: axis.head + direction * turn.head, tail: axis.tail + direction * turn.tail }
    }

    /// The tangent of the angle from a line of this slope to the point.
    fn slope_from<V: Lanes>(slope: V, rise: V, run: V) -> V {
        (rise - slope * run) / (run + slope * rise)
    }
}

#[cold]
pub fn rare_atan(x: f64) -> f64 {
    rare_atan2(x, 1.0)
}

/// Moves the point to an ordinary one in the same direction.
#[cold]
pub fn rare_atan2(y: f64, x: f64) -> f64 {
    let distance = x.abs() + y.abs();
    if distance.is_nan() {
        return f64::NAN;
    }
    let (y, x) = if x.is_infinite() || y.is_infinite() {
        let limit = |value: f64| if value.is_infinite() { 1.0f64 } else { 0.0 }.copysign(value);
        (limit(y), limit(x))
    } else if distance == 0.0 {
        (y, 1.0f64.copysign(x))
    } else {
        let scale = if distance < 1.0 { 1.0 / NEAR_ORIGIN } else { 0.5 };
        (y * scale, x * scale)
    };
    angle_of(y, x)
}
