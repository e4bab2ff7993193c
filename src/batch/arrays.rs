//! Batch calls on slices of matrices whose size is in their type.

use super::run::{lower, run, run_packed_soft};
use super::{Job, Layout, Matrix};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Float};
use crate::rule::Rule;

/// Soft-thresholds each matrix of `y` into `z`.
///
/// # Errors
/// If `mu` is negative or NaN, the lengths differ, or the short side is over 256, or over three
/// without `std`. The same shapes are refused by the other calls on slices of matrices.
#[inline]
pub fn svt_batch<T: Float, A: Matrix<T>>(mu: T, y: &[A], z: &mut [A]) -> Result<Status, Error> {
    soft::<T, A>(job(y, z)?, mu)
}

/// Soft-thresholds each matrix.
///
/// # Errors
/// If `mu` is negative or NaN.
#[inline]
pub fn svt_batch_in_place<T: Float, A: Matrix<T>>(
    mu: T,
    matrices: &mut [A],
) -> Result<Status, Error> {
    soft::<T, A>(job_in_place(matrices), mu)
}

/// Soft-thresholds a `heapless::Vec` into a new one. To work in place, pass the vector to
/// [`svt_batch_in_place`].
///
/// # Errors
/// If `mu` is negative or NaN.
#[cfg(feature = "heapless")]
pub fn svt_heapless<T: Float, A: Matrix<T>, const CAPACITY: usize>(
    mu: T,
    y: &heapless::Vec<A, CAPACITY>,
) -> Result<(heapless::Vec<A, CAPACITY>, Status), Error> {
    let mut z = y.clone();
    let status = svt_batch_in_place(mu, &mut z)?;
    Ok((z, status))
}

/// Applies the rule to each matrix of `y`, into `z`.
///
/// # Errors
/// If the rule's parameters are out of range, a length does not fit, or a callback fails.
#[inline]
pub fn apply<T: Float, A: Matrix<T>>(
    rule: Rule<'_, T>,
    y: &[A],
    z: &mut [A],
) -> Result<Status, Error> {
    run(job(y, z)?, rule, Backend::best(), &())
}

/// Applies the rule to each matrix.
///
/// # Errors
/// As for [`apply`].
#[inline]
pub fn apply_in_place<T: Float, A: Matrix<T>>(
    rule: Rule<'_, T>,
    matrices: &mut [A],
) -> Result<Status, Error> {
    run(job_in_place(matrices), rule, Backend::best(), &())
}

#[inline(always)]
fn soft<T: Float, A: Matrix<T>>(job: Job<'_, T>, mu: T) -> Result<Status, Error> {
    match A::ROWS_AND_COLS {
        // SAFETY: the job is packed, with this shape.
        (2, 2) => unsafe { run_packed_soft::<T, 2, 2>(job, mu) },
        // SAFETY: as above.
        (3, 2) => unsafe { run_packed_soft::<T, 3, 2>(job, mu) },
        // SAFETY: as above.
        (3, 3) => unsafe { run_packed_soft::<T, 3, 3>(job, mu) },
        _ => lower(job, Rule::soft(mu), Backend::best(), &()),
    }
}

#[inline(always)]
fn layout<T: Float, A: Matrix<T>>(matrices: &[A]) -> Layout {
    Layout::col_major(A::ROWS_AND_COLS.0, A::ROWS_AND_COLS.1, matrices.len())
}

#[inline(always)]
fn job<'a, T: Float, A: Matrix<T>>(y: &'a [A], z: &'a mut [A]) -> Result<Job<'a, T>, Error> {
    require(y.len() == z.len(), Error::SizeMismatch)?;
    // SAFETY: each slice is exactly the layout's entries.
    Ok(unsafe { Job::from_raw(layout(y), y.as_ptr().cast(), z.as_mut_ptr().cast()) })
}

#[inline(always)]
fn job_in_place<T: Float, A: Matrix<T>>(matrices: &mut [A]) -> Job<'_, T> {
    let layout = layout(matrices);
    let z: *mut T = matrices.as_mut_ptr().cast();
    // SAFETY: the slice is exactly the layout's entries.
    unsafe { Job::from_raw(layout, z, z) }
}
