//! What only a build with the feature `exact-events` can have.

use core::marker::PhantomData;

use crate::error::Result;

/// An `Option` that is always `None` without the feature. The compiler sees that, and leaves out all that uses it.
#[derive(Clone)]
pub(crate) struct IfSolving<T>(#[cfg(feature = "exact-events")] Option<T>, PhantomData<T>);

#[cfg(feature = "exact-events")]
impl<T> IfSolving<T> {
    pub fn new(make: impl FnOnce() -> Option<Result<T>>) -> Result<IfSolving<T>> {
        make().transpose().map(|value| IfSolving(value, PhantomData))
    }

    #[inline]
    pub fn get(&self) -> Option<&T> {
        self.0.as_ref()
    }

    #[inline]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.0.as_mut()
    }
}

#[cfg(not(feature = "exact-events"))]
impl<T> IfSolving<T> {
    #[inline(always)]
    pub fn new(_: impl FnOnce() -> Option<Result<T>>) -> Result<IfSolving<T>> {
        Ok(IfSolving(PhantomData))
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        None
    }

    #[inline(always)]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        None
    }
}
