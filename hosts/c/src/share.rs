//! Keeps a program alive for the host and for its instances. `Arc` will not do: it cannot be allocated fallibly, and
//! MIPS I has no atomics.

use core::ops::Deref;

use hybridvm::Program;

use crate::{
    handle::{Handle, kind},
    status::{ERROR_ARGUMENT, Failure, Result},
};

/// The host's hold has a bit of its own, so that freeing twice cannot take the program from under an instance.
const HOST: usize = 1;
const INSTANCE: usize = 2;

pub struct SharedProgram {
    program: Program,
    holds: Holds,
}

kind!(SharedProgram, b"hvPr", "program");

impl SharedProgram {
    pub fn new(program: Program) -> SharedProgram {
        SharedProgram { program, holds: Holds::new(HOST) }
    }
}

pub type ProgramHandle = Handle<SharedProgram>;

impl ProgramHandle {
    pub fn program(&self) -> Result<&Program> {
        self.get().map(|shared| &shared.program)
    }

    pub fn share(self) -> Result<Share> {
        self.get()?.holds.change(|holds| holds + INSTANCE);
        Ok(Share(self))
    }

    pub fn release_by_host(self) -> Result {
        let before = self.get()?.holds.change(|holds| holds & !HOST);
        if before & HOST == 0 {
            return Err(Failure::Plain(ERROR_ARGUMENT, "the program has already been freed"));
        }
        if before == HOST {
            // SAFETY: that was the last hold.
            unsafe { self.destroy() };
        }
        Ok(())
    }
}

/// An instance's hold on its program.
pub struct Share(ProgramHandle);

impl Share {
    #[inline]
    pub fn handle(&self) -> ProgramHandle {
        self.0
    }

    /// # Safety
    /// The share outlives the result.
    #[inline]
    pub unsafe fn detached<'a>(&self) -> &'a Program {
        // SAFETY: the handle was checked when it was shared, and the share keeps it alive.
        unsafe { &self.0.get_unchecked().program }
    }
}

impl Deref for Share {
    type Target = Program;

    #[inline]
    fn deref(&self) -> &Program {
        // SAFETY: the result borrows the share.
        unsafe { self.detached() }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        // SAFETY: the share keeps the program alive until here, and only the last hold destroys it.
        unsafe {
            if self.0.get_unchecked().holds.change(|holds| holds - INSTANCE) == INSTANCE {
                self.0.destroy();
            }
        }
    }
}

#[cfg(feature = "std")]
type Count = core::sync::atomic::AtomicUsize;
/// Holds change only in calls that allocate or free, which on bare metal may not interrupt each other.
#[cfg(not(feature = "std"))]
type Count = core::cell::Cell<usize>;

struct Holds(Count);

impl Holds {
    fn new(holds: usize) -> Holds {
        Holds(Count::new(holds))
    }

    /// Returns the count before the change.
    #[cfg(feature = "std")]
    fn change(&self, change: fn(usize) -> usize) -> usize {
        use core::sync::atomic::Ordering::{AcqRel, Acquire};
        self.0.update(AcqRel, Acquire, change)
    }

    #[cfg(not(feature = "std"))]
    fn change(&self, change: fn(usize) -> usize) -> usize {
        self.0.replace(change(self.0.get()))
    }
}
