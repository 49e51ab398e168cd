//! The three types of the language, and how a value of each fills a 64-bit cell.

use core::fmt;

use crate::error::{Error, ErrorKind, Result};

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// An IEEE double.
    Real,
    /// A signed 32-bit integer.
    Int,
    /// `true` or `false`.
    Bool,
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Type::Real => "real",
            Type::Int => "int",
            Type::Bool => "bool",
        })
    }
}

/// A value of any type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A `real`.
    Real(f64),
    /// An `int`.
    Int(i32),
    /// A `bool`.
    Bool(bool),
}

impl Value {
    /// The type of this value.
    #[inline]
    pub fn value_type(self) -> Type {
        match self {
            Value::Real(_) => Type::Real,
            Value::Int(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
        }
    }

    /// What is compared with the bounds of a range.
    pub(crate) fn number(self) -> f64 {
        match self {
            Value::Real(real) => real,
            Value::Int(int) => f64::from(int),
            Value::Bool(boolean) => f64::from(boolean),
        }
    }

    /// Refuses a value outside the range stated for `name`.
    pub(crate) fn check_range(self, name: &dyn fmt::Display, (low, high): (f64, f64), kind: ErrorKind) -> Result<()> {
        if (low..=high).contains(&self.number()) {
            return Ok(());
        }
        let (low, high) = (Value::Real(low), Value::Real(high));
        Err(Error::new(kind, format_args!("`{name}` is {self}, which is outside its range [{low}, {high}]")))
    }

    #[inline]
    pub(crate) fn from_cell(value_type: Type, cell: u64) -> Value {
        match value_type {
            Type::Real => Value::Real(f64::from_bits(cell)),
            Type::Int => Value::Int(cell as i32),
            Type::Bool => Value::Bool(cell != 0),
        }
    }

    /// An `int` is sign-extended, so that arithmetic on cells cannot wrap and overflow is a test of the result.
    #[inline]
    pub(crate) fn to_cell(self) -> u64 {
        match self {
            Value::Real(real) => real.to_bits(),
            Value::Int(int) => i64::from(int) as u64,
            Value::Bool(boolean) => u64::from(boolean),
        }
    }
}

/// A real prints in the shortest digits that read back to it, with an exponent only if it is very large or small.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WITHOUT_EXPONENT: core::ops::Range<f64> = 1e-5..1e16;
        match *self {
            Value::Real(real) if real == 0.0 || WITHOUT_EXPONENT.contains(&real.abs()) => write!(formatter, "{real}"),
            Value::Real(real) => write!(formatter, "{real:e}"),
            Value::Int(int) => write!(formatter, "{int}"),
            Value::Bool(boolean) => write!(formatter, "{boolean}"),
        }
    }
}
