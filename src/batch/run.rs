//! The entries of the engine: each takes a tall job that has passed its checks down its path.

use core::ptr::null_mut;

use super::factored::any_shape::General;
use super::factored::hermitian::{Hermitian, HermitianOperation};
use super::factored::narrow::{Narrow, Square};
use super::factored::operation::Operation;
use super::factored::raise::lower_and_raise;
#[cfg(vectors)]
use super::narrow::tasks::Shortcut;
use super::narrow::tasks::{PackedSoft, Work};
use super::outcome::Outcome;
use super::pass::Pass;
use super::plan::{MAX_NARROW, general_backend, workspace_size};
use super::{Bytes, Job, Layout, Reach};
use crate::lanes::{Backend, Entry, Float, Real};
use crate::rule::{Kind, Shrink};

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
    let takes_jacobi = !cfg!(reflections) && !operation.has_closed_form();
    // SAFETY: this function requires all that the tasks do, but for the columns of a narrow one.
    unsafe {
        match as_narrow::<E, R>(job).filter(|_| !takes_jacobi) {
            Some(job) => R::run(backend, Narrow::new(&job, operation)),
            None => R::run(
                general_backend::<E>(&job.layout, backend),
                General::operating(job, operation, workspace),
            ),
        }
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
    // SAFETY: this function requires all that `Square::new` does.
    R::run(backend, unsafe { Square::new(job, operation) })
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

/// Both require a tall job that is a part of the one for which the pass was made. The first takes up to three columns.
type NarrowPath<T> = unsafe fn(&Job<'_, T>, &Pass<'_, T>, Backend) -> Outcome;
type GeneralPath<E, T> = unsafe fn(&Job<'_, E>, &Pass<'_, T>, Backend, &mut Bytes) -> Outcome;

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
            Kind::SpectralBall(_) => by_shortcut::<_, true>,
            _ => by_narrow::<_, R, RAISES>,
        };
        let general: GeneralPath<E, E::Real> = if const { E::PARTS == 1 && !R::SERVES_GENERAL } {
            |_, _, _, _| Outcome::NO_ROOM
        } else {
            by_general::<E, R, RAISES>
        };
        Self { narrow, general }
    }

    /// The same paths, for a pass that only writes the singular values as they are.
    #[inline(always)]
    pub fn for_values(self) -> Self {
        #[cfg(vectors)]
        if const { E::PARTS == 1 } {
            return Self { narrow: by_shortcut::<_, false>, ..self };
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
        shrink: &Shrink<'_, E::Real>,
        sigma: *mut E::Real,
        backend: Backend,
        workspace: &mut Bytes,
    ) -> Outcome {
        let (shape, mut is_trial) = ((job.layout.rows, job.layout.cols), shrink.kind.calls_back());
        loop {
            let (sigma, wants_matrices) =
                if is_trial { (null_mut(), false) } else { (sigma, !job.z.is_null()) };
            // SAFETY: `sigma` is null, or the caller vouches for its length.
            let pass = unsafe { Pass::new(shrink, shape, sigma, wants_matrices) };
            // SAFETY: the job is tall, the pass was made for it, and a narrow one has up to three columns.
            let outcome = unsafe {
                match as_narrow::<E, R>(job) {
                    Some(job) => (self.narrow)(&job, &pass, backend),
                    None => (self.general)(job, &pass, backend, workspace),
                }
            } & Outcome::callback_was_sound(!pass.has_failed.get());
            if !is_trial || outcome.result().is_err() {
                return outcome;
            }
            // The optimiser would otherwise copy this body for the trial.
            is_trial = core::hint::black_box(false);
        }
    }
}

/// # Safety
/// As for [`NarrowPath`].
unsafe fn by_narrow<T: Float, R: Reach, const RAISES: bool>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
    backend: Backend,
) -> Outcome {
    let lower = |job: &Job<'_, T>, pass: &Pass<'_, T>| {
        // SAFETY: this gets the job or its tiles, with the pass that was made for it.
        on_narrow(Call { work: unsafe { Work::new(job, pass) }, backend })
    };
    if RAISES {
        // SAFETY: `lower_and_raise` requires what this function does.
        unsafe { lower_and_raise::<_, R>(job, pass, backend, lower) }
    } else {
        Outcome::finite(lower(job, pass))
    }
}

/// # Safety
/// As for [`NarrowPath`].
#[cfg(vectors)]
unsafe fn by_shortcut<T: Real, const IS_CAPPED: bool>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
    backend: Backend,
) -> Outcome {
    // SAFETY: `Work::new` requires what this function does.
    let call = Call { work: unsafe { Work::new(job, pass) }, backend };
    Outcome::finite(if const { IS_CAPPED } { on_capped(call) } else { on_values(call) })
}

/// # Safety
/// As for [`GeneralPath`].
unsafe fn by_general<E: Entry, R: Reach, const RAISES: bool>(
    job: &Job<'_, E>,
    pass: &Pass<'_, E::Real>,
    backend: Backend,
    workspace: &mut Bytes,
) -> Outcome {
    // SAFETY: the task requires what this function does.
    R::run(general_backend::<E>(&job.layout, backend), unsafe {
        General::thresholding::<RAISES>(job, pass, workspace)
    })
}

struct Call<'a, T: Real> {
    work: Work<'a, T>,
    backend: Backend,
}

precompiled!(on_narrow -> bool, |call: Call<'_, Number>| call.backend.run(call.work));
#[cfg(vectors)]
precompiled!(on_capped -> bool, |call: Call<'_, Number>| call.backend.run(Shortcut::<_, true>(call.work)));
#[cfg(vectors)]
precompiled!(on_values -> bool, |call: Call<'_, Number>| call.backend.run(Shortcut::<_, false>(call.work)));

/// Soft thresholding of 2×2, 3×2 or 3×3, linking no other shape. It tells whether every matrix was finite.
///
/// # Safety
/// The job must be packed and column-major, with M×N matrices and an output.
#[inline(always)]
pub unsafe fn packed_soft<T: Float, const M: usize, const N: usize>(
    job: &Job<'_, T>,
    mu: T,
) -> bool {
    struct OnBest;
    impl Reach for OnBest {}
    type TwoByTwo<'a, T> = PackedSoft<'a, T, 2, 2>;
    type ThreeByTwo<'a, T> = PackedSoft<'a, T, 3, 2>;
    type ThreeByThree<'a, T> = PackedSoft<'a, T, 3, 3>;
    precompiled!(two_by_two -> bool, |task: TwoByTwo<'_, Number>| OnBest::run(Backend::best(), *task));
    precompiled!(three_by_two -> bool, |task: ThreeByTwo<'_, Number>| OnBest::run(Backend::best(), *task));
    precompiled!(three_by_three -> bool, |task: ThreeByThree<'_, Number>| OnBest::run(Backend::best(), *task));

    // SAFETY: the job is packed M×N with an output, and each arm has that shape.
    unsafe {
        match const { (M, N) } {
            (2, _) => two_by_two(PackedSoft::new(job, mu)),
            (_, 2) => three_by_two(PackedSoft::new(job, mu)),
            _ => three_by_three(PackedSoft::new(job, mu)),
        }
    }
}
