//! Containers and graphs that know nothing of models. All of them allocate fallibly.

mod fallible;
mod graph;
mod if_solving;
mod interner;
mod list;
mod thin;

pub(crate) use fallible::{TryGrow, collect, filled, format};
pub(crate) use graph::{Graph, find_cycle};
pub(crate) use if_solving::IfSolving;
pub(crate) use interner::Interner;
pub(crate) use list::{Id, List, Span, ids};
pub(crate) use thin::Thin;

use core::fmt;

/// A value that displays by calling `write`.
pub(crate) fn display(write: impl Fn(&mut fmt::Formatter<'_>) -> fmt::Result) -> impl fmt::Display {
    fmt::from_fn(write)
}

/// The bytes that a list takes on the heap.
pub(crate) fn heap_bytes<T>(list: &alloc::vec::Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}
