//! Going back to an earlier state, and going on with another program.

use alloc::vec::Vec;
use core::{fmt, ops::Deref};

use super::{Instance, Program};
use crate::{
    error::{Result, error},
    run::{Change, Phase, Run, Saved},
    settings::Settings,
    solve::{History, Solving},
    support::{IfSolving, collect},
};

/// A copy of an instance's state in memory. For one to store or send, see [`Instance::save`].
#[derive(Clone)]
pub struct Snapshot {
    identity: Identity,
    settings: Settings,
    cells: Vec<u64>,
    history: IfSolving<History>,
    phase: Phase,
}

/// With the settings, all that decides the layout of a program's cells.
type Identity = (u64, usize);

fn identity(program: &Program) -> Identity {
    (program.fingerprint, program.system.bound.len())
}

impl Snapshot {
    fn require_of(&self, program: &Program) -> Result<()> {
        if self.identity == identity(program) && self.settings.runs_like(&program.settings()) {
            Ok(())
        } else {
            Err(error!(Snapshot, "the snapshot is of another program, or of the same with other options"))
        }
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Snapshot").finish_non_exhaustive()
    }
}

impl<P: Deref<Target = Program>> Instance<P> {
    /// Makes the instance equal to a new one: not started, and with nothing set.
    pub fn reset(&mut self) {
        self.run.overwrite(&self.program.plan.kernel.cells, None, Phase::New);
    }

    /// Copies the state.
    pub fn snapshot(&self) -> Result<Snapshot> {
        // The lanes' cells are left out, since a program with other lanes has other constants there.
        let count = self.run.cells.len() - self.program.interpreter.lanes.scratch_cells();
        let cells = collect(self.run.cells.iter().copied().take(count))?;
        let history = IfSolving::new(|| self.run.solving.get().map(|solving| solving.history().try_clone()))?;
        Ok(Snapshot {
            identity: identity(&self.program),
            settings: self.program.settings(),
            cells,
            history,
            phase: self.run.phase,
        })
    }

    /// Copies the state over an earlier snapshot of the same program, without allocating.
    pub fn snapshot_into(&self, snapshot: &mut Snapshot) -> Result<()> {
        snapshot.require_of(&self.program)?;
        snapshot.cells.iter_mut().zip(&*self.run.cells).for_each(|(copy, &cell)| *copy = cell);
        let histories = snapshot.history.get_mut().zip(self.run.solving.get().map(Solving::history));
        histories.into_iter().for_each(|(copy, history)| copy.copy_from(history));
        snapshot.phase = self.run.phase;
        Ok(())
    }

    /// Goes back to a snapshot of any instance of the same bytecode, loaded with the same settings and bindings.
    /// The run continues to the bit. It allocates only after a fault, to have room for the next message.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        snapshot.require_of(&self.program)?;
        self.run.overwrite(&snapshot.cells, snapshot.history.get(), snapshot.phase);
        Ok(())
    }

    /// The state as versioned bytes, which any CPU, back end and later release can restore. An instance that has
    /// faulted cannot be saved.
    pub fn save(&self) -> Result<Vec<u8>> {
        self.run.save(&self.program)?.to_bytes()
    }

    /// Goes back to what [`save`](Self::save) wrote for the same bytecode and settings. The run continues to the bit,
    /// except that a solver's history from another release is dropped. The bytes need not be trusted, and if they are
    /// refused the instance is untouched.
    pub fn restore_saved(&mut self, bytes: &[u8]) -> Result<()> {
        self.run = Run::restore(&self.program, &Saved::from_bytes(bytes)?)?;
        Ok(())
    }

    /// Goes on with another program, and lists what did not carry over. If it fails, the instance is untouched.
    ///
    /// The time, variables, active modes, history, clocks, posts and whatever the host has set carry over by name. A
    /// parameter that the host has not set takes the new default. The new `init` blocks run first, so they give only
    /// the new variables their values, and they call no `void` syscall. Where an active mode is gone, the innermost one
    /// that is left takes its default entry. No other transition fires, unless an invariant is false: then there is an
    /// instant, in which one must help. No bound output is written.
    ///
    /// The present time must be a multiple of the new period. Handles must be looked up again.
    pub fn swap(&mut self, program: P) -> Result<Vec<Change>> {
        let (run, changes) = Run::take_over(&program, &self.run.save(&self.program)?)?;
        (self.program, self.run) = (program, run);
        Ok(changes)
    }
}
