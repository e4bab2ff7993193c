//! The path for real matrices of up to three columns, on vectors.

use crate::batch::Layout;
use crate::kernel::narrow::SHORT_ROWS;
use crate::lanes::Backend;

/// The most entries of a matrix in the stage, which must fit a small stack on the widest vectors.
pub const STAGED_ENTRIES: usize = 128;
/// Planes need no room to pad a short group, so the stage takes twice as many.
pub const STAGED_PLANES: usize = 2 * STAGED_ENTRIES;
/// The stage, and the buffer for gapped matrices, are about the size of a first-level cache.
pub const BUFFER_BYTES: usize = 32 << 10;
/// Shorter gapped matrices are faster one to a lane.
const GAPPED_ROWS: usize = 32;
/// The most groups in a staged tile. Each is a pair of vectors.
pub const GROUPS: usize = 4;
/// A strip's run along each plane. Half of this would be a tenth slower, and twice would need too much stack.
pub const STRIP_BYTES: usize = 1024;
/// A larger group of long matrices would leave the first-level cache between passes.
pub const GROUP_BYTES: usize = 16 << 10;
/// Past this many rows, the overhead of a loop no longer shows.
pub const UNROLLED_ROWS: usize = 100;
/// Groups that need scaling come in runs, and a vain try at the pipeline costs a group or two.
pub const GROUPS_BETWEEN_TRIES: usize = 32;
/// Addresses this far apart share a set of the first-level cache, which holds about `WAYS` lines.
const WAY_BYTES: usize = 4096;
const WAYS: usize = 8;
/// More planes than this, with those that are prefetched, would crowd the first-level cache.
const FEW_PLANES: usize = 32;
/// A batch this large comes from memory, and not from any cache.
const UNCACHED_BYTES: usize = 12 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    Scalar,
    /// Soft thresholding of 2×2 or 3×2, in registers. It takes every layout, since a padded batch
    /// of one cannot be told from a packed one. It takes packed 3×1 too, whose bits are those of `Staged`.
    Small,
    /// One matrix to a lane. Planes that are left in place are not copied to the stage.
    Staged {
        in_place: bool,
    },
    /// As `Staged`, with the same bits, but each pass runs along a few planes at a time.
    Strips,
    /// Down contiguous columns, or along rows that are packed one after another.
    Long {
        is_row_major: bool,
    },
    /// As `Long`, on a packed copy.
    Gapped,
}

/// Whether a unit has the strips and the straight code for two columns. Narrower vectors would need many more bodies.
pub const fn is_wide(unit: Backend) -> bool {
    matches!(unit, Backend::Avx2 | Backend::Avx512)
}

/// Whether a tall layout is of 2×2 or 3×2.
#[inline(always)]
pub fn is_small(layout: &Layout) -> bool {
    layout.cols == 2 && layout.rows <= 3
}

/// The path for a tall layout of up to three columns, on a unit with `lanes` numbers of `bytes` each.
#[inline(always)]
pub fn plan(layout: &Layout, is_soft: bool, unit: Backend, lanes: usize, bytes: usize) -> Path {
    let Layout { rows, cols, row_stride, col_stride, matrix_stride, .. } = *layout;
    let fits_stage = rows * cols <= STAGED_ENTRIES;
    let is_tuned = cols == 2 && is_wide(unit);
    // Going down the columns beats staging at these heights, as the sweep benchmark shows. Up to `SHORT_ROWS` that is
    // straight code, which pays once a column nearly fills a vector. Longer columns need a loop.
    let least_straight = match (unit, lanes) {
        (Backend::Avx2, 4) => 4,
        (Backend::Avx2, _) => 7,
        _ => 3 * lanes / 4,
    };
    let is_straight = is_tuned && (least_straight..=SHORT_ROWS).contains(&rows);
    let is_long = is_straight || rows >= SHORT_ROWS + if cols == 2 { 1 + lanes / 8 } else { lanes };
    let is_row_major = (row_stride, col_stride) == (cols, 1);

    if is_soft && (is_small(layout) || *layout == Layout::col_major(3, 1, layout.count)) {
        Path::Small
    } else if matrix_stride == 1
        && is_tuned
        && rows > SHORT_ROWS
        && planes_crowd_a_set(layout, bytes)
    {
        Path::Strips
    } else if matrix_stride == 1 {
        Path::Staged {
            in_place: !(rows * cols <= STAGED_PLANES && planes_crowd_a_set(layout, bytes)),
        }
    } else if is_long && row_stride == 1 {
        Path::Long { is_row_major: false }
    // Unzipping three columns in every pass costs more than transposing them once.
    } else if is_long && is_row_major && (cols == 2 || !fits_stage) {
        Path::Long { is_row_major: true }
    } else if rows >= GAPPED_ROWS && !is_row_major && rows * cols * bytes <= BUFFER_BYTES {
        Path::Gapped
    } else if fits_stage {
        Path::Staged { in_place: false }
    } else {
        Path::Scalar
    }
}

