//! The operations, each with its checks and its connection to the arrays that it reads and writes.

mod apply;
mod derivative;
mod hermitian;
mod packed;
mod pinv;
mod polar;
mod svd;

pub use apply::*;
pub use derivative::*;
pub use hermitian::*;
use packed::{Values, packed};
pub use pinv::*;
pub use polar::*;
pub use svd::*;

use core::ptr::null_mut;

use super::Context;
use super::check::check_reach;
use super::parts::{Division, in_parts};
use crate::batch::Job;
use crate::batch::factored::operation::Operation;
use crate::batch::run::{operate, workspace_for};
use crate::error::{Error, Status};
use crate::lanes::Entry;

/// Takes an operation on the factors to its engine.
///
/// # Safety
/// The operation must have been made for the job's tall form.
#[inline(always)]
unsafe fn on_factors<E: Entry, C: Context>(
    job: Job<'_, E>,
    operation: &impl Operation<E::Real>,
    context: &C,
) -> Result<Status, Error> {
    if !check_reach(&job.layout, context)? {
        return Ok(Status::Done);
    }
    let (job, backend) = (job.tall(), context.backend());
    // SAFETY: the operation suits the tall job, and a part writes only its own matrices' outputs.
    unsafe {
        #[cfg(feature = "dense")]
        if const { C::MAY_TAKE_DENSE } && super::route::takes_dense::<E>(&job.layout, context) {
            use crate::dense::factors::{FactorsRoom, operate};
            return super::parts::in_dense_parts(
                job,
                context.threads(),
                |layout| FactorsRoom::new(layout, operation.needs()),
                |part, room| operate(&part, operation, room),
            );
        }
        let division = Division::for_kernels(workspace_for::<E, C>(&job.layout, backend), true);
        in_parts(job, context, division, |part, workspace| {
            operate::<E, C, _>(&part, operation, backend, workspace).result()
        })
    }
}

/// The start of an optional output, as numbers of type `T`, or null.
#[inline(always)]
fn start_of<X, T>(output: Option<&mut [X]>) -> *mut T {
    output.map_or(null_mut(), |own| own.as_mut_ptr().cast())
}
