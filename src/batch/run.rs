//! The entries of the engine: each takes a tall job that has passed its checks down its path.

use core::mem::MaybeUninit;
use core::ptr::null_mut;

use super::outcome::Outcome;
use super::path::any_shape::{General, OnFactors, Threshold};
use super::path::factors::{Narrow, Square, lower_and_raise};
use super::path::hermitian::{Hermitian, HermitianOperation};
use super::path::narrow::{PackedSoft, Work};
use super::path::operation::Operation;
use super::path::pass::Pass;
use super::plan::{MAX_NARROW, general_backend, workspace_size};
use super::{Job, Layout};
use crate::lanes::{Backend, Entry, Float, Real, Task};
use crate::rule::{Kind, Shrink};

pub type Bytes = [MaybeUninit<u8>];

/// The code that a call can reach. No other code is compiled or linked for it.
pub trait Reach {
    /// Whether the call has a workspace, and so takes a short side over three.
    const SERVES_GENERAL: bool = true;
    /// Whether the caller picks the back end, and so may ask for scalars on a processor with vectors.
    const MAY_BE_SCALAR: bool = false;

    /// Runs a task on the back end.
    #[inline(always)]
    fn run<T: Real, W: Task<T>>(backend: Backend, task: W) -> W::Output {
        #[cfg(vectors)]
        return if const { Self::MAY_BE_SCALAR } {
            backend.run(task)
        } else {
            backend.run_on_vectors(task)
        };
        #[cfg(not(vectors))]
        backend.run(task)
    }
}

/// The bytes of workspace that the entries below need.
#[inline(always)]
pub fn workspace_for<E: Entry, R: Reach>(layout: &Layout, backend: Backend) -> usize {
    if R::SERVES_GENERAL { workspace_size::<E>(layout, backend) } else { 0 }
}

/// The job as a narrow one, if it is real and has up to three columns.
#[inline(always)]
fn as_narrow<'a, E: Entry, R: Reach>(job: &Job<'a, E>) -> Option<Job<'a, E::Real>> {
    job.as_real().filter(|_| !R::SERVES_GENERAL || job.layout.cols <= MAX_NARROW)
}

/// Runs an operation on the factors.
///
/// # Safety
/// The job must be tall, not empty and within reach, and a part of the one for which the operation was made.
#[inline(always)]
pub unsafe fn operate<E: Entry, R: Reach, O: Operation<E::Real>>(
    job: &Job<'_, E>,
    operation: &O,
    backend: Backend,
    workspace: &mut Bytes,
) -> Outcome {
    // Where Jacobi's method takes every shape, one way to it is enough.
    let takes_jacobi = const { !cfg!(reflections) && !O::HAS_CLOSED_FORM };
    match as_narrow::<E, R>(job).filter(|_| !takes_jacobi) {
        Some(job) => R::run(backend, Narrow(&job, operation)),
        None => R::run(
            general_backend::<E>(&job.layout, backend),
            General { job, finish: &OnFactors(operation), workspace },
        ),
    }
}

/// As [`operate`], linking only 2×2 and 3×3. It tells whether every matrix was finite.
///
/// # Safety
/// As for [`operate`], with one of those shapes.
#[inline(always)]
pub unsafe fn operate_on_squares<T: Float, R: Reach>(
    job: &Job<'_, T>,
    operation: &impl Operation<T>,
    backend: Backend,
) -> bool {
    R::run(backend, Square(job, operation))
}

/// Runs an operation on the eigenpairs.
///
/// # Safety
/// The job must have squares, be within reach and not empty, and be a part of the one for which the operation was made.
#[inline(always)]
pub unsafe fn operate_on_hermitian<E: Entry, R: Reach>(
    job: &Job<'_, E>,
    operation: &impl HermitianOperation<E::Real>,
    backend: Backend,
    workspace: &mut Bytes,
) -> Outcome {
    // SAFETY: this function requires all that `Hermitian::new` does.
    R::run(general_backend::<E>(&job.layout, backend), unsafe {
        Hermitian::new(job, operation, workspace)
    })
}

type NarrowPath<T> = fn(&Job<'_, T>, &Pass<'_, T>, Backend) -> Outcome;
type GeneralPath<E, T> = fn(&Job<'_, E>, &Pass<'_, T>, Backend, &mut Bytes) -> Outcome;

/// The paths that a rule's pass can take. They are behind pointers, so that a program links only its own.
#[derive(Clone, Copy)]
pub struct Paths<E: Entry> {
    narrow: NarrowPath<E::Real>,
    general: GeneralPath<E, E::Real>,
}

