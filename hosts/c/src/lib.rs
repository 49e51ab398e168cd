//! The C interface of hvm. `include/hvm.h` is its manual, and each exported function is documented there.
//!
//! The exported functions take C's pointers as the types in `pointer`, `handle` and `text`. Only a caller in C can make
//! those, and the header states what it promises of them, so the functions themselves are mostly safe code.
#![no_std]
#![allow(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(not(feature = "std"))]
mod bare_metal;
mod handle;
mod instance;
mod items;
mod pointer;
mod program;
mod running;
mod share;
mod snapshot;
#[cfg(feature = "source")]
mod source;
mod status;
mod swap;
mod text;
mod value;

#[unsafe(no_mangle)]
extern "C" fn hvm_version() -> *const core::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
