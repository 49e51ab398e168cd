//! One file per command.

mod build;
mod check;
mod inspect;
mod run;
mod sweep;

pub use build::build;
pub use check::check;
pub use inspect::inspect;
pub use run::run;
pub use sweep::sweep;
