//! What the formulas need of a small matrix, whether it lies in a workspace or in registers.

use core::ops::Range;

use super::blas::{Operand, multiply};
use super::view::Grid;
use crate::lanes::{Number, keep_rolled};

/// A grid is changed in place and a [`Fixed`](super::Fixed) is a value, so a formula goes on with
/// the matrix that each step returns.
pub trait Matrix<'a, X: Number>: Copy {
    /// The most rows that such a matrix holds.
    const MAX_ROWS: usize;

    /// The first rows of the grid.
    fn of(grid: Grid<'a, X>) -> Self;
    /// A grid that starts with these rows. A value takes `room` for that.
    fn in_grid(self, room: Grid<'a, X>) -> Grid<'a, X>;

    fn entry(&self, i: usize, j: usize) -> X;
    fn put_entry(&mut self, i: usize, j: usize, entry: X);
    /// Calls `visit(i, j)` for the upper triangle, column after column, and each from the diagonal up.
    fn each_pair(cols: usize, visit: impl FnMut(usize, usize));
    /// With each entry replaced by `new(i, j, entry)`.
    fn update(self, new: impl FnMut(usize, usize, X) -> X) -> Self;
    fn transposed(self) -> Self;
    /// The matrix without the columns from `len` on, which must be zero. A value keeps them.
    fn leading_cols(self, len: usize) -> Self;
    fn multiply(self, a: Operand<Self>, b: Operand<Self>, adds: bool) -> Self;
    /// Sets these columns, from the diagonal down, to those of a·bᴴ over the first `len` columns of both. It may
    /// write above the diagonal too.
    fn set_lower_product(self, factors: [Self; 2], len: usize, cols: Range<usize>) -> Self;

    #[inline(always)]
    fn set_product(self, a: Operand<Self>, b: Operand<Self>) -> Self {
        self.multiply(a, b, false)
    }

    #[inline(always)]
    fn add_product(self, a: Operand<Self>, b: Operand<Self>) -> Self {
        self.multiply(a, b, true)
    }

    #[inline(always)]
    fn clear(self) -> Self {
        self.update(
            #[inline(always)]
            |_, _, _| X::zero(),
        )
    }

    /// Adds `block` to this total. Also returns what that rounded away, from which the next block
    /// starts, as in Kahan's summation.
    fn carry_in(self, block: Self) -> (Self, Self);

    #[inline(always)]
    fn plain(self) -> Operand<Self> {
        Operand { matrix: self, is_conjugate: false }
    }

    #[inline(always)]
    fn conjugate(self) -> Operand<Self> {
        Operand { matrix: self, is_conjugate: true }
    }

    #[inline(always)]
    fn adjoint(self) -> Operand<Self> {
        self.transposed().conjugate()
    }
}

impl<'a, X: Number> Matrix<'a, X> for Grid<'a, X> {
    const MAX_ROWS: usize = usize::MAX;

    #[inline(always)]
    fn of(grid: Self) -> Self {
        grid
    }

    #[inline(always)]
    fn in_grid(self, _: Self) -> Self {
        self
    }

    #[inline(always)]
    fn entry(&self, i: usize, j: usize) -> X {
        self.get(i, j)
    }

    #[inline(always)]
    fn put_entry(&mut self, i: usize, j: usize, entry: X) {
        self.set(i, j, entry);
    }

    #[inline(always)]
    fn each_pair(cols: usize, mut visit: impl FnMut(usize, usize)) {
        for j in 0..cols {
            for i in (0..j + 1).rev() {
                keep_rolled();
                visit(i, j);
            }
        }
    }

    #[inline(always)]
    fn update(self, new: impl FnMut(usize, usize, X) -> X) -> Self {
        Grid::update(self, new);
        self
    }

    #[inline(always)]
    fn transposed(self) -> Self {
        Grid::transposed(self)
    }

    #[inline(always)]
    fn leading_cols(self, len: usize) -> Self {
        self.first_cols(len)
    }

    #[inline(always)]
    fn multiply(self, a: Operand<Self>, b: Operand<Self>, adds: bool) -> Self {
        multiply(&self, &a, &b, adds);
        self
    }

    #[inline(always)]
    fn set_lower_product(self, factors: [Self; 2], len: usize, cols: Range<usize>) -> Self {
        // A narrower strip would waste less above the diagonal, but would not pay for its call.
        const STRIP: usize = 4;
        each_strip(self, factors, len, cols, STRIP, |c, a, b| {
            _ = c.set_product(a.plain(), b.adjoint())
        });
        self
    }

    #[inline(always)]
    fn carry_in(self, block: Self) -> (Self, Self) {
        block.update(
            #[inline(always)]
            |i, j, own| {
                let (total, lost) = self.get(i, j).plus_keeping_error(own);
                self.set(i, j, total);
                lost
            },
        );
        (self, block)
    }
}

/// Cuts [`Matrix::set_lower_product`] into strips of `width` columns, and calls `product(c, a, b)` for each.
#[inline(always)]
pub fn each_strip<'a, X: Number>(
    c: Grid<'a, X>,
    [a, b]: [Grid<'a, X>; 2],
    len: usize,
    cols: Range<usize>,
    width: usize,
    product: impl Fn(Grid<'a, X>, Grid<'a, X>, Grid<'a, X>),
) {
    let mut first = cols.start;
    while first < cols.end {
        let [a, b] = [a.from(first, 0).first_cols(len), b.from(first, 0).first_cols(len)];
        let width = width.min(cols.end - first);
        product(c.from(first, first).first_cols(width), a, b.first_rows(width));
        first += width;
    }
}
