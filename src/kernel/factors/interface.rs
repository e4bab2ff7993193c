//! What an operation needs of a decomposition, and what it gets.

use super::magnitude::Magnitude;
use crate::grid::{Grid, Matrix};
use crate::lanes::{Lanes, Number};

/// What an operation needs beside the singular values.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Needs {
    Nothing,
    RightVectors,
    BothFactors,
    /// Both factors, and the rows of a second matrix.
    Direction,
}

/// A group of tall matrices, one to a lane, as Y = U·diag(σ)·Vᴴ in the kernel's scale.
pub trait Factors<'a> {
    type Lanes: Lanes;
    type Number: Number<Lanes = Self::Lanes>;
    /// The type of U's rows, of V and of the scratch. Each has a column for each singular value.
    type Matrix: Matrix<'a, Self::Number>;

    fn rows(&self) -> usize;
    fn magnitude(&self) -> &Magnitude<Self::Lanes>;
    /// The singular values, descending.
    fn sigma(&self) -> &[Self::Lanes];
    /// The conjugate of V.
    fn conj_v(&self) -> Self::Matrix;
    /// As many rows of U as a matrix and a buffer both hold. `first` is a multiple of that number.
    fn left(&self, first: usize) -> Self::Matrix;

    /// Room for a chunk of an output's rows, and for one of a second input's. They may be the same
    /// if the matrices are values. `left` may overwrite the first.
    fn buffers(&self) -> [Grid<'a, Self::Number>; 2];

    /// One of three squares of scratch. A matrix that is a value needs no room of its own.
    #[inline(always)]
    fn square(&self, _index: usize) -> Self::Matrix {
        self.conj_v()
    }
}
