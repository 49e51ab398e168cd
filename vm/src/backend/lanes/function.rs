//! What lanes compute out of line, on a row in memory.

use fearless_simd::Level;
use hybridvm_math::rows;

use super::vector::with_vectors;
use crate::{
    duration::{Duration, LARGEST_EXACT_WHOLE},
    operation::Operation,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Operation(Operation),
    Seconds,
}

/// The vector form of an elementary function.
pub(super) enum RowFunction {
    Unary(fn(Level, &mut [u64])),
    Binary(fn(Level, &mut [u64], &[u64])),
}

impl Function {
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Function::Operation(operation) => operation.operands().len(),
            Function::Seconds => 1,
        }
    }

    /// It tells functions apart.
    #[cfg(feature = "jit")]
    pub fn number(self) -> Option<u8> {
        if let Function::Operation(operation) = self { Some(operation as u8) } else { None }
    }
}

/// A function, with all that applying it takes.
pub(crate) struct RowCall {
    pub(super) function: Function,
    pub(super) level: Level,
    pub(super) half_period: Duration,
}

impl RowCall {
    #[inline]
    pub fn arity(&self) -> usize {
        self.function.arity()
    }

    /// The results replace `left`. A function of one operand ignores `right`.
    #[inline]
    pub fn apply(&self, left: &mut [u64], right: &[u64]) {
        let Function::Operation(operation) = self.function else { return seconds(self.level, self.half_period, left) };
        match row_function(operation) {
            Some(RowFunction::Unary(function)) => function(self.level, left),
            Some(RowFunction::Binary(function)) => function(self.level, left, right),
            None => {
                for (lane, left) in left.iter_mut().enumerate() {
                    *left = operation.apply(*left, right.get(lane).copied().unwrap_or(0));
                }
            }
        }
    }
}

#[inline]
pub(super) fn row_function(operation: Operation) -> Option<RowFunction> {
    use {Operation::*, RowFunction::*};
    Some(match operation {
        Cbrt => Unary(rows::cbrt),
        Exp => Unary(rows::exp),
        Log => Unary(rows::log),
        Log2 => Unary(rows::log2),
        Log10 => Unary(rows::log10),
        Sin => Unary(rows::sin),
        Cos => Unary(rows::cos),
        Tan => Unary(rows::tan),
        Asin => Unary(rows::asin),
        Acos => Unary(rows::acos),
        Atan => Unary(rows::atan),
        Sinh => Unary(rows::sinh),
        Cosh => Unary(rows::cosh),
        Tanh => Unary(rows::tanh),
        Atan2 => Binary(rows::atan2),
        Hypot => Binary(rows::hypot),
        Pow => Binary(rows::pow),
        _ => return None,
    })
}

/// [`Duration::times`] of each count. Its usual case is written so that the compiler makes vector code of it.
fn seconds(level: Level, unit: Duration, counts: &mut [u64]) {
    /// The doubles from this one to twice it are the whole numbers, in the order of their bits.
    const WHOLES: f64 = (LARGEST_EXACT_WHOLE / 2) as f64;
    let (numerator, denominator) = (unit.numerator() as f64, unit.denominator() as f64);
    with_vectors!(level, _simd => {
        let bound = counts.iter().fold(1, |union, count| union | count);
        let is_exact = bound.saturating_mul(unit.numerator()).max(unit.denominator()) < LARGEST_EXACT_WHOLE / 2;
        if !is_exact {
            return counts.iter_mut().for_each(|count| *count = unit.times(*count).to_bits());
        }
        for count in counts {
            *count = ((f64::from_bits(WHOLES.to_bits() | *count) - WHOLES) * numerator / denominator).to_bits();
        }
    });
}
