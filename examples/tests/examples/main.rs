//! Checks each example against what physics says of it, on both back ends.

mod bouncing_ball;
mod run;
mod thermostat;
mod walk;
