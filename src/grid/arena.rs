//! Cuts a workspace into pieces.

use core::mem::{MaybeUninit, take};
use core::ptr::NonNull;

use super::view::Grid;
use crate::lanes::{Number, keep_rolled_in_firmware};

pub struct Arena<'a>(pub &'a mut [MaybeUninit<u8>]);

impl<'a> Arena<'a> {
    /// The bytes of any value, to be cut up.
    #[inline(always)]
    pub fn within<B>(buffer: &'a mut MaybeUninit<B>) -> Self {
        // SAFETY: these are the buffer's bytes.
        Self(unsafe { core::slice::from_raw_parts_mut(buffer.as_mut_ptr().cast(), size_of::<B>()) })
    }

    /// `len` arrays of `K` zeros, or `None` if there is no room.
    #[inline]
    pub fn arrays<X: Number, const K: usize>(&mut self, len: usize) -> Option<&'a mut [[X; K]]> {
        let start = self.bytes(align_of::<X>(), len * size_of::<[X; K]>(), true)?;
        // SAFETY: the bytes are aligned and ours alone, and zeros make a number.
        Some(unsafe { core::slice::from_raw_parts_mut(start.as_ptr().cast(), len) })
    }

    #[inline]
    pub fn numbers<X: Number>(&mut self, len: usize) -> Option<&'a mut [X]> {
        Some(self.arrays::<X, 1>(len)?.as_flattened_mut())
    }

    /// Room that is left as it is, since most of it may never be used.
    #[inline]
    pub fn room<B>(&mut self, len: usize) -> Option<&'a mut [MaybeUninit<B>]> {
        let start = self.bytes(align_of::<B>(), len * size_of::<B>(), false)?;
        // SAFETY: the bytes are aligned and ours alone.
        Some(unsafe { core::slice::from_raw_parts_mut(start.as_ptr().cast(), len) })
    }

    /// Column-major, with an odd stride so that a row is spread over the cache's sets.
    #[inline]
    pub fn grid<X: Number>(&mut self, rows: usize, cols: usize) -> Option<Grid<'a, X>> {
        Some(Grid::over(self.numbers((rows | 1) * cols)?, rows | 1, cols).first_rows(rows))
    }

    /// Takes `len` bytes, which is a multiple of four.
    #[inline(never)]
    fn bytes(
        &mut self,
        alignment: usize,
        len: usize,
        clears: bool,
    ) -> Option<NonNull<MaybeUninit<u8>>> {
        let skipped = self.0.as_ptr().addr().wrapping_neg() & (alignment - 1);
        let (own, rest) = take(&mut self.0).get_mut(skipped..)?.split_at_mut_checked(len)?;
        self.0 = rest;
        let start = NonNull::from(own).cast::<MaybeUninit<u8>>();
        for word in 0..if clears { len / 4 } else { 0 } {
            // In firmware, this loop takes less flash and time than the routine that clears bytes.
            keep_rolled_in_firmware();
            // SAFETY: the word is within the bytes, and only numbers are cleared, which are aligned to four.
            unsafe { start.cast::<u32>().add(word).write(0) };
        }
        Some(start)
    }
}
