//! What a run has cost so far.

use crate::{bytecode::wire::wire_struct, settings::Solver};

/// Fewer steps than this take no time worth a warning.
const NOTICEABLE_STEPS: u64 = 20_000;

/// The work of a run so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The steps that the solver has accepted.
    pub steps: u64,
    /// Those that it has had to try again, shorter.
    pub rejections: u64,
    /// How often it has evaluated the derivatives. A Taylor series counts once.
    pub evaluations: u64,
    /// How often it has made and factored a Jacobian.
    pub jacobians: u64,
    /// The instants in which an agent has stepped.
    pub events: u64,
    /// The instants between ticks, with or without steps.
    pub extra_instants: u64,
    /// How often an instant has changed the flow, so that the solver began anew.
    pub restarts: u64,
    /// Whether stability, and not accuracy, has kept most of many steps short. [`Solver::Stiff`] would then be faster.
    pub seems_stiff: bool,
}

wire_struct! {
    #[derive(Copy, Default)]
    pub struct Counts {
        pub steps: u64,
        pub stiff_steps: u64,
        pub rejections: u64,
        pub evaluations: u64,
        pub jacobians: u64,
        pub extra_instants: u64,
        pub restarts: u64,
    }
}

impl Counts {
    /// Of a run whose ticks are each one step of a fixed method.
    pub fn of_fixed_steps(solver: Solver, steps: u64) -> Counts {
        Counts { steps, evaluations: if solver == Solver::Rk4 { 4 * steps } else { steps }, ..Counts::default() }
    }

    pub fn is_mostly_stiff(&self) -> bool {
        self.stiff_steps > self.steps / 2
    }

    pub fn statistics(self, ticks: u64, events: u64) -> Statistics {
        let Counts { steps, rejections, evaluations, jacobians, extra_instants, restarts, .. } = self;
        let seems_stiff = self.is_mostly_stiff() && steps > NOTICEABLE_STEPS.max(ticks);
        Statistics { steps, rejections, evaluations, jacobians, events, extra_instants, restarts, seems_stiff }
    }

    /// Forged counts could overflow.
    pub(super) fn are_sound(&self) -> bool {
        let Counts { steps, stiff_steps, rejections, evaluations, jacobians, extra_instants, restarts } = *self;
        (steps | stiff_steps | rejections | evaluations | jacobians | extra_instants | restarts) < u64::MAX / 2
    }
}
