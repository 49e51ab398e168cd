//! What `std` would supply: a heap, in a block that the host gives, and the end of a panic.

use core::{
    alloc::{GlobalAlloc, Layout},
    cell::{Cell, UnsafeCell},
    ffi::c_void,
    panic::PanicInfo,
    ptr::{self, NonNull},
};

use rlsf::{GRANULARITY, Tlsf};

use crate::{
    pointer::{Out, non_null},
    status::{ERROR_BUSY, ERROR_CAPACITY, Failure, Report, Status},
    text::write_message,
};

/// Enough powers of two for an allocation of 256 MiB on a 32-bit target.
const SIZE_CLASSES: usize = 24;
/// Each power of two is split into so many lists, so a request is rounded up by at most a sixteenth when searching.
const LISTS_PER_CLASS: usize = 16;
const HEADER_BYTES: usize = GRANULARITY / 2;
const PANIC_MESSAGE_BYTES: usize = 256;

#[derive(Clone, Copy)]
#[repr(C)]
struct Usage {
    used_bytes: usize,
    peak_bytes: usize,
    allocation_count: usize,
    reserved: [usize; 5],
}

struct Heap {
    blocks: Tlsf<'static, u32, u16, SIZE_CLASSES, LISTS_PER_CLASS>,
    usage: Usage,
}

/// What an allocation takes from the block. Nothing in hvm is aligned beyond the size of the header.
fn footprint(size: usize) -> usize {
    (size + HEADER_BYTES).next_multiple_of(GRANULARITY)
}

impl Heap {
    const EMPTY: Heap = Heap {
        blocks: Tlsf::new(),
        usage: Usage { used_bytes: 0, peak_bytes: 0, allocation_count: 0, reserved: [0; _] },
    };

    fn count_taken(&mut self, size: usize) {
        self.usage.used_bytes += footprint(size);
        self.usage.peak_bytes = self.usage.peak_bytes.max(self.usage.used_bytes);
        self.usage.allocation_count = self.usage.allocation_count.wrapping_add(1);
    }

    fn count_returned(&mut self, size: usize) {
        self.usage.used_bytes -= footprint(size);
    }
}

type PanicHandler = unsafe extern "C" fn(*mut c_void, *const u8);

struct Runtime {
    heap: UnsafeCell<Heap>,
    panic_handler: Cell<(Option<PanicHandler>, *mut c_void)>,
}

// SAFETY: the header forbids calls that allocate or free to interrupt each other.
unsafe impl Sync for Runtime {}

#[global_allocator]
static RUNTIME: Runtime =
    Runtime { heap: UnsafeCell::new(Heap::EMPTY), panic_handler: Cell::new((None, ptr::null_mut())) };

impl Runtime {
    fn with_heap<T>(&self, work: impl FnOnce(&mut Heap) -> T) -> T {
        // SAFETY: only one call is here at a time, and no work in this file allocates.
        work(unsafe { &mut *self.heap.get() })
    }
}

// SAFETY: each method hands its arguments to the same one of `Tlsf`, whose contract is that of this trait. Inlining
// them at every use would only cost space.
unsafe impl GlobalAlloc for Runtime {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.with_heap(|heap| {
            let Some(start) = heap.blocks.allocate(layout) else { return ptr::null_mut() };
            heap.count_taken(layout.size());
            start.as_ptr()
        })
    }

    #[inline(never)]
    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        self.with_heap(|heap| {
            // SAFETY: this heap made the allocation, with this layout.
            unsafe { heap.blocks.deallocate(NonNull::new_unchecked(start), layout.align()) };
            heap.count_returned(layout.size());
        });
    }

    #[inline(never)]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.with_heap(|heap| {
            // SAFETY: this heap made the allocation, and the trait's caller vouches for the new size.
            let new = unsafe {
                let wanted = Layout::from_size_align_unchecked(size, layout.align());
                heap.blocks.reallocate(NonNull::new_unchecked(old), wanted)
            };
            let Some(new) = new.map(NonNull::as_ptr) else { return ptr::null_mut() };
            // Unless it has grown where it was, both copies were there for a moment.
            if (new.addr()..new.addr() + size).contains(&old.addr()) {
                heap.count_returned(layout.size());
                heap.count_taken(size);
            } else {
                heap.count_taken(size);
                heap.count_returned(layout.size());
            }
            new
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_heap_init(block: *mut u8, size: usize, report: Report) -> Status {
    report.of(|| {
        let block = NonNull::slice_from_raw_parts(non_null(block, "block")?, size);
        RUNTIME.with_heap(|heap| {
            if heap.usage.used_bytes != 0 {
                return Err(Failure::Plain(ERROR_BUSY, "the heap is in use: free every handle first"));
            }
            *heap = Heap::EMPTY;
            // SAFETY: the host has given the block up until it gives another.
            let taken = unsafe { heap.blocks.insert_free_block_ptr(block) };
            taken.map(drop).ok_or(Failure::Plain(ERROR_CAPACITY, "the block is too small to be a heap"))
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_get_heap_usage(usage: Out<Usage>, report: Report) -> Status {
    report.of(|| usage.write("usage", RUNTIME.with_heap(|heap| heap.usage)))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_set_panic_handler(handler: Option<PanicHandler>, user: *mut c_void) {
    RUNTIME.panic_handler.set((handler, user));
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    // The handler is taken, so that a second panic cannot recurse.
    if let (Some(handler), user) = RUNTIME.panic_handler.replace((None, ptr::null_mut())) {
        let mut message = [0; PANIC_MESSAGE_BYTES];
        // SAFETY: the buffer has that size, and the host gave this function with this user pointer.
        unsafe {
            write_message(message.as_mut_ptr(), message.len(), info);
            handler(user, message.as_ptr());
        }
    }
    #[cfg(target_arch = "wasm32")]
    core::arch::wasm32::unreachable();
    #[cfg(not(target_arch = "wasm32"))]
    loop {
        core::hint::spin_loop();
    }
}
