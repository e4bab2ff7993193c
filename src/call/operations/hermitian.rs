//! The eigenvalues and eigenvectors of Hermitian matrices, and the projection on the positive semidefinite ones.

use super::{Values, packed, start_of};
use crate::batch::Job;
use crate::batch::factored::hermitian::HermitianOperation;
use crate::batch::moves::places::Places;
use crate::batch::run::{operate_on_hermitian, workspace_for};
use crate::call::check::{check_len, check_reach, check_square, factor_lengths};
use crate::call::parts::{Division, in_parts};
use crate::call::{Context, Input, Operands};
use crate::error::{Error, Status, require};
use crate::kernel::hermitian::{Eigenpairs, operations};
use crate::lanes::{Entry, Mover, Real};

/// Writes the eigenvalues, ascending, and their vectors, packed and column-major.
pub fn eigh<E: Entry>(
    input: Input<'_, E>,
    values: &mut [E::Real],
    vectors: Option<&mut [E]>,
    context: &impl Context,
) -> Result<Status, Error> {
    let job = input.job();
    check_square(&job.layout)?;
    let [vectors_len, values_len, _] = factor_lengths(&job.layout);
    check_len(&vectors, vectors_len)
        .and(require(values.len() == values_len, Error::SizeMismatch))?;
    // SAFETY: the matrices are square, and both outputs have the lengths that they need.
    unsafe { eigh_at(job, values.as_mut_ptr(), start_of(vectors), context) }
}

/// # Safety
/// The matrices must be square. `values` must have room for theirs, and so must `vectors` unless it is null. Both must
/// lie apart from the input and from each other.
#[inline(always)]
pub(crate) unsafe fn eigh_at<E: Entry>(
    job: Job<'_, E>,
    values: *mut E::Real,
    vectors: *mut E,
    context: &impl Context,
) -> Result<Status, Error> {
    debug_assert!(
        job.layout.is_empty() || (job.layout.rows == job.layout.cols && !values.is_null())
    );
    // SAFETY: the operation is made for this job of squares.
    unsafe { on_eigenpairs(job, &Eigh { values, vectors: vectors.cast() }, context) }
}

/// Writes the nearest Hermitian matrix with no eigenvalue under `floor`.
pub fn project_psd<E: Entry>(
    operands: Operands<'_, E>,
    floor: E::Real,
    context: &impl Context,
) -> Result<Status, Error> {
    let job = operands.job();
    require(Real::abs_of(floor) < Real::of(f64::INFINITY), Error::BadParameter)?;
    check_square(&job.layout)?;
    let operation = Projection { floor };
    // SAFETY: the matrices are square, and operands have an output.
    unsafe { on_eigenpairs(job, &operation, context) }
}

/// Takes an operation on the eigenpairs to its engine.
///
/// # Safety
/// The job must have squares, and the operation must have been made for it.
#[inline(always)]
unsafe fn on_eigenpairs<E: Entry, C: Context>(
    job: Job<'_, E>,
    operation: &impl HermitianOperation<E::Real>,
    context: &C,
) -> Result<Status, Error> {
    if !check_reach(&job.layout, context)? {
        return Ok(Status::Done);
    }
    let backend = context.backend();
    // SAFETY: the operation suits the job, and a part writes only its own matrices' outputs.
    unsafe {
        #[cfg(feature = "dense")]
        if const { C::MAY_TAKE_DENSE } && crate::call::route::takes_dense::<E>(&job.layout, context)
        {
            use crate::dense::hermitian::{EigenRoom, operate};
            return crate::call::parts::in_dense_parts(
                job,
                context.threads(),
                |layout| EigenRoom::new(layout.cols, operation),
                |part, room| operate(&part, operation, room),
            );
        }
        let division = Division::for_kernels(workspace_for::<E, C>(&job.layout, backend), true);
        in_parts(job, context, division, |part, workspace| {
            operate_on_hermitian::<E, C>(&part, operation, backend, workspace).result()
        })
    }
}

/// `vectors` may be null.
struct Eigh<T> {
    values: *mut T,
    vectors: *mut T,
}

impl<T: Real> HermitianOperation<T> for Eigh<T> {
    #[inline(always)]
    fn floor(&self) -> Option<T> {
        None
    }

    #[inline(always)]
    fn wants_vectors(&self) -> bool {
        !self.vectors.is_null()
    }

    #[inline(always)]
    unsafe fn finish<'a, E: Entry<Real = T>, P, const N: usize, const LEN: usize>(
        &self,
        group: &Job<'_, E>,
        pairs: &mut P,
    ) where
        P: Eigenpairs<'a, Lanes: Mover<Elem = T>>,
    {
        // SAFETY: `eigh` has checked that each output has room for every matrix of the job, and the group is in it.
        unsafe {
            let vectors = packed::<E, LEN>(self.vectors, group, group.layout.rows);
            let mut values = Values::<P::Lanes, N>::new(self.values, group);
            operations::eigh(
                pairs,
                vectors.as_ref(),
                #[inline(always)]
                |j, value| values.set(j, value),
            );
            values.finish();
        }
    }
}

struct Projection<T> {
    floor: T,
}

impl<T: Real> HermitianOperation<T> for Projection<T> {
    #[inline(always)]
    fn floor(&self) -> Option<T> {
        Some(self.floor)
    }

    #[inline(always)]
    fn wants_vectors(&self) -> bool {
        true
    }

    #[inline(always)]
    unsafe fn finish<'a, E: Entry<Real = T>, P, const N: usize, const LEN: usize>(
        &self,
        group: &Job<'_, E>,
        pairs: &mut P,
    ) where
        P: Eigenpairs<'a, Lanes: Mover<Elem = T>>,
    {
        // SAFETY: this operation is made only for operands, which have an output.
        operations::project(pairs, self.floor, &unsafe { Places::<T, LEN>::output(group) });
    }
}
