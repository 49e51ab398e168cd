//! Pointers to the caller's own data. Each may be null, and is otherwise valid for the call, as the header requires.

use core::{
    ffi::{CStr, c_char},
    ptr::NonNull,
};

use crate::status::{ERROR_ARGUMENT, ERROR_OPTIONS, Failure, Result};

#[inline]
pub fn non_null<T>(pointer: *const T, argument: &'static str) -> Result<NonNull<T>> {
    // `ok_or` would build and drop a failure on every call, which a tick can feel.
    let Some(pointer) = NonNull::new(pointer.cast_mut()) else { return Err(Failure::Null { argument }) };
    Ok(pointer)
}

/// A `const T *`. Any bits must be a valid `T`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct In<T>(*const T);

impl<T: Copy> In<T> {
    #[cfg(feature = "source")]
    pub const NULL: In<T> = In(core::ptr::null());

    #[inline]
    pub fn read(self, argument: &'static str) -> Result<T> {
        // SAFETY: the caller has given a `T` to be read.
        non_null(self.0, argument).map(|pointer| unsafe { pointer.read_unaligned() })
    }

    pub fn read_optional(self) -> Option<T> {
        self.read("").ok()
    }

    /// Null is an empty array.
    ///
    /// # Safety
    /// `count` is the one that the caller gave with this pointer, and the result does not outlive the call.
    pub unsafe fn array<'a>(self, count: usize, argument: &'static str) -> Result<&'a [T]> {
        if count == 0 {
            return Ok(&[]);
        }
        let first = non_null(self.0, argument)?;
        if !first.is_aligned() || core::alloc::Layout::array::<T>(count).is_err() {
            return Err(Failure::Plain(ERROR_ARGUMENT, "an array is misaligned, or larger than memory"));
        }
        // SAFETY: the caller has given that many to be read.
        Ok(unsafe { core::slice::from_raw_parts(first.as_ptr(), count) })
    }
}

/// A `const char *` that ends in a NUL.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct InText(*const c_char);

impl InText {
    pub fn read(&self, argument: &'static str) -> Result<&str> {
        // SAFETY: the caller has given a string to be read.
        let text = unsafe { CStr::from_ptr(non_null(self.0, argument)?.as_ptr()) };
        text.to_str().map_err(|_| Failure::Plain(ERROR_ARGUMENT, "a string is not UTF-8"))
    }

    #[cfg(feature = "source")]
    pub fn read_optional(&self, argument: &'static str) -> Result<Option<&str>> {
        (!self.0.is_null()).then(|| self.read(argument)).transpose()
    }
}

/// A `T *` for a result.
#[repr(transparent)]
pub struct Out<T>(*mut T);

impl<T: Copy> Out<T> {
    #[inline]
    pub fn write(&self, argument: &'static str, value: T) -> Result {
        // SAFETY: the caller has given a `T` to be written.
        non_null(self.0, argument).map(|pointer| unsafe { pointer.write_unaligned(value) })
    }

    pub fn write_optional(&self, value: T) {
        self.write("", value).unwrap_or_default();
    }

    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    /// Null is an empty buffer.
    pub fn buffer(&self, capacity: usize, argument: &'static str) -> Result<*mut T> {
        if capacity == 0 { Ok(NonNull::dangling()) } else { non_null(self.0, argument) }.map(NonNull::as_ptr)
    }

    /// Sets every byte to zero, which is how options are initialised.
    pub fn clear(&self, argument: &'static str) -> Result {
        // SAFETY: the caller has given a `T` to be written.
        non_null(self.0, argument).map(|pointer| unsafe { pointer.cast::<u8>().write_bytes(0, size_of::<T>()) })
    }
}

/// Refuses options that were never initialised, or that a later header has given a meaning.
pub fn require_unused(reserved: &[usize]) -> Result {
    if reserved.iter().all(|&word| word == 0) {
        return Ok(());
    }
    Err(Failure::Plain(ERROR_OPTIONS, "the options were not initialised, or are those of a later release"))
}
