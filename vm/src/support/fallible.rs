//! Allocation that fails with an error. A small target has no room to spare and cannot abort, so the core grows its
//! collections only through these.

use alloc::{collections::TryReserveError, string::String, vec::Vec};
use core::fmt::{self, Write};

use crate::error::{Error, Result};

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Error {
        Error::out_of_memory()
    }
}

pub(crate) trait TryGrow<T> {
    /// Appends `item` and returns its index, which the limits keep within 32 bits.
    fn try_push(&mut self, item: T) -> Result<u32>;

    fn try_extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()>;
}

impl<T> TryGrow<T> for Vec<T> {
    #[inline]
    fn try_push(&mut self, item: T) -> Result<u32> {
        // As a loop, this shows the compiler that `push` need not grow.
        while self.len() == self.capacity() {
            self.try_reserve(1)?;
        }
        self.push(item);
        Ok(self.len() as u32 - 1)
    }

    fn try_extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        let items = items.into_iter();
        self.try_reserve(items.size_hint().0)?;
        for item in items {
            self.try_push(item)?;
        }
        Ok(())
    }
}

pub(crate) fn collect<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_extend(items)?;
    Ok(list)
}

pub(crate) fn filled<T: Clone>(item: T, count: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(count)?;
    list.resize(count, item);
    Ok(list)
}

pub(crate) fn format(arguments: fmt::Arguments<'_>) -> Result<String> {
    struct Text(String);

    impl Write for Text {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            self.0.try_reserve(piece.len()).map_err(|_| fmt::Error)?;
            self.0.push_str(piece);
            Ok(())
        }
    }

    let mut text = Text(String::new());
    text.write_fmt(arguments).map_err(|_| Error::out_of_memory())?;
    Ok(text.0)
}
