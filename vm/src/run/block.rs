//! The cells of a run.
#![cfg_attr(not(feature = "simd"), allow(clippy::modulo_one, reason = "without vectors a line is one cell"))]

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use crate::{error::Result, support::filled};

/// The cells in a cache line. Only vectors gain from being aligned to one.
pub(crate) const LINE_CELLS: usize = if cfg!(feature = "simd") { 8 } else { 1 };

/// Cells that begin at a cache line.
pub(crate) struct Block {
    storage: Vec<u64>,
    start: usize,
}

impl Block {
    pub fn new(cells: &[u64]) -> Result<Block> {
        let mut storage = filled(0, Block::heap_bytes(cells) / size_of::<u64>())?;
        let start = (storage.as_ptr().addr() / size_of::<u64>()).wrapping_neg() % LINE_CELLS;
        storage.truncate(start + cells.len());
        storage.iter_mut().skip(start).zip(cells).for_each(|(cell, &value)| *cell = value);
        Ok(Block { storage, start })
    }

    pub fn heap_bytes(cells: &[u64]) -> usize {
        (cells.len() + LINE_CELLS - 1) * size_of::<u64>()
    }
}

impl Deref for Block {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        &self.storage[self.start % LINE_CELLS..]
    }
}

impl DerefMut for Block {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.storage[self.start % LINE_CELLS..]
    }
}
