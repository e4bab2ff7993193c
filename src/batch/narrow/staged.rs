//! Any layout, one matrix to a lane. Unless they are planar already, the matrices pass through a
//! stage on the stack, a tile of a few groups at a time.

use core::mem::MaybeUninit;

use super::stages::{run_tile, unscaled_or_scaled};
use super::strided::{Planes, Strided};
use crate::batch::Job;
use crate::batch::moves::stage::{Buffer, staged_layout, transfer};
use crate::batch::pass::Pass;
use crate::batch::plan::{
    BUFFER_BYTES, GROUPS, STAGED_ENTRIES, STAGED_PLANES, is_frugal, planes_need_prefetch,
};
use crate::kernel::narrow::{Kernel, Scaled, Unscaled};
use crate::lanes::{Lanes, Pair, Vector};

/// # Safety
/// The job must have `N` columns, and `M` rows unless that is 0. It must be planar if it stays in
/// place, and otherwise fit the stage.
#[inline(always)]
pub unsafe fn run<V: Vector, K, const M: usize, const N: usize>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    in_place: bool,
) -> bool
where
    K: Kernel<Pair<V>, Strided<Pair<V>, M, N>> + Kernel<V, Strided<V, 0, N>>,
{
    debug_assert!(job.layout.cols == N && (M == 0 || job.layout.rows == M) && pass.suits(job));
    debug_assert!(if job.layout.matrix_stride == 1 {
        in_place || job.layout.rows * N <= STAGED_PLANES
    } else {
        !in_place && job.layout.rows * N <= STAGED_ENTRIES
    });
    let first: Body<V::Elem> =
        if const { is_frugal::<V>() && N == 3 } { |_, _| None } else { unscaled::<V, K, M, N> };
    // SAFETY: the job has the shape of both bodies, and is planar or fits the stage.
    unsafe { each_tile::<V>(job, pass, in_place, [first, scaled::<V, K, N>]) }
}

type Body<T> = unsafe fn(&Planes<'_, T>, &Pass<'_, T>) -> Option<bool>;

/// # Safety
/// As for [`run`], with bodies that suit the job's shape.
#[inline(never)]
unsafe fn each_tile<V: Vector>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    in_place: bool,
    [unscaled, scaled]: [Body<V::Elem>; 2],
) -> bool {
    const { assert!(STAGED_PLANES * size_of::<Pair<V>>() <= BUFFER_BYTES) };
    let mut buffer = MaybeUninit::<Buffer>::uninit();
    let stage: *mut Pair<V> = buffer.as_mut_ptr().cast();
    let (width, entries, count) =
        (Pair::<V>::COUNT, (job.layout.rows * job.layout.cols).max(1), job.layout.count);
    let is_planar = job.layout.matrix_stride == 1;
    // Each visit to a plane may miss the caches, so it takes as many lines as fit.
    let room = if is_planar { BUFFER_BYTES / size_of::<Pair<V>>() } else { STAGED_ENTRIES };
    let tile_len = width * (room / entries).clamp(1, GROUPS);
    let prefetches = planes_need_prefetch(&job.layout, size_of::<V::Elem>());
    // A short first tile can put every later store to a plane on a cache line's boundary.
    let mut len = if is_planar { job.matrices_before_line::<Pair<V>>() } else { 0 };
    let (mut start, mut all_finite) = (0, true);
    while start < count {
        if len == 0 {
            let whole = (count - start) / width * width;
            len = if in_place && whole > 0 { whole.min(tile_len) } else { tile_len };
        }
        let part = job.part(start, len);
        let is_whole = part.layout.count % width == 0;
        let is_staged = !in_place || (!is_whole && entries <= STAGED_PLANES);
        let ahead = job.prefetch_offset(start + 2 * len, len * job.layout.matrix_stride);
        let mut planes = Planes { job: part, width, is_padded: true, ahead: 0 };
        // SAFETY: the job is planar if it stays in place, and otherwise a tile of it fits the stage.
        unsafe {
            if is_staged {
                transfer::<V, true>(&part, stage, ahead);
                planes.job.layout = staged_layout::<V>(&part.layout);
                (planes.job.y, planes.job.z) = (stage.cast(), stage.cast());
            } else {
                planes.job.layout.matrix_stride = width;
                (planes.is_padded, planes.ahead) = (is_whole, if prefetches { ahead } else { 0 });
            }
            all_finite &= unscaled_or_scaled(
                || if planes.is_padded { unscaled(&planes, pass) } else { None },
                || scaled(&planes, pass),
            );
            if is_staged && pass.wants_matrices {
                transfer::<V, false>(&part, stage, ahead);
            }
        }
        (start, len) = (start + part.layout.count, 0);
    }
    all_finite
}

#[inline(always)]
unsafe fn unscaled<V: Vector, K, const M: usize, const N: usize>(
    planes: &Planes<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> Option<bool>
where
    K: Kernel<Pair<V>, Strided<Pair<V>, M, N>>,
{
    debug_assert!(planes.is_padded && planes.job.layout.cols == N);
    V::enter(
        #[inline(always)]
        || {
            let planes = Planes { width: Pair::<V>::COUNT, is_padded: true, ..*planes };
            // SAFETY: `each_tile` passes whole groups of the job, which has the kernel's shape.
            unsafe { run_tile::<Pair<V>, K, Unscaled, Strided<_, M, N>, N, GROUPS>(&planes, pass) }
        },
    )
}

/// Rare input takes the least code: single vectors, and a loop over the rows.
#[inline(always)]
unsafe fn scaled<V: Vector, K, const N: usize>(
    planes: &Planes<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> Option<bool>
where
    K: Kernel<V, Strided<V, 0, N>>,
{
    debug_assert!(planes.job.layout.cols == N);
    V::enter(
        #[inline(always)]
        || {
            let planes = Planes { width: Pair::<V>::COUNT, ahead: 0, ..*planes };
            // SAFETY: `each_tile` passes groups of the job, which has the kernel's columns.
            unsafe {
                run_tile::<V, K, Scaled<V>, Strided<_, 0, N>, N, { 2 * GROUPS }>(&planes, pass)
            }
        },
    )
}
