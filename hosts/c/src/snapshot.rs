//! Snapshots, in memory and as bytes.

use core::cell::RefCell;

use hybridvm::Snapshot;

use crate::{
    handle::{Handle, kind},
    instance::InstanceHandle,
    pointer::{In, Out},
    status::{Failure, Report, Status},
};

kind!(RefCell<Snapshot>, b"hvSn", "snapshot");

/// No syscall runs while the cell is borrowed.
type SnapshotHandle = Handle<RefCell<Snapshot>>;

#[unsafe(no_mangle)]
extern "C" fn hvm_snapshot_new(instance: InstanceHandle, snapshot: Out<SnapshotHandle>, report: Report) -> Status {
    report.of(|| snapshot.create(|| Ok(RefCell::new(instance.read()?.snapshot()?))))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_snapshot_free(snapshot: SnapshotHandle, report: Report) -> Status {
    report.of(|| snapshot.free())
}

#[unsafe(no_mangle)]
extern "C" fn hvm_snapshot_into(instance: InstanceHandle, snapshot: SnapshotHandle, report: Report) -> Status {
    report.of(|| Ok(instance.read()?.snapshot_into(&mut snapshot.get()?.borrow_mut())?))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_restore(instance: InstanceHandle, snapshot: SnapshotHandle, report: Report) -> Status {
    report.of(|| {
        let snapshot = snapshot.get()?.borrow();
        instance.replace_state(|instance| instance.restore(&snapshot))
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_save(
    instance: InstanceHandle,
    bytes: Out<u8>,
    capacity: usize,
    size: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let buffer = bytes.buffer(capacity, "bytes")?;
        let saved = instance.read()?.save()?;
        size.write("size", saved.len())?;
        if saved.len() <= capacity {
            // SAFETY: the caller has given `capacity` bytes to be written.
            unsafe { buffer.copy_from_nonoverlapping(saved.as_ptr(), saved.len()) };
        } else if !bytes.is_null() {
            return Err(Failure::Capacity { needed: saved.len(), capacity });
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_restore_saved(instance: InstanceHandle, bytes: In<u8>, size: usize, report: Report) -> Status {
    report.of(|| {
        // SAFETY: the size came with the bytes.
        let bytes = unsafe { bytes.array(size, "bytes") }?;
        instance.replace_state(|instance| instance.restore_saved(bytes))
    })
}
