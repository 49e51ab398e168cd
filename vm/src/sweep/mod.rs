//! Many runs of one program.
//!
//! The calling thread fills a `batch` with cases and hands out its outcomes. In between, a `worker` starts its runs and
//! advances them `together`. With several jobs, the workers are `threads` of their own.

mod batch;
mod threads;
mod together;
mod worker;

use alloc::vec::Vec;
use core::{
    fmt,
    num::NonZeroUsize,
    ops::{ControlFlow, Deref},
    sync::atomic::{AtomicBool, Ordering},
};

use self::{batch::Batch, worker::Worker};
use crate::{
    api::{Channel, Instance, Program, Role, Variable},
    error::{Error, Result, error},
    run::Phase,
    support::{TryGrow, collect},
    system::{ChannelId, VariableId},
    value::Value,
};

/// More threads than any machine has cores would only take memory.
const MOST_JOBS: usize = 1024;
/// The work is divided evenly if there are no more than so many full batches for each job.
const BALANCED_ROUNDS: usize = 4;

/// Runs a program once for each of many cases, on several threads.
///
/// A case gives a value to each of the varied variables. Its outcome is, to the bit, that of an [`Instance`] on which
/// those values are set, whatever the number of jobs. Memory does not depend on the number of cases.
///
/// ```
/// # let source = "mode Decay(real rate) { write real x; diff { d(x) == -rate * x; } }
/// #   agent Main(real rate = 1) { write real x = 1; mode top = Decay(rate); }";
/// # use hybridvm_compiler::{NoImports, compile};
/// # let bytecode = compile("m.cn", source.as_bytes(), &Default::default(), &mut NoImports).bytecode.unwrap();
/// use std::ops::ControlFlow;
///
/// use hybridvm::{Instance, Program, Sweep};
///
/// let program = Program::load(&bytecode)?;
/// let (rate, x) = (program.variable("rate")?, program.handle::<f64>("x")?);
/// let base = Instance::new(&program)?;
/// let cases = (0..1000).map(|step| [f64::from(step) / 100.0]);
/// let slowest_to_halve = Sweep::new(&base, &[rate], 100)?.run(cases, |outcome| match outcome.instance.get(x) {
///     Ok(x) if outcome.error.is_none() && x <= 0.5 => ControlFlow::Break(outcome.values[0]),
///     _ => ControlFlow::Continue(()),
/// })?;
/// assert_eq!(slowest_to_halve, ControlFlow::Break(0.7.into()));
/// # Ok::<(), hybridvm::Error>(())
/// ```
///
/// Runs are interleaved, so their syscalls come in no particular order and from several threads.
pub struct Sweep<'a> {
    program: &'a Program,
    /// The cells from which every run starts.
    base: &'a [u64],
    varied: Vec<Variable<'a>>,
    ticks: u64,
    /// Each with the tick whose instant is to see it, in the order of those.
    stimuli: Vec<(u64, Stimulus)>,
    jobs: usize,
    has_used_lanes: AtomicBool,
}

#[derive(Clone, Copy)]
enum Stimulus {
    Set(VariableId, u64),
    Post(ChannelId),
}

/// How one case of a [`Sweep`] has ended.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outcome<'a> {
    /// The values of the case.
    pub values: &'a [Value],
    /// The run after its last tick, or where it stopped.
    pub instance: &'a Instance<&'a Program>,
    /// The fault that stopped the run, or the reason why its values were refused.
    pub error: Option<&'a Error>,
}

