//! What the fuzz targets share. `docs/fuzzing.md` says how to run them.

pub mod agreement;
pub mod host;
pub mod models;
pub mod mutation;
