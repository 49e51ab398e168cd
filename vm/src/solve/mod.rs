//! The driver: it runs the flows that are more than one fixed step to a tick, and calls the kernel for each instant.
//!
//! It records the active equations and conditions as a `tape`. One of the `methods` makes a *piece* of solution from
//! that, a polynomial for each state. The `search` finds where along the piece the tape first stops being right, which
//! covers guards, invariants and the switches of equations alike. There it has an `instant`, and records anew.

mod history;
mod holds;
mod instant;
mod leaves;
mod locate;
mod meeting;
mod methods;
mod moment;
mod polynomial;
mod search;
mod setup;
mod sparse;
mod statistics;
mod stored;
mod stuck;
mod tape;
mod zeno;

pub use self::statistics::Statistics;
pub(crate) use self::{history::History, setup::Setup, statistics::Counts};
use self::{moment::Moment, setup::Workspace, tape::Cone};
use crate::{
    api::Program,
    error::Result,
    fault::Cause,
    kernel::{Cell, Status},
    plan::{DriverCells, Hold, Layout, RecordedFlow},
    run::Advance,
    settings::Settings,
    support::Id,
    system::ChannelId,
};

/// A crossing this close to a tick, relative to the time, belongs to that tick's instant.
const TICK_SLACK: f64 = 4.0 * f64::EPSILON;

/// The driver's part of an instance.
pub(crate) struct Solving {
    history: History,
    workspace: Workspace,
}

impl Solving {
    pub fn new(setup: &Setup) -> Result<Solving> {
        Ok(Solving { history: History::new(setup)?, workspace: Workspace::new(setup)? })
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    /// Without a history, it starts afresh from whatever the cells will hold.
    pub fn overwrite(&mut self, history: Option<&History>) {
        match history {
            Some(history) => self.history.copy_from(history),
            None => self.history.clear(),
        }
        self.workspace.is_recorded = false;
        self.workspace.fired_channels.clear();
    }

    pub fn has_fired(&self, channel: ChannelId) -> bool {
        self.workspace.fired_channels.contains(&channel)
    }

    pub fn advance(&mut self, program: &Program, cells: &mut [u64], advance: Advance, ticks: u64) -> Status {
        let (plan, Solving { history, workspace }) = (&program.plan, self);
        let (Some(setup), Some(flow), Some(ports)) =
            (program.setup.get(), plan.recorded_flow.get(), plan.layout.driver.get())
        else {
            return 0;
        };
        let (settings, layout) = (program.settings(), &plan.layout);
        let period = settings.period.seconds();
        let mut driver =
            Driver { program, settings, period, setup, flow, layout, ports, cells, history, work: workspace };
        driver.advance(advance, ticks).err().unwrap_or(0)
    }
}

/// The error is the status of a fault.
type Outcome<T = ()> = Result<T, Status>;

struct Driver<'a> {
    program: &'a Program,
    settings: Settings,
    period: f64,
    setup: &'a Setup,
    flow: &'a RecordedFlow,
    layout: &'a Layout,
    ports: &'a DriverCells,
    cells: &'a mut [u64],
    history: &'a mut History,
    work: &'a mut Workspace,
}

/// Where a flow has ended.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    Tick,
    /// At a tick, with a crossing as good as there.
    TickAndCrossing,
    Crossing,
    /// No step can go on from the start of the piece.
    Stuck(Cause),
}

impl Driver<'_> {
    fn advance(&mut self, advance: Advance, ticks: u64) -> Outcome {
        if advance == Advance::InstantOnly {
            return self.repeat_instant();
        }
        for _ in 0..ticks {
            self.work.fired_channels.clear();
            let tick = Moment::of_tick(self.settings.period, self.read(self.layout.now) / 2 + 1);
            loop {
                self.prepare()?;
                let stop = self.flow_towards(tick)?;
                match stop {
                    Stop::Tick | Stop::TickAndCrossing => self.instant_at_tick(tick, stop == Stop::TickAndCrossing)?,
                    Stop::Crossing => self.instant_at_crossing(tick)?,
                    Stop::Stuck(cause) => self.get_unstuck(cause)?,
                }
                if advance == Advance::ToStep && self.read(self.layout.step_count) > 0 {
                    self.work.fired_channels.clear();
                    return Ok(());
                } else if matches!(stop, Stop::Tick | Stop::TickAndCrossing) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Steps and searches until it is known what comes first.
    fn flow_towards(&mut self, tick: Moment) -> Outcome<Stop> {
        let slack = TICK_SLACK * tick.seconds;
        loop {
            let progress = &self.history.progress;
            let (start, cleared) = (progress.piece.start, progress.cleared);
            let to_tick = tick.since(start);
            self.check_returns(start.seconds + cleared.min(to_tick))?;
            let piece = &self.history.progress.piece;
            match self.history.progress.crossing {
                Some(_) if cleared < to_tick - slack => return Ok(Stop::Crossing),
                Some(_) if cleared <= to_tick => return Ok(Stop::TickAndCrossing),
                // Operands that meet just after a tick would have met at it, but for rounding.
                Some(crossing) if cleared <= to_tick + slack && self.snaps_to_tick(crossing) => {
                    return Ok(Stop::TickAndCrossing);
                }
                Some(_) => return Ok(Stop::Tick),
                None if piece.length >= to_tick && cleared >= piece.reach.min(to_tick + slack) => {
                    return Ok(Stop::Tick);
                }
                None if cleared < piece.reach => self.search()?,
                None => {
                    if let Some(cause) = self.step(tick)? {
                        return Ok(Stop::Stuck(cause));
                    }
                }
            }
        }
    }

    /// Counts something towards the step limit.
    #[inline]
    fn spend_step(&mut self) -> Outcome {
        let progress = &mut self.history.progress;
        progress.steps_in_tick = progress.steps_in_tick.saturating_add(1);
        if progress.steps_in_tick > self.settings.step_limit { Err(self.pass_step_limit()) } else { Ok(()) }
    }

    /// The least span of time that counts at the start of the piece. It is far finer than a double of the time.
    #[inline]
    fn resolution(&self) -> f64 {
        const OF_TIME: f64 = f64::EPSILON / 1024.0;
        const OF_PERIOD: f64 = f64::EPSILON * OF_TIME;
        (OF_TIME * self.history.progress.piece.start.seconds).max(OF_PERIOD * self.period)
    }

    /// How far to go without a series, where the reason is a singularity. That is most likely where the last instant
    /// has left the states, so the spans start short and grow until there is a series again.
    fn cautious_span(&self, cone: &Cone, offset: f64) -> f64 {
        const FIRST_SHARE: f64 = 1e-12;
        const GROWTH: f64 = 3.0;
        let progress = &self.history.progress;
        let since = progress.piece.start.seconds + offset - progress.anchor_time;
        if cone.calls_host {
            f64::INFINITY
        } else {
            (GROWTH * since).max(FIRST_SHARE * progress.anchor_time.max(self.period))
        }
    }

    #[inline]
    fn read(&self, cell: Cell) -> u64 {
        self.cells[cell.index()]
    }

    #[inline]
    fn write(&mut self, cell: Cell, value: impl Into<u64>) {
        self.cells[cell.index()] = value.into();
    }
}
