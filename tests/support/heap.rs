//! An allocator that counts, and can be told to fail.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

pub struct Heap;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub allocations: usize,
    pub bytes: isize,
    pub peak_bytes: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, bytes: 0, peak_bytes: 0 }) };
    /// How many more large allocations succeed, and what counts as large.
    static RATION: Cell<(usize, usize)> = const { Cell::new((0, usize::MAX)) };
}

/// What `work` allocates on this thread.
pub fn measured<R>(work: impl FnOnce() -> R) -> (R, Usage) {
    USAGE.set(Usage::default());
    (work(), USAGE.get())
}

/// Runs `work`, in which only the first `allowed` allocations of `large` bytes or more succeed.
pub fn rationed<R>(allowed: usize, large: usize, work: impl FnOnce() -> R) -> R {
    RATION.set((allowed, large));
    let result = work();
    RATION.set((0, usize::MAX));
    result
}

fn note(allocations: usize, change: isize) {
    let usage = USAGE.get();
    let bytes = usage.bytes + change;
    USAGE.set(Usage {
        allocations: usage.allocations + allocations,
        bytes,
        peak_bytes: usage.peak_bytes.max(bytes),
    });
}

// SAFETY: it hands every request to the system's allocator, or refuses it.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match RATION.get() {
            (_, large) if layout.size() < large => {}
            (0, _) => return std::ptr::null_mut(),
            (allowed, large) => RATION.set((allowed - 1, large)),
        }
        note(1, layout.size() as isize);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(0, -(layout.size() as isize));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}
