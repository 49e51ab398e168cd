//! Checks each block against its closed form, and the reference page against the blocks.

mod bench;
mod control;
mod exact;
mod filters;
mod logic;
mod motion;
mod reference;
mod signals;
