//! A rule that may raise a value, on real matrices of up to three columns.

#[cfg(jacobi)]
use super::jacobi::{on_stack, rebuild};
#[cfg(reflections)]
use super::{narrow::Narrow, recompose};
use crate::batch::outcome::Outcome;
use crate::batch::pass::Pass;
use crate::batch::plan::{MAX_NARROW, RAISED_TILE};
use crate::batch::{Job, Reach};
use crate::lanes::{Backend, Float};
use crate::rule::Raised;

/// Makes the pass. `lower` takes each tile as it would for any rule, but leaves the raised matrices as they were, and
/// those are rebuilt while they are in the cache.
///
/// # Safety
/// The job must be tall, have up to three columns, and be a part of the one for which the pass was made.
#[inline(always)]
pub unsafe fn lower_and_raise<T: Float, R: Reach>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
    backend: Backend,
    lower: impl Fn(&Job<'_, T>, &Pass<'_, T>) -> bool,
) -> Outcome {
    debug_assert!(job.layout.cols <= MAX_NARROW && pass.suits(job));
    let (mut room, mut outcome) = ([T::default(); MAX_NARROW * RAISED_TILE], Outcome::DONE);
    for tile in job.parts(RAISED_TILE) {
        let raised = Raised::new(tile.first, RAISED_TILE, &mut room);
        let own = pass.noting(&raised);
        outcome &= Outcome::finite(lower(&tile, &own));
        pass.has_failed.set(own.has_failed.get());
        if pass.wants_matrices && raised.any() {
            // SAFETY: a pass that wants matrices has an output, and `raised` was made for the tile.
            outcome &= unsafe { rebuild_tile::<T, R>(&tile.output_in_place(), &raised, backend) };
        }
    }
    outcome
}

/// # Safety
/// The tile must be tall, have up to three columns and an output, and be the one that `raised` has values for.
#[inline(always)]
unsafe fn rebuild_tile<T: Float, R: Reach>(
    tile: &Job<'_, T>,
    raised: &Raised<'_, T>,
    backend: Backend,
) -> Outcome {
    debug_assert!(tile.has_output() && tile.layout.count <= RAISED_TILE);
    #[cfg(jacobi)]
    if const { !cfg!(vectors) || R::MAY_BE_SCALAR } && backend == Backend::Scalar {
        let mut outcome = Outcome::DONE;
        for k in 0..if RAISED_TILE == 1 { 1 } else { tile.layout.count } {
            if RAISED_TILE == 1
                || raised.raised_lanes::<crate::lanes::Scalar<T>>(tile.first + k, 1) != 0
            {
                // SAFETY: the matrix is one of the tile's.
                let own =
                    on_stack::<T, _>(|bytes| unsafe { rebuild(&tile.part(k, 1), raised, bytes) });
                outcome &= own.unwrap_or(Outcome::NO_ROOM);
            }
        }
        return outcome;
    }
    #[cfg(reflections)]
    let operation = recompose::raised(raised);
    #[cfg(reflections)]
    // SAFETY: the operation needs only an output.
    let task = unsafe { Narrow::new(tile, &operation) };
    #[cfg(vectors)]
    return backend.run_on_vectors(task);
    #[cfg(not(jacobi))]
    return R::run(backend, task);
    #[cfg(not(reflections))]
    Outcome::DONE
}