impl<'a> Sweep<'a> {
    /// Prepares runs of so many ticks. Each begins as a copy of `base`, which must not have started, and has the values
    /// that were set on that unless they are varied.
    pub fn new<P: Deref<Target = Program>>(base: &'a Instance<P>, varied: &[Variable<'a>], ticks: u64) -> Result<Self> {
        if base.run.phase != Phase::New {
            return Err(error!(Value, "a sweep needs an instance that has not started"));
        }
        varied.iter().try_for_each(|variable| base.program.require_own(variable.program))?;
        let varied = collect(varied.iter().copied())?;
        let jobs = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let (stimuli, has_used_lanes) = (Vec::new(), AtomicBool::new(false));
        Ok(Sweep { program: &base.program, base: &base.run.cells, varied, ticks, stimuli, jobs, has_used_lanes })
    }

    /// For tests: whether runs have had any tick side by side in vector lanes.
    #[doc(hidden)]
    pub fn has_used_lanes(&self) -> bool {
        self.has_used_lanes.load(Ordering::Relaxed)
    }

    /// Sets the most threads that run cases, which is at first the number of cores. One job is the calling thread.
    pub fn set_jobs(&mut self, jobs: NonZeroUsize) {
        self.jobs = jobs.get().min(MOST_JOBS);
    }

    /// Gives an input a value in every run, from the instant of a tick on. The start is tick 0.
    pub fn set_at(&mut self, tick: u64, input: Variable<'_>, value: Value) -> Result<()> {
        self.program.require_own(input.program)?;
        if input.role() != Role::Input {
            return Err(error!(Value, "`{}` is not an input, so it cannot be set during a run", input.name()));
        }
        self.schedule(tick, Stimulus::Set(input.id, input.cell_for(value)?))
    }

    /// Posts on an input channel in every run, at the instant of a tick.
    pub fn post_at(&mut self, tick: u64, channel: Channel<'_>) -> Result<()> {
        self.program.require_own(channel.program)?;
        channel.require_input()?;
        self.schedule(tick, Stimulus::Post(channel.id))
    }

    fn schedule(&mut self, tick: u64, stimulus: Stimulus) -> Result<()> {
        let place = self.stimuli.partition_point(|&(other, _)| other <= tick);
        self.stimuli.try_push((tick, stimulus))?;
        self.stimuli[place..].rotate_right(1);
        Ok(())
    }

    /// Runs the cases, and hands each outcome to `receive` in their order, until that breaks. A case is a list of one
    /// value for each varied variable. Both the iterator and `receive` run on the calling thread, and the iterator is a
    /// few hundred cases for each job ahead.
    ///
    /// A case that faults or is refused stops no other. The sweep itself fails only if memory runs out.
    pub fn run<B>(
        &self,
        cases: impl IntoIterator<Item: IntoIterator<Item: Into<Value>>>,
        receive: impl FnMut(Outcome<'_>) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B>> {
        self.run_with_progress(cases, receive, |_| ControlFlow::Continue(()))
    }

    /// Like [`run`](Self::run), but also calls `progress` on the calling thread about ten times a second, however long
    /// a run is. It gets the count of cases done, with fractions for those under way, and may break too.
    pub fn run_with_progress<B>(
        &self,
        cases: impl IntoIterator<Item: IntoIterator<Item: Into<Value>>>,
        mut receive: impl FnMut(Outcome<'_>) -> ControlFlow<B>,
        mut progress: impl FnMut(f64) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B>> {
        let (mut cases, largest) = (cases.into_iter().fuse(), batch::largest_size(self.program));
        let first = collect(cases.by_ref().take(BALANCED_ROUNDS * self.jobs * largest))?;
        let size = batch::balanced_size(first.len(), self.jobs, largest);
        let jobs = self.jobs.min(first.len().div_ceil(size));
        let mut cases = first.into_iter().chain(cases);
        let fill = &mut |batch: &mut Batch| batch.fill(self, cases.by_ref().take(size));
        let mut caller = Caller { fill, receive: &mut receive, progress: &mut progress };
        if jobs > 1 { threads::run(self, jobs, &mut caller) } else { self.run_alone(&mut caller) }
    }

    fn run_alone<B>(&self, caller: &mut Caller<'_, B>) -> Result<ControlFlow<B>> {
        let (mut worker, mut batch) = (Worker::new(self), Batch::default());
        while (caller.fill)(&mut batch)? {
            let flow = match worker.complete(&mut batch, caller.progress) {
                ControlFlow::Continue(()) => batch.deliver(self.program, caller.receive),
                stop => stop,
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// What only the calling thread may do.
struct Caller<'a, B> {
    /// Says whether there were any more cases.
    fill: &'a mut dyn FnMut(&mut Batch) -> Result<bool>,
    receive: &'a mut dyn FnMut(Outcome<'_>) -> ControlFlow<B>,
    progress: &'a mut dyn FnMut(f64) -> ControlFlow<B>,
}

impl fmt::Debug for Sweep<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Sweep")
            .field("varied", &self.varied)
            .field("ticks", &self.ticks)
            .finish_non_exhaustive()
    }
}
