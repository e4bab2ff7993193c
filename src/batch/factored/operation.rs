//! What an engine needs to know of an operation on the factors.

use crate::batch::Job;
use crate::batch::pass::Pass;
use crate::kernel::factors::{Factors, Needs};
use crate::kernel::narrow::Form;
use crate::lanes::{Entry, Lanes, Mover, Real};

/// An operation is made for one job, and knows where each of that job's matrices has its outputs.
pub trait Operation<T: Real> {
    /// Whether [`home`](Self::home) may be null.
    #[cfg_attr(not(jacobi), allow(dead_code))]
    const MAY_LACK_HOME: bool = false;

    /// Whether firmware takes 2×2 and 3×3 in closed form, which costs flash, and not by Jacobi's method.
    #[inline(always)]
    fn has_closed_form(&self) -> bool {
        false
    }

    #[inline(always)]
    fn needs(&self) -> Needs {
        Needs::BothFactors
    }

    /// The output that has the shape of the job's first matrix, and its strides. Jacobi's method may keep U
    /// there, unless it is null.
    fn home<E>(&self, matrix: &Job<'_, E>) -> (*mut E, [usize; 2]);

    /// The form in which the operation wants the factors of 2×2 and 3×3.
    #[inline(always)]
    fn form(&self) -> Form {
        if self.needs() >= Needs::BothFactors { Form::Orthogonal } else { Form::WithoutLeft }
    }

    /// A bit for each of these matrices that the operation has to write.
    fn lanes<V: Lanes<Elem = T>>(&self, _first: usize, _count: usize) -> u64 {
        u64::MAX
    }

    /// Writes a group's results, and tells whether the operation's other inputs were finite. `N` is the number of
    /// columns and `LEN` that of entries, where they are constants, and otherwise 0.
    ///
    /// # Safety
    /// The group must be in the job for which the operation was made.
    unsafe fn finish<
        'a,
        E: Entry<Real = T>,
        F: Factors<'a, Lanes: Mover<Elem = T>>,
        const N: usize,
        const LEN: usize,
    >(
        &self,
        group: &Job<'_, E>,
        factors: &F,
    ) -> bool;
}

/// [`Operation::finish`], in one copy for all the decompositions that give grids.
///
/// # Safety
/// The group must be in the job for which the operation was made.
#[cfg(reflections)]
#[inline(always)]
pub unsafe fn finish_in_grids<E: Entry, X: crate::lanes::Number<Lanes: Mover<Elem = E::Real>>>(
    operation: &impl Operation<E::Real>,
    group: &Job<'_, E>,
    factors: &crate::kernel::factors::GridFactors<'_, X>,
) -> bool {
    debug_assert!((factors.rows, factors.sigma.len()) == (group.layout.rows, group.layout.cols));
    X::Lanes::enter(
        #[inline(always)]
        // SAFETY: `finish` requires what this function does.
        move || unsafe { operation.finish::<E, _, 0, 0>(group, factors) },
    )
}

/// Finishes each decomposition with an operation.
pub struct OnFactors<'a, O>(pub &'a O);

/// Finishes each decomposition with a rule's pass. Only if `RAISES` can it rebuild a matrix.
pub struct Threshold<'a, T: Real, const RAISES: bool>(pub &'a Pass<'a, T>);
