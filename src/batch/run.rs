//! Checks a rule against a job, and runs it.

use core::cell::Cell;
use core::ptr::null_mut;

use super::any_rule::AnyRule;
use super::route::Route;
use super::soft::PackedSoft;
use super::{Job, Layout};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Real};
use crate::rule::{Kind, Rule};

/// The kernels take matrices with at most this many singular values.
pub const MAX_RANK: usize = 3;

/// Checks a rule's parameters and output against a layout.
#[inline]
pub fn check_rule<T: Real>(rule: &Rule<'_, T>, layout: &Layout) -> Result<(), Error> {
    rule.kind.check(layout.rank(), layout.count)?;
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

    let (job, kind) = (job.upright(), rule.kind);
    let sigma = rule.sigma.map_or(null_mut(), <[T]>::as_mut_ptr);
    let wants_matrices = !job.z.is_null();
    let all_finite = if kind.calls_back() {
        let pass = |sigma: *mut T, wants_matrices: bool| -> Result<bool, Error> {
            let failed = Cell::new(false);
            // SAFETY: `check_rule` saw the output's length.
            let rule = unsafe { AnyRule::new(kind, sigma, wants_matrices, &failed) };
            let all_finite = dispatch(&{ job }, &rule, backend);
            require(!failed.get(), Error::BadCallback).map(|()| all_finite)
        };
        // A trial that writes nothing comes first, so that a bad callback costs the caller nothing.
        pass(null_mut(), false)?;
        pass(sigma, wants_matrices)?
    } else {
        // SAFETY: the rule has no callback, `check_rule` saw the output's length, parts write
        // only their own matrices' values, and each arm has checked its layout.
        unsafe {
            split(
                job,
                #[cfg_attr(vectors, inline(always))]
                |part| {
                    let is_packed =
                        |rows: usize| part.layout == Layout::col_major(rows, 2, part.layout.count);
                    match kind {
                        Kind::Soft(mu) if sigma.is_null() && is_packed(2) => {
                            PackedSoft::<T, 2>::run(part, mu, backend)
                        }
                        Kind::Soft(mu) if sigma.is_null() && is_packed(3) => {
                            PackedSoft::<T, 3>::run(part, mu, backend)
                        }
                        _ => dispatch(
                            &{ part },
                            &AnyRule::new(kind, sigma, wants_matrices, &Cell::new(false)),
                            backend,
                        ),
                    }
                },
            )
        }
    };
    Ok(Status::from_finite(all_finite))
}

/// Soft thresholding of a packed, column-major M×2 job, linking no other shape or rule.
///
/// # Safety
/// The job must have that layout and an output, with M of 2 or 3.
#[inline(always)]
pub unsafe fn run_packed_soft<T: Real, const M: usize>(
    job: Job<'_, T>,
    mu: T,
) -> Result<Status, Error> {
    require(mu >= T::of(0.0), Error::BadParameter)?;
    let backend = Backend::best();
    // SAFETY: the caller's promise, and the closure holds only plain numbers.
    Ok(Status::from_finite(unsafe {
        split(job, |part| PackedSoft::<T, M>::run(part, mu, backend))
    }))
}

#[inline(always)]
fn dispatch<T: Real>(job: &Job<'_, T>, rule: &AnyRule<'_, T>, backend: Backend) -> bool {
    precompiled!(routed, |route: Route<'_, Number>| route.backend.run(route));
    routed(Route { job, rule, backend })
}

#[cfg(feature = "rayon")]
use super::parallel::split;

#[cfg(not(feature = "rayon"))]
#[inline(always)]
unsafe fn split<'a, T>(job: Job<'a, T>, work: impl Fn(Job<'a, T>) -> bool) -> bool {
    work(job)
}
