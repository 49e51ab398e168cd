//! The operations on values. Bytecode, constant folding, kernels and back ends all use this one table.
//!
//! Every operation is total: it gives some value for any cells. Where the language makes a fault of a case, such as
//! overflow, [`Operation::hazard`] says so and the planner adds the check.

use hybridvm_math as math;

use crate::value::Type;

/// How a Rust value of one of the language's types fills a cell.
trait Cell {
    fn from_cell(cell: u64) -> Self;
    fn to_cell(self) -> u64;
}

macro_rules! cell {
    ($($rust:ty: $from:expr, $to:expr;)*) => {$(
        impl Cell for $rust {
            #[inline(always)]
            fn from_cell(cell: u64) -> Self {
                $from(cell)
            }

            #[inline(always)]
            fn to_cell(self) -> u64 {
                $to(self)
            }
        }
    )*};
}

cell! {
    f64: f64::from_bits, f64::to_bits;
    i64: u64::cast_signed, i64::cast_unsigned;
    bool: |cell| cell != 0, u64::from;
}

type Real = f64;
type Int = i64;
type Bool = bool;

macro_rules! operations {
    ($($code:literal $name:ident $spelling:literal ($($operand:ident: $type:ident),+) -> $result:ident = $body:expr;)*) => {
        /// An operation on one or two values. The number is its code in a `.hbc` file.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Operation {
            $(#[doc = concat!("`", $spelling, "`")] $name = $code,)*
        }

        impl Operation {
            /// Every operation.
            pub const ALL: &[Operation] = &[$(Operation::$name),*];

            /// Where it stands in [`Operation::ALL`].
            pub(crate) fn index(self) -> u32 {
                enum Index {
                    $($name,)*
                }
                match self {
                    $(Operation::$name => Index::$name as u32,)*
                }
            }

            /// The operator or built-in function that stands for it in a model.
            pub fn spelling(self) -> &'static str {
                match self {
                    $(Operation::$name => $spelling,)*
                }
            }

            /// Its name in a listing.
            pub(crate) fn mnemonic(self) -> &'static str {
                match self {
                    $(Operation::$name => stringify!($name),)*
                }
            }

            /// The types of the operands, from left to right.
            #[inline]
            pub fn operands(self) -> &'static [Type] {
                match self {
                    $(Operation::$name => &[$(Type::$type),+],)*
                }
            }

            /// The type of the result.
            pub fn result(self) -> Type {
                match self {
                    $(Operation::$name => Type::$result,)*
                }
            }

            /// Applies it to cells. An operation with one operand ignores `right`.
            #[inline(always)]
            pub(crate) fn apply(self, left: u64, right: u64) -> u64 {
                match self {
                    $(Operation::$name => {
                        let [$($operand,)+ ..] = [left, right];
                        $(let $operand = <$type>::from_cell($operand);)+
                        <$result>::to_cell($body)
                    })*
                }
            }
        }

        /// An operation on reals as a C function, for compiled code to call.
        #[cfg(feature = "jit")]
        pub(crate) fn native_function(operation: Operation) -> *const u8 {
            match operation {
                $(Operation::$name => {
                    extern "C" fn native($($operand: $type),+) -> $result {
                        $body
                    }
                    native as *const u8
                })*
            }
        }
    };
}

