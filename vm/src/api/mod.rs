//! What a host uses: programs, their instances, and the names of what is in them.

mod instance;
mod items;
mod program;

pub use instance::Instance;
pub use items::{Channel, ChannelKind, Mode, Role, Step, Variable};
pub use program::{Memory, Options, Program};
