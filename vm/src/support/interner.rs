//! Numbers distinct values in the order in which they are first seen.

use alloc::vec::Vec;
use core::{
    hash::{Hash, Hasher},
    ops::Deref,
};

use hashbrown::HashTable;

use super::TryGrow;
use crate::error::{Error, Result};

pub(crate) struct Interner<T> {
    items: Vec<T>,
    /// Each item's number, with its hash so that growing need not read the items.
    table: HashTable<(u32, u32)>,
}

impl<T> Interner<T> {
    /// The key must hash as the equal item does.
    pub fn find<Key: Hash + ?Sized>(&self, key: &Key) -> Option<u32>
    where
        T: PartialEq<Key>,
    {
        let is_key = |&(number, _): &(u32, u32)| self.items[number as usize] == *key;
        self.table.find(widen(hash(key)), is_key).map(|&(number, _)| number)
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    pub fn intern(&mut self, item: T) -> Result<u32>
    where
        T: Hash + Eq,
    {
        match self.find(&item) {
            Some(number) => Ok(number),
            None => {
                let hash = hash(&item);
                let number = self.items.try_push(item)?;
                insert(&mut self.table, number, hash).map(|()| number)
            }
        }
    }
}

fn insert(table: &mut HashTable<(u32, u32)>, number: u32, hash: u32) -> Result<()> {
    let rehash = |&(_, hash): &(u32, u32)| widen(hash);
    table.try_reserve(1, rehash).map_err(|_| Error::out_of_memory())?;
    table.insert_unique(widen(hash), (number, hash), rehash);
    Ok(())
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { items: Vec::new(), table: HashTable::new() }
    }
}

impl<T> Deref for Interner<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

/// The table reads both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << u32::BITS | u64::from(hash)
}

fn hash(key: &(impl Hash + ?Sized)) -> u32 {
    let mut hasher = Multiplicative(0);
    key.hash(&mut hasher);
    (hasher.finish() >> u32::BITS) as u32
}

/// Fibonacci hashing. It has no random seed, since the core has no source for one.
struct Multiplicative(u64);

impl Hasher for Multiplicative {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write_u64(&mut self, word: u64) {
        const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
        self.0 = (self.0.rotate_left(26) ^ word ^ (word >> u32::BITS)).wrapping_mul(GOLDEN_RATIO);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
