//! Takes a job of any shape to the general kernel, or on scalars to Jacobi's method.

#[cfg(reflections)]
use super::general;
#[cfg(jacobi)]
use super::jacobi;
use super::operation::{OnFactors, Operation, Threshold};
use crate::batch::outcome::Outcome;
use crate::batch::pass::Pass;
use crate::batch::{Bytes, Job};
use crate::lanes::{Entry, Task};
#[cfg(vectors)]
use {super::squares, crate::batch::plan::takes_jacobi, crate::lanes::Vector};

/// A job, and what to make of each group's decomposition. With up to three columns the workspace is on the stack, and
/// this one is not used.
pub struct General<'a, E, F> {
    job: &'a Job<'a, E>,
    finish: F,
    workspace: &'a mut Bytes,
}

impl<'a, E: Entry> General<'a, E, ()> {
    /// # Safety
    /// The job must be tall, and a part of the one for which the operation was made.
    #[inline(always)]
    pub unsafe fn operating<O>(
        job: &'a Job<'a, E>,
        operation: &'a O,
        workspace: &'a mut Bytes,
    ) -> General<'a, E, OnFactors<'a, O>> {
        debug_assert!(job.is_tall());
        General { job, finish: OnFactors(operation), workspace }
    }

    /// # Safety
    /// The job must be tall, and a part of the one for which the pass was made.
    #[inline(always)]
    pub unsafe fn thresholding<const RAISES: bool>(
        job: &'a Job<'a, E>,
        pass: &'a Pass<'a, E::Real>,
        workspace: &'a mut Bytes,
    ) -> General<'a, E, Threshold<'a, E::Real, RAISES>> {
        debug_assert!(pass.suits(job));
        General { job, finish: Threshold(pass), workspace }
    }
}

impl<E: Entry, O: Operation<E::Real>> Task<E::Real> for General<'_, E, OnFactors<'_, O>> {
    type Output = Outcome;

    #[cfg(vectors)]
    #[inline(always)]
    fn on_vectors<V: Vector<Elem = E::Real>>(self) -> Outcome {
        // SAFETY: `operating` requires a tall job for which the operation was made.
        unsafe { general::on_vectors::<E, V>(self.job, &self.finish, self.workspace) }
    }

    #[inline(always)]
    fn on_scalars(self) -> Outcome {
        // SAFETY: `operating` requires a tall job for which the operation was made.
        unsafe {
            #[cfg(not(jacobi))]
            return general::on_one_lane(self.job, &self.finish, self.workspace);
            #[cfg(jacobi)]
            jacobi::operate(self.job, self.finish.0, self.workspace)
        }
    }
}

impl<E: Entry, const RAISES: bool> Task<E::Real>
    for General<'_, E, Threshold<'_, E::Real, RAISES>>
{
    type Output = Outcome;

    #[cfg(vectors)]
    #[inline(always)]
    fn on_vectors<V: Vector<Elem = E::Real>>(self) -> Outcome {
        let Self { job, finish: finish @ Threshold(pass), workspace } = self;
        // SAFETY: `thresholding` requires a tall job for which the pass was made. Each arm has its shape, and a rule
        // that does not raise.
        unsafe {
            if const { !RAISES && E::PARTS == 1 && takes_jacobi::<V>() }
                && let Some(job) = job.as_real()
            {
                match (job.layout.rows, job.layout.cols) {
                    (4, 4) => return squares::threshold::<V, 4>(&job, pass, workspace),
                    (5, 5) => return squares::threshold::<V, 5>(&job, pass, workspace),
                    _ => {}
                }
            }
            general::on_vectors::<E, V>(job, &finish, workspace)
        }
    }

    #[inline(always)]
    fn on_scalars(self) -> Outcome {
        // SAFETY: `thresholding` requires a tall job for which the pass was made.
        unsafe {
            #[cfg(not(jacobi))]
            return general::on_one_lane(self.job, &self.finish, self.workspace);
            #[cfg(jacobi)]
            jacobi::threshold(
                self.job,
                self.finish.0,
                RAISES.then_some(jacobi::rebuild),
                self.workspace,
            )
        }
    }
}
