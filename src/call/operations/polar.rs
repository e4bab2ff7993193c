//! The polar factor, the nearest rotation, and the matrix that has Y's vectors and other values.

use super::on_factors;
use crate::batch::factored::recompose;
use crate::batch::plan::is_small_square;
use crate::batch::run::operate_on_squares;
use crate::call::check::check_reach;
use crate::call::parts::{Division, in_parts};
use crate::call::{Context, Operands};
use crate::error::{Error, Status, require};
use crate::kernel::narrow::Form;
use crate::lanes::{Entry, Float};

/// Writes U·Vᴴ.
pub fn polar<E: Entry>(operands: Operands<'_, E>, context: &impl Context) -> Result<Status, Error> {
    // SAFETY: the operation needs only an output, which operands have.
    unsafe { on_factors(operands.job(), &recompose::polar(Form::Orthogonal), context) }
}

/// Writes the nearest rotation to each 2×2 or 3×3 matrix.
pub fn nearest_rotation<T: Float, C: Context>(
    operands: Operands<'_, T>,
    context: &C,
) -> Result<Status, Error> {
    let (job, backend) = (operands.job(), context.backend());
    if !check_reach(&job.layout, context)? {
        return Ok(Status::Done);
    }
    require(is_small_square(&job.layout), Error::UnsupportedShape)?;
    // SAFETY: the matrices are small squares with an output, and a part writes only its own.
    unsafe {
        in_parts(job.tall(), context, Division::for_kernels(0, true), |part, _| {
            let operation = recompose::polar(Form::ProperProduct);
            Ok(Status::from_finite(operate_on_squares::<T, C>(&part, &operation, backend)))
        })
    }
}

/// Writes U·diag(values)·Vᴴ, for values of either sign. Value j of matrix k is at j·count + k.
#[cfg(feature = "dense")]
pub fn rebuild<E: Entry>(
    operands: Operands<'_, E>,
    values: &mut [E::Real],
    context: &impl Context,
) -> Result<Status, Error> {
    let job = operands.job();
    require(values.len() == job.layout.short_side() * job.layout.count, Error::SizeMismatch)?;
    // SAFETY: the operation needs an output, which operands have, and it only reads the values.
    unsafe {
        on_factors(
            job,
            &recompose::raised(&crate::rule::Raised::all(job.layout.count, values)),
            context,
        )
    }
}
