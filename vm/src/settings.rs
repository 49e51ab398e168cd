//! How a model is run. Bytecode carries settings as defaults, and the host may override them.

use core::fmt;

use crate::duration::Duration;

/// The method that integrates the differential equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Exactly `x + h * f(x)`.
    Euler,
    /// The classical Runge-Kutta method of order four.
    Rk4,
    /// A Taylor method with error control, for smooth and for highly accurate work. It needs the feature `adaptive`.
    Adaptive,
    /// An implicit method with error control, for models whose time scales lie far apart. It needs the feature `stiff`.
    Stiff,
}

/// When guards are looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Events {
    /// Once per period, as a controller does.
    Tick,
    /// Also between ticks, wherever one turns true. It needs the feature `exact-events`.
    Exact,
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
    /// The relative tolerance of a step, and of invariants under exact events.
    pub rtol: f64,
    /// The absolute tolerance of the same.
    pub atol: f64,
    /// The most steps, searches for events and extra instants that one tick may take together.
    pub step_limit: u64,
}

impl Settings {
    pub(crate) const UNSOUND_LIMITS: &str = "a tolerance is negative or not finite, or the step limit is zero";

    /// Whether flows go through `solve`, as they must unless each tick is one step of a fixed method.
    pub(crate) fn needs_driver(&self) -> bool {
        self.events == Events::Exact || matches!(self.solver, Solver::Adaptive | Solver::Stiff)
    }

    /// Whether one run can go on from the state of the other to the bit.
    pub(crate) fn runs_like(&self, other: &Settings) -> bool {
        (self.period, self.solver, self.events) == (other.period, other.solver, other.events)
            && (!self.needs_driver() || (self.rtol, self.atol) == (other.rtol, other.atol))
    }

    pub(crate) fn has_sound_limits(&self) -> bool {
        [self.rtol, self.atol].iter().all(|tolerance| (0.0..f64::INFINITY).contains(tolerance)) && self.step_limit > 0
    }

    /// The feature that these settings need and this build lacks.
    pub(crate) fn missing_feature(&self) -> Option<&'static str> {
        match (self.solver, self.events) {
            (Solver::Adaptive, _) if !cfg!(feature = "adaptive") => Some("adaptive"),
            (Solver::Stiff, _) if !cfg!(feature = "stiff") => Some("stiff"),
            (_, Events::Exact) if !cfg!(feature = "exact-events") => Some("exact-events"),
            _ => None,
        }
    }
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
            step_limit: 10_000_000,
        }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Solver::Euler => "euler",
            Solver::Rk4 => "rk4",
            Solver::Adaptive => "adaptive",
            Solver::Stiff => "stiff",
        })
    }
}

impl fmt::Display for Events {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Events::Tick => "tick",
            Events::Exact => "exact",
        })
    }
}
