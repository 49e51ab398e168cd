//! An embeddable, deterministic virtual machine for hybrid systems.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "jit", test))]
extern crate std;

mod api;
mod backend;
mod bytecode;
mod duration;
mod error;
mod fault;
mod kernel;
mod limits;
mod operation;
mod plan;
mod settings;
mod state;
mod support;
mod system;
mod value;

pub use api::{Channel, ChannelKind, Instance, Memory, Mode, Options, Program, Role, Step, Variable};
pub use backend::Backend;
pub use duration::{Duration, ParseDurationError};
pub use error::{Error, ErrorKind, FaultKind};
pub use settings::{Events, Settings, Solver};
pub use value::{Type, Value};

/// What the `hybridvm` crates share with each other. It is no part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::bytecode::*;
    pub use crate::error::{place, reason};
    pub use crate::operation::Operation;
    pub use crate::system::check;

    /// The limits on a model.
    pub mod limits {
        pub use crate::limits::*;
    }
}
