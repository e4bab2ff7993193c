//! Memory between two pages that cannot be touched.

use std::ptr::null_mut;

/// A multiple of every page size.
const PAGE: usize = 64 << 10;

pub struct Fenced {
    mapping: *mut u8,
    bytes: usize,
}

impl Fenced {
    /// At least this many bytes, all zero.
    pub fn new(bytes: usize) -> Fenced {
        let bytes = bytes.next_multiple_of(PAGE);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: a new mapping, of which only the middle is opened.
        unsafe {
            let mapping = libc::mmap(null_mut(), bytes + 2 * PAGE, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(mapping, libc::MAP_FAILED);
            let access = libc::PROT_READ | libc::PROT_WRITE;
            assert_eq!(libc::mprotect(mapping.byte_add(PAGE), bytes, access), 0);
            Fenced { mapping: mapping.cast(), bytes }
        }
    }

    /// All the numbers from one fence to the other.
    pub fn numbers<T: fpsvt::Float>(&mut self) -> &mut [T] {
        // SAFETY: the middle is open and aligned, and any bits make a number.
        unsafe {
            let start = self.mapping.add(PAGE).cast();
            std::slice::from_raw_parts_mut(start, self.bytes / size_of::<T>())
        }
    }

    /// The `len` numbers just before the second fence.
    pub fn last<T: fpsvt::Float>(&mut self, len: usize) -> &mut [T] {
        self.numbers().rchunks_exact_mut(len).next().expect("room for them")
    }
}

impl Drop for Fenced {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own.
        unsafe { libc::munmap(self.mapping.cast(), self.bytes + 2 * PAGE) };
    }
}
