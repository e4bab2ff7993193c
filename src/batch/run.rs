//! Checks a rule against a job, and runs it.

use core::ptr::null_mut;

use super::path::wide::Wide;
use super::path::{Outcome, PackedSoft, Pass, Work};
use super::plan::MAX_NARROW;
use super::workspace::{Bytes, Storage, check_shape, with_workspace};
use super::{Job, Layout, raise};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Entry, Float, Real};
use crate::rule::{Rule, Shrink};

/// Checks a rule's parameters and output against a layout.
#[inline]
pub fn check_rule<T: Real>(rule: &Rule<'_, T>, layout: &Layout) -> Result<(), Error> {
    rule.shrink.kind.check(layout.rank(), layout.count)?;
    let sigma_len = layout.rank().saturating_mul(layout.count);
    require(rule.sigma.as_ref().is_none_or(|sigma| sigma.len() == sigma_len), Error::SizeMismatch)
}

/// Checks a whole call, and tells whether it has anything to do.
#[inline(always)]
pub fn check_call<E: Entry, S: Storage>(
    job: &Job<'_, E>,
    rule: &Rule<'_, E::Real>,
    backend: Backend,
) -> Result<bool, Error> {
    check_rule(rule, &job.layout)?;
    require(backend.is_available(), Error::BackendUnavailable)?;
    if job.layout.is_empty() {
        return Ok(false);
    }
    check_shape::<S>(&job.layout).map(|()| true)
}

/// Where the rule is in view of the optimiser, only one of the two ways is linked.
#[inline(always)]
pub fn run<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    if rule.shrink.kind.may_raise() {
        raise::run(job, rule, backend, storage)
    } else {
        lower(job, rule, backend, storage)
    }
}

/// Runs a rule, and refuses it if it raises a value.
// Inlining, and lending out only copies, keep the job in registers. Copying it in memory just after
// it is written would stall.
#[cfg_attr(vectors, inline(always))]
pub fn lower<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    if !check_call::<E, S>(&job, &rule, backend)? {
        return Ok(Status::Done);
    }
    let (job, shrink) = (job.tall(), rule.shrink);
    let (sigma, wants_matrices) =
        (rule.sigma.map_or(null_mut(), <[E::Real]>::as_mut_ptr), !job.z.is_null());
    let Some(job) = job.as_real().filter(|_| !S::SERVES_WIDE || job.layout.cols <= MAX_NARROW)
    else {
        return lower_wide(job, shrink, sigma, backend, storage);
    };
    let run_pass = |part: Job<'_, E::Real>, sigma: *mut E::Real, wants_matrices: bool| -> Outcome {
        // SAFETY: `check_rule` saw the output's length.
        let pass = unsafe {
            Pass::new(&shrink, (part.layout.rows, part.layout.cols), sigma, wants_matrices)
        };
        let all_finite = on_narrow(Call { work: Work { job: &part, pass: &pass }, backend });
        Outcome::finite(all_finite) & Outcome::callback_was_sound(!pass.has_failed.get())
    };
    if shrink.kind.calls_back() || !S::MAY_SPLIT {
        // A trial that writes nothing comes first, so that a bad callback costs the caller nothing.
        if shrink.needs_trial {
            run_pass(job, null_mut(), false).result()?;
        }
        return run_pass(job, sigma, wants_matrices).result();
    }
    // SAFETY: the rule has no callback, and parts write only their own matrices' values.
    unsafe { split(job, |part| run_pass(part, sigma, wants_matrices)) }.result()
}

/// As above, for complex entries or more than three columns.
#[inline(never)]
fn lower_wide<E: Entry, S: Storage>(
    job: Job<'_, E>,
    shrink: Shrink<'_, E::Real>,
    sigma: *mut E::Real,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let run_pass = |part: Job<'_, E>,
                    workspace: &mut Bytes,
                    sigma: *mut E::Real,
                    wants_matrices: bool|
     -> Outcome {
        // SAFETY: `check_rule` saw the output's length.
        let pass = unsafe {
            Pass::new(&shrink, (part.layout.rows, part.layout.cols), sigma, wants_matrices)
        };
        let outcome = match part.as_real() {
            Some(real) => on_wide(WideCall { job: &real, pass: &pass, workspace, backend }),
            None => backend.run(Wide { job: &part, operation: &pass, workspace }),
        };
        outcome & Outcome::callback_was_sound(!pass.has_failed.get())
    };
    // SAFETY: as above.
    unsafe {
        with_workspace(job, (backend, storage, !shrink.kind.calls_back()), |part, workspace| {
            let trial = if shrink.needs_trial {
                run_pass(part, workspace, null_mut(), false)
            } else {
                Outcome::DONE
            };
            if trial.result().is_err() {
                trial
            } else {
                run_pass(part, workspace, sigma, !part.z.is_null())
            }
        })
    }
}

struct Call<'a, T: Real> {
    work: Work<'a, T>,
    backend: Backend,
}

struct WideCall<'a, T: Real> {
    job: &'a Job<'a, T>,
    pass: &'a Pass<'a, T>,
    workspace: *mut Bytes,
    backend: Backend,
}

precompiled!(on_narrow -> bool, |call: Call<'_, Number>| call.backend.run(call.work));
precompiled!(on_wide -> Outcome, |call: WideCall<'_, Number>| {
    // SAFETY: it was borrowed for this call.
    let workspace = unsafe { &mut *call.workspace };
    call.backend.run(Wide { job: call.job, operation: call.pass, workspace })
});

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
    precompiled!(two_by_two -> bool, |c: Call<'_, Number>| Backend::best()
        .run(PackedSoft::<_, 2, 2>(c.0, c.1)));
    precompiled!(three_by_two -> bool, |c: Call<'_, Number>| Backend::best()
        .run(PackedSoft::<_, 3, 2>(c.0, c.1)));
    precompiled!(three_by_three -> bool, |c: Call<'_, Number>| Backend::best()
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
pub use super::parallel::{split, thread_index, threads_for};

#[cfg(not(feature = "rayon"))]
pub use one_thread::{split, thread_index, threads_for};

#[cfg(not(feature = "rayon"))]
mod one_thread {
    use super::Job;

    #[inline(always)]
    pub unsafe fn split<'a, T, R>(job: Job<'a, T>, work: impl Fn(Job<'a, T>) -> R) -> R {
        work(job)
    }

    #[inline(always)]
    pub fn threads_for<T>(_: &Job<'_, T>) -> usize {
        1
    }

    #[inline(always)]
    pub fn thread_index() -> usize {
        0
    }
}
