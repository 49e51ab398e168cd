//! Checks each example against what physics says of it, on both back ends.

mod bouncing_ball;
mod floor_sensor;
mod formation;
mod head_pan;
mod robot_arm;
mod run;
mod servo;
mod shared_heater;
mod thermostat;
mod track_ball;
mod vehicles;
mod walk;
