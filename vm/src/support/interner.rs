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
    table: Table,
}

impl<T> Interner<T> {
    /// The key must hash as the equal item does.
    pub fn find<Key: Hash + ?Sized>(&self, key: &Key) -> Option<u32>
    where
        T: PartialEq<Key>,
    {
        self.table.find(hash(key), &|number| self.items[number as usize] == *key)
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
                self.table.insert(hash, self.items.try_push(item)?)
            }
        }
    }
}

/// Each item's number, with its hash so that growing need not read the items. Its code serves every type of item.
#[derive(Default)]
struct Table(HashTable<(u32, u32)>);

impl Table {
    #[cfg_attr(feature = "std", inline(always))]
    fn find(&self, hash: u32, is_wanted: &dyn Fn(u32) -> bool) -> Option<u32> {
        self.0.find(widen(hash), |&(number, _)| is_wanted(number)).map(|&(number, _)| number)
    }

    fn insert(&mut self, hash: u32, number: u32) -> Result<u32> {
        let rehash = |&(_, hash): &(u32, u32)| widen(hash);
        self.0.try_reserve(1, rehash).map_err(|_| Error::out_of_memory())?;
        self.0.insert_unique(widen(hash), (number, hash), rehash);
        Ok(number)
    }
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { items: Vec::new(), table: Table::default() }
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

    #[cfg_attr(not(feature = "std"), inline(never))]
    fn write_u64(&mut self, word: u64) {
        const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
        self.0 = (self.0.rotate_left(26) ^ word ^ (word >> u32::BITS)).wrapping_mul(GOLDEN_RATIO);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
