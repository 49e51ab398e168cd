//! The planner: writes the rules of execution, once, as a kernel for one system, period and solver.

mod activity;
mod affine;
mod algebraic;
mod channel;
mod checks;
mod clocks;
mod comparison;
mod expression;
mod flow;
mod holds;
mod host;
mod layout;
mod needs;
mod placement;
mod rates;
mod recorded;
mod refresh;
mod sites;
mod stage;
mod start;
mod step;
mod tick;
mod wake;

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

pub(crate) use self::{
    holds::Hold,
    layout::{Layout, NO_TRANSITION},
    recorded::RecordedFlow,
    sites::{DriverCells, SiteRole},
};
use self::{refresh::Refresh, wake::Aftermath};
use crate::{
    duration::Duration,
    error::{Result, error},
    fault::Cause,
    kernel::{
        Cell, Class, Instruction, Kernel,
        build::{
            Builder, Callee, Code, Coefficients, Family, Label, Operand, Order, Rounding, Test, WriteItem, Writer,
        },
    },
    limits::MemoryLimit,
    operation::Operation,
    settings::Settings,
    support::{Id, IfSolving, Span, TryGrow, collect, filled},
    system::*,
};

/// A kernel, with what it takes to drive it.
pub(crate) struct Plan {
    pub kernel: Kernel,
    pub layout: Layout,
    /// Computes what depends on the root's parameters.
    pub setup: Callee,
    pub init_blocks: Callee,
    /// Reads the bound inputs. A tick does that by itself.
    pub read_inputs: Callee,
    /// Samples the inputs, and has each agent that is in no mode enter its top mode.
    pub enter: Callee,
    /// Evaluates the algebraic equations and makes the checks that end an instant, but takes no step.
    pub settle: Callee,
    /// Runs ticks, and is all that is worth compiling.
    pub run: Callee,
    /// Runs one tick, but returns as soon as it has found that the instant is eventful. `run` can then do that instant.
    #[cfg_attr(not(feature = "simd"), allow(dead_code, reason = "only the lanes of a sweep run it"))]
    pub quiet_tick: Callee,
    /// If there is this, the ticks of `run` have no flow.
    pub recorded_flow: IfSolving<RecordedFlow>,
}

pub(crate) fn plan(
    names: Names<'_>,
    dependencies: &Dependencies,
    settings: &Settings,
    memory_limit: MemoryLimit,
) -> Result<Plan> {
    let mut builder = Builder::new(half_of(settings.period)?, memory_limit);
    let layout = Layout::new(names.system, dependencies, settings, &mut builder.kernel)?;
    builder.fixed_cells = layout.fixed;
    let mut planner = Planner {
        builder,
        names,
        system: names.system,
        dependencies,
        layout: &layout,
        settings,
        situation: Situation::default(),
    };
    planner.declare_syscalls()?;
    let parts = planner.plan_parts()?;
    let (run, quiet_tick) = planner.plan_run(&parts)?;
    let (setup, init_blocks) =
        (planner.plan_statements(&names.system.setup)?, planner.plan_statements(&names.system.init_blocks)?);
    let (enter, settle) = (planner.plan_entry(&parts)?, planner.plan_settling(&parts)?);
    Ok(Plan {
        kernel: planner.builder.kernel,
        layout,
        setup,
        init_blocks,
        read_inputs: parts.read_inputs,
        enter,
        settle,
        run,
        quiet_tick,
        recorded_flow: parts.recorded_flow,
    })
}

/// What several of a plan's routines use.
struct Parts {
    flow: Code,
    recorded_flow: IfSolving<RecordedFlow>,
    /// The algebraic equations whose values only inputs and steps can change, and then the others.
    steady_equations: Code,
    flowing_equations: Code,
    tunings: Vec<Callee>,
    refreshes: Vec<Refresh>,
    /// For each agent, the step that it has chosen.
    steps: Vec<Callee>,
    read_inputs: Callee,
    sample: Callee,
    suspect_flowing: Code,
    /// Makes all equations hold, and makes the checks that a quiet instant can do without.
    after_steps: Callee,
    invariants: Code,
    /// The real variables that keep the value that they start with.
    unchanging: Vec<VariableId>,
}

