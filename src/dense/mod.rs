//! Exact and randomized thresholding of matrices of any size. This layer allocates.
//!
//! It takes the same [`Layout`]s and [`Rule`]s as the kernels, and ends the same way: a matrix that
//! is not finite becomes all NaN, and on an error nothing is written.
//!
//! ```
//! use fpsvt::{Layout, Rule, dense};
//!
//! // A 9×4 matrix of ones has the one singular value 6.
//! let mut y = [1.0_f64; 36];
//! dense::apply_in_place(Layout::col_major(9, 4, 1), Rule::soft(3.0), &mut y)?;
//! assert!(y.iter().all(|entry| (entry - 0.5).abs() < 1e-14));
//! # Ok::<(), fpsvt::Error>(())
//! ```

mod algebra;
pub(crate) mod batch;
pub(crate) mod decompose;
pub(crate) mod exact;
pub(crate) mod gram;
mod jacobi;
pub(crate) mod matrix;
mod randomized;
mod remainder;
pub(crate) mod sampler;
mod verify;

pub use algebra::DenseFloat;
#[cfg(feature = "capi")]
pub(crate) use algebra::algebra_is_usable;
pub(crate) use randomized::Allowance;
pub use randomized::{Randomized, RandomizedOptions};

use crate::batch::{Job, Layout};
use crate::error::{Error, Status};
use crate::rule::Rule;

/// Applies the rule to each matrix of `y`, into `z`, by an exact SVD. Matrices with at most three
/// rows or columns go to the kernels.
///
/// # Errors
/// If the layout, the rule or a length is unsound, or the workspace cannot be allocated.
pub fn apply<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    y: &[T],
    z: &mut [T],
) -> Result<Status, Error> {
    batch::run_exact(Job::new(layout, y, z)?, rule)
}

/// As [`apply`], in place.
pub fn apply_in_place<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    data: &mut [T],
) -> Result<Status, Error> {
    batch::run_exact(Job::in_place(layout, data)?, rule)
}

/// Writes each matrix's min(rows, cols) singular values, descending, to `sigma`.
pub fn singular_values<T: DenseFloat>(
    layout: Layout,
    y: &[T],
    sigma: &mut [T],
) -> Result<Status, Error> {
    batch::run_exact(Job::read_only(layout, y)?, Rule::soft(T::of(0.0)).with_sigma(sigma))
}
