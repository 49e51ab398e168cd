//! Writes text into the caller's buffers, without allocating.

use core::fmt::{self, Display, Write};

use crate::{
    pointer::Out,
    status::{Failure, Result},
};

/// Takes whole characters while they fit, and counts all of them.
struct Writer {
    /// Valid for `room` bytes and a NUL.
    start: *mut u8,
    room: usize,
    written: usize,
    length: usize,
}

impl Writer {
    /// # Safety
    /// `start` is valid for writing `room` bytes, and one more if [`Writer::end`] is called.
    unsafe fn fill(start: *mut u8, room: usize, text: &dyn Display) -> Writer {
        let mut writer = Writer { start, room, written: 0, length: 0 };
        // Only a writer can make formatting fail, and this one never does.
        write!(writer, "{text}").unwrap_or_default();
        writer
    }

    fn append(&mut self, piece: &str) {
        let count = piece.floor_char_boundary(self.room - self.written);
        // SAFETY: `written + count` is at most `room`.
        unsafe { self.start.add(self.written).copy_from(piece.as_ptr(), count) };
        self.written += count;
    }

    fn is_whole(&self) -> bool {
        self.written == self.length
    }

    fn end(&self) {
        // SAFETY: `written` is at most `room`.
        unsafe { self.start.add(self.written).write(0) };
    }
}

impl Write for Writer {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        if self.is_whole() {
            self.append(piece);
        }
        self.length = self.length.saturating_add(piece.len());
        Ok(())
    }
}

/// Writes a message and a NUL, with an ellipsis if it is cut short.
///
/// # Safety
/// `start` is valid for writing `capacity` bytes, which are more than an ellipsis takes.
pub unsafe fn write_message(start: *mut u8, capacity: usize, message: &dyn Display) {
    const ELLIPSIS: &str = "...";
    // SAFETY: room is left for the ellipsis and the NUL.
    let mut writer = unsafe { Writer::fill(start, capacity - ELLIPSIS.len() - 1, message) };
    if !writer.is_whole() {
        writer.room += ELLIPSIS.len();
        writer.append(ELLIPSIS);
    }
    writer.end();
}

/// The arguments `text`, `capacity` and `length` of one call, in that order.
pub struct OutText(pub Out<u8>, pub usize, pub Out<usize>);

impl OutText {
    pub fn write(self, text: &dyn Display) -> Result {
        let OutText(buffer, capacity, length) = self;
        // SAFETY: the caller has given `capacity` bytes to be written, and the NUL is written only if there is one.
        let writer = unsafe { Writer::fill(buffer.buffer(capacity, "text")?, capacity.saturating_sub(1), text) };
        if capacity > 0 {
            writer.end();
        }
        length.write_optional(writer.length);
        if buffer.is_null() || writer.length < capacity {
            Ok(())
        } else {
            Err(Failure::Capacity { needed: writer.length.saturating_add(1), capacity })
        }
    }
}
