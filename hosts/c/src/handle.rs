//! Opaque handles: objects on the heap that begin with a tag, so that one of another type is refused.

use alloc::{alloc::alloc, boxed::Box};
use core::{
    alloc::Layout,
    ptr::{self, NonNull},
};

use crate::{
    pointer::{Out, non_null},
    status::{ERROR_MEMORY, Failure, Result},
};

pub type Tag = [u8; 4];

/// Something that C holds, and hvm recognises by its first bytes.
pub trait Kind {
    const TAG: Tag;
    const ARGUMENT: &'static str;
    const C_TYPE: &'static str;
}

macro_rules! kind {
    ($type:ty, $tag:literal, $argument:literal) => {
        impl $crate::handle::Kind for $type {
            const TAG: $crate::handle::Tag = *$tag;
            const ARGUMENT: &'static str = $argument;
            const C_TYPE: &'static str = concat!("hvm_", $argument);
        }
    };
}
pub(crate) use kind;

/// Reads only the tag, since an object of another type may be smaller than a `K`.
///
/// # Safety
/// `pointer` is null, or points to an object that has room for a tag.
#[inline]
pub unsafe fn require_kind<K: Kind, T>(pointer: *const T) -> Result<NonNull<T>> {
    let pointer = non_null(pointer, K::ARGUMENT)?;
    // SAFETY: as above.
    if unsafe { pointer.cast::<Tag>().read() } == K::TAG {
        Ok(pointer)
    } else {
        Err(Failure::WrongHandle { wanted: K::C_TYPE })
    }
}

#[repr(C)]
pub struct Tagged<T> {
    tag: Tag,
    pub object: T,
}

impl<T: Kind> Tagged<T> {
    /// `Box::new` would abort when memory runs out.
    pub fn new(object: T) -> Result<Box<Tagged<T>>> {
        // SAFETY: the tag gives the layout a size.
        let memory = NonNull::new(unsafe { alloc(Layout::new::<Tagged<T>>()) });
        let memory = memory.ok_or(Failure::Plain(ERROR_MEMORY, "out of memory"))?.cast();
        // SAFETY: it is a new allocation of the global allocator, with the layout that a box would have.
        unsafe {
            memory.write(Tagged { tag: T::TAG, object });
            Ok(Box::from_raw(memory.as_ptr()))
        }
    }
}

/// A pointer to one of hvm's objects as C holds it: null, or a live handle of any type.
#[repr(transparent)]
pub struct Handle<T>(*mut Tagged<T>);

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T: Kind> Handle<T> {
    pub const NULL: Handle<T> = Handle(ptr::null_mut());

    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    #[inline]
    pub fn get(&self) -> Result<&T> {
        // SAFETY: the handle is live, and its tag shows its type. Objects change only through cells.
        unsafe { require_kind::<T, _>(self.0).map(|tagged| &tagged.as_ref().object) }
    }

    /// # Safety
    /// [`get`](Self::get) has accepted the handle, and the object lives as long as the result.
    #[inline]
    pub unsafe fn get_unchecked<'a>(self) -> &'a T {
        // SAFETY: as above.
        unsafe { &(*self.0).object }
    }

    /// # Safety
    /// [`get`](Self::get) has accepted the handle, and nothing uses the object now or later.
    pub unsafe fn destroy(self) {
        // SAFETY: it came from a box. Wiping the tag catches most uses after this, though nothing promises that.
        unsafe {
            (&raw mut (*self.0).tag).write_volatile(Tag::default());
            drop(Box::from_raw(self.0));
        }
    }

    /// The `_free` function of an object that is never in use while the host's code runs.
    pub fn free(self) -> Result {
        if !self.is_null() {
            self.get()?;
            // SAFETY: the caller has given the handle up.
            unsafe { self.destroy() };
        }
        Ok(())
    }
}

impl<T> From<Box<Tagged<T>>> for Handle<T> {
    fn from(object: Box<Tagged<T>>) -> Handle<T> {
        Handle(Box::into_raw(object))
    }
}

impl<T: Kind> Out<Handle<T>> {
    /// Gives the caller a new handle, or null if that fails.
    pub fn create(&self, make: impl FnOnce() -> Result<T>) -> Result {
        self.write(T::ARGUMENT, Handle::NULL)?;
        self.write(T::ARGUMENT, Tagged::new(make()?)?.into())
    }
}
