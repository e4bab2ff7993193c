//! The pseudo-inverse, with a cut-off and damping.

use super::on_factors;
use crate::batch::factored::recompose::{Inverse, pseudo_inverse};
use crate::batch::{Job, Layout};
use crate::call::{Context, Input};
use crate::error::{Error, Status, require};
use crate::lanes::{Entry, Real};

/// Writes each cols×rows pseudo-inverse, packed and column-major. `parameters` are rtol and the damping.
pub fn pinv<E: Entry>(
    input: Input<'_, E>,
    parameters: [E::Real; 2],
    z: &mut [E],
    context: &impl Context,
) -> Result<Status, Error> {
    let (job, start) = (input.job(), z.as_mut_ptr());
    require(z.len() == entries(&job.layout), Error::SizeMismatch)?;
    // SAFETY: the slice has an entry for each of the input's, and its borrow keeps it apart from them.
    unsafe { pinv_at(job, parameters, start, context) }
}

/// The number of entries in a layout that has passed its checks.
pub(crate) fn entries(layout: &Layout) -> usize {
    layout.count.wrapping_mul(layout.rows).wrapping_mul(layout.cols)
}

/// # Safety
/// `z` must have room for as many entries as the input has. It must lie apart from them, or be the input
/// itself if that is packed squares.
#[inline(always)]
pub(crate) unsafe fn pinv_at<E: Entry>(
    job: Job<'_, E>,
    [rtol, damping]: [E::Real; 2],
    z: *mut E,
    context: &impl Context,
) -> Result<Status, Error> {
    debug_assert!(job.layout.is_empty() || (!z.is_null() && z.is_aligned()));
    require(rtol >= Real::of(0.0) && damping >= Real::of(0.0), Error::BadParameter)?;
    let operation = pseudo_inverse(Inverse {
        rtol,
        damping,
        z: z.cast(),
        is_transposed: job.is_transposed_when_tall(),
    });
    // SAFETY: `z` has room for every matrix, and a square is read whole before it is written.
    unsafe { on_factors(job, &operation, context) }
}
