//! Takes a rule from its checks to its path.

use core::ptr::null_mut;

use super::Job;
use super::check::{check_job, check_rule};
use super::outcome::Outcome;
use super::path::factors::lower_and_raise;
use super::path::general::{General, Threshold};
use super::path::narrow::{PackedSoft, Work};
use super::path::pass::Pass;
use super::plan::MAX_NARROW;
use super::threads::split;
use super::workspace::{Bytes, Storage, with_workspace};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Entry, Float, Real, Task};
use crate::rule::{Kind, Rule, Shrink};

/// Applies any rule. Where that is in view of the optimiser and cannot raise a value, no code that
/// rebuilds a matrix is linked.
#[inline(always)]
pub fn run<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let paths = if rule.shrink.kind.may_raise() {
        Paths::new::<S, true>(&rule.shrink.kind, backend)
    } else {
        Paths::new::<S, false>(&rule.shrink.kind, backend)
    };
    check_rule(&rule, &job.layout)?;
    let is_unchanged = rule.shrink.kind.cannot_estimate(job.layout.rank()) && job.layout.count > 0;
    let status = run_on(paths, job, rule, backend, storage)?;
    Ok(if is_unchanged && status == Status::Done { Status::FewFrames } else { status })
}

/// Applies a rule that cannot raise a value.
#[inline(always)]
pub fn lower<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    check_rule(&rule, &job.layout)?;
    run_on(Paths::new::<S, false>(&rule.shrink.kind, backend), job, rule, backend, storage)
}

type NarrowPath<T> = fn(&Job<'_, T>, &Pass<'_, T>, Backend) -> bool;
type GeneralPath<E, T> = fn(&Job<'_, E>, &Pass<'_, T>, Backend, &mut Bytes) -> Outcome;

/// The ways that a pass can take. They are behind pointers, so that a program links only its own.
#[derive(Clone, Copy)]
struct Paths<E: Entry> {
    narrow: NarrowPath<E::Real>,
    general: GeneralPath<E, E::Real>,
}

impl<E: Entry> Paths<E> {
    #[inline(always)]
    fn new<S: Storage, const RAISES: bool>(kind: &Kind<'_, E::Real>, backend: Backend) -> Self {
        let narrow: NarrowPath<E::Real> = match kind {
            _ if const { E::PARTS == 2 } => |_, _, _| false,
            #[cfg(vectors)]
            Kind::SpectralBall(_) => {
                |job, pass, backend| on_capped(Call { work: Work { job, pass }, backend })
            }
            _ => |job, pass, backend| {
                let lower = |job: &Job<'_, E::Real>, pass: &Pass<'_, E::Real>| {
                    on_narrow(Call { work: Work { job, pass }, backend })
                };
                if RAISES { lower_and_raise(job, pass, backend, lower) } else { lower(job, pass) }
            },
        };
        // A program that takes the best back end, as C does, links no scalar copy beside its vectors.
        let general: GeneralPath<E, E::Real> = match backend {
            _ if const { E::PARTS == 1 && !S::SERVES_GENERAL } => |_, _, _, _| Outcome::NO_ROOM,
            #[cfg(vectors)]
            _ if backend != Backend::Scalar => |job, pass, backend, workspace| {
                backend.run_on_vectors(General {
                    job,
                    finish: &Threshold::<_, RAISES>(pass),
                    workspace,
                })
            },
            _ => |job, pass, _, workspace| {
                General { job, finish: &Threshold::<_, RAISES>(pass), workspace }.on_scalars()
            },
        };
        Self { narrow, general }
    }
}

// Inlining, and lending out only copies, keep the job in registers. Copying it in memory just after
// it is written would stall.
#[cfg_attr(vectors, inline(always))]
fn run_on<E: Entry, S: Storage>(
    paths: Paths<E>,
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    if !check_job::<E, S>(&job, backend)? {
        return Ok(Status::Done);
    }
    let (job, shrink) = (job.tall(), rule.shrink);
    let sigma = rule.sigma.map_or(null_mut(), <[E::Real]>::as_mut_ptr);
    let Some(job) = job.as_real().filter(|_| !S::SERVES_GENERAL || job.layout.cols <= MAX_NARROW)
    else {
        return run_general(paths.general, job, (shrink, sigma), backend, storage);
    };
    // SAFETY: the checks saw the length of `sigma`.
    let run_part = |part: Job<'_, E::Real>| unsafe {
        with_trial(&part, (&shrink, sigma), |pass| {
            Outcome::finite((paths.narrow)(&part, pass, backend))
        })
    };
    if shrink.kind.calls_back() || !S::MAY_SPLIT {
        return run_part(job).result();
    }
    // SAFETY: the rule has no callback, and parts write only their own matrices' values.
    unsafe { split(job, run_part) }.result()
}

/// As above, for complex entries or more than three columns.
#[inline(never)]
fn run_general<E: Entry, S: Storage>(
    path: GeneralPath<E, E::Real>,
    job: Job<'_, E>,
    (shrink, sigma): (Shrink<'_, E::Real>, *mut E::Real),
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    // SAFETY: as above.
    unsafe {
        with_workspace(job, (backend, storage, !shrink.kind.calls_back()), |part, workspace| {
            with_trial(&part, (&shrink, sigma), |pass| path(&part, pass, backend, workspace))
        })
    }
}

/// Makes the rule's pass. For a callback, a trial that writes nothing comes first, so that a bad
/// answer costs the caller nothing.
///
/// # Safety
/// As for [`Pass::new`].
#[inline(always)]
unsafe fn with_trial<E: Entry>(
    job: &Job<'_, E>,
    (shrink, sigma): (&Shrink<'_, E::Real>, *mut E::Real),
    mut run_pass: impl FnMut(&Pass<'_, E::Real>) -> Outcome,
) -> Outcome {
    let mut is_trial = shrink.kind.calls_back();
    loop {
        let (sigma, wants_matrices) =
            if is_trial { (null_mut(), false) } else { (sigma, !job.z.is_null()) };
        // SAFETY: the caller's promise.
        let pass =
            unsafe { Pass::new(shrink, (job.layout.rows, job.layout.cols), sigma, wants_matrices) };
        let outcome = run_pass(&pass) & Outcome::callback_was_sound(!pass.has_failed.get());
        if !core::mem::take(&mut is_trial) || outcome.result().is_err() {
            return outcome;
        }
    }
}

struct Call<'a, T: Real> {
    work: Work<'a, T>,
    backend: Backend,
}

precompiled!(on_narrow -> bool, |call: Call<'_, Number>| call.backend.run(call.work));
#[cfg(vectors)]
precompiled!(on_capped -> bool, |call: Call<'_, Number>| call.backend.run(super::path::narrow::Capped(call.work)));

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
    let run_part = core::convert::identity(
        #[inline(always)]
        |part: Job<'_, T>| match const { (M, N) } {
            (2, _) => two_by_two(Call(&part, mu)),
            (_, 2) => three_by_two(Call(&part, mu)),
            _ => three_by_three(Call(&part, mu)),
        },
    );
    // SAFETY: the closure holds only plain numbers.
    Ok(Status::from_finite(unsafe { split(job, run_part) }))
}
