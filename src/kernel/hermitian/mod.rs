//! Hermitian matrices, as A = V·Λ·Vᴴ.
//!
//! ```text
//! A = Q·T·Qᴴ       reflections, to a real tridiagonal T
//! T = G·Λ·Gᵀ       implicit steps with Wilkinson's shift, whose rotations G are written down
//! V = Q·G          only the columns that are wanted, each from a unit vector
//! ```
//!
//! Real 2×2 and 3×3 have closed forms. Every matrix is scaled by a power of two first, so that its largest entry
//! is a few units.

mod closed;
mod given;
#[cfg(reflections)]
mod householder;
#[cfg(jacobi)]
pub mod one_lane;
pub mod operations;
#[cfg(reflections)]
pub mod tile;
mod tridiagonal;

pub use closed::ClosedForm;
pub use given::Given;
#[cfg(feature = "dense")]
pub use tridiagonal::Wilkinson;

use crate::grid::{Grid, Matrix};
use crate::lanes::{Lanes, Number};

/// What every Hermitian decomposition gives, for a group of matrices with one to a lane.
pub trait Eigenpairs<'a> {
    type Lanes: Lanes;
    type Number: Number<Lanes = Self::Lanes>;
    type Matrix: Matrix<'a, Self::Number>;

    /// The matrices and their scale. Only the upper triangle is sure to be there still.
    fn given(&self) -> Given<Self::Matrix, Self::Lanes>;
    /// The eigenvalues, ascending, in the kernel's scale.
    fn values(&self) -> &[Self::Lanes];
    /// A square whose first `count` columns are the vectors of the least values, ascending. The lanes of `descends`
    /// get those of the greatest, descending. This can be asked only once.
    fn vectors(&mut self, count: usize, descends: <Self::Lanes as Lanes>::Mask) -> Self::Matrix;
    /// Two squares of scratch, the first of which may be those of the vectors' columns that are past the half.
    fn squares(&self) -> [Self::Matrix; 2];
    /// Room for a square on its way out.
    fn buffer(&self) -> Grid<'a, Self::Number>;
}
