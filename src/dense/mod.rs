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
mod bidiagonal;
pub(crate) mod decompose;
pub(crate) mod exact;
pub(crate) mod factors;
pub(crate) mod gram;

pub(crate) mod matrix;
mod randomized;
mod reflections;
mod remainder;
pub(crate) mod sampler;
mod storage;

#[cfg(feature = "capi")]
pub(crate) use algebra::algebra_is_usable;
pub use algebra::{DenseEntry, DenseFloat};

pub(crate) use randomized::Allowance;
pub use randomized::{Randomized, RandomizedOptions};

use num_complex::Complex;

use crate::batch::{Job, Layout};
use crate::error::{Error, Status};
use crate::rule::Rule;

/// Applies the rule to each matrix of `y`, into `z`, by an exact SVD. A batch goes to the kernels
/// where they are faster.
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

/// As [`apply`], for any of the four types of entry.
pub fn apply_any<E: DenseEntry>(
    layout: Layout,
    rule: Rule<'_, E::Real>,
    y: &[E],
    z: &mut [E],
) -> Result<Status, Error> {
    batch::run_exact(Job::new(layout, y, z)?, rule)
}

/// As [`apply`], for complex entries.
pub fn apply_complex<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    y: &[Complex<T>],
    z: &mut [Complex<T>],
) -> Result<Status, Error> {
    batch::run_exact(Job::new(layout, y, z)?, rule)
}

/// As [`apply_in_place`], for complex entries.
pub fn apply_complex_in_place<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    data: &mut [Complex<T>],
) -> Result<Status, Error> {
    batch::run_exact(Job::in_place(layout, data)?, rule)
}

/// As [`singular_values`], for complex entries.
pub fn singular_values_complex<T: DenseFloat>(
    layout: Layout,
    y: &[Complex<T>],
    sigma: &mut [T],
) -> Result<Status, Error> {
    batch::run_exact(Job::read_only(layout, y)?, Rule::soft(T::of(0.0)).with_sigma(sigma))
}

/// As [`Batch::svd`](crate::Batch::svd), for matrices of any size.
pub fn svd<E: DenseEntry>(
    layout: Layout,
    y: &[E],
    u: &mut [E],
    sigma: &mut [E::Real],
    v: &mut [E],
) -> Result<Status, Error> {
    factors::svd(Job::read_only(layout, y)?, (u, sigma, v))
}
