//! The text of hvm's example models, for tests and benchmarks.

/// An AIBO that gets up and walks.
pub const WALK: &str = include_str!("../aibo/walk.cn");

/// A heater that keeps a room between two temperatures.
pub const THERMOSTAT: &str = include_str!("../thermostat.cn");

/// A ball that bounces until it comes to rest.
pub const BOUNCING_BALL: &str = include_str!("../bouncing_ball.cn");
