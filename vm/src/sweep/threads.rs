//! Hands batches to workers on threads of their own, and takes them back in order.

use alloc::{collections::VecDeque, vec::Vec};
use core::{
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
};
use std::{
    sync::{
        Mutex, PoisonError,
        mpsc::{Receiver, Sender, channel},
    },
    thread,
    time::Instant,
};

use super::{
    Caller, Sweep,
    batch::Batch,
    worker::{REPORT_INTERVAL, Worker},
};
use crate::error::Result;

/// So that a worker finds another batch waiting while its last is handed out.
const BATCHES_PER_JOB: usize = 3;

/// A batch and its place in the order.
type Numbered = (u64, Batch);

struct Shared {
    waiting: Mutex<Receiver<Numbered>>,
    /// The sum of what the workers have reported.
    cases_done: Mutex<f64>,
    is_over: AtomicBool,
}

/// Ends the sweep for all threads when one leaves it, even by a panic.
struct EndOnDrop<'a>(&'a Shared);

impl Drop for EndOnDrop<'_> {
    fn drop(&mut self) {
        self.0.is_over.store(true, Ordering::Relaxed);
    }
}

/// Makes do with fewer threads if the system refuses some.
pub(super) fn run<B>(sweep: &Sweep<'_>, jobs: usize, caller: &mut Caller<'_, B>) -> Result<ControlFlow<B>> {
    let ((to_workers, waiting), (to_caller, finished)) = (channel(), channel());
    let shared = &Shared { waiting: Mutex::new(waiting), cases_done: Mutex::new(0.0), is_over: AtomicBool::new(false) };
    thread::scope(|scope| {
        let _end = EndOnDrop(shared);
        let spawn = |_| {
            let to_caller = to_caller.clone();
            thread::Builder::new().spawn_scoped(scope, move || work(sweep, shared, &to_caller)).ok()
        };
        match (0..jobs).map_while(spawn).count() {
            0 => sweep.run_alone(caller),
            workers => Dispatcher::new(shared, to_workers, finished, workers).run(sweep, caller),
        }
    })
}

fn work(sweep: &Sweep<'_>, shared: &Shared, to_caller: &Sender<Numbered>) {
    let (_end, mut worker, mut reported) = (EndOnDrop(shared), Worker::new(sweep), 0.0);
    let is_over = || shared.is_over.load(Ordering::Relaxed);
    let mut report = |done: f64| {
        *shared.cases_done.lock().unwrap_or_else(PoisonError::into_inner) +=
            done - core::mem::replace(&mut reported, done);
        if is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let next = || shared.waiting.lock().ok()?.recv().ok();
    while let Some((number, mut batch)) = next() {
        if is_over() || worker.complete(&mut batch, &mut report).is_break() || to_caller.send((number, batch)).is_err()
        {
            return;
        }
    }
}

struct Dispatcher<'a> {
    shared: &'a Shared,
    to_workers: Sender<Numbered>,
    finished: Receiver<Numbered>,
    /// The batches that have been sent and not handed out, oldest first. Each is `None` until it is back.
    pending: VecDeque<Option<Batch>>,
    oldest: u64,
    idle: Vec<Batch>,
    last_report: Instant,
}

impl<'a> Dispatcher<'a> {
    fn new(shared: &'a Shared, to_workers: Sender<Numbered>, finished: Receiver<Numbered>, workers: usize) -> Self {
        let idle = (0..BATCHES_PER_JOB * workers).map(|_| Batch::default()).collect();
        let (pending, last_report) = (VecDeque::new(), Instant::now());
        Dispatcher { shared, to_workers, finished, pending, oldest: 0, idle, last_report }
    }

    fn run<B>(mut self, sweep: &Sweep<'_>, caller: &mut Caller<'_, B>) -> Result<ControlFlow<B>> {
        loop {
            self.send_idle(caller)?;
            // A worker leaves early only by a panic, which the scope passes on.
            if self.pending.is_empty() || self.shared.is_over.load(Ordering::Relaxed) {
                return Ok(ControlFlow::Continue(()));
            }
            if let stop @ ControlFlow::Break(_) = self.wait(sweep, caller) {
                return Ok(stop);
            }
        }
    }

    fn send_idle<B>(&mut self, caller: &mut Caller<'_, B>) -> Result<()> {
        while let Some(mut batch) = self.idle.pop() {
            if (caller.fill)(&mut batch)? {
                // The receiver outlives the scope, so this cannot fail.
                let _ = self.to_workers.send((self.oldest + self.pending.len() as u64, batch));
                self.pending.push_back(None);
            }
        }
        Ok(())
    }

    /// Waits for a batch or for the time to report, and hands out those whose turn it is.
    fn wait<B>(&mut self, sweep: &Sweep<'_>, caller: &mut Caller<'_, B>) -> ControlFlow<B> {
        let first = self.finished.recv_timeout(REPORT_INTERVAL.saturating_sub(self.last_report.elapsed()));
        for (number, batch) in first.into_iter().chain(self.finished.try_iter()) {
            self.pending[(number - self.oldest) as usize] = Some(batch);
        }
        while let Some(mut batch) = self.pending.pop_front_if(|batch| batch.is_some()).flatten() {
            batch.deliver(sweep.program, caller.receive)?;
            self.oldest += 1;
            self.idle.push(batch);
        }
        if self.last_report.elapsed() >= REPORT_INTERVAL {
            let done = *self.shared.cases_done.lock().unwrap_or_else(PoisonError::into_inner);
            (caller.progress)(done)?;
            self.last_report = Instant::now();
        }
        ControlFlow::Continue(())
    }
}
