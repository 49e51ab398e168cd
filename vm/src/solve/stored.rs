//! The driver's history as bytes in a stored snapshot. Only the release that wrote them reads them.

use alloc::{string::String, vec::Vec};

use super::*;
use crate::{
    bytecode::wire::{Output, Reader, Wire, wire_struct},
    error::{ErrorKind, error},
    support::{self, collect},
};

/// Another release may lay out its tape and its methods otherwise.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// In seconds, and its reciprocal too. Within those, no quotient of two spans overflows.
const FAR_BEYOND_ANY_RUN: f64 = 1e100;

wire_struct! {
    pub struct Stored {
        /// The kernel's cells that belong to the driver's state.
        pub cells: Vec<u64>,
        pub history: History,
    }
}

fn stored_cells(program: &Program) -> impl Iterator<Item = Cell> {
    let held = |ports: &DriverCells| {
        let first = ports.holds.of(Id::from_number(0));
        ports.bands.iter().chain(support::Span::new(first, program.system.transitions.len() as u32).iter())
    };
    program.plan.layout.driver.get().into_iter().flat_map(held)
}

impl Solving {
    pub fn store(&self, program: &Program, cells: &[u64]) -> Result<Vec<u8>> {
        let mut output = Output::fallible();
        support::format(format_args!("{RELEASE}"))?.write(&mut output);
        let cells = collect(stored_cells(program).map(|cell| cells[cell.index()]))?;
        Stored { cells, history: self.history.try_clone()? }.write(&mut output);
        output.finish()
    }

    /// The bytes are not trusted. Those of another release are dropped, and the solver then restarts.
    pub fn load(&mut self, program: &Program, cells: &mut [u64], bytes: &[u8]) -> Result<()> {
        let mut reader = Reader { bytes, position: 0, error: ErrorKind::Snapshot };
        if bytes.is_empty() || String::read(&mut reader)? != RELEASE {
            return Ok(());
        }
        let stored = Stored::read(&mut reader)?;
        let fits = reader.position == bytes.len()
            && stored.cells.len() == stored_cells(program).count()
            && program.setup.get().is_some_and(|setup| stored.history.fits(setup, program.state(cells).time()));
        if !fits {
            return Err(error!(Snapshot, "the solver's history does not fit"));
        }
        stored_cells(program).zip(stored.cells).for_each(|(cell, value)| cells[cell.index()] = value);
        self.overwrite(Some(&stored.history));
        Ok(())
    }
}

impl History {
    /// Whether every index is in range, and every loop over times and steps will end.
    fn fits(&self, setup: &Setup, time: f64) -> bool {
        let history::Progress { piece, multistep, counts, now, cleared, cursor, next_step, .. } = self.progress;
        let spans = [piece.length, piece.reach, piece.scale, cleared, cursor, next_step];
        let is_near = |moment: Moment| moment.rest.abs() <= f64::EPSILON * moment.seconds;
        let is_timely = (now.seconds - time).abs() <= 2.0 * TICK_SLACK * time
            && piece.start.seconds <= now.seconds
            && [now, piece.start, piece.end].into_iter().all(is_near);
        self.lengths() == setup.history_lengths
            && piece.degree.max(multistep.next_order) as usize <= setup.degree
            && self
                .progress
                .crossing
                .and_then(|crossing| crossing.site)
                .is_none_or(|site| (site as usize) < self.recurrences.len())
            && counts.are_sound()
            && spans.iter().all(|span| (0.0..FAR_BEYOND_ANY_RUN).contains(span))
            && [piece.scale, next_step].iter().all(|&unit| unit == 0.0 || unit * FAR_BEYOND_ANY_RUN > 1.0)
            && (is_timely && piece.scale > 0.0 || !self.progress.has_begun)
    }
}
