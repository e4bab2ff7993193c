//! The pseudo-inverse, with a cut-off and damping.

use super::on_factors;
use crate::batch::path::operation::Operation;
use crate::batch::path::places::Places;
use crate::batch::{Job, Layout};
use crate::call::{Context, Input};
use crate::error::{Error, Status, require};
use crate::kernel::factors::Factors;
use crate::kernel::operations::pseudo_inverse;
use crate::lanes::{Entry, Lanes, Mover, Real};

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
    parameters: [E::Real; 2],
    z: *mut E,
    context: &impl Context,
) -> Result<Status, Error> {
    require(parameters[0] >= Real::of(0.0) && parameters[1] >= Real::of(0.0), Error::BadParameter)?;
    let operation =
        PseudoInverse { parameters, z: z.cast(), is_transposed: job.is_transposed_when_tall() };
    // SAFETY: `z` has room for every matrix, and a square is read whole before it is written.
    unsafe { on_factors(job, &operation, context) }
}

struct PseudoInverse<T> {
    parameters: [T; 2],
    z: *mut T,
    /// Whether the job is the transpose of the user's.
    is_transposed: bool,
}

impl<T> PseudoInverse<T> {
    /// Where the transposes of a tall job's pseudo-inverses lie.
    #[inline(always)]
    fn layout(&self, Layout { rows, cols, count, .. }: Layout, flips: bool) -> Layout {
        if self.is_transposed || flips {
            Layout::col_major(rows, cols, count)
        } else {
            Layout::row_major(rows, cols, count)
        }
    }
}

impl<T: Real> Operation<T> for PseudoInverse<T> {
    #[inline(always)]
    fn home<E>(&self, matrix: &Job<'_, E>) -> (*mut E, [usize; 2]) {
        let own = self.layout(matrix.layout, false);
        (
            self.z.cast::<E>().wrapping_add(matrix.first * own.matrix_stride),
            [own.row_stride, own.col_stride],
        )
    }

    #[inline(always)]
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool {
        // Only column-major squares move through registers, so a square is transposed while it is in them.
        let flips = LEN > 0 && !self.is_transposed;
        // SAFETY: `pinv_at` requires room for every matrix of the job, and the group is in it.
        let target = unsafe {
            Places::<T, LEN>::within::<E>(self.z, group.first, self.layout(group.layout, flips))
        };
        let [cut, damping] = self.parameters;
        pseudo_inverse(factors, [F::Lanes::splat(cut), F::Lanes::splat(damping)], (&target, flips));
        true
    }
}
