//! Checks a rule against a job, and runs it.

use core::ptr::null_mut;

use super::path::{PackedSoft, Pass, Work};
use super::{Job, Layout};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Float, Real};
use crate::rule::Rule;

/// The kernels take matrices with at most this many singular values.
pub const MAX_RANK: usize = 3;

/// Checks a rule's parameters and output against a layout.
#[inline]
pub fn check_rule<T: Real>(rule: &Rule<'_, T>, layout: &Layout) -> Result<(), Error> {
    rule.shrink.kind.check(layout.rank(), layout.count)?;
    let sigma_len = layout.rank().saturating_mul(layout.count);
    require(rule.sigma.as_ref().is_none_or(|sigma| sigma.len() == sigma_len), Error::SizeMismatch)
}

// Inlining, and lending out only copies, keep the job in registers. Copying it in memory just after
// it is written would stall.
#[cfg_attr(vectors, inline(always))]
pub fn run<T: Real>(job: Job<'_, T>, rule: Rule<'_, T>, backend: Backend) -> Result<Status, Error> {
    check_rule(&rule, &job.layout)?;
    require(backend.is_available(), Error::BackendUnavailable)?;
    if job.layout.is_empty() {
        return Ok(Status::Done);
    }
    require(job.layout.rank() <= MAX_RANK, Error::UnsupportedShape)?;

    let (job, shrink) = (job.tall(), rule.shrink);
    let run_pass = |part: Job<'_, T>, sigma: *mut T, wants_matrices: bool| -> Result<bool, Error> {
        // SAFETY: `check_rule` saw the output's length.
        let pass = unsafe { Pass::new(&shrink, part.layout.cols, sigma, wants_matrices) };
        let all_finite = dispatch(Call { work: Work { job: &part, pass: &pass }, backend });
        require(!pass.has_failed.get(), Error::BadCallback).map(|()| all_finite)
    };
    let (sigma, wants_matrices) =
        (rule.sigma.map_or(null_mut(), <[T]>::as_mut_ptr), !job.z.is_null());
    Ok(Status::from_finite(if shrink.kind.calls_back() {
        // A trial that writes nothing comes first, so that a bad callback costs the caller nothing.
        run_pass(job, null_mut(), false)?;
        run_pass(job, sigma, wants_matrices)?
    } else {
        // SAFETY: the rule has no callback, and parts write only their own matrices' values.
        unsafe { split(job, |part| run_pass(part, sigma, wants_matrices) == Ok(true)) }
    }))
}

struct Call<'a, T: Real> {
    work: Work<'a, T>,
    backend: Backend,
}

precompiled!(dispatch, |call: Call<'_, Number>| call.backend.run(call.work));

/// Soft thresholding of a packed, column-major job of 2×2, 3×2 or 3×3, linking no other shape.
///
/// # Safety
/// The job must have that layout, with M×N matrices, and an output.
#[inline(always)]
pub unsafe fn run_packed_soft<T: Float, const M: usize, const N: usize>(
    job: Job<'_, T>,
    mu: T,
) -> Result<Status, Error> {
    struct Call<'a, T>(&'a Job<'a, T>, T);
    precompiled!(two_by_two, |c: Call<'_, Number>| Backend::best()
        .run(PackedSoft::<_, 2, 2>(c.0, c.1)));
    precompiled!(three_by_two, |c: Call<'_, Number>| Backend::best()
        .run(PackedSoft::<_, 3, 2>(c.0, c.1)));
    precompiled!(three_by_three, |c: Call<'_, Number>| Backend::best()
        .run(PackedSoft::<_, 3, 3>(c.0, c.1)));

    require(mu >= T::of(0.0), Error::BadParameter)?;
    let run_part = |part: Job<'_, T>| match const { (M, N) } {
        (2, _) => two_by_two(Call(&part, mu)),
        (_, 2) => three_by_two(Call(&part, mu)),
        _ => three_by_three(Call(&part, mu)),
    };
    // SAFETY: the closure holds only plain numbers.
    Ok(Status::from_finite(unsafe { split(job, run_part) }))
}

#[cfg(feature = "rayon")]
use super::parallel::split;

#[cfg(not(feature = "rayon"))]
#[inline(always)]
unsafe fn split<'a, T>(job: Job<'a, T>, work: impl Fn(Job<'a, T>) -> bool) -> bool {
    work(job)
}
