//! Factors that lie in grids. Every decomposition that gives these shares one copy of each operation's code.

use super::interface::Factors;
use super::magnitude::Magnitude;
use crate::grid::Grid;
use crate::lanes::Number;

/// What makes the rows of U.
pub trait Left<X> {
    /// A chunk of rows from `first` on, which is a multiple of the chunk's height.
    fn rows_from(&self, first: usize) -> Grid<'_, X>;
}

/// The fields are as the methods of [`Factors`] describe.
pub struct GridFactors<'a, X: Number> {
    pub rows: usize,
    pub magnitude: &'a Magnitude<X::Lanes>,
    pub sigma: &'a [X::Lanes],
    pub conj_v: Grid<'a, X>,
    pub left: &'a dyn Left<X>,
    pub buffers: [Grid<'a, X>; 2],
    pub squares: [Grid<'a, X>; 3],
}

impl<'a, X: Number> Factors<'a> for GridFactors<'a, X> {
    type Lanes = X::Lanes;
    type Number = X;
    type Matrix = Grid<'a, X>;

    #[inline(always)]
    fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    fn magnitude(&self) -> &Magnitude<X::Lanes> {
        self.magnitude
    }

    #[inline(always)]
    fn sigma(&self) -> &[X::Lanes] {
        self.sigma
    }

    #[inline(always)]
    fn conj_v(&self) -> Grid<'a, X> {
        self.conj_v
    }

    #[inline(always)]
    fn left(&self, first: usize) -> Grid<'a, X> {
        self.left.rows_from(first)
    }

    #[inline(always)]
    fn buffers(&self) -> [Grid<'a, X>; 2] {
        self.buffers
    }

    #[inline(always)]
    fn square(&self, index: usize) -> Grid<'a, X> {
        self.squares[index % 3]
    }
}
