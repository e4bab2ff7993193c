//! The thin SVD.

use super::{Values, on_factors, packed, start_of};
use crate::batch::factored::operation::Operation;
use crate::batch::{Job, Layout};
use crate::call::check::{check_len, factor_lengths};
use crate::call::{Context, Input};
use crate::error::{Error, Status, require};
use crate::kernel::factors::{Factors, Needs};
use crate::kernel::operations;
use crate::lanes::{Entry, Mover, Real};

/// Writes U, σ and V, packed and column-major.
pub fn svd<E: Entry>(
    input: Input<'_, E>,
    [u, v]: [Option<&mut [E]>; 2],
    sigma: &mut [E::Real],
    context: &impl Context,
) -> Result<Status, Error> {
    let job = input.job();
    let [u_len, sigma_len, v_len] = factor_lengths(&job.layout);
    check_len(&u, u_len).and(check_len(&v, v_len))?;
    require(sigma.len() == sigma_len, Error::SizeMismatch)?;
    // SAFETY: the outputs have the lengths of the factors, and their borrows keep them apart.
    unsafe { svd_at(job, [start_of(u), start_of(v)], sigma.as_mut_ptr(), context) }
}

/// # Safety
/// `sigma` must have room for the values, and `u` and `v` for their factors unless they are null. All must lie apart from
/// the input and from each other.
#[inline(always)]
pub(crate) unsafe fn svd_at<E: Entry>(
    job: Job<'_, E>,
    [u, v]: [*mut E; 2],
    sigma: *mut E::Real,
    context: &impl Context,
) -> Result<Status, Error> {
    debug_assert!(job.layout.is_empty() || !sigma.is_null());
    let is_transposed = job.is_transposed_when_tall();
    let [left, right] = if is_transposed { [v, u] } else { [u, v] }.map(<*mut E>::cast);
    // SAFETY: the outputs have the lengths of the tall job's factors.
    unsafe { on_factors(job, &Svd { left, sigma, right, is_transposed }, context) }
}

/// The factors of a tall job, packed. `left` and `right` may be null.
struct Svd<T> {
    left: *mut T,
    sigma: *mut T,
    right: *mut T,
    /// Whether the job is the transpose of the user's.
    is_transposed: bool,
}

impl<T: Real> Operation<T> for Svd<T> {
    const MAY_LACK_HOME: bool = true;

    #[inline(always)]
    fn home<E>(&self, matrix: &Job<'_, E>) -> (*mut E, [usize; 2]) {
        let Layout { rows, cols, .. } = matrix.layout;
        let offset = if self.left.is_null() { 0 } else { matrix.first * rows * cols };
        (self.left.cast::<E>().wrapping_add(offset), [1, rows])
    }

    #[inline(always)]
    fn needs(&self) -> Needs {
        match (self.left.is_null(), self.right.is_null()) {
            (true, true) => Needs::Nothing,
            (true, false) => Needs::RightVectors,
            _ => Needs::BothFactors,
        }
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
        // SAFETY: `svd` has checked that each output has room for every matrix of the job, and the group is in it.
        unsafe {
            let left = packed::<E, LEN>(self.left, group, group.layout.rows);
            let right = packed::<E, LEN>(self.right, group, group.layout.cols);
            let mut values = Values::<F::Lanes, N>::new(self.sigma, group);
            operations::svd(
                factors,
                [left.as_ref(), right.as_ref()],
                self.is_transposed,
                #[inline(always)]
                |j, value| values.set(j, value),
            );
            values.finish();
        }
        true
    }
}
