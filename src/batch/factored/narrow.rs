//! Real matrices of up to three columns on their way to an operation on their factors, one to a lane.

use core::cell::Cell;

use super::operation::Operation;
use crate::batch::Job;
use crate::batch::moves::places::Places;
use crate::batch::outcome::Outcome;
use crate::batch::plan::{MAX_NARROW, is_small_square};
use crate::grid::Grid;
use crate::kernel::factors::{ALL_LANES, Factors};
use crate::kernel::narrow::SquareFactors;
use crate::lanes::{Float, Mover, Scalar, Task};
#[cfg(vectors)]
use crate::{
    batch::plan::is_frugal,
    lanes::{Pair, Vector},
};

/// An operation on a job of up to three columns.
pub struct Narrow<'a, T, O>(&'a Job<'a, T>, &'a O);

impl<'a, T, O> Narrow<'a, T, O> {
    /// # Safety
    /// The job must be tall, have up to three columns, and be a part of the one for which the operation was made.
    #[inline(always)]
    pub unsafe fn new(job: &'a Job<'a, T>, operation: &'a O) -> Self {
        debug_assert!(job.is_tall() && job.layout.cols <= MAX_NARROW);
        Self(job, operation)
    }
}

/// An operation on a job of 2×2 or 3×3.
pub struct Square<'a, T, O>(&'a Job<'a, T>, &'a O);

impl<'a, T, O> Square<'a, T, O> {
    /// # Safety
    /// The job must have one of those shapes, and be a part of the one for which the operation was made.
    #[inline(always)]
    pub unsafe fn new(job: &'a Job<'a, T>, operation: &'a O) -> Self {
        debug_assert!(is_small_square(&job.layout));
        Self(job, operation)
    }
}

impl<T: Float, O: Operation<T>> Task<T> for Narrow<'_, T, O> {
    type Output = Outcome;

    #[cfg(vectors)]
    #[inline(never)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> Outcome {
        use super::long::each_long;
        let Self(job, operation) = self;
        // SAFETY: `each_long` requires what `Narrow::new` does.
        Outcome::finite(unsafe {
            match is_small_square(&job.layout) {
                true => Square(job, operation).on_vectors::<V>(),
                false if const { is_frugal::<V>() } => each_long::<V, O>(job, operation),
                false => each_long::<Pair<V>, O>(job, operation),
            }
        })
    }

    #[cfg_attr(vectors, inline(never))]
    fn on_scalars(self) -> Outcome {
        let Self(job, operation) = self;
        if (operation.has_closed_form() || !cfg!(jacobi)) && is_small_square(&job.layout) {
            return Outcome::finite(Square(job, operation).on_scalars());
        }
        // SAFETY: `Narrow::new` requires all that these do.
        unsafe {
            #[cfg(jacobi)]
            return super::jacobi::operate(job, operation, &mut []);
            #[cfg(not(jacobi))]
            Outcome::finite(super::long::each_long::<Scalar<T>, O>(job, operation))
        }
    }
}

/// The task tells whether every input was finite.
impl<T: Float, O: Operation<T>> Task<T> for Square<'_, T, O> {
    type Output = bool;

    #[cfg(vectors)]
    #[inline(never)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        if const { is_frugal::<V>() } { self.on_lanes::<V>() } else { self.on_lanes::<Pair<V>>() }
    }

    #[cfg_attr(vectors, inline(never))]
    fn on_scalars(self) -> bool {
        self.on_lanes::<Scalar<T>>()
    }
}

impl<T: Float, O: Operation<T>> Square<'_, T, O> {
    #[inline(always)]
    fn on_lanes<L: Mover<Elem = T>>(self) -> bool {
        if self.0.layout.cols == 2 {
            self.each_group::<L, 2, 4>()
        } else {
            self.each_group::<L, 3, 9>()
        }
    }

    #[inline(always)]
    fn each_group<L: Mover<Elem = T>, const N: usize, const LEN: usize>(self) -> bool {
        L::enter(
            #[inline(always)]
            move || {
                let (entries, mut all_finite) =
                    ([[L::of(0.0); N]; N].map(|column| column.map(Cell::new)), true);
                let form = self.1.form();
                for group in self.0.parts(L::COUNT) {
                    if self.1.lanes::<L>(group.first, group.layout.count) != 0 {
                        // SAFETY: `Square::new` requires a job of N×N for which the operation was made.
                        unsafe {
                            let chunk = Grid::over_cells(entries.as_flattened(), N, N);
                            Places::<T, LEN>::input(&group)
                                .transfer::<L, L, true>(0, &chunk, ALL_LANES);
                            let factors = SquareFactors::<L, N>::new(&entries, form);
                            all_finite &= self.1.finish::<T, _, N, LEN>(&group, &factors)
                                & factors.magnitude().is_finite();
                        }
                    }
                }
                all_finite
            },
        )
    }
}
