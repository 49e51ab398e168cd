//! The operators that the machine has on the CPU's vectors. A truth is a mask: all ones or all zeros.

use fearless_simd::prelude::*;

/// One of the CPU's vectors, as cells.
pub(super) type Vector<S> = <S as Simd>::u64s;

pub(super) const SIGN_BIT: u64 = 1 << 63;

/// Calls generic code with the token of a `Level`. SSE4.2 would add little to SSE2, and so gets no code of its own.
#[cfg(target_arch = "x86_64")]
macro_rules! with_vectors {
    ($level:expr, $simd:ident => $body:expr) => {{
        use fearless_simd::Simd;
        let level: fearless_simd::Level = $level;
        match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some($simd), ..) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            (_, Some($simd), _) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            (.., Some($simd)) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            _ => unreachable!("every x86-64 CPU has SSE2"),
        }
    }};
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! with_vectors {
    ($level:expr, $simd:ident => $body:expr) => {
        fearless_simd::dispatch!($level, $simd => $body)
    };
}
pub(super) use with_vectors;

#[inline(always)]
fn real<S: Simd>(cells: Vector<S>) -> S::f64s {
    cells.bitcast()
}

#[inline(always)]
fn whole<S: Simd>(cells: Vector<S>) -> S::i64s {
    cells.bitcast()
}

#[inline(always)]
pub(super) fn mask<S: Simd>(cells: Vector<S>) -> S::mask64s {
    S::mask64s::from_vector(whole::<S>(cells))
}

/// Each lane has the smaller of two different values in both halves. Their union orders the zeros, and keeps a NaN.
#[inline(always)]
fn minimum<S: Simd>(a: Vector<S>, b: Vector<S>) -> Vector<S> {
    let (real_a, real_b) = (real::<S>(a), real::<S>(b));
    let halves = (real_a.simd_lt(real_b).select(real_a, real_b), real_b.simd_lt(real_a).select(real_b, real_a));
    halves.0.bitcast::<Vector<S>>() | halves.1.bitcast::<Vector<S>>()
}

macro_rules! operators {
    ($($name:ident($($operand:ident),+) = $body:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum Operator {
            $($name,)*
        }

        impl Operator {
            pub fn arity(self) -> usize {
                match self {
                    $(Operator::$name => [$(stringify!($operand)),+].len(),)*
                }
            }
        }

        $(
            #[inline(always)]
            #[allow(non_snake_case, reason = "the table of forms has one name for an operator and its function")]
            pub(super) fn $name<S: Simd>($($operand: Vector<S>),+) -> Vector<S> {
                $body.bitcast()
            }
        )*
    };
}

operators! {
    Add(a, b) = real::<S>(a) + real::<S>(b);
    Subtract(a, b) = real::<S>(a) - real::<S>(b);
    Multiply(a, b) = real::<S>(a) * real::<S>(b);
    Divide(a, b) = real::<S>(a) / real::<S>(b);
    Min(a, b) = minimum::<S>(a, b);
    Max(a, b) = minimum::<S>(a ^ SIGN_BIT, b ^ SIGN_BIT) ^ SIGN_BIT;
    Sqrt(a) = real::<S>(a).sqrt();
    Floor(a) = real::<S>(a).floor();
    Ceil(a) = real::<S>(a).ceil();

    Equal(a, b) = real::<S>(a).simd_eq(real::<S>(b)).to_vector();
    Less(a, b) = real::<S>(a).simd_lt(real::<S>(b)).to_vector();
    AtMost(a, b) = real::<S>(a).simd_le(real::<S>(b)).to_vector();
    IsNan(a) = real::<S>(a).is_nan().to_vector();

    IntAdd(a, b) = a + b;
    IntSubtract(a, b) = a - b;
    IntMultiply(a, b) = a * b;
    IntEqual(a, b) = a.simd_eq(b).to_vector();
    IntLess(a, b) = whole::<S>(a).simd_lt(whole::<S>(b)).to_vector();
    ToReal(a) = whole::<S>(a).to_float::<S::f64s>();

    And(a, b) = a & b;
    AndNot(a, b) = a & !b;
    Or(a, b) = a | b;
    Xor(a, b) = a ^ b;
    Choose(condition, a, b) = mask::<S>(condition).select(real::<S>(a), real::<S>(b));
}

impl Operator {
    /// Swapping the operands can change only which NaN results, and nothing tells NaNs apart.
    pub fn commutes(self) -> bool {
        use Operator::*;
        matches!(self, Add | Multiply | Min | Max | Equal | IntAdd | IntMultiply | IntEqual | And | Or | Xor)
    }
}
