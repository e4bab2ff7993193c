//! Narrow matrices that are not square, on their way to an operation, with a chunk of rows on the stack.

use core::mem::MaybeUninit;

use super::operation::Operation;
use super::places::Places;
use crate::batch::Job;
use crate::batch::plan::{FACTOR_CHUNK_ROWS, MAX_NARROW};
use crate::grid::{Arena, Grid};
use crate::kernel::factors::{Factors, Window};
use crate::kernel::narrow::LongFactors;
use crate::lanes::{Float, Mover};

/// Runs the operation of a [`Narrow`](super::factors::Narrow), and tells whether every input was finite.
#[inline(never)]
pub fn each_long<L: Mover<Elem: Float>, O: Operation<L::Elem>>(
    job: &Job<'_, L::Elem>,
    operation: &O,
) -> bool {
    let (layout, mut buffer) =
        (job.layout, MaybeUninit::<[[L; MAX_NARROW * FACTOR_CHUNK_ROWS]; 2]>::uninit());
    let (mut arena, rows) = (Arena::within(&mut buffer), layout.rows.min(FACTOR_CHUNK_ROWS));
    // A chunk in the order of the user's memory moves as one run.
    let is_row_major = layout.col_stride < layout.row_stride;
    let mut chunk = |is_row_major: bool| {
        let numbers = arena.numbers::<L>(rows * layout.cols).unwrap_or_default();
        if is_row_major {
            Grid::over(numbers, layout.cols, rows).transposed()
        } else {
            Grid::over(numbers, rows, layout.cols)
        }
    };
    let [down, across] = operation.home(job).1;
    let (chunks, mut all_finite) = ([chunk(is_row_major), chunk(across < down)], true);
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
