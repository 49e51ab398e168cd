//! What a run writes: the trace of its variables and the log of its steps. A sweep writes its results.

mod columns;
mod csv;
mod log;
mod results;

pub use columns::{Trace, choose_columns};
pub use log::Log;
pub use results::Results;
