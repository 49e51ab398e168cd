//! An embeddable, deterministic virtual machine for hybrid systems.
//!
//! `hvm build` compiles a CHARON model to bytecode. A host loads that into a [`Program`], makes an [`Instance`] of it,
//! and ticks the instance once per period:
//!
//! ```
//! # let source = "mode Idle() {}
//! #   mode Control() { read real temperature; write bool heating; alge { heating == (temperature < 20); } }
//! #   agent Main() { read real temperature; write bool heating; mode top = Control(); }";
//! # use hybridvm_compiler::{NoImports, compile};
//! # let bytecode = compile("m.cn", source.as_bytes(), &Default::default(), &mut NoImports).bytecode.unwrap();
//! use hybridvm::{Instance, Program};
//!
//! let program = Program::load(&bytecode)?;
//! let temperature = program.handle::<f64>("temperature")?;
//! let heating = program.handle::<bool>("heating")?;
//! let mut controller = Instance::new(&program)?;
//! for measured in [21.0, 20.5, 19.5] {
//!     controller.set(temperature, measured)?;
//!     controller.tick()?;
//!     println!("heating: {}", controller.get(heating)?);
//! }
//! # assert!(controller.get(heating)?);
//! # Ok::<(), hybridvm::Error>(())
//! ```
//!
//! A tick does not allocate, lock or panic, and its work has a [bound](Program::work_per_tick). The same bytecode and
//! inputs give the same bits on every back end and CPU. A model reaches its host through [`Syscalls`].
//!
//! # Features
//!
//! - `jit` (default): compiles ticks to machine code with Cranelift. It implies `simd`.
//! - `simd`: runs instances of one definition, and the runs of a sweep, in the lanes of the CPU's vectors. It implies
//!   `std`.
//! - `adaptive` and `stiff` (default): the solvers of those names. Each implies `exact-events`.
//! - `exact-events`: [`Events::Exact`]. None of these three needs `std`.
//! - `std`: adds `Sweep`, which runs many cases on all cores, and turns a panic in a syscall into a fault.
//!
//! With none, the crate is `no_std` with `alloc`, and running out of memory is an error like any other.
#![no_std]
#![cfg_attr(all(target_arch = "mips", target_env = "gnu"), feature(asm_experimental_arch))]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod api;
mod backend;
mod bytecode;
mod duration;
mod error;
mod fault;
mod host;
mod kernel;
mod limits;
mod operation;
mod plan;
mod run;
mod settings;
mod solve;
mod state;
mod support;
#[cfg(feature = "std")]
mod sweep;
mod system;
mod value;

pub use api::{
    Channel, ChannelKind, Handle, Instance, Memory, Mode, Options, Program, Role, Scalar, Snapshot, Step, Variable,
};
pub use backend::{Backend, Vectors};
pub use duration::{Duration, ParseDurationError};
pub use error::{Error, ErrorKind, FaultKind};
pub use host::{Argument, Arguments, SyscallResult, Syscalls};
pub use run::{Change, ChangeKind};
pub use settings::{Events, Settings, Solver};
pub use solve::Statistics;
#[cfg(feature = "std")]
pub use sweep::{Outcome, Sweep};
pub use value::{Type, Value};

/// What the `hybridvm` crates share with each other. It is no part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::bytecode::*;
    pub use crate::error::{place, reason};
    pub use crate::host::DefaultFloatingPoint;
    pub use crate::operation::Operation;
    pub use crate::system::{Elaboration, check, is_library};

    /// The limits on a model.
    pub mod limits {
        pub use crate::limits::*;
    }
}
