//! Matrices of lanes whose size is known at run time, in borrowed memory.
//!
//! Only debug assertions can panic. An index out of range is a bug, which without them reads zero and writes nothing.

use core::cell::Cell;
use core::marker::PhantomData;

use crate::lanes::{Number, keep_rolled};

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

impl<'a, X: Number> Grid<'a, X> {
    /// Column after column. It is empty if there are too few numbers.
    #[inline(always)]
    pub fn over(numbers: &'a mut [X], rows: usize, cols: usize) -> Self {
        Self::over_cells(Cell::from_mut(numbers).as_slice_of_cells(), rows, cols)
    }

    #[inline(always)]
    pub fn over_cells(numbers: &'a [Cell<X>], rows: usize, cols: usize) -> Self {
        let cols = if rows * cols <= numbers.len() { cols } else { 0 };
        Self {
            start: numbers.as_ptr().cast::<X>().cast_mut(),
            rows,
            cols,
            row_stride: 1,
            col_stride: rows,
            borrow: PhantomData,
        }
    }

    /// # Safety
    /// Every entry must be there to read and to write, for as long as the grid is used.
    #[inline(always)]
    pub unsafe fn from_raw(
        start: *mut X,
        [rows, cols]: [usize; 2],
        [row_stride, col_stride]: [usize; 2],
    ) -> Self {
        debug_assert!(rows == 0 || cols == 0 || (!start.is_null() && start.is_aligned()));
        Self { start, rows, cols, row_stride, col_stride, borrow: PhantomData }
    }

    /// A square with no gaps, at the start of a tall grid's memory.
    #[inline(always)]
    pub fn packed_square(self) -> Self {
        let side = self.rows.min(self.cols);
        Self { rows: side, cols: side, row_stride: 1, col_stride: side, ..self }
    }

    /// The entries of the grid's first column.
    #[inline(always)]
    pub fn len(self) -> usize {
        if self.cols > 0 { self.rows } else { 0 }
    }

    #[inline(always)]
    pub fn real_parts(self) -> Grid<'a, X::Lanes> {
        let Self { rows, cols, row_stride, col_stride, .. } = self;
        let [row_stride, col_stride] = [row_stride, col_stride].map(|stride| stride * X::PARTS);
        Grid { start: self.start.cast(), rows, cols, row_stride, col_stride, borrow: PhantomData }
    }

    /// The same entries, in one column if they have no gaps.
    #[inline(always)]
    pub fn in_memory_order(self) -> Self {
        (if self.col_stride < self.row_stride { self.transposed() } else { self }).columns_joined()
    }

    /// The grid's columns as one, if each follows on from the one before.
    #[inline(always)]
    pub fn columns_joined(self) -> Self {
        if self.col_stride == self.rows * self.row_stride {
            Self { rows: self.rows * self.cols, cols: 1, ..self }
        } else {
            self
        }
    }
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

    /// Copies the entries that both grids have.
    #[inline(never)]
    pub fn copy_from(&self, source: &Grid<'_, X>) {
        for j in 0..self.cols.min(source.cols) {
            for i in 0..self.rows.min(source.rows) {
                keep_rolled();
                // SAFETY: the indices are in the range of both.
                unsafe { *self.address(i, j) = *source.address(i, j) };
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

/// A slice's entry, or zero past its end.
#[inline(always)]
pub fn entry_of<X: Number>(values: &[X], index: usize) -> X {
    debug_assert!(index < values.len());
    match values.get(index) {
        Some(value) => *value,
        None => X::zero(),
    }
}