impl<E: Entry> Paths<E> {
    #[inline(always)]
    pub fn new<R: Reach, const RAISES: bool>(kind: &Kind<'_, E::Real>) -> Self {
        let narrow: NarrowPath<E::Real> = match kind {
            _ if const { E::PARTS == 2 } => |_, _, _| Outcome::NO_ROOM,
            #[cfg(vectors)]
            Kind::SpectralBall(_) => |job, pass, backend| {
                Outcome::finite(on_capped(Call { work: Work { job, pass }, backend }))
            },
            _ => |job, pass, backend| {
                let lower = |job: &Job<'_, E::Real>, pass: &Pass<'_, E::Real>| {
                    on_narrow(Call { work: Work { job, pass }, backend })
                };
                if RAISES {
                    lower_and_raise::<_, R>(job, pass, backend, lower)
                } else {
                    Outcome::finite(lower(job, pass))
                }
            },
        };
        let general: GeneralPath<E, E::Real> = if const { E::PARTS == 1 && !R::SERVES_GENERAL } {
            |_, _, _, _| Outcome::NO_ROOM
        } else {
            |job, pass, backend, workspace| {
                R::run(
                    general_backend::<E>(&job.layout, backend),
                    General { job, finish: &Threshold::<_, RAISES>(pass), workspace },
                )
            }
        };
        Self { narrow, general }
    }

    /// The same paths, for a pass that only writes the singular values as they are.
    #[inline(always)]
    pub fn for_values(self) -> Self {
        #[cfg(vectors)]
        if const { E::PARTS == 1 } {
            let narrow: NarrowPath<E::Real> = |job, pass, backend| {
                Outcome::finite(on_values(Call { work: Work { job, pass }, backend }))
            };
            return Self { narrow, ..self };
        }
        self
    }

    /// Makes the rule's pass. For a callback, a trial that writes nothing comes first, so that a bad
    /// answer costs the caller nothing.
    ///
    /// # Safety
    /// The job must be tall, not empty and within reach, and `sigma` must be as [`Pass::new`] requires.
    #[inline(always)]
    pub unsafe fn run<R: Reach>(
        &self,
        job: &Job<'_, E>,
        (shrink, sigma): (&Shrink<'_, E::Real>, *mut E::Real),
        backend: Backend,
        workspace: &mut Bytes,
    ) -> Outcome {
        let (shape, mut is_trial) = ((job.layout.rows, job.layout.cols), shrink.kind.calls_back());
        loop {
            let (sigma, wants_matrices) =
                if is_trial { (null_mut(), false) } else { (sigma, !job.z.is_null()) };
            // SAFETY: `sigma` is null, or the caller vouches for its length.
            let pass = unsafe { Pass::new(shrink, shape, sigma, wants_matrices) };
            let outcome = match as_narrow::<E, R>(job) {
                Some(job) => (self.narrow)(&job, &pass, backend),
                None => (self.general)(job, &pass, backend, workspace),
            } & Outcome::callback_was_sound(!pass.has_failed.get());
            if !is_trial || outcome.result().is_err() {
                return outcome;
            }
            // The optimiser would otherwise copy this body for the trial.
            is_trial = core::hint::black_box(false);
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
#[cfg(vectors)]
precompiled!(on_values -> bool, |call: Call<'_, Number>| call.backend.run(super::path::narrow::Values(call.work)));

/// Soft thresholding of 2×2, 3×2 or 3×3, linking no other shape. It tells whether every matrix was finite.
///
/// # Safety
/// The job must be packed and column-major, with M×N matrices and an output.
#[inline(always)]
pub unsafe fn packed_soft<T: Float, const M: usize, const N: usize>(
    job: &Job<'_, T>,
    mu: T,
) -> bool {
    struct Call<'a, T>(&'a Job<'a, T>, T);
    struct OnBest;
    impl Reach for OnBest {}
    precompiled!(two_by_two -> bool, |c: Call<'_, Number>| OnBest::run(Backend::best(), PackedSoft::<_, 2, 2>(c.0, c.1)));
    precompiled!(three_by_two -> bool, |c: Call<'_, Number>| OnBest::run(Backend::best(), PackedSoft::<_, 3, 2>(c.0, c.1)));
    precompiled!(three_by_three -> bool, |c: Call<'_, Number>| OnBest::run(Backend::best(), PackedSoft::<_, 3, 3>(c.0, c.1)));

    match const { (M, N) } {
        (2, _) => two_by_two(Call(job, mu)),
        (_, 2) => three_by_two(Call(job, mu)),
        _ => three_by_three(Call(job, mu)),
    }
}
