//! Runs the `hvm` binary as a user does. One test binary holds all of these, since linking is slow.

mod binding;
mod building;
mod folder;
mod hosting;
mod inputs;
mod inspecting;
mod outputs;
mod running;
mod solving;
mod sweeping;
#[cfg(unix)]
mod unix;
