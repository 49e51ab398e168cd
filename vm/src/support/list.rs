//! Lists with an index type of their own, so that a mode's number cannot be taken for a variable's.

use alloc::vec::Vec;
use core::{
    marker::PhantomData,
    ops::{Deref, DerefMut, Index, IndexMut},
};

use super::{TryGrow, heap_bytes};
use crate::error::Result;

pub(crate) trait Id: Copy + Ord {
    fn from_number(number: u32) -> Self;

    fn number(self) -> u32;

    fn index(self) -> usize {
        self.number() as usize
    }

    fn plus(self, count: u32) -> Self {
        Self::from_number(self.number() + count)
    }
}

/// Declares index types.
macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $crate::support::Id for $name {
            fn from_number(number: u32) -> Self {
                $name(number)
            }

            fn number(self) -> u32 {
                self.0
            }
        }
    )*};
}
pub(crate) use ids;

/// Consecutive indices. Unlike a `Range`, it is `Copy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span<I> {
    pub start: I,
    pub end: I,
}

impl<I: Id> Span<I> {
    pub fn new(start: I, length: u32) -> Span<I> {
        Span { start, end: start.plus(length) }
    }

    pub fn len(self) -> u32 {
        self.end.number() - self.start.number()
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn contains(self, id: I) -> bool {
        self.start <= id && id < self.end
    }

    /// How far `id` lies from the start.
    pub fn offset_of(self, id: I) -> u32 {
        id.number() - self.start.number()
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
        (self.start.number()..self.end.number()).map(I::from_number)
    }
}

pub(crate) struct List<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> List<I, T> {
    pub fn add(&mut self, item: T) -> Result<I> {
        self.0.try_push(item).map(I::from_number)
    }

    /// The index that the next item will get.
    pub fn next_id(&self) -> I {
        I::from_number(self.0.len() as u32)
    }

    /// What has been added from `start` on.
    pub fn since(&self, start: I) -> Span<I> {
        Span { start, end: self.next_id() }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.0.len() as u32).map(I::from_number)
    }

    pub fn slice(&self, span: Span<I>) -> &[T] {
        &self.0[span.start.index()..span.end.index()]
    }

    pub fn slice_mut(&mut self, span: Span<I>) -> &mut [T] {
        &mut self.0[span.start.index()..span.end.index()]
    }

    pub fn heap_bytes(&self) -> usize {
        heap_bytes(&self.0)
    }
}

impl<I, T> Default for List<I, T> {
    fn default() -> Self {
        List(Vec::new(), PhantomData)
    }
}

impl<I, T> Deref for List<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for List<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for List<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for List<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}
