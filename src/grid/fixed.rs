//! Real N×N matrices in registers.

use super::blas::Operand;
use super::matrix::Matrix;
use super::view::Grid;
use crate::lanes::{Lanes, Number};

/// A square matrix, as an array of its columns.
#[derive(Clone, Copy)]
pub struct Fixed<V, const N: usize>(pub [[V; N]; N]);

impl<V: Lanes, const N: usize> Fixed<V, N> {
    #[inline(always)]
    pub fn from_fn(mut entry: impl FnMut(usize, usize) -> V) -> Self {
        let mut columns = [[V::of(0.0); N]; N];
        for e in 0..N * N {
            columns[e / N][e % N] = entry(e % N, e / N);
        }
        Self(columns)
    }
}

impl<'a, V: Lanes, const N: usize> Matrix<'a, V> for Fixed<V, N> {
    const MAX_ROWS: usize = N;

    /// Rows that the grid lacks are zero.
    #[cfg_attr(optimised, inline(always))]
    fn of(grid: Grid<'a, V>) -> Self {
        let mut columns = [[V::of(0.0); N]; N];
        for i in 0..N {
            if i < grid.rows() && grid.cols() >= N {
                for j in 0..N {
                    columns[j][i] = grid.get(i, j);
                }
            }
        }
        Self(columns)
    }

    #[cfg_attr(optimised, inline(always))]
    fn in_grid(self, grid: Grid<'a, V>) -> Grid<'a, V> {
        for i in 0..N {
            if i < grid.rows() && grid.cols() >= N {
                for j in 0..N {
                    grid.set(i, j, self.0[j][i]);
                }
            }
        }
        grid
    }

    #[inline(always)]
    fn entry(&self, i: usize, j: usize) -> V {
        debug_assert!(i < N && j < N);
        self.0[j % N][i % N]
    }

    #[inline(always)]
    fn put_entry(&mut self, i: usize, j: usize, entry: V) {
        debug_assert!(i < N && j < N);
        self.0[j % N][i % N] = entry;
    }

    #[cfg_attr(optimised, inline(always))]
    fn each_pair(_: usize, mut visit: impl FnMut(usize, usize)) {
        const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (0, 1), (2, 2), (1, 2), (0, 2)];
        unrolled!(for k in 0..6 {
            if PAIRS[k].1 < N {
                visit(PAIRS[k].0, PAIRS[k].1);
            }
        });
    }

    #[cfg_attr(optimised, inline(always))]
    fn update(self, mut new: impl FnMut(usize, usize, V) -> V) -> Self {
        let mut columns = self.0;
        unrolled!(for j in 0..N {
            for i in 0..N {
                columns[j % N][i] = new(i, j, columns[j % N][i]);
            }
        });
        Self(columns)
    }

    #[cfg_attr(optimised, inline(always))]
    fn transposed(self) -> Self {
        Self::from_fn(
            #[inline(always)]
            |i, j| self.0[i][j],
        )
    }

    #[inline(always)]
    fn leading_cols(self, _: usize) -> Self {
        self
    }

    #[cfg_attr(optimised, inline(always))]
    fn multiply(self, a: Operand<Self>, b: Operand<Self>, adds: bool) -> Self {
        let (a, b, mut c) = (a.matrix.0, b.matrix.0, self.0);
        for j in 0..N {
            for i in 0..N {
                let mut sum = a[0][i] * b[j][0];
                for k in 1..N {
                    sum = a[k][i].mul_add(b[j][k], sum);
                }
                c[j][i] = if adds { c[j][i] + sum } else { sum };
            }
        }
        Self(c)
    }

    #[cfg_attr(optimised, inline(always))]
    fn set_lower_product(
        self,
        [a, b]: [Self; 2],
        len: usize,
        cols: core::ops::Range<usize>,
    ) -> Self {
        self.update(
            #[inline(always)]
            |i, j, own| {
                let mut sum = V::of(0.0);
                unrolled!(for k in 0..N {
                    sum = if k < len { a.0[k % N][i].mul_add(b.0[k % N][j], sum) } else { sum };
                });
                if cols.contains(&j) { sum } else { own }
            },
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn carry_in(mut self, mut block: Self) -> (Self, Self) {
        for e in 0..N * N {
            let (total, own) = (&mut self.0[e / N][e % N], &mut block.0[e / N][e % N]);
            (*total, *own) = total.plus_keeping_error(*own);
        }
        (self, block)
    }
}
