//! Tests of the elementary functions.

mod accuracy;
mod catalog;
mod exact;
mod reference;
#[cfg(feature = "simd")]
mod rows;
mod wide;
