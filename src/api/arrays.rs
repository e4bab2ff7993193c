//! Batch calls on slices of matrices whose size is in their type.

use super::matrix::Matrix;
use crate::batch::Layout;
use crate::call::Operands;
use crate::call::operations::{self, lower, soft_on_packed};
use crate::error::{Error, Status, require};
use crate::lanes::Float;
use crate::rule::Rule;

/// Soft-thresholds each matrix of `y` into `z`.
///
/// # Errors
/// If `mu` is negative or NaN, the lengths differ, or the short side is over 256, or over three
/// without `std`. The same shapes are refused by the other calls on slices of matrices.
#[inline]
pub fn svt_batch<T: Float, A: Matrix<T>>(mu: T, y: &[A], z: &mut [A]) -> Result<Status, Error> {
    soft::<T, A>(operands(y, z)?, mu)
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
    soft::<T, A>(in_place(matrices), mu)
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
    operations::apply(operands(y, z)?, rule, &())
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
    operations::apply(in_place(matrices), rule, &())
}

#[inline(always)]
fn soft<T: Float, A: Matrix<T>>(operands: Operands<'_, T>, mu: T) -> Result<Status, Error> {
    // SAFETY: a slice of matrices is packed and column-major, and each arm has its shape.
    unsafe {
        match const { A::ROWS_AND_COLS } {
            (2, 2) => soft_on_packed::<T, 2, 2>(operands, mu),
            (3, 2) => soft_on_packed::<T, 3, 2>(operands, mu),
            (3, 3) => soft_on_packed::<T, 3, 3>(operands, mu),
            _ => lower(operands, Rule::soft(mu), &()),
        }
    }
}

#[inline(always)]
fn layout<T: Float, A: Matrix<T>>(matrices: &[A]) -> Layout {
    Layout::col_major(A::ROWS_AND_COLS.0, A::ROWS_AND_COLS.1, matrices.len())
}

#[inline(always)]
fn operands<'a, T: Float, A: Matrix<T>>(
    y: &'a [A],
    z: &'a mut [A],
) -> Result<Operands<'a, T>, Error> {
    require(y.len() == z.len(), Error::SizeMismatch)?;
    // SAFETY: each slice is exactly the layout's entries.
    Ok(unsafe { Operands::unchecked(layout(y), y.as_ptr().cast(), z.as_mut_ptr().cast()) })
}

#[inline(always)]
fn in_place<T: Float, A: Matrix<T>>(matrices: &mut [A]) -> Operands<'_, T> {
    let layout = layout(matrices);
    let z: *mut T = matrices.as_mut_ptr().cast();
    // SAFETY: the slice is exactly the layout's entries.
    unsafe { Operands::unchecked(layout, z, z) }
}
