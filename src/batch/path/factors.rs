//! Real matrices of up to three columns on their way to an operation on their factors, one to a lane,
//! with a chunk of rows on the stack. Each path tells whether every input was finite.

use core::cell::Cell;
use core::mem::MaybeUninit;

use super::operation::Operation;
use super::pass::Pass;
use super::places::Places;
use crate::batch::Job;
use crate::batch::plan::{FACTOR_CHUNK_ROWS, MAX_NARROW, RAISED_TILE, is_small_square};
use crate::batch::run::Reach;
use crate::grid::{Arena, Grid};
use crate::kernel::factors::{ALL_LANES, Factors, Window};
use crate::kernel::narrow::{CompactFactors, LongFactors, SquareFactors};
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
) -> bool {
    let (mut room, mut all_finite) = ([T::default(); MAX_NARROW * RAISED_TILE], true);
    for tile in job.parts(RAISED_TILE) {
        let raised = Raised::new(tile.first, RAISED_TILE, &mut room);
        let own = pass.noting(&raised);
        all_finite &= lower(&tile, &own);
        pass.has_failed.set(own.has_failed.get());
        if pass.wants_matrices && raised.any() {
            let tile = tile.output_in_place();
            if const { !cfg!(vectors) || R::MAY_BE_SCALAR } && backend == Backend::Scalar {
                tile.parts(1).for_each(|matrix| rebuild_compactly(&matrix, &raised));
            } else if cfg!(vectors) {
                R::run(backend, Narrow(&tile, &raised));
            }
        }
    }
    all_finite
}

#[inline(never)]
fn rebuild_compactly<T: Float>(matrix: &Job<'_, T>, raised: &Raised<'_, T>) {
    if raised.raised_lanes::<Scalar<T>>(matrix.first, 1) != 0 {
        let (own, mut room) = (matrix.layout, [[Scalar(T::default()); 9]; 4]);
        // SAFETY: the job works in place, and the rule has seen that this matrix is finite.
        unsafe {
            let y = Grid::from_raw(
                matrix.z.cast(),
                [own.rows, own.cols],
                [own.row_stride, own.col_stride],
            );
            raised.finish::<T, _, 0, 0>(matrix, &CompactFactors::new(y, &mut room));
        }
    }
}

/// A tall job of up to three columns that is not empty, and an operation made for it.
pub struct Narrow<'a, T, O>(pub &'a Job<'a, T>, pub &'a O);

/// A job of 2×2 or 3×3 that is not empty, and an operation made for it.
pub struct Square<'a, T, O>(pub &'a Job<'a, T>, pub &'a O);

macro_rules! on_pairs_or_scalars {
    ($($task:ident),*) => {
        $(impl<T: Float, O: Operation<T>> Task<T> for $task<'_, T, O> {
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
        })*
    };
}

on_pairs_or_scalars!(Narrow, Square);

impl<T: Float, O: Operation<T>> Narrow<'_, T, O> {
    #[inline(always)]
    fn on_lanes<L: Mover<Elem = T>>(self) -> bool {
        let Self(job, operation) = self;
        if is_small_square(&job.layout) {
            Square(job, operation).on_lanes::<L>()
        } else {
            each_long::<L>(job, operation)
        }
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
                for group in self.0.parts(L::COUNT) {
                    if self.1.lanes::<L>(group.first, group.layout.count) != 0 {
                        // SAFETY: `operate` requires a job of N×N for which the operation was made.
                        unsafe {
                            Places::<T, LEN>::input(&group).transfer::<L, L, true>(
                                0,
                                &Grid::over_cells(entries.as_flattened(), N, N),
                                ALL_LANES,
                            );
                            let factors = SquareFactors::<L, N>::new(&entries, self.1.form());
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

#[inline(never)]
fn each_long<L: Mover<Elem: Float>>(
    job: &Job<'_, L::Elem>,
    operation: &impl Operation<L::Elem>,
) -> bool {
    let (layout, mut buffer) =
        (job.layout, MaybeUninit::<[[L; MAX_NARROW * FACTOR_CHUNK_ROWS]; 2]>::uninit());
    let (mut arena, rows) = (Arena::within(&mut buffer), layout.rows.min(FACTOR_CHUNK_ROWS));
    // A chunk in the order of the user's memory moves as one run. U is always column-major.
    let is_row_major = layout.col_stride < layout.row_stride;
    let mut chunk = |is_row_major: bool| {
        let numbers = arena.numbers::<L>(rows * layout.cols).unwrap_or_default();
        if is_row_major {
            Grid::over(numbers, layout.cols, rows).transposed()
        } else {
            Grid::over(numbers, rows, layout.cols)
        }
    };
    let (chunks, mut all_finite) =
        ([chunk(is_row_major), chunk(is_row_major && !job.z.is_null())], true);
    for group in job.parts(L::COUNT) {
        all_finite &= match layout.cols {
            1 => long_group::<L, 1>(&group, operation, &chunks),
            2 => long_group::<L, 2>(&group, operation, &chunks),
            _ => long_group::<L, 3>(&group, operation, &chunks),
        };
    }
    all_finite
}

#[inline(always)]
fn long_group<L: Mover<Elem: Float>, const N: usize>(
    group: &Job<'_, L::Elem>,
    operation: &impl Operation<L::Elem>,
    chunks: &[Grid<'_, L>; 2],
) -> bool {
    // SAFETY: `operate` requires a job for which the operation was made, and the group is in it.
    L::enter(
        #[inline(always)]
        || unsafe {
            if operation.lanes::<L>(group.first, group.layout.count) == 0 {
                return true;
            }
            let source = Places::<_, 0>::input(group);
            let y = Window::new(&source, group.layout.rows, &chunks[0]);
            let factors = LongFactors::<L, N>::new(&y, &chunks[1]);
            operation.finish::<L::Elem, _, N, 0>(group, &factors) & factors.magnitude().is_finite()
        },
    )
}
