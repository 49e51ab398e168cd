//! Writing files so that nothing is lost: no input is overwritten, and no failed write goes unnoticed.

mod destination;
mod identity;
mod output;

pub use destination::{Destination, refuse_overlap};
pub use output::{Output, print, replace};

/// The file name that stands for standard input or output.
pub const STANDARD_STREAM: &str = "-";
