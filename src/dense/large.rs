//! A dense matrix as a [`Matrix`], so that the kernels' operations serve it.

use core::ops::Range;

use super::algebra::{Strided, routines};
use super::matrix::Mat;
use crate::grid::blas::Operand;
use crate::grid::{Grid, Matrix, each_strip};
use crate::lanes::{Entry, InLane};

/// A grid of single entries, whose products are faer's.
#[derive(Clone, Copy)]
pub struct Large<'a, E: Entry>(pub Grid<'a, InLane<E>>);

impl<'a, E: Entry> Large<'a, E> {
    pub fn over(matrix: &'a mut Mat<E>) -> Self {
        let shape = [matrix.rows(), matrix.cols()];
        // SAFETY: the matrix is column-major with no gaps, and an entry is laid out as a number in one lane.
        Self(unsafe { Grid::from_raw(matrix.as_mut_ptr().cast(), shape, [1, shape[0]]) })
    }
}

impl<'a, E: Entry> Matrix<'a, InLane<E>> for Large<'a, E> {
    const MAX_ROWS: usize = usize::MAX;

    fn of(grid: Grid<'a, InLane<E>>) -> Self {
        Self(grid)
    }

    fn in_grid(self, _: Grid<'a, InLane<E>>) -> Grid<'a, InLane<E>> {
        self.0
    }

    fn entry(&self, i: usize, j: usize) -> InLane<E> {
        self.0.get(i, j)
    }

    fn put_entry(&mut self, i: usize, j: usize, entry: InLane<E>) {
        self.0.set(i, j, entry);
    }

    fn each_pair(cols: usize, visit: impl FnMut(usize, usize)) {
        Grid::<InLane<E>>::each_pair(cols, visit);
    }

    fn update(self, new: impl FnMut(usize, usize, InLane<E>) -> InLane<E>) -> Self {
        Self(Matrix::update(self.0, new))
    }

    fn transposed(self) -> Self {
        Self(self.0.transposed())
    }

    fn leading_cols(self, len: usize) -> Self {
        Self(self.0.first_cols(len))
    }

    fn multiply(self, a: Operand<Self>, b: Operand<Self>, adds: bool) -> Self {
        let strided = |Self(own): Self| {
            Strided(own.address(0, 0).cast::<E>(), [own.rows(), own.cols()], own.strides().into())
        };
        let factors = [a, b].map(|own| (strided(own.matrix), own.is_conjugate));
        // SAFETY: a grid's entries are there, and no operation multiplies into one of its own factors.
        unsafe { (routines::<E>().multiply)(strided(self), adds.then_some(1.0), factors) };
        self
    }

    fn set_lower_product(self, factors: [Self; 2], len: usize, cols: Range<usize>) -> Self {
        /// faer's products need this many columns to reach their speed.
        const STRIP: usize = 128;
        each_strip(self.0, factors.map(|own| own.0), len, cols, STRIP, |c, a, b| {
            Self(c).set_product(Self(a).plain(), Self(b).adjoint());
        });
        self
    }

    fn carry_in(self, block: Self) -> (Self, Self) {
        self.0.carry_in(block.0);
        (self, block)
    }
}