fn half_of(period: Duration) -> Result<Duration> {
    if period.numerator() == 0 {
        return Err(error!(Options, "the period must be longer than zero"));
    }
    let half =
        period.denominator().checked_mul(2).and_then(|denominator| Duration::new(period.numerator(), denominator));
    half.ok_or_else(|| error!(Options, "the period {period} is too fine to be held exactly"))
}

struct Planner<'a> {
    builder: Builder,
    names: Names<'a>,
    system: &'a System,
    dependencies: &'a Dependencies,
    layout: &'a Layout,
    settings: &'a Settings,
    situation: Situation,
}

/// When the code being written will run.
#[derive(Clone, Copy, Default)]
struct Situation {
    /// An agent may be between modes, or may not have entered its top mode.
    is_moving: bool,
    /// It is before the start, where an assignment does not replace a value that the host has given.
    is_starting: bool,
    /// It is a guard or an invariant, where comparing a NaN is a fault.
    is_condition: bool,
    /// Every declared variable is finite, or else the result does not count.
    is_finite: bool,
    /// The driver records it as a tape.
    is_recorded: bool,
    /// It is only a forecast, which goes here instead of faulting.
    on_fault: Option<Label>,
}

impl Planner<'_> {
    #[inline(never)]
    fn plan_parts(&mut self) -> Result<Parts> {
        let (dependencies, is_flowing) = (self.dependencies, self.dependencies.find_flowing(self.system)?);
        let groups = |flowing: bool| {
            collect(dependencies.groups.ids().filter(|&id| is_flowing[dependencies.members(id)[0] as usize] == flowing))
        };
        let (steady, flowing) = (groups(false)?, groups(true)?);
        let (steady_equations, flowing_equations) = (self.evaluate_groups(&steady)?, self.evaluate_groups(&flowing)?);
        let driver = self.layout.driver.get();
        let recorded_flow = IfSolving::new(|| driver.map(|cells| self.plan_recorded_flow(cells, &flowing)))?;
        let flow = match driver {
            Some(_) => Code::default(),
            None => self.piece(&mut |planner| planner.flow(&is_flowing, &flowing))?,
        };

        let (defined, changing) = (self.find_defined_variables()?, self.find_changing_variables()?);
        let (refreshes, aftermath) = (self.plan_refreshes(&defined)?, self.plan_aftermath(&defined)?);
        let suspect_flowing = self.suspect_not_finite(&changing.by_equations)?;
        Ok(Parts {
            steps: self.plan_steps(&refreshes, &aftermath)?,
            read_inputs: self.routine(&mut Planner::read_bound_inputs)?,
            sample: self.routine(&mut Planner::sample_inputs)?,
            after_steps: self.routine(&mut |planner| {
                planner.append(&steady_equations)?;
                planner.append(&flowing_equations)?;
                planner.check_after_steps(&changing, &suspect_flowing)
            })?,
            invariants: self.check_invariants()?,
            flow,
            recorded_flow,
            steady_equations,
            flowing_equations,
            tunings: aftermath.tunings,
            refreshes,
            suspect_flowing,
            unchanging: changing.only_at_start,
        })
    }

    fn within<T>(&mut self, situation: Situation, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = core::mem::replace(&mut self.situation, situation);
        let result = write(self);
        self.situation = outer;
        result
    }

    fn fault(&mut self, cause: Cause, subject: u32) {
        match self.situation.on_fault {
            Some(label) => self.jump(label),
            None => self.emit(Instruction::Fault { status: Operand::whole(cause.status(subject)) }),
        }
    }

    fn fault_if(&mut self, test: Test, cause: Cause, subject: u32) {
        if let Some(label) = self.situation.on_fault {
            return self.jump_if(test, label);
        }
        let fine = self.skip_if(!test);
        self.fault(cause, subject);
        self.bind(fine);
    }
}

impl Writer for Planner<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }
}

/// A planner is a builder that knows the model.
impl Deref for Planner<'_> {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.builder
    }
}

impl DerefMut for Planner<'_> {
    fn deref_mut(&mut self) -> &mut Builder {
        &mut self.builder
    }
}