operations! {
    64 Add "+" (a: Real, b: Real) -> Real = a + b;
    65 Subtract "-" (a: Real, b: Real) -> Real = a - b;
    66 Multiply "*" (a: Real, b: Real) -> Real = a * b;
    67 Divide "/" (a: Real, b: Real) -> Real = a / b;
    68 Modulo "%" (a: Real, b: Real) -> Real = real_modulo(a, b);
    69 Negate "-" (a: Real) -> Real = -a;
    70 Abs "abs" (a: Real) -> Real = a.abs();
    71 Min "min" (a: Real, b: Real) -> Real = minimum(a, b);
    72 Max "max" (a: Real, b: Real) -> Real = -minimum(-a, -b);
    73 Sign "sign" (a: Real) -> Real = if a == 0.0 { 0.0 } else { a.signum() };
    74 Floor "floor" (a: Real) -> Real = libm::floor(a);
    75 Ceil "ceil" (a: Real) -> Real = libm::ceil(a);
    76 Round "round" (a: Real) -> Real = libm::round(a);
    77 Sqrt "sqrt" (a: Real) -> Real = libm::sqrt(a);
    78 Cbrt "cbrt" (a: Real) -> Real = math::cbrt(a);
    79 Hypot "hypot" (a: Real, b: Real) -> Real = math::hypot(a, b);
    80 Pow "pow" (a: Real, b: Real) -> Real = math::pow(a, b);
    81 Exp "exp" (a: Real) -> Real = math::exp(a);
    82 Log "log" (a: Real) -> Real = math::log(a);
    83 Log2 "log2" (a: Real) -> Real = math::log2(a);
    84 Log10 "log10" (a: Real) -> Real = math::log10(a);
    85 Sin "sin" (a: Real) -> Real = math::sin(a);
    86 Cos "cos" (a: Real) -> Real = math::cos(a);
    87 Tan "tan" (a: Real) -> Real = math::tan(a);
    88 Asin "asin" (a: Real) -> Real = math::asin(a);
    89 Acos "acos" (a: Real) -> Real = math::acos(a);
    90 Atan "atan" (a: Real) -> Real = math::atan(a);
    91 Atan2 "atan2" (a: Real, b: Real) -> Real = math::atan2(a, b);
    92 Sinh "sinh" (a: Real) -> Real = math::sinh(a);
    93 Cosh "cosh" (a: Real) -> Real = math::cosh(a);
    94 Tanh "tanh" (a: Real) -> Real = math::tanh(a);

    95 Equal "==" (a: Real, b: Real) -> Bool = a == b;
    96 NotEqual "!=" (a: Real, b: Real) -> Bool = a != b;
    97 Less "<" (a: Real, b: Real) -> Bool = a < b;
    98 LessOrEqual "<=" (a: Real, b: Real) -> Bool = a <= b;
    99 Greater ">" (a: Real, b: Real) -> Bool = a > b;
    100 GreaterOrEqual ">=" (a: Real, b: Real) -> Bool = a >= b;
    101 Unordered "unordered" (a: Real, b: Real) -> Bool = a.is_nan() || b.is_nan();

    102 IntAdd "+" (a: Int, b: Int) -> Int = a.wrapping_add(b);
    103 IntSubtract "-" (a: Int, b: Int) -> Int = a.wrapping_sub(b);
    104 IntMultiply "*" (a: Int, b: Int) -> Int = a.wrapping_mul(b);
    105 IntDivide "div" (a: Int, b: Int) -> Int = floored_division(a, b).0;
    106 IntModulo "%" (a: Int, b: Int) -> Int = floored_division(a, b).1;
    107 IntNegate "-" (a: Int) -> Int = a.wrapping_neg();
    108 IntAbs "abs" (a: Int) -> Int = a.wrapping_abs();
    109 IntMin "min" (a: Int, b: Int) -> Int = a.min(b);
    110 IntMax "max" (a: Int, b: Int) -> Int = a.max(b);
    111 IntSign "sign" (a: Int) -> Int = a.signum();

    112 IntEqual "==" (a: Int, b: Int) -> Bool = a == b;
    113 IntNotEqual "!=" (a: Int, b: Int) -> Bool = a != b;
    114 IntLess "<" (a: Int, b: Int) -> Bool = a < b;
    115 IntLessOrEqual "<=" (a: Int, b: Int) -> Bool = a <= b;
    116 IntGreater ">" (a: Int, b: Int) -> Bool = a > b;
    117 IntGreaterOrEqual ">=" (a: Int, b: Int) -> Bool = a >= b;

    118 Not "!" (a: Bool) -> Bool = !a;
    119 BoolEqual "==" (a: Bool, b: Bool) -> Bool = a == b;
    120 BoolNotEqual "!=" (a: Bool, b: Bool) -> Bool = a != b;

    121 ToReal "real" (a: Int) -> Real = a as f64;
    122 ToInt "int" (a: Real) -> Int = a as i64;
}

/// The ways in which an operation can be a fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hazard {
    /// The right operand may be zero.
    pub zero_divisor: bool,
    /// The result may not fit in an `int`.
    pub overflow: bool,
    /// The operand may be NaN, which has no whole part.
    pub not_a_number: bool,
    /// An operand may be NaN. That is a fault only in a guard or an invariant.
    pub unordered: bool,
}

