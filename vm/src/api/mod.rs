//! What a host uses: programs, their instances, and the names of what is in them.

mod handle;
mod instance;
mod items;
mod program;
mod snapshot;

pub use handle::{Handle, Scalar};
pub use instance::Instance;
pub use items::{Channel, ChannelKind, Mode, Role, Step, Variable};
pub use program::{Memory, Options, Program};
pub use snapshot::Snapshot;
