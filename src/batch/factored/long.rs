//! Narrow matrices that are not square, on their way to an operation, with a chunk of rows on the stack.

use core::cell::Cell;
use core::mem::MaybeUninit;

use super::operation::{Operation, finish_in_grids};
use crate::batch::Job;
use crate::batch::moves::places::Places;
use crate::batch::plan::{FACTOR_ENTRIES, MAX_NARROW};
use crate::grid::{Arena, Grid};
use crate::kernel::factors::{GridFactors, Needs, Window};
use crate::kernel::narrow::{LongFactors, LongRoom};
use crate::lanes::{Float, Mover};

/// Runs the operation, and tells whether every input was finite.
///
/// # Safety
/// The job must be tall, have up to three columns, and be a part of the one for which the operation was made.
#[inline(always)]
pub unsafe fn each_long<L: Mover<Elem: Float>, O: Operation<L::Elem>>(
    job: &Job<'_, L::Elem>,
    operation: &O,
) -> bool {
    debug_assert!(job.is_tall() && job.layout.cols <= MAX_NARROW);
    let [down, across] = operation.home(job).1;
    each_group::<L>(
        job,
        operation.needs(),
        across < down,
        &|group| {
            L::enter(
                #[inline(always)]
                || operation.lanes::<L>(group.first, group.layout.count) != 0,
            )
        },
        // SAFETY: the group is in the job for which the operation was made.
        &|group, factors| unsafe { finish_in_grids(operation, group, factors) },
    )
}

type Finisher<'f, L, T> = dyn Fn(&Job<'_, T>, &GridFactors<'_, L>) -> bool + 'f;

/// Decomposes each group that is wanted, and finishes it. Every operation shares this body.
#[inline(never)]
fn each_group<L: Mover<Elem: Float>>(
    job: &Job<'_, L::Elem>,
    needs: Needs,
    is_output_row_major: bool,
    is_wanted: &dyn Fn(&Job<'_, L::Elem>) -> bool,
    finish: &Finisher<'_, L, L::Elem>,
) -> bool {
    const SQUARES: usize = 4 * MAX_NARROW * MAX_NARROW;
    let mut buffer = MaybeUninit::<[L; FACTOR_ENTRIES + SQUARES]>::uninit();
    let (layout, mut arena) = (job.layout, Arena::within(&mut buffer));
    let (cols, chunks) = (layout.cols, if needs == Needs::Direction { 3 } else { 2 });
    let height = layout.rows.min(FACTOR_ENTRIES / (chunks * cols).max(1));
    let mut cells = |rows: usize| {
        Cell::from_mut(arena.numbers::<L>(rows * cols).unwrap_or_default()).as_slice_of_cells()
    };
    let [y, u, direction] = [height, height, (chunks - 2) * height].map(&mut cells);
    let squares = [(); 4].map(|()| Grid::over_cells(cells(cols), cols, cols));
    // A chunk in the order of the user's memory moves as one run.
    let chunk = |cells, is_row_major: bool| {
        if is_row_major {
            Grid::over_cells(cells, cols, height).transposed()
        } else {
            Grid::over_cells(cells, height, cols)
        }
    };
    let is_row_major = layout.col_stride < layout.row_stride;
    let buffers = [chunk(y, is_output_row_major), chunk(direction, is_row_major)];
    let (y, room) =
        (chunk(y, is_row_major), LongRoom { u: chunk(u, is_output_row_major), buffers, squares });
    let mut all_finite = true;
    for group in job.parts(L::COUNT).filter(is_wanted) {
        // SAFETY: a job's input is readable.
        let source = unsafe { Places::<_, 0>::input(&group) };
        let y = Window::new(&source, layout.rows, &y);
        all_finite &= match cols {
            1 => finish(&group, &LongFactors::<L, 1>::new(&y, &room).in_grids()),
            2 => finish(&group, &LongFactors::<L, 2>::new(&y, &room).in_grids()),
            _ => finish(&group, &LongFactors::<L, 3>::new(&y, &room).in_grids()),
        } & L::enter(
            #[inline(always)]
            || y.magnitude.is_finite(),
        );
    }
    all_finite
}
