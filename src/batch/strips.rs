//! Tall planar batches whose planes the caches cannot follow all at once: planes a power of two
//! apart evict each other, and a prefetcher tracks only a few streams. A strip of each plane in
//! turn is copied to the stage and back, so that memory sees long runs.

use super::fixed::first_group;
use super::{Job, Layout, staged};
use crate::lanes::vector::prefetch;
use crate::lanes::{Vector, keep_rolled};

/// A longer strip gains nothing.
const MAX_VECTORS: usize = 8;
/// Planes this far apart, or a multiple of it, share one set of the first-level cache.
const ALIASING_BYTES: usize = 4096;
/// A batch this large is unlikely to be in any cache.
const UNCACHED_BYTES: usize = 6 << 20;
const PLANES_AHEAD: usize = 6;

/// Whether strips pay for a planar layout. They change no bit of the result.
#[inline(always)]
pub fn pay<T>(layout: &Layout) -> bool {
    let entries = layout.rows * layout.cols;
    let planes_alias = (layout.row_stride * size_of::<T>()).is_multiple_of(ALIASING_BYTES);
    let is_uncached = entries * layout.count * size_of::<T>() >= UNCACHED_BYTES;
    (18..=staged::CAPACITY).contains(&entries) && (planes_alias || is_uncached)
}

/// Runs `work` on each strip, and tells whether it held for all of them.
///
/// # Safety
/// The job must be planar, with at most as many entries a matrix as the stage has vectors.
#[inline(always)]
pub unsafe fn run<V: Vector>(
    job: &Job<'_, V::Elem>,
    stage: *mut V,
    work: impl Fn(&Job<'_, V::Elem>) -> bool,
) -> bool {
    let Layout { rows, cols, count, .. } = job.layout;
    let width = (staged::STAGE_LEN / (rows * cols).max(1)).min(MAX_VECTORS) * V::COUNT;
    let (mut start, mut all_finite) = (0, true);
    let mut len = width - V::COUNT + first_group::<V>(job);
    while start < count {
        let part = job.part(start, len);
        let mut strip = part;
        strip.layout = Layout { count: part.layout.count, ..Layout::planar(rows, cols, width) };
        (strip.y, strip.z) = (stage.cast(), stage.cast());
        // SAFETY: the part is in the job, and the stage holds `width` matrices.
        unsafe {
            each_vector(
                &part.layout,
                part.y,
                stage,
                width,
                #[inline(always)]
                |offset, slot, live| {
                    slot.write(V::load(part.y.add(offset), live));
                },
            );
            all_finite &= work(&strip);
            if !part.z.is_null() {
                each_vector(
                    &part.layout,
                    part.z,
                    stage,
                    width,
                    #[inline(always)]
                    |offset, slot, live| {
                        slot.read().store(part.z.add(offset), live);
                    },
                );
            }
        }
        (start, len) = (start + part.layout.count, width);
    }
    all_finite
}

/// Calls `visit(offset, slot, live)` for each vector of a strip and its slot in the stage, while
/// it prefetches the planes to come, and after the last of them the next strip.
#[inline(always)]
fn each_vector<V: Vector>(
    layout: &Layout,
    first: *const V::Elem,
    stage: *mut V,
    width: usize,
    visit: impl Fn(usize, *mut V, usize),
) {
    let Layout { rows, cols, count, .. } = *layout;
    let (mut row, mut col, mut coming) = (0, 0, first);
    let mut next_plane = || -> *const V::Elem {
        row += 1;
        if row == rows {
            (row, col) = (0, col + 1);
        }
        if col == cols {
            (col, coming) = (0, first.wrapping_add(count));
        }
        coming.wrapping_add(layout.offset(0, row, col))
    };
    for _ in 1..PLANES_AHEAD {
        next_plane();
    }
    for j in 0..cols {
        for i in 0..rows {
            let (plane, ahead) = (layout.offset(0, i, j), next_plane());
            let slots = stage.wrapping_add((i + j * rows) * (width / V::COUNT));
            for vector in 0..count.div_ceil(V::COUNT) {
                keep_rolled();
                let k = vector * V::COUNT;
                for line in 0..size_of::<V>().div_ceil(64) {
                    prefetch(ahead.wrapping_add(k).wrapping_byte_add(64 * line));
                }
                visit(plane + k, slots.wrapping_add(vector), count - k);
            }
        }
    }
}
