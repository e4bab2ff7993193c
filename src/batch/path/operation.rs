//! What an engine needs to know of an operation on the factors.

use super::places::Places;
use crate::batch::Job;
use crate::kernel::factors::{Factors, Needs};
use crate::kernel::narrow::Form;
use crate::kernel::operations::rebuild;
use crate::lanes::{Entry, Lanes, Mover, Real};
use crate::rule::Raised;

/// An operation is made for one job, and knows where each of that job's matrices has its outputs.
pub trait Operation<T: Real> {
    /// Whether firmware takes 2×2 and 3×3 in closed form, which costs flash, and not by Jacobi's method.
    const HAS_CLOSED_FORM: bool = false;

    /// Whether [`home`](Self::home) may be null.
    #[cfg_attr(not(jacobi), allow(dead_code))]
    const MAY_LACK_HOME: bool = false;

    #[inline(always)]
    fn needs(&self) -> Needs {
        Needs::BothFactors
    }

    /// The output that has the shape of the job's first matrix, and its strides. Jacobi's method may keep U
    /// there, unless it is null.
    #[inline(always)]
    fn home<E>(&self, matrix: &Job<'_, E>) -> (*mut E, [usize; 2]) {
        (matrix.z, [matrix.layout.row_stride, matrix.layout.col_stride])
    }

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

/// Rebuilds the matrices that a rule has raised.
impl<T: Real> Operation<T> for Raised<'_, T> {
    #[inline(always)]
    fn lanes<V: Lanes<Elem = T>>(&self, first: usize, count: usize) -> u64 {
        self.raised_lanes::<V>(first, count)
    }

    #[inline(always)]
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
    ) -> bool {
        // SAFETY: values are raised only in a job that has an output.
        let target = unsafe { Places::<T, LEN>::output(group) };
        let lanes = self.raised_lanes::<F::Lanes>(group.first, group.layout.count);
        rebuild(
            factors,
            #[inline(always)]
            |j| self.in_lanes(group.first, j),
            (&target, lanes),
        );
        true
    }
}
