//! Matrices whose columns, or packed rows, are contiguous and long enough for a vector, so that nothing is transposed.

mod columns;
mod short;

pub use columns::{BY_COLUMNS, BY_ROWS, Columns};
use columns::{BY_LAYOUT, UNDER_A_VECTOR};

use super::stages::{run_tile, unscaled_or_scaled};
use crate::batch::pass::Pass;
use crate::batch::plan::{GROUP_BYTES, GROUPS, is_frugal, is_wide};
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{Kernel, SHORT_ROWS, Scaled, TwoColumns, Unscaled};
use crate::lanes::Vector;

/// The matrices that make each pass together.
#[inline(always)]
pub fn group_len<V: Vector>(layout: &Layout) -> usize {
    (GROUP_BYTES / (layout.rows * layout.cols * size_of::<V::Elem>()).max(1)).clamp(1, V::COUNT)
}

/// # Safety
/// The job's matrices must have `N` columns, stored as `ORDER` says.
#[inline(never)]
pub unsafe fn run<V: Vector, K, const N: usize, const ORDER: u8>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> bool
where
    K: Kernel<V, Columns<V, N, ORDER>> + LongKernel<V, N>,
{
    debug_assert!(job.layout.cols == N && N * job.layout.rows >= V::COUNT && pass.suits(job));
    debug_assert!(
        (ORDER != BY_ROWS && job.layout.row_stride == 1)
            || (ORDER != BY_COLUMNS && (job.layout.row_stride, job.layout.col_stride) == (N, 1))
    );
    let group_len = group_len::<V>(&job.layout);
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let part @ Job { layout, y, z, .. } = job.part(start, group_len);
        let live = layout.count;
        let next =
            y.wrapping_add(job.prefetch_offset(start + 2 * live, live * layout.matrix_stride));
        let ahead = [if pass.wants_matrices { z.cast_const() } else { next }, next];
        let group = Columns::<V, N, ORDER>::new(&part, ahead);
        // SAFETY: the group is in the pass's job, whose columns lie as `ORDER` says.
        all_finite &= unsafe {
            unscaled_or_scaled(
                || {
                    if const { is_frugal::<V>() && N == 3 } {
                        return None;
                    }
                    V::enter(
                        #[inline(always)]
                        || run_tile::<V, K, Unscaled, Columns<V, N, ORDER>, N, 1>(&{ group }, pass),
                    )
                },
                || scaled::<V, K, N>(&Columns::new(&part, ahead), pass),
            )
        };
        start += live;
    }
    all_finite
}

/// As [`run`], for two columns of any length that the plan sends here.
///
/// # Safety
/// The job's matrices must have two columns of at least half a vector, stored as `ORDER` says. Only on a wide unit may they
/// have up to `SHORT_ROWS`.
#[inline(always)]
pub unsafe fn two_columns<V: Vector, const ORDER: u8>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> bool {
    debug_assert!(job.layout.cols == 2 && 2 * job.layout.rows >= V::COUNT && pass.suits(job));
    if const { is_wide(V::UNIT) } {
        // A body exists only for a number of chunks that can occur on this unit.
        macro_rules! by_chunks {
            ($($chunks:literal)*) => {
                $(if const { $chunks * V::COUNT <= SHORT_ROWS } {
                    if job.layout.rows <= $chunks * V::COUNT {
                        return each_tile::<V>(job, pass, straight::<V, ORDER, $chunks>);
                    }
                })*
            };
        }
        // SAFETY: each body has the matrices' number of chunks, and their order.
        unsafe {
            if const { V::COUNT > 4 } && job.layout.rows < V::COUNT {
                return each_tile::<V>(job, pass, straight::<V, ORDER, UNDER_A_VECTOR>);
            }
            by_chunks!(1 2 3 4);
        }
    }
    // SAFETY: the columns are long.
    unsafe { run::<V, TwoColumns, 2, ORDER>(job, pass) }
}

/// Takes short matrices several groups at a time, as one has too little arithmetic to hide the wait for a root. [`run`]
/// takes a last, partial group and the tiles that need scaling, and gives the same bits.
///
/// # Safety
/// The job must suit `body`, and be in the pass's job.
#[inline(never)]
unsafe fn each_tile<V: Vector>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    body: Body<V::Elem>,
) -> bool {
    debug_assert!(job.layout.rows <= SHORT_ROWS);
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let whole = (job.layout.count - start).min(GROUPS * V::COUNT) / V::COUNT * V::COUNT;
        let tile = job.part(start, whole.max(V::COUNT));
        let ahead = job.prefetch_offset(start + 2 * whole, whole * job.layout.matrix_stride);
        // SAFETY: the tile is in the job, and `body` gets only whole groups.
        all_finite &= unsafe {
            let served = if whole > 0 { body(&tile, pass, ahead) } else { None };
            served.unwrap_or_else(|| run::<V, TwoColumns, 2, BY_LAYOUT>(&tile, pass))
        };
        start += tile.layout.count;
    }
    all_finite
}

/// Takes a tile, and the offset to prefetch.
type Body<T> = unsafe fn(&Job<'_, T>, &Pass<'_, T>, usize) -> Option<bool>;

/// # Safety
/// The tile must be in the pass's job, and be up to `GROUPS` whole groups of matrices as `ORDER` and `CHUNKS` say.
#[inline(always)]
unsafe fn straight<V: Vector, const ORDER: u8, const CHUNKS: usize>(
    tile: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    ahead: usize,
) -> Option<bool> {
    debug_assert!(tile.layout.count.is_multiple_of(V::COUNT));
    V::enter(
        #[inline(always)]
        || {
            let output = if pass.wants_matrices { tile.z.cast_const() } else { tile.y };
            let groups = Columns::<V, 2, ORDER, CHUNKS>::new(
                tile,
                [output.wrapping_add(ahead), tile.y.wrapping_add(ahead)],
            );
            // SAFETY: the groups are in the pass's job, and have the kernel's columns.
            unsafe { run_tile::<V, TwoColumns, Unscaled, _, 2, GROUPS>(&groups, pass) }
        },
    )
}

/// A kernel that takes long matrices in any order.
pub trait LongKernel<V: Vector, const N: usize>: Kernel<V, Columns<V, N, BY_LAYOUT>> {}

impl<V: Vector, const N: usize, K: Kernel<V, Columns<V, N, BY_LAYOUT>>> LongKernel<V, N> for K {}

/// # Safety
/// The group must be in the pass's job.
#[inline(always)]
unsafe fn scaled<V: Vector, K: LongKernel<V, N>, const N: usize>(
    group: &Columns<V, N, BY_LAYOUT>,
    pass: &Pass<'_, V::Elem>,
) -> Option<bool> {
    debug_assert!(pass.cols() == N);
    V::enter(
        #[inline(always)]
        // SAFETY: the group is in the pass's job, and has the kernel's columns.
        || unsafe { run_tile::<V, K, Scaled<V>, _, N, 1>(&{ *group }, pass) },
    )
}
