//! The loops over the lower triangle of a Hermitian matrix. Like those of [`blas`](super::blas), each cuts its
//! operands to the size that they share. All columns must be contiguous.

use super::view::Grid;
use crate::lanes::{Lanes, Number, keep_rolled};

/// The change u·wᴴ + w·uᴴ.
#[derive(Clone, Copy)]
pub struct RankTwo<'a, X> {
    pub u: Grid<'a, X>,
    pub w: Grid<'a, X>,
}

#[inline(always)]
fn at<X: Number>(grid: Grid<'_, X>, i: usize, j: usize) -> *mut X {
    debug_assert!(i < grid.rows() && j < grid.cols() && grid.strides().0 == 1);
    grid.address(0, j).wrapping_add(i)
}

impl<X: Number<Lanes = V>, V: Lanes> RankTwo<'_, X> {
    /// The change to the rows and the columns from `first` on.
    #[inline(always)]
    pub fn from(self, first: usize) -> Self {
        Self { u: self.u.from(first, 0), w: self.w.from(first, 0) }
    }

    #[inline(always)]
    fn side(self, a: Grid<'_, X>) -> usize {
        a.rows().min(a.cols()).min(self.u.len()).min(self.w.len())
    }

    /// Adds itself to the first column of `a`, and returns the squared length of that from its third entry on.
    #[inline(always)]
    pub fn add_to_first_column(self, a: Grid<'_, X>) -> V {
        let mut below = V::of(0.0);
        for i in (0..self.side(a)).rev() {
            keep_rolled();
            // SAFETY: all three have this row, and so the first too.
            unsafe {
                let own = (*at(a, i, 0))
                    .plus_inner(*at(self.w, 0, 0), *at(self.u, i, 0))
                    .plus_inner(*at(self.u, 0, 0), *at(self.w, i, 0));
                *at(a, i, 0) = own;
                below = if i > 1 { own.add_square_to(below) } else { below };
            }
        }
        below
    }

    /// Adds itself to `a`, sets `product` to the new matrix times `x`, and returns xᴴ·`product`.
    #[inline(always)]
    pub fn add_then_multiply(self, a: Grid<'_, X>, x: Grid<'_, X>, product: Grid<'_, X>) -> V {
        let side = self.side(a).min(x.len()).min(product.len());
        product.update(
            #[inline(always)]
            |_, _, _| X::zero(),
        );
        // Two real columns share their loads, and fill the registers.
        let (pairs, mut form) =
            (if X::PARTS == 1 && V::COUNT > 1 { side / 2 } else { 0 }, V::of(0.0));
        // SAFETY: each block of columns lies within the side that all share.
        unsafe {
            for pair in 0..pairs {
                form = self.on_columns::<2>(a, [x, product], 2 * pair..side, form);
            }
            for first in 2 * pairs..side {
                keep_rolled();
                form = self.on_columns::<1>(a, [x, product], first..side, form);
            }
        }
        form
    }

    /// Does that for the `WIDTH` columns whose diagonal starts in the first of these rows.
    ///
    /// # Safety
    /// There must be at least `WIDTH` rows, and every operand must have them.
    #[inline(always)]
    unsafe fn on_columns<const WIDTH: usize>(
        self,
        a: Grid<'_, X>,
        [x, product]: [Grid<'_, X>; 2],
        rows: core::ops::Range<usize>,
        mut form: V,
    ) -> V {
        let (first, mut heads, mut sums) =
            (rows.start, [[X::zero(); 3]; WIDTH], [X::zero(); WIDTH]);
        // SAFETY: every row is one of `rows`, and so is every column.
        unsafe {
            for s in 0..WIDTH {
                heads[s] =
                    [*at(self.u, first + s, 0), *at(self.w, first + s, 0), *at(x, first + s, 0)];
                sums[s] = *at(product, first + s, 0);
            }
            let add = core::convert::identity(
                #[inline(always)]
                |[u, w, _]: [X; 3], i: usize, s: usize| {
                    let own = (*at(a, i, first + s))
                        .plus_inner(heads[s][1], u)
                        .plus_inner(heads[s][0], w);
                    *at(a, i, first + s) = own;
                    own
                },
            );
            for s in 0..WIDTH {
                sums[s] = sums[s].plus_times(heads[s][2], add(heads[s], first + s, s).re());
                for r in s + 1..WIDTH {
                    let own = add(heads[r], first + r, s);
                    sums[r] = sums[r].plus_product(own, heads[s][2]);
                    sums[s] = sums[s].plus_inner(own, heads[r][2]);
                }
            }
            for i in first + WIDTH..rows.end {
                keep_rolled();
                let (row, mut sum) =
                    ([*at(self.u, i, 0), *at(self.w, i, 0), *at(x, i, 0)], *at(product, i, 0));
                for s in 0..WIDTH {
                    let own = add(row, i, s);
                    (sum, sums[s]) =
                        (sum.plus_product(own, heads[s][2]), sums[s].plus_inner(own, row[2]));
                }
                *at(product, i, 0) = sum;
            }
            for s in 0..WIDTH {
                *at(product, first + s, 0) = sums[s];
                form = X::real(form).plus_inner(heads[s][2], sums[s]).re();
            }
        }
        form
    }
}
