//! Any shape, real or complex, a matrix at a time: what firmware links in place of the general kernel.

use core::mem::MaybeUninit;

use super::operation::Operation;
use super::recompose;
use super::rule_room::RuleRoom;
use crate::batch::Bytes;
use crate::batch::Job;
use crate::batch::moves::places::Places;
use crate::batch::outcome::Outcome;
use crate::batch::pass::Pass;
use crate::batch::plan::{MAX_NARROW, jacobi_room};
use crate::grid::{Arena, Grid};
use crate::kernel::factors::Needs;
use crate::kernel::jacobi::Jacobi;
use crate::lanes::{Entry, InLane};
use crate::rule::Raised;

/// Rebuilds a matrix whose values were raised. It is behind a pointer, so that other rules do not link it.
type Rebuild<E, T> = unsafe fn(&Job<'_, E>, &Raised<'_, T>, &mut Bytes) -> Option<Outcome>;

/// # Safety
/// The job must be tall and not empty, and a part of the one for which the operation was made.
#[inline(always)]
pub unsafe fn operate<E: Entry>(
    job: &Job<'_, E>,
    operation: &impl Operation<E::Real>,
    workspace: &mut Bytes,
) -> Outcome {
    each_matrix(job, workspace, |matrix, bytes| {
        // SAFETY: the matrix is in the job for which the operation was made.
        unsafe { operate_on_one(matrix, operation, bytes) }
    })
}

/// # Safety
/// The job must be one tall matrix of the job for which the operation was made.
#[inline(never)]
unsafe fn operate_on_one<E: Entry, O: Operation<E::Real>>(
    matrix: &Job<'_, E>,
    operation: &O,
    workspace: &mut Bytes,
) -> Option<Outcome> {
    debug_assert!(matrix.is_tall() && matrix.layout.count == 1);
    let (rows, cols, needs) = (matrix.layout.rows, matrix.layout.cols, operation.needs());
    let ((start, strides), mut arena) = (operation.home(matrix), Arena(workspace));
    // SAFETY: a job's input is readable, a home has the matrix's shape, and the operation was made for the job.
    unsafe {
        let source = Places::<_, 0>::input(matrix);
        let home = (!O::MAY_LACK_HOME || !start.is_null())
            .then(|| Grid::from_raw(start.cast(), [rows, cols], strides));
        let mut kernel = Jacobi::<InLane<E>>::new(
            &mut arena,
            &source,
            rows,
            cols,
            home,
            needs > Needs::Nothing,
        )?;
        let has_converged = kernel.decompose(O::MAY_LACK_HOME);
        let is_finite = operation.finish::<E, _, 0, 0>(matrix, &kernel.factors(&mut arena, needs)?);
        Some(
            Outcome::converged(has_converged)
                & Outcome::finite(is_finite & kernel.magnitude.is_finite()),
        )
    }
}

/// A [`Rebuild`].
///
/// # Safety
/// The job must be one tall matrix with an output, and among those that `raised` has values for.
#[inline(always)]
pub unsafe fn rebuild<E: Entry>(
    matrix: &Job<'_, E>,
    raised: &Raised<'_, E::Real>,
    workspace: &mut Bytes,
) -> Option<Outcome> {
    // SAFETY: the operation needs only an output.
    unsafe { operate_on_one(matrix, &recompose::raised(raised), workspace) }
}

/// # Safety
/// The job must be tall and not empty, and a part of the one for which the pass was made.
#[inline(never)]
pub unsafe fn threshold<E: Entry>(
    job: &Job<'_, E>,
    pass: &Pass<'_, E::Real>,
    rebuild: Option<Rebuild<E, E::Real>>,
    workspace: &mut Bytes,
) -> Outcome {
    debug_assert!(pass.suits(job));
    // SAFETY: the room is made for one lane and this many values, and a pass that wants matrices has an output.
    each_matrix(job, workspace, |matrix, bytes| unsafe {
        let (rows, cols, mut outer) = (matrix.layout.rows, matrix.layout.cols, Arena(bytes));
        let (mut room, source) =
            (RuleRoom::new(&mut outer, cols, 1)?, Places::<_, 0>::input(matrix));
        let mut arena = Arena(&mut *outer.0);
        let mut kernel = Jacobi::<InLane<E>>::new(&mut arena, &source, rows, cols, None, false)?;
        let outcome = Outcome::converged(kernel.decompose(true))
            & Outcome::finite(kernel.magnitude.is_finite());
        let new = room.apply(pass, kernel.sigma, kernel.magnitude.scale, matrix.first, 1);
        match rebuild.filter(|_| new.raised.any()) {
            _ if !pass.wants_matrices => {}
            Some(rebuild) => return Some(outcome & rebuild(matrix, &new.raised, outer.0)?),
            None => {
                kernel.threshold(&mut arena, |i| new.lowered(i), &Places::<_, 0>::output(matrix))?
            }
        }
        Some(outcome)
    })
}

/// Calls `work` on each matrix with the workspace, which for up to three columns is on the stack.
#[inline(always)]
pub fn each_matrix<E: Entry>(
    job: &Job<'_, E>,
    workspace: &mut Bytes,
    work: impl Fn(&Job<'_, E>, &mut Bytes) -> Option<Outcome>,
) -> Outcome {
    #[inline(never)]
    fn in_bytes<E>(
        job: &Job<'_, E>,
        bytes: &mut Bytes,
        work: &impl Fn(&Job<'_, E>, &mut Bytes) -> Option<Outcome>,
    ) -> Outcome {
        job.parts(1).fold(Outcome::DONE, |so_far, matrix| {
            so_far & work(&matrix, bytes).unwrap_or(Outcome::NO_ROOM)
        })
    }
    let all = |bytes: &mut Bytes| in_bytes(job, bytes, &work);
    if job.layout.cols <= MAX_NARROW { on_stack::<E, _>(all) } else { all(workspace) }
}

/// Calls `work` with a workspace for up to three columns.
#[inline(never)]
pub fn on_stack<E, R>(work: impl FnOnce(&mut Bytes) -> R) -> R {
    const ROOM: (usize, usize) = jacobi_room(MAX_NARROW);
    work(Arena::within(&mut MaybeUninit::<([E; ROOM.0], [u8; ROOM.1])>::uninit()).0)
}