impl Operation {
    pub(crate) fn hazard(self) -> Hazard {
        use Operation::*;
        Hazard {
            zero_divisor: matches!(self, IntDivide | IntModulo),
            overflow: matches!(self, IntAdd | IntSubtract | IntMultiply | IntDivide | IntNegate | IntAbs | ToInt),
            not_a_number: self == ToInt,
            unordered: matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual),
        }
    }

    /// Whether its result has a jump or a kink as its real operands change.
    pub(crate) fn can_switch(self) -> bool {
        use Operation::*;
        self.hazard().unordered
            || matches!(self, Abs | Min | Max | Sign | Floor | Ceil | Round | Modulo | ToInt | Atan2)
    }

    /// Whether it is an elementary function, which takes tens of times as long as an addition.
    pub(crate) fn is_costly(self) -> bool {
        (Operation::Cbrt as u8..=Operation::Tanh as u8).contains(&(self as u8))
    }

    /// Applies the operation with that index. Whoever does not know the operation in advance shares this one copy.
    #[inline(never)]
    pub(crate) fn apply_nth(index: u32, left: u64, right: u64) -> u64 {
        Operation::ALL[index as usize].apply(left, right)
    }

    /// The result for constant operands, unless one of the hazards applies to them.
    pub(crate) fn fold(self, left: u64, right: u64) -> Option<u64> {
        let (hazard, result) = (self.hazard(), Operation::apply_nth(self.index(), left, right));
        let faults = hazard.zero_divisor && right == 0
            || hazard.overflow && i32::try_from(result.cast_signed()).is_err()
            || hazard.not_a_number && f64::from_bits(left).is_nan()
            || hazard.unordered && (f64::from_bits(left).is_nan() || f64::from_bits(right).is_nan());
        (!faults).then_some(result)
    }
}

/// The remainder with the sign of the divisor.
fn real_modulo(dividend: f64, divisor: f64) -> f64 {
    let remainder = truncated_remainder(dividend, divisor);
    if remainder == 0.0 {
        0.0f64.copysign(divisor)
    } else if (remainder < 0.0) != (divisor < 0.0) {
        remainder + divisor
    } else {
        remainder
    }
}

/// C's `fmod`, which is exact. That of `libm` takes ten times the code on a 32-bit CPU.
fn truncated_remainder(dividend: f64, divisor: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const SPARE_BITS: u32 = u64::BITS - f64::MANTISSA_DIGITS;
    const LEAST_EXPONENT: i32 = f64::MIN_EXP - f64::MANTISSA_DIGITS as i32;
    if dividend.abs() < divisor.abs() {
        return dividend;
    } else if !dividend.is_finite() || divisor.is_nan() || divisor == 0.0 {
        return f64::NAN;
    }
    // A magnitude is a whole number times the least subnormal, doubled so many times.
    let split = |real: f64| {
        let bits = real.abs().to_bits();
        let doublings = (bits >> FRACTION_BITS).saturating_sub(1);
        (bits - (doublings << FRACTION_BITS), doublings as u32)
    };
    let ((mut rest, mut doublings), (modulus, least_doublings)) = (split(dividend), split(divisor));
    loop {
        let shift = (doublings - least_doublings).min(SPARE_BITS);
        (rest, doublings) = ((rest << shift) % modulus, doublings - shift);
        if doublings == least_doublings {
            return libm::scalbn(rest as f64, LEAST_EXPONENT + doublings as i32).copysign(dividend);
        }
    }
}

/// IEEE 754's `minimum`. It keeps a NaN, which would otherwise hide from the checks, and orders the two zeros.
fn minimum(a: f64, b: f64) -> f64 {
    match a.partial_cmp(&b) {
        Some(core::cmp::Ordering::Less) => a,
        Some(core::cmp::Ordering::Greater) => b,
        Some(core::cmp::Ordering::Equal) => f64::from_bits(a.to_bits() | b.to_bits()),
        None => f64::NAN,
    }
}

/// The quotient rounded down, and its remainder. Both are zero where there is no quotient.
fn floored_division(dividend: i64, divisor: i64) -> (i64, i64) {
    let Some(quotient) = dividend.checked_div(divisor) else { return (0, 0) };
    let remainder = dividend - quotient * divisor;
    if remainder != 0 && (remainder < 0) != (divisor < 0) {
        (quotient - 1, remainder + divisor)
    } else {
        (quotient, remainder)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_truncated_remainder_is_that_of_libm() {
        const AWKWARD: [f64; 9] = [0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 1.0, 3.0, f64::MAX, f64::INFINITY, f64::NAN];
        let mut random = fastrand::Rng::with_seed(1);
        let mut operand = || {
            let magnitude = match random.u8(..4) {
                0 => AWKWARD[random.usize(..AWKWARD.len())],
                1 => f64::from_bits(random.u64(..) >> random.u32(..u64::BITS)),
                2 => f64::from_bits(random.u64(..)),
                _ => random.f64() * f64::from(1 << random.u32(..30)),
            };
            if random.bool() { -magnitude } else { magnitude }
        };
        for _ in 0..200_000 {
            let (dividend, divisor) = (operand(), operand());
            let (found, wanted) = (super::truncated_remainder(dividend, divisor), libm::fmod(dividend, divisor));
            assert!(
                found.to_bits() == wanted.to_bits() || found.is_nan() && wanted.is_nan(),
                "{dividend:e} {divisor:e}"
            );
        }
    }
}
