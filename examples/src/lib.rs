//! The text of hvm's example models, for tests and benchmarks.

/// An AIBO that gets up and walks.
pub const WALK: &str = include_str!("../aibo/walk.cn");

/// An AIBO that pans its head.
pub const HEAD_PAN: &str = include_str!("../aibo/head_pan.cn");

/// An AIBO that tracks a ball while it walks. It imports [`WALK`] as `walk.cn`.
pub const TRACK_BALL: &str = include_str!("../aibo/track_ball.cn");

/// A heater that keeps a room between two temperatures.
pub const THERMOSTAT: &str = include_str!("../thermostat.cn");

/// A ball that bounces until it comes to rest.
pub const BOUNCING_BALL: &str = include_str!("../bouncing_ball.cn");

/// A position servo, wired from the standard library.
pub const SERVO: &str = include_str!("../servo.cn");

/// A leader and a follower, each with throttle and brake control.
pub const VEHICLES: &str = include_str!("../vehicles.cn");

/// Car-like robots that keep a formation and go round an obstacle.
pub const FORMATION: &str = include_str!("../formation.cn");

/// Two rooms that share a heater.
pub const SHARED_HEATER: &str = include_str!("../shared_heater.cn");

/// A bouncing ball, a floor that feels it and a controller that stops it.
pub const FLOOR_SENSOR: &str = include_str!("../floor_sensor.cn");

/// An industrial robot that moves an object from one table to another.
pub const ROBOT_ARM: &str = include_str!("../robot_arm.cn");
