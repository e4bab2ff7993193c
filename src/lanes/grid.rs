//! Matrices of lanes whose size is known at run time, in borrowed memory.
//!
//! Nothing here can panic. An index out of range is a bug, which reads zero and writes nothing.

use core::cell::Cell;
use core::marker::PhantomData;
use core::mem::{MaybeUninit, take};

use super::{Number, keep_rolled};

/// A shared, mutable view, as a slice of cells is.
#[derive(Clone, Copy)]
pub struct Grid<'a, X> {
    start: *mut X,
    rows: usize,
    cols: usize,
    row_stride: usize,
    col_stride: usize,
    borrow: PhantomData<&'a Cell<X>>,
}

impl<X: Number> Grid<'_, X> {
    #[inline(always)]
    pub fn rows(self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn cols(self) -> usize {
        self.cols
    }

    #[inline(always)]
    pub fn strides(self) -> (usize, usize) {
        (self.row_stride, self.col_stride)
    }

    /// Valid for reading and writing if the indices are in range.
    #[inline(always)]
    pub fn address(self, i: usize, j: usize) -> *mut X {
        self.start.wrapping_add(i * self.row_stride + j * self.col_stride)
    }

    #[inline(always)]
    pub fn get(self, i: usize, j: usize) -> X {
        debug_assert!(i < self.rows && j < self.cols);
        // SAFETY: the indices are in range.
        if i < self.rows && j < self.cols { unsafe { *self.address(i, j) } } else { X::zero() }
    }

    #[inline(always)]
    pub fn set(self, i: usize, j: usize, value: X) {
        debug_assert!(i < self.rows && j < self.cols);
        if i < self.rows && j < self.cols {
            // SAFETY: the indices are in range.
            unsafe { *self.address(i, j) = value }
        }
    }

    #[inline(always)]
    pub fn transposed(self) -> Self {
        let Self { rows, cols, row_stride, col_stride, .. } = self;
        Self { rows: cols, cols: rows, row_stride: col_stride, col_stride: row_stride, ..self }
    }

    /// At most `len` rows.
    #[inline(always)]
    pub fn first_rows(self, len: usize) -> Self {
        Self { rows: self.rows.min(len), ..self }
    }

    #[inline(always)]
    pub fn first_cols(self, len: usize) -> Self {
        Self { cols: self.cols.min(len), ..self }
    }

    /// All from row `i` and column `j` on.
    #[inline(always)]
    pub fn from(self, i: usize, j: usize) -> Self {
        let (rows, cols) = (self.rows.saturating_sub(i), self.cols.saturating_sub(j));
        Self { start: self.address(i, j), rows, cols, ..self }
    }

    #[inline(always)]
    pub fn col(self, j: usize) -> Self {
        self.from(0, j).first_cols(1)
    }

    #[inline(always)]
    pub fn clear(self) {
        self.update(
            #[inline(always)]
            |_, _, _| X::zero(),
        );
    }

    /// Replaces each entry by `new(i, j, entry)`.
    #[inline(always)]
    pub fn update(self, mut new: impl FnMut(usize, usize, X) -> X) {
        for j in 0..self.cols {
            for i in 0..self.rows {
                keep_rolled();
                // SAFETY: the indices are in range.
                unsafe { *self.address(i, j) = new(i, j, *self.address(i, j)) };
            }
        }
    }

    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(X)) {
        for j in 0..self.cols {
            for i in 0..self.rows {
                keep_rolled();
                // SAFETY: the indices are in range.
                visit(unsafe { *self.address(i, j) });
            }
        }
    }
}

/// Hands out pieces of a workspace. Each is zeroed, so none is ever read uninitialised.
pub struct Arena<'a>(pub &'a mut [MaybeUninit<u8>]);

impl<'a> Arena<'a> {
    /// `len` arrays of `K` numbers, or `None` if there is no room.
    #[inline]
    pub fn arrays<X: Number, const K: usize>(&mut self, len: usize) -> Option<&'a mut [[X; K]]> {
        let start = self.bytes(align_of::<X>(), len * size_of::<[X; K]>())?;
        // SAFETY: the bytes are aligned and ours alone, and zeros make a number.
        Some(unsafe { core::slice::from_raw_parts_mut(start.cast(), len) })
    }

    /// Column-major, with an odd stride so that a row is spread over the cache's sets.
    #[inline]
    pub fn grid<X: Number>(&mut self, rows: usize, cols: usize) -> Option<Grid<'a, X>> {
        let start = self.arrays::<X, 1>((rows | 1) * cols)?.as_mut_ptr().cast();
        Some(Grid { start, rows, cols, row_stride: 1, col_stride: rows | 1, borrow: PhantomData })
    }

    #[inline(never)]
    fn bytes(&mut self, alignment: usize, len: usize) -> Option<*mut MaybeUninit<u8>> {
        let skipped = self.0.as_ptr().addr().wrapping_neg() & (alignment - 1);
        let (own, rest) = take(&mut self.0).get_mut(skipped..)?.split_at_mut_checked(len)?;
        self.0 = rest;
        own.fill(MaybeUninit::new(0));
        Some(own.as_mut_ptr())
    }
}
