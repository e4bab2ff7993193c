//! Real matrices of up to three columns on their way to an operation on their factors, one to a lane.

use core::cell::Cell;

#[cfg(jacobi)]
use super::jacobi::{on_stack, operate_on_one};
use super::operation::Operation;
use super::pass::Pass;
use super::places::Places;
use crate::batch::Job;
use crate::batch::outcome::Outcome;
use crate::batch::plan::{MAX_NARROW, RAISED_TILE, is_small_square};
use crate::batch::run::Reach;
use crate::grid::Grid;
use crate::kernel::factors::{ALL_LANES, Factors};
use crate::kernel::narrow::SquareFactors;
use crate::lanes::{Backend, Float, Mover, Scalar, Task};
use crate::rule::Raised;
#[cfg(vectors)]
use crate::{
    batch::plan::is_frugal,
    lanes::{Pair, Vector},
};

/// Makes a pass of a rule that may raise a value. `lower` takes each tile as it would for any rule,
/// but leaves the raised matrices as they were, and those are rebuilt while they are in the cache.
#[inline(always)]
pub fn lower_and_raise<T: Float, R: Reach>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
    backend: Backend,
    lower: impl Fn(&Job<'_, T>, &Pass<'_, T>) -> bool,
) -> Outcome {
    let (mut room, mut outcome) = ([T::default(); MAX_NARROW * RAISED_TILE], Outcome::DONE);
    for tile in job.parts(RAISED_TILE) {
        let raised = Raised::new(tile.first, RAISED_TILE, &mut room);
        let own = pass.noting(&raised);
        outcome &= Outcome::finite(lower(&tile, &own));
        pass.has_failed.set(own.has_failed.get());
        if pass.wants_matrices && raised.any() {
            let tile = tile.output_in_place();
            #[cfg(jacobi)]
            if const { !cfg!(vectors) || R::MAY_BE_SCALAR } && backend == Backend::Scalar {
                for k in 0..if RAISED_TILE == 1 { 1 } else { tile.layout.count } {
                    if RAISED_TILE == 1 || raised.raised_lanes::<Scalar<T>>(tile.first + k, 1) != 0
                    {
                        // SAFETY: the matrix is tall, and a pass that wants matrices has an output.
                        let own = on_stack::<T, _>(|bytes| unsafe {
                            operate_on_one(&tile.part(k, 1), &raised, bytes)
                        });
                        outcome &= own.unwrap_or(Outcome::NO_ROOM);
                    }
                }
                continue;
            }
            #[cfg(vectors)]
            {
                outcome &= backend.run_on_vectors(Narrow(&tile, &raised));
            }
            #[cfg(not(jacobi))]
            {
                outcome &= R::run(backend, Narrow(&tile, &raised));
            }
        }
    }
    outcome
}

/// A tall job of up to three columns that is not empty, and an operation made for it.
pub struct Narrow<'a, T, O>(pub &'a Job<'a, T>, pub &'a O);

/// A job of 2×2 or 3×3 that is not empty, and an operation made for it.
pub struct Square<'a, T, O>(pub &'a Job<'a, T>, pub &'a O);

impl<T: Float, O: Operation<T>> Task<T> for Narrow<'_, T, O> {
    type Output = Outcome;

    #[cfg(vectors)]
    #[inline(never)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> Outcome {
        use super::long_factors::each_long;
        let Self(job, operation) = self;
        Outcome::finite(match is_small_square(&job.layout) {
            true => Square(job, operation).on_vectors::<V>(),
            false if const { is_frugal::<V>() } => each_long::<V, O>(job, operation),
            false => each_long::<Pair<V>, O>(job, operation),
        })
    }

    #[cfg_attr(vectors, inline(never))]
    fn on_scalars(self) -> Outcome {
        let Self(job, operation) = self;
        if const { O::HAS_CLOSED_FORM || !cfg!(jacobi) } && is_small_square(&job.layout) {
            return Outcome::finite(Square(job, operation).on_scalars());
        }
        // SAFETY: `operate` requires a tall job for which the operation was made.
        #[cfg(jacobi)]
        return unsafe { super::jacobi::operate(job, operation, &mut []) };
        #[cfg(not(jacobi))]
        Outcome::finite(super::long_factors::each_long::<Scalar<T>, O>(job, operation))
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
                        // SAFETY: `operate` requires a job of N×N for which the operation was made.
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
