//! Swapping an instance's program, and the list of what did not carry over.

use alloc::vec::Vec;
use core::ffi::c_int;

use hybridvm::{Change, ChangeKind};

use crate::{
    handle::{Handle, Tagged, kind},
    instance::InstanceHandle,
    pointer::Out,
    program::to_number,
    share::ProgramHandle,
    status::{Failure, Report, Result, Status},
    text::OutText,
};

const CHANGE_KINDS: [(c_int, ChangeKind); 6] = [
    (1, ChangeKind::VariableDropped),
    (2, ChangeKind::VariableAdded),
    (3, ChangeKind::ModeDropped),
    (4, ChangeKind::AgentStarted),
    (5, ChangeKind::PostDropped),
    (6, ChangeKind::ModeEntered),
];

kind!(Vec<Change>, b"hvCs", "changes");

type ChangesHandle = Handle<Vec<Change>>;

impl ChangesHandle {
    fn at(&self, index: usize) -> Result<&Change> {
        let changes = self.get()?;
        changes.get(index).ok_or(Failure::Index { index, count: changes.len() })
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_swap(
    instance: InstanceHandle,
    program: ProgramHandle,
    changes: Out<ChangesHandle>,
    report: Report,
) -> Status {
    report.of(|| {
        changes.write_optional(ChangesHandle::NULL);
        // The handle is made first, so that nothing can fail once the instance has changed.
        let (mut list, program) = (Tagged::new(Vec::new())?, program.share()?);
        list.object = instance.replace_state(|instance| instance.swap(program))?;
        if changes.is_null() { Ok(()) } else { changes.write("changes", list.into()) }
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_changes_free(changes: ChangesHandle, report: Report) -> Status {
    report.of(|| changes.free())
}

#[unsafe(no_mangle)]
extern "C" fn hvm_change_count(changes: ChangesHandle, count: Out<usize>, report: Report) -> Status {
    report.of(|| count.write("count", changes.get()?.len()))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_change_at(
    changes: ChangesHandle,
    index: usize,
    kind: Out<c_int>,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let change = changes.at(index)?;
        kind.write("kind", to_number(&CHANGE_KINDS, change.kind))?;
        OutText(text, capacity, length).write(&change.name)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_change_message(
    changes: ChangesHandle,
    index: usize,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| OutText(text, capacity, length).write(changes.at(index)?))
}
