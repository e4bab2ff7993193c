//! Loops down pairs of a grid's columns, in the least code.

use core::cell::Cell;

use super::cells::rotate_entries;
use super::view::Grid;
use crate::lanes::{Number, opaque};

/// A sum starts afresh after this many terms, and the runs are added with Kahan's compensation.
pub const RUN: usize = 16;

impl<X: Number> Grid<'_, X> {
    /// Calls `visit` with each row's entries in columns `i` and `j`, unless an index is out of range.
    #[inline(always)]
    fn each_row(&self, i: usize, j: usize, mut visit: impl FnMut(&Cell<X>, &Cell<X>)) {
        debug_assert!(i < self.cols() && j < self.cols());
        let (mut x, mut y) = (self.address(0, i), self.address(0, j));
        for _ in 0..if i < self.cols() && j < self.cols() { self.rows() } else { 0 } {
            // SAFETY: both columns have an entry in this row, which the grid shares as cells do.
            unsafe { visit(&*x.cast(), &*y.cast()) };
            (x, y) = (
                opaque(x.wrapping_add(self.strides().0)),
                opaque(y.wrapping_add(self.strides().0)),
            );
        }
    }

    /// The inner product of columns `i` and `j`, with the first conjugated.
    #[inline(never)]
    pub fn inner(&self, i: usize, j: usize) -> X {
        let (mut total, mut run, mut left) = (X::zero(), X::zero(), RUN);
        self.each_row(i, j, |x, y| {
            (run, left) = (run.plus_inner(x.get(), y.get()), left - 1);
            if left == 0 {
                ((total, run), left) = (total.plus_keeping_error(run), RUN);
            }
        });
        total.plus(run)
    }

    /// As [`inner`](Self::inner), with no call for short columns.
    #[inline(always)]
    pub fn quick_inner(&self, i: usize, j: usize) -> X {
        if self.rows() > RUN {
            return self.inner(i, j);
        }
        let mut sum = X::zero();
        self.each_row(
            i,
            j,
            #[inline(always)]
            |x, y| sum = sum.plus_inner(x.get(), y.get()),
        );
        sum
    }

    /// Column `i` becomes `own` times itself, plus `weight` times column `j`.
    #[inline(never)]
    pub fn mix_columns(&self, i: usize, j: usize, own: X::Lanes, weight: X) {
        self.each_row(i, j, |x, y| x.set(x.get().times(own).plus_product(y.get(), weight)));
    }

    #[inline(always)]
    pub fn scale_column(&self, j: usize, factor: X::Lanes) {
        self.mix_columns(j, j, factor, X::zero());
    }

    /// Rotates columns `i` and `j`, as [`rotate_entries`] does.
    #[inline(never)]
    pub fn rotate_columns(&self, i: usize, j: usize, cos: X::Lanes, sin: X) {
        self.each_row(i, j, |x, y| rotate_entries(x, y, cos, sin));
    }
}
