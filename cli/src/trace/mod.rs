//! What a run writes: the trace of its variables and the log of its steps.

mod columns;
mod csv;
mod log;

pub use columns::{Trace, choose_columns};
pub use log::Log;
