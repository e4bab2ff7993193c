//! A batch's input and output, checked against its layout.

use core::marker::PhantomData;

use super::Layout;
use crate::lanes::Entry;

/// Every entry of the layout is readable at `y` and writable at `z`, which is `y` itself, null, or
/// shares no entry with it.
pub struct Job<'a, T> {
    pub(crate) layout: Layout,
    pub(crate) y: *const T,
    pub(crate) z: *mut T,
    /// The index of the job's first matrix in the caller's batch.
    pub(crate) first: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<T> Copy for Job<'_, T> {}

impl<T> Clone for Job<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'a, T> Job<'a, T> {
    /// # Safety
    /// The layout must have passed `checked_extent`, and the type's invariant must hold for `'a`.
    #[inline(always)]
    pub unsafe fn from_raw(layout: Layout, y: *const T, z: *mut T) -> Self {
        debug_assert!(
            layout.is_empty()
                || (layout.checked_extent::<T>().is_ok()
                    && !y.is_null()
                    && y.is_aligned()
                    && z.is_aligned())
        );
        Self { layout, y, z, first: 0, borrow: PhantomData }
    }

    #[cfg(feature = "capi")]
    #[inline(always)]
    pub fn without_output(self) -> Self {
        Self { z: core::ptr::null_mut(), ..self }
    }

    /// The job that reads and writes this one's output, once that is written.
    #[inline]
    pub(super) fn output_in_place(self) -> Self {
        Self { y: self.z, ..self }
    }

    #[inline(always)]
    pub fn has_output(&self) -> bool {
        !self.z.is_null()
    }

    /// Whether the job has matrices, and those have entries and no more columns than rows.
    pub fn is_tall(&self) -> bool {
        !self.layout.is_empty() && self.layout.rows >= self.layout.cols
    }

    #[inline(always)]
    pub fn is_transposed_when_tall(&self) -> bool {
        let Layout { rows, cols, row_stride, col_stride, .. } = self.layout;
        cols > rows || (cols == rows && col_stride < row_stride)
    }

    /// The same memory with no more columns than rows, which is sound because every rule commutes
    /// with transposition. A row-major square becomes column-major, and ignored strides become
    /// those of a packed batch, except that a planar batch of one stays planar.
    #[inline]
    pub fn tall(mut self) -> Self {
        let (Layout { rows, cols, .. }, transposes) = (self.layout, self.is_transposed_when_tall());
        let layout = &mut self.layout;
        if transposes {
            *layout = layout.transposed();
        }
        if layout.rows == 1 {
            layout.row_stride = 1;
        }
        if layout.cols == 1 {
            layout.col_stride = layout.rows;
        }
        if layout.count == 1 && layout.matrix_stride != 1 {
            layout.matrix_stride = rows * cols;
        }
        self
    }

    /// `offset`, for a prefetch that stops before matrix `end`, or 0 if the job ends sooner. A page
    /// past the job may be unmapped, and then each prefetch costs a walk of the page tables.
    #[inline(always)]
    #[cfg(vectors)]
    pub(super) fn prefetch_offset(&self, end: usize, offset: usize) -> usize {
        if end <= self.layout.count { offset } else { 0 }
    }

    /// How many matrices to take first, so that each later vector of the output starts on a cache
    /// line's boundary. Zero if that cannot be, or would not pay for the short group.
    #[inline(always)]
    #[cfg(vectors)]
    pub(super) fn matrices_before_line<V: crate::lanes::Lanes>(&self) -> usize {
        const WORTH_A_GROUP: usize = 16;
        let is_aligned = |len: &usize| {
            crate::lanes::keep_rolled();
            let address = self.z.wrapping_add(len * self.layout.matrix_stride).addr();
            address.is_multiple_of(size_of::<V>().min(64))
        };
        let tries = if self.layout.count >= WORTH_A_GROUP * V::COUNT { V::COUNT } else { 0 };
        (0..core::hint::black_box(tries)).find(is_aligned).unwrap_or(0)
    }

    /// The job's matrices, `len` at a time.
    #[inline(always)]
    pub fn parts(&self, len: usize) -> impl Iterator<Item = Self> {
        let mut start = 0;
        core::iter::from_fn(move || {
            let part = (start < self.layout.count).then(|| self.part(start, len));
            start += len;
            part
        })
    }

    /// The job's matrices from `start`, at most `len` of them.
    #[inline(always)]
    pub fn part(&self, start: usize, len: usize) -> Self {
        let offset = start * self.layout.matrix_stride;
        Self {
            layout: Layout {
                count: len.min(self.layout.count.saturating_sub(start)),
                ..self.layout
            },
            y: self.y.wrapping_add(offset),
            z: if self.z.is_null() { self.z } else { self.z.wrapping_add(offset) },
            first: self.first + start,
            borrow: PhantomData,
        }
    }
}

impl<'a, E: Entry> Job<'a, E> {
    /// The same job, if its entries are real.
    #[inline(always)]
    pub fn as_real(&self) -> Option<Job<'a, E::Real>> {
        let Self { layout, y, z, first, .. } = *self;
        (E::PARTS == 1).then_some(Job {
            layout,
            y: y.cast(),
            z: z.cast(),
            first,
            borrow: PhantomData,
        })
    }
}

#[cfg(helium)]
impl<'a, T: crate::lanes::Real> Job<'a, T> {
    /// The same job, if its entries are `f32`.
    #[inline(always)]
    pub fn as_single(&self) -> Option<Job<'a, f32>> {
        let Self { layout, y, z, first, .. } = *self;
        T::IS_SINGLE.then_some(Job { layout, y: y.cast(), z: z.cast(), first, borrow: PhantomData })
    }
}

/// Whole matrices in and out, for the dense layer.
#[cfg(feature = "dense")]
impl<T: Copy> Job<'_, T> {
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Copies matrix `index` of the input, column after column.
    pub fn read(&self, index: usize, matrix: &mut [T]) {
        // SAFETY: `visit` gives only the offsets of entries.
        self.visit(index, |at, offset| matrix[at] = unsafe { self.y.add(offset).read() });
    }

    pub fn write(&mut self, index: usize, matrix: &[T]) {
        assert!(self.has_output());
        // SAFETY: `visit` gives only the offsets of entries.
        self.visit(index, |at, offset| unsafe { self.z.add(offset).write(matrix[at]) });
    }

    fn visit(&self, index: usize, mut entry: impl FnMut(usize, usize)) {
        assert!(index < self.layout.count);
        for j in 0..self.layout.cols {
            for i in 0..self.layout.rows {
                entry(i + j * self.layout.rows, self.layout.offset(index, i, j));
            }
        }
    }
}
