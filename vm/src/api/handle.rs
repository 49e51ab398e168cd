//! Typed handles, for the variables that a host touches on every tick.

use core::{fmt, marker::PhantomData};

use super::{Program, Role};
use crate::{
    error::{Result, error},
    support::Id,
    system::VariableId,
    value::{Type, Value},
};

mod sealed {
    pub trait Sealed: Copy {
        const TYPE: super::Type;

        fn to_cell(self) -> u64;

        fn from_cell(cell: u64) -> Self;
    }
}

/// The Rust type of a variable: `f64`, `i32` or `bool`.
pub trait Scalar: sealed::Sealed {}

macro_rules! scalars {
    ($($rust:ty: $variant:ident),*) => {$(
        impl Scalar for $rust {}

        impl sealed::Sealed for $rust {
            const TYPE: Type = Type::$variant;

            #[inline]
            fn to_cell(self) -> u64 {
                Value::$variant(self).to_cell()
            }

            #[inline]
            fn from_cell(cell: u64) -> Self {
                if let Value::$variant(value) = Value::from_cell(Type::$variant, cell) { value } else { Self::default() }
            }
        }

        impl From<$rust> for Value {
            fn from(value: $rust) -> Value {
                Value::$variant(value)
            }
        }
    )*};
}

scalars!(f64: Real, i32: Int, bool: Bool);

/// A variable that has been looked up once. It borrows nothing, and serves every instance of the same bytecode.
#[derive(Clone, Copy)]
pub struct Handle<T> {
    id: VariableId,
    pub(super) is_input: bool,
    fingerprint: u64,
    value_type: PhantomData<T>,
}

impl<T> Handle<T> {
    #[inline]
    pub(super) fn variable_in(self, program: &Program) -> Result<VariableId> {
        if self.fingerprint == program.fingerprint && self.id.index() < program.system.variables.len() {
            Ok(self.id)
        } else {
            Err(error!(Name, "the handle belongs to another program: look it up again"))
        }
    }
}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Handle").finish_non_exhaustive()
    }
}

impl Program {
    /// Looks up the variable or parameter at a path, which must be of type `T`.
    pub fn handle<T: Scalar>(&self, name: &str) -> Result<Handle<T>> {
        let variable = self.variable(name)?;
        if variable.value_type() != T::TYPE {
            return Err(error!(Value, "`{}` is of type {}, not {}", variable.name(), variable.value_type(), T::TYPE));
        }
        let is_input = variable.role() == Role::Input;
        Ok(Handle { id: variable.id, is_input, fingerprint: self.fingerprint, value_type: PhantomData })
    }
}
