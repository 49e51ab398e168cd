//! Expressions that can be both written and evaluated. An `int` or a `bool` is evaluated as a double.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use hybridvm_math as math;

/// A variable that each instance has.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    State(usize),
    Algebraic(usize),
    Clock,
    /// A discrete real.
    Held,
    /// An `int` that is never negative.
    Count,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Name {
    Own(Slot),
    /// What the tap with this number reads.
    Near(usize),
    /// A state that is private to its mode.
    Local,
    /// The parameter of the mode.
    Tuning,
    /// The parameter of the agent.
    Bias,
    /// The index of the instance.
    Me,
    /// A parameter of the root.
    Gain,
    /// Another, which is positive.
    Mass,
    Time,
    Input,
    /// An `int` that all agents share.
    Token,
    /// A discrete real that all agents share.
    Pool,
}

#[derive(Clone)]
pub enum Term {
    Real(f64),
    Int(usize),
    Read(Name),
    /// An element of the kind's table.
    Element(Box<Term>),
    After(f64),
    Apply(Operator, Vec<Term>),
    /// Text that faults at some time, and is a number until then.
    Trap(String),
}

/// Its text, with `A`, `B` and `C` for the operands, and its meaning.
#[derive(Clone, Copy)]
pub struct Operator(pub &'static str, pub fn([f64; 3]) -> f64);

pub const LESS: Operator = Operator("(A < B)", |[a, b, _]| f64::from(a < b));
pub const AT_LEAST: Operator = Operator("(A >= B)", |[a, b, _]| f64::from(a >= b));
pub const EQUAL: Operator = Operator("(A == B)", |[a, b, _]| f64::from(a == b));
pub const UNEQUAL: Operator = Operator("(A != B)", |[a, b, _]| f64::from(a != b));
pub const AND: Operator = Operator("(A && B)", |[a, b, _]| f64::from(a != 0.0 && b != 0.0));
pub const OR: Operator = Operator("(A || B)", |[a, b, _]| f64::from(a != 0.0 || b != 0.0));
pub const CHOICE: Operator = Operator("(A ? B : C)", |[a, b, c]| if a != 0.0 { b } else { c });
pub const HALF: Operator = Operator("div(A, 2)", |[a, ..]| (a / 2.0).floor());
pub const SIN: Operator = Operator("sin(A)", |[a, ..]| math::sin(a));
pub const SQRT: Operator = Operator("sqrt(A)", |[a, ..]| a.sqrt());
/// An `int` from 0 to 4 that follows a real.
pub const LEVEL: Operator = Operator("int(2.4137 + 2 * sin(A))", |[a, ..]| (2.4137 + 2.0 * math::sin(a)).trunc());

/// Functions of one real that are total, and whose slopes are about 1 at most. The elementary functions are hvm's, so
/// that Euler's method can be followed to the bit. They have a reference of their own.
pub const CURVES: &[Operator] = &[
    SIN,
    Operator("cos(A)", |[a, ..]| math::cos(a)),
    Operator("tanh(A)", |[a, ..]| math::tanh(a)),
    Operator("atan(A)", |[a, ..]| math::atan(a)),
    Operator("abs(A)", |[a, ..]| a.abs()),
    Operator("exp(-(A ^ 2))", |[a, ..]| math::exp(-(a * a))),
    Operator("log(1 + A * A)", |[a, ..]| math::log(1.0 + a * a)),
    Operator("sqrt(1 + A * A)", |[a, ..]| (1.0 + a * a).sqrt()),
    Operator("((1 + abs(A)) ^ 0.7)", |[a, ..]| math::pow(1.0 + a.abs(), 0.7)),
    Operator("(A / (1 + A * A))", |[a, ..]| a / (1.0 + a * a)),
    Operator("(1 / (2 + abs(A)))", |[a, ..]| 1.0 / (2.0 + a.abs())),
    Operator("clamp(A, -0.3, 0.4)", |[a, ..]| a.clamp(-0.3, 0.4)),
];

/// The same of two reals.
pub const SURFACES: &[Operator] = &[
    Operator("(A * cos(B))", |[a, b, _]| a * math::cos(b)),
    Operator("sin(A - B)", |[a, b, _]| math::sin(a - b)),
    Operator("(A * B / (1 + B * B))", |[a, b, _]| a * b / (1.0 + b * b)),
    Operator("(A / (1 + abs(B)))", |[a, b, _]| a / (1.0 + b.abs())),
    Operator("hypot(A, B)", |[a, b, _]| math::hypot(a, b)),
    Operator("atan2(A, 1 + abs(B))", |[a, b, _]| math::atan2(a, 1.0 + b.abs())),
    Operator("min(A, B + 0.0137)", |[a, b, _]| a.min(b + 0.0137)),
    Operator("max(A, B + 0.0137)", |[a, b, _]| a.max(b + 0.0137)),
];

impl Operator {
    pub fn of<const COUNT: usize>(self, operands: [Term; COUNT]) -> Term {
        Term::Apply(self, operands.into())
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $sign:tt;)*) => {$(
        impl $trait for Term {
            type Output = Term;

            fn $method(self, right: Term) -> Term {
                Operator(concat!("(A ", stringify!($sign), " B)"), |[a, b, _]| a $sign b).of([self, right])
            }
        }
    )*};
}

// Only `int`s that are not negative are given to `%`.
arithmetic! { Add add +; Sub sub -; Mul mul *; Div div /; Rem rem %; }

impl Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        Operator("(-A)", |[a, ..]| -a).of([self])
    }
}

impl Term {
    pub fn own(slot: Slot) -> Term {
        Term::Read(Name::Own(slot))
    }

    /// The same term of the states that are `by` further along a ring of `states`.
    pub fn rotated(&self, by: usize, states: usize) -> Term {
        match self {
            Term::Read(Name::Own(Slot::State(state))) => Term::own(Slot::State((state + by) % states)),
            Term::Element(index) => Term::Element(index.rotated(by, states).into()),
            Term::Apply(operator, operands) => {
                Term::Apply(*operator, operands.iter().map(|operand| operand.rotated(by, states)).collect())
            }
            _ => self.clone(),
        }
    }
}