/// Whether to prefetch planes that stay in place. Many would crowd the first-level cache, which is
/// worth it only for a batch too large for any cache.
#[inline(always)]
pub fn planes_need_prefetch(layout: &Layout, bytes: usize) -> bool {
    layout.rows * layout.cols <= FEW_PLANES || is_uncached(layout, bytes)
}

#[inline(always)]
pub fn is_uncached(layout: &Layout, bytes: usize) -> bool {
    layout.rows * layout.cols * layout.count * bytes >= UNCACHED_BYTES
}

/// Whether the planes would evict each other between passes.
fn planes_crowd_a_set(layout: &Layout, bytes: usize) -> bool {
    let stride = layout.row_stride | if layout.cols > 1 { layout.col_stride } else { 0 };
    let alignment = (stride.trailing_zeros() + bytes.ilog2()).min(WAY_BYTES.ilog2());
    layout.rows * layout.cols > WAYS * (WAY_BYTES >> alignment)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_planes_are_prefetched_only_from_memory() {
        let batches = [(10, 100), (100, 100), (100, 20_000)];
        let answers =
            batches.map(|(rows, count)| planes_need_prefetch(&Layout::planar(rows, 2, count), 4));
        assert_eq!(answers, [true, false, true]);
    }

    #[test]
    fn the_plans() {
        use Path::*;
        let (by_columns, by_rows) = (Layout::col_major, Layout::row_major);
        let rgb_of_rgba = |rows| Layout { cols: 3, ..by_rows(rows, 4, 9) };
        let staged = Staged { in_place: false };
        for (layout, is_soft, lanes, expected) in [
            (by_columns(2, 2, 9), true, 8, Small),
            (Layout::planar(3, 2, 9), true, 4, Small),
            (by_columns(3, 1, 9), true, 8, Small),
            (by_columns(2, 2, 9), false, 8, staged),
            (by_columns(3, 3, 9), true, 8, staged),
            (by_columns(6, 2, 9), true, 8, staged),
            (by_columns(7, 2, 9), false, 8, Long { is_row_major: false }),
            (by_rows(16, 2, 9), true, 8, Long { is_row_major: true }),
            (by_rows(16, 2, 9), true, 4, staged),
            (by_columns(17, 2, 9), true, 8, staged),
            (by_columns(17, 2, 9), true, 4, Long { is_row_major: false }),
            (by_rows(18, 2, 9), true, 8, Long { is_row_major: true }),
            (by_rows(42, 3, 9), true, 8, staged),
            (by_rows(43, 3, 9), true, 8, Long { is_row_major: true }),
            (Layout::planar(10, 2, 1000), true, 8, Staged { in_place: true }),
            (Layout::planar(10, 2, 1024), true, 8, staged),
            (Layout::planar(100, 2, 1024), true, 8, Strips),
            (Layout::planar(100, 2, 1024), true, 4, staged),
            (Layout::planar(100, 3, 1024), true, 8, Staged { in_place: true }),
            (rgb_of_rgba(31), true, 8, staged),
            (rgb_of_rgba(32), true, 8, Gapped),
            (rgb_of_rgba(3000), true, 8, Scalar),
        ] {
            let unit = if lanes == 8 { Backend::Avx2 } else { Backend::Sse2 };
            assert_eq!(
                plan(&layout, is_soft, unit, lanes, 4),
                expected,
                "{layout:?} on {lanes} lanes"
            );
        }
    }
}
