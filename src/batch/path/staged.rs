//! Any layout, one matrix to a lane. Unless they are planar already, the matrices pass through a
//! stage on the stack, a tile of a few groups at a time.

use core::mem::MaybeUninit;

use super::pass::Pass;
use super::stages::{run_tile, unscaled_or_scaled};
use super::strided::{Planes, Strided};
use super::transpose;
use crate::batch::plan::{
    BUFFER_BYTES, GROUPS, STAGED_ENTRIES, STAGED_PLANES, is_frugal, planes_need_prefetch,
};
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{Kernel, Scaled, Unscaled};
use crate::lanes::blocks::{blocks_in, blocks_out};
use crate::lanes::{Lanes, Mover, Pair, Vector};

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
    let first: Body<V::Elem> =
        if const { is_frugal::<V>() && N == 3 } { |_, _| None } else { unscaled::<V, K, M, N> };
    // SAFETY: the job has the shape of both bodies, and is planar or fits the stage.
    unsafe { each_tile::<V>(job, pass, in_place, [first, scaled::<V, K, N>]) }
}

#[repr(align(64))]
pub struct Buffer {
    _bytes: [u8; BUFFER_BYTES],
}

type Body<T> = unsafe fn(&Planes<'_, T>, &Pass<'_, T>) -> Option<bool>;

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

/// Whether each matrix is one run of numbers, which can be transposed in blocks.
#[inline(always)]
fn moves_blocks<V: Vector>(layout: &Layout) -> bool {
    let Layout { rows, cols, count, row_stride, col_stride, matrix_stride } = *layout;
    let is_compact = (row_stride, col_stride) == (1, rows) || (row_stride, col_stride) == (cols, 1);
    let is_packed = matrix_stride == rows * cols;
    is_compact
        && matrix_stride != 1
        && (is_packed || (rows * cols >= V::BLOCK && count % Pair::<V>::COUNT == 0))
}

/// A tile's layout in the stage. Runs keep their order, and the rest become column-major.
#[inline(always)]
fn staged_layout<V: Vector>(layout: &Layout) -> Layout {
    let Layout { rows, cols, row_stride, col_stride, .. } = *layout;
    let [down, across] =
        if moves_blocks::<V>(layout) { [row_stride, col_stride] } else { [1, rows] };
    let [row_stride, col_stride, matrix_stride] =
        [down, across, rows * cols].map(|n| n * Pair::<V>::COUNT);
    Layout { row_stride, col_stride, matrix_stride, ..*layout }
}

/// Moves a tile into the stage or out of it, prefetching `ahead` numbers on.
///
/// # Safety
/// The stage must hold the job, and one more group.
#[inline(always)]
unsafe fn transfer<V: Vector, const INWARD: bool>(
    job: &Job<'_, V::Elem>,
    stage: *mut Pair<V>,
    ahead: usize,
) {
    V::enter(
        #[inline(always)]
        || {
            let layout @ Layout { rows, cols, count, matrix_stride, .. } = job.layout;
            let (width, entries) = (Pair::<V>::COUNT, rows * cols);
            let (moves_blocks, is_packed) = (moves_blocks::<V>(&layout), matrix_stride == entries);
            if matrix_stride == 1 {
                // SAFETY: the job is planar, and the stage has room for all its groups.
                return unsafe {
                    transpose::planes::<Pair<V>, INWARD>(
                        &layout,
                        if INWARD { job.y.cast_mut() } else { job.z },
                        stage,
                        ahead,
                    )
                };
            }
            for g in 0..count.div_ceil(width) {
                let (live, planes) =
                    ((count - g * width).min(width), stage.wrapping_add(g * entries));
                let group = (if INWARD { job.y.cast_mut() } else { job.z })
                    .wrapping_add(g * width * matrix_stride);
                // SAFETY: the group is in the job, and the stage has room for it and for a spare one.
                unsafe {
                    if moves_blocks {
                        // A short group is padded in the spare room, so that it too moves in blocks.
                        let (spare, len) =
                            (stage.add(STAGED_ENTRIES).cast::<V::Elem>(), live * entries);
                        let whole = if live < width { spare } else { group };
                        if INWARD && live < width {
                            group.copy_to_nonoverlapping(spare, len);
                            spare.add(len).write_bytes(0, width * entries - len);
                        }
                        match (is_packed, entries) {
                            (true, 2) => _ = Pair::records::<2, INWARD>(whole, planes),
                            (true, 3) => _ = Pair::records::<3, INWARD>(whole, planes),
                            (true, 6) => _ = Pair::records::<6, INWARD>(whole, planes),
                            (true, 9) => _ = Pair::records::<9, INWARD>(whole, planes),
                            _ if INWARD => blocks_in(whole, matrix_stride, entries, planes, ahead),
                            _ => blocks_out(whole, matrix_stride, entries, planes, ahead),
                        }
                        if !INWARD && live < width {
                            spare.copy_to_nonoverlapping(group, len);
                        }
                    } else {
                        transpose::entries::<Pair<V>, INWARD>(&layout, group, live, planes, ahead);
                    }
                }
            }
        },
    )
}
