//! How a model is run. Bytecode carries settings as defaults, and the host may override them.

use core::fmt;

use crate::duration::Duration;

/// The method that integrates the differential equations over one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Exactly `x + h * f(x)`.
    Euler,
    /// The classical Runge-Kutta method of order four.
    Rk4,
}

/// When guards are looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Events {
    /// Once per period, as a controller does.
    Tick,
}

/// The settings of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The time from one tick to the next.
    pub period: Duration,
    /// How long a run should last. The VM only carries this; the host decides when to stop.
    pub until: Duration,
    /// The integration method.
    pub solver: Solver,
    /// When guards are looked at.
    pub events: Events,
    /// The relative tolerance. The fixed-step solvers do not use it.
    pub rtol: f64,
    /// The absolute tolerance. The fixed-step solvers do not use it.
    pub atol: f64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            period: Duration::from_millis(10),
            until: Duration::from_millis(10_000),
            solver: Solver::Rk4,
            events: Events::Tick,
            rtol: 1e-8,
            atol: 1e-10,
        }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Solver::Euler => "euler",
            Solver::Rk4 => "rk4",
        })
    }
}

impl fmt::Display for Events {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Events::Tick => "tick",
        })
    }
}
