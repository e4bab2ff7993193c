//! The stage: a buffer on the stack in which a tile of matrices lies with one to a lane.

use super::transpose;
use crate::batch::plan::{BUFFER_BYTES, STAGED_ENTRIES};
use crate::batch::{Job, Layout};
use crate::lanes::blocks::compact;
use crate::lanes::{Lanes, Mover, Pair, Vector};

#[repr(align(64))]
pub struct Buffer {
    _bytes: [u8; BUFFER_BYTES],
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
pub fn staged_layout<V: Vector>(layout: &Layout) -> Layout {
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
pub unsafe fn transfer<V: Vector, const INWARD: bool>(
    job: &Job<'_, V::Elem>,
    stage: *mut Pair<V>,
    ahead: usize,
) {
    debug_assert!(INWARD || job.has_output());
    debug_assert!(
        job.layout.count.div_ceil(Pair::<V>::COUNT)
            * job.layout.rows
            * job.layout.cols
            * size_of::<Pair<V>>()
            <= BUFFER_BYTES
    );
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
                            _ => compact::<V, INWARD>(whole, matrix_stride, entries, planes, ahead),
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
