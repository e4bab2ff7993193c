//! Takes the calls that need U from their checks to their path: the SVD, the polar factor, the nearest
//! rotation and the derivative.

use core::ptr::null_mut;

use super::Job;
use super::check::{check_job, check_rule, factor_lengths};
use super::outcome::Outcome;
use super::path::factors::{Narrow, Square};
use super::path::general::{General, OnFactors};
use super::path::operation::{Derivative, Operation, Polar, Svd};
use super::plan::{MAX_NARROW, is_small_square};
use super::threads::split;
use super::workspace::{Storage, with_workspace};
use crate::error::{Error, Status, require};
use crate::kernel::narrow::Form;
use crate::lanes::{Backend, Entry, Float, Real};
use crate::rule::{Kind, Rule};

/// The job must be tall, and the operation made for it.
#[inline(always)]
pub fn run_operation<E: Entry, S: Storage>(
    job: Job<'_, E>,
    operation: &impl Operation<E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    if let Some(job) = job.as_real().filter(|_| !S::SERVES_GENERAL || job.layout.cols <= MAX_NARROW)
    {
        return in_parts::<_, S>(job, |part| backend.run(Narrow(&part, operation)));
    }
    // SAFETY: the parts write only their own matrices' outputs.
    unsafe {
        with_workspace(job, (backend, storage, true), |part, workspace| {
            backend.run(General { job: &part, finish: &OnFactors(operation), workspace })
        })
    }
}

#[inline(always)]
fn in_parts<'a, T, S: Storage>(
    job: Job<'a, T>,
    work: impl Fn(Job<'a, T>) -> bool,
) -> Result<Status, Error> {
    // SAFETY: the parts write only their own matrices' outputs.
    Outcome::finite(if S::MAY_SPLIT { unsafe { split(job, work) } } else { work(job) }).result()
}

pub fn svd<E: Entry, S: Storage>(
    job: Job<'_, E>,
    [u, v]: [Option<&mut [E]>; 2],
    sigma: &mut [E::Real],
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let [u_len, sigma_len, v_len] = factor_lengths(&job.layout);
    let fits =
        |factor: &Option<&mut [E]>, len: usize| factor.as_ref().is_none_or(|own| own.len() == len);
    require(fits(&u, u_len) && sigma.len() == sigma_len && fits(&v, v_len), Error::SizeMismatch)?;
    if !check_job::<E, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    let [u, v] = [u, v].map(|factor| factor.map_or(null_mut(), |own| own.as_mut_ptr().cast()));
    let is_transposed = job.is_transposed_when_tall();
    let (left, right) = if is_transposed { (v, u) } else { (u, v) };
    run_operation(
        job.tall(),
        &Svd { left, sigma: sigma.as_mut_ptr(), right, is_transposed },
        backend,
        storage,
    )
}

pub fn polar<E: Entry, S: Storage>(
    job: Job<'_, E>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    if !check_job::<E, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    run_operation(job.tall(), &Polar, backend, storage)
}

pub fn nearest_rotation<T: Float, S: Storage>(
    job: Job<'_, T>,
    backend: Backend,
) -> Result<Status, Error> {
    if !check_job::<T, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    require(is_small_square(&job.layout), Error::UnsupportedShape)?;
    in_parts::<_, S>(job.tall(), |part| {
        backend.run(Square { job: &part, operation: &Polar, form: Form::ProperProduct })
    })
}

/// `dy` is the input of `direction`, which has the job's layout.
pub fn derivative<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    (direction, dmu): (Job<'_, E>, Option<&mut [E::Real]>),
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let mu = match (&rule.shrink.kind, &rule.sigma) {
        (Kind::Soft(mu), None) => core::slice::from_ref(mu),
        (Kind::Each(mu), None) => mu,
        _ => return Err(Error::BadParameter),
    };
    require(dmu.as_ref().is_none_or(|dmu| dmu.len() == job.layout.count), Error::SizeMismatch)?;
    check_rule(&rule, &job.layout)?;
    if !check_job::<E, S>(&job, backend)? {
        dmu.unwrap_or_default().fill(Real::of(0.0));
        return Ok(Status::Done);
    }
    let dmu = dmu.map_or(null_mut(), <[E::Real]>::as_mut_ptr);
    run_operation(job.tall(), &Derivative { mu, dy: direction.y.cast(), dmu }, backend, storage)
}
