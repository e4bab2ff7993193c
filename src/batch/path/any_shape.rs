//! Takes a job of any shape to the general kernel, or on scalars to Jacobi's method.

use core::mem::MaybeUninit;

#[cfg(jacobi)]
use super::jacobi;
use super::operation::Operation;
use super::pass::Pass;
use crate::batch::Job;
use crate::batch::outcome::Outcome;
use crate::lanes::{Entry, Real, Task};
#[cfg(vectors)]
use {super::squares, crate::batch::plan::takes_jacobi, crate::lanes::Vector};

/// A tall job that is not empty, and a finish made for it. With up to three columns the workspace is
/// on the stack, and this one is not used.
pub struct General<'a, E, O> {
    pub job: &'a Job<'a, E>,
    pub finish: &'a O,
    pub workspace: &'a mut [MaybeUninit<u8>],
}

/// The finish that runs an operation.
pub struct OnFactors<'a, O>(pub &'a O);

/// The finish that makes a rule's pass. Only if `RAISES` can it rebuild a matrix.
pub struct Threshold<'a, T: Real, const RAISES: bool>(pub &'a Pass<'a, T>);

macro_rules! task {
    (|$own:ident| $on_vectors:expr, $by_jacobi:expr) => {
        type Output = Outcome;

        #[cfg(vectors)]
        #[inline(always)]
        fn on_vectors<V: Vector<Elem = E::Real>>(self) -> Outcome {
            let $own = self;
            $on_vectors
        }

        #[inline(always)]
        fn on_scalars(self) -> Outcome {
            #[cfg(not(jacobi))]
            return self.on_one_lane();
            #[cfg(jacobi)]
            {
                let $own = self;
                // SAFETY: the engine's entries require a tall job for which the finish was made.
                unsafe { $by_jacobi }
            }
        }
    };
}

impl<E: Entry, O: Operation<E::Real>> Task<E::Real> for General<'_, E, OnFactors<'_, O>> {
    task!(|own| own.on_any_vectors::<V>(), jacobi::operate(own.job, own.finish.0, own.workspace));
}

impl<E: Entry, const RAISES: bool> Task<E::Real>
    for General<'_, E, Threshold<'_, E::Real, RAISES>>
{
    task!(
        |own| own.threshold_on_vectors::<V>(),
        jacobi::threshold(
            own.job,
            own.finish.0,
            RAISES.then_some(|matrix, raised, bytes| jacobi::operate_on_one(matrix, raised, bytes)),
            own.workspace
        )
    );
}

#[cfg(vectors)]
impl<E: Entry, const RAISES: bool> General<'_, E, Threshold<'_, E::Real, RAISES>> {
    #[inline(always)]
    fn threshold_on_vectors<V: Vector<Elem = E::Real>>(self) -> Outcome {
        if const { !RAISES && E::PARTS == 1 && takes_jacobi::<V>() }
            && let Some(job) = self.job.as_real()
        {
            // SAFETY: each arm has its shape, the pass was made for the job, and its rule does not raise.
            unsafe {
                match (job.layout.rows, job.layout.cols) {
                    (4, 4) => {
                        return squares::threshold::<V, 4>(&job, self.finish.0, self.workspace);
                    }
                    (5, 5) => {
                        return squares::threshold::<V, 5>(&job, self.finish.0, self.workspace);
                    }
                    _ => {}
                }
            }
        }
        self.on_any_vectors::<V>()
    }
}
