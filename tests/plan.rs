//! The path that each layout takes.

#[path = "../src/batch/plan/narrow.rs"]
#[allow(dead_code)]
mod plan;

use fpsvt::Layout;
use plan::{Path, plan, planes_need_prefetch};

/// The rows up to which the tighter error bound is promised.
const SHORT_ROWS: usize = 16;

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
        (by_columns(17, 2, 9), true, 8, staged),
        (by_columns(17, 2, 9), true, 4, Long { is_row_major: false }),
        (by_rows(18, 2, 9), true, 8, Long { is_row_major: true }),
        (by_rows(42, 3, 9), true, 8, staged),
        (by_rows(43, 3, 9), true, 8, Long { is_row_major: true }),
        (Layout::planar(10, 2, 1000), true, 8, Staged { in_place: true }),
        (Layout::planar(10, 2, 1024), true, 8, staged),
        (Layout::planar(100, 2, 1024), true, 8, staged),
        (Layout::planar(100, 3, 1024), true, 8, Staged { in_place: true }),
        (rgb_of_rgba(31), true, 8, staged),
        (rgb_of_rgba(32), true, 8, Gapped),
        (rgb_of_rgba(3000), true, 8, Scalar),
    ] {
        assert_eq!(plan(&layout, is_soft, lanes, 4), expected, "{layout:?} on {lanes} lanes");
    }
}
