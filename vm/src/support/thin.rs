//! A constant or a box, in one word.
#![allow(unsafe_code)]

use alloc::{boxed::Box, vec::Vec};
use core::{marker::PhantomData, num::NonZero, ops::Deref, ptr::NonNull};

use super::TryGrow;

/// The lowest bit of the address is set for a constant.
const CONSTANT: usize = 1;

/// Either a `&'static T` or a `Box<T>`. An enum of the two would take a second word.
pub(crate) struct Thin<T: 'static>(NonNull<T>, PhantomData<Box<T>>);

// SAFETY: both a `&T` and a `Box<T>` can be sent under these bounds.
unsafe impl<T: Send + Sync> Send for Thin<T> {}
// SAFETY: both can be shared under this one.
unsafe impl<T: Sync> Sync for Thin<T> {}

impl<T> Thin<T> {
    pub fn constant(value: &'static T) -> Thin<T> {
        Thin::tagged(NonNull::from(value), CONSTANT)
    }

    /// Gives nothing if there is no memory.
    pub fn try_boxed(value: T) -> Option<Thin<T>> {
        // Only an array can be boxed fallibly.
        let mut list = Vec::new();
        list.try_reserve_exact(1).ok()?;
        list.try_push(value).ok()?;
        list.try_into().ok().map(Thin::boxed)
    }

    fn boxed(value: Box<[T; 1]>) -> Thin<T> {
        Thin::tagged(NonNull::from(Box::leak(value)).cast(), 0)
    }

    fn tagged(pointer: NonNull<T>, tag: usize) -> Thin<T> {
        const { assert!(align_of::<T>() > CONSTANT) };
        Thin(pointer.map_addr(|address: NonZero<usize>| address | tag), PhantomData)
    }

    pub fn is_boxed(&self) -> bool {
        self.0.addr().get() & CONSTANT == 0
    }

    /// The value, unless it is a constant.
    pub fn boxed_mut(&mut self) -> Option<&mut T> {
        // SAFETY: without the tag it is the pointer of a box that this owns.
        if self.is_boxed() { Some(unsafe { self.0.as_mut() }) } else { None }
    }
}

impl<T> Deref for Thin<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the alignment leaves the lowest bit to the tag, so this is the pointer that was given.
        unsafe { &*self.0.as_ptr().map_addr(|address| address & !CONSTANT) }
    }
}

impl<T: Clone> Clone for Thin<T> {
    fn clone(&self) -> Thin<T> {
        if self.is_boxed() { Thin::boxed(Box::new([T::clone(self)])) } else { Thin(self.0, PhantomData) }
    }
}

impl<T> Drop for Thin<T> {
    fn drop(&mut self) {
        if self.is_boxed() {
            // SAFETY: `boxed` leaked a box of this type, and nothing else owns it.
            drop(unsafe { Box::<[T; 1]>::from_raw(self.0.as_ptr().cast()) });
        }
    }
}
