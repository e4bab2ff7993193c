//! Copies matrices with gaps between their rows into packed columns, and back.

use core::array::from_fn;

use crate::batch::{Job, Layout};
use crate::lanes::{Real, keep_rolled};

/// The packed side moves this many entries at once.
const RUN: usize = 4;

/// # Safety
/// The matrices must have `N` columns and at least `RUN` rows, and `columns` must have room for them.
#[inline(never)]
pub unsafe fn pack<T: Real, const N: usize>(group: &Job<'_, T>, columns: *mut T) {
    debug_assert!(group.layout.cols == N && group.layout.rows >= RUN);
    each_run::<N>(group.layout, |offsets, at| {
        // SAFETY: the offsets are those of entries.
        unsafe {
            let run: [T; RUN] = offsets.map(|offset| group.y.add(offset).read());
            columns.add(at).cast::<[T; RUN]>().write(run);
        }
    });
}

/// # Safety
/// As for [`pack`], and the group must have an output.
#[inline(never)]
pub unsafe fn unpack<T: Real, const N: usize>(group: &Job<'_, T>, columns: *const T) {
    debug_assert!(group.layout.cols == N && group.layout.rows >= RUN && group.has_output());
    let z = group.z;
    each_run::<N>(group.layout, |offsets, at| {
        // SAFETY: the offsets are those of entries.
        unsafe {
            let run = columns.add(at).cast::<[T; RUN]>().read();
            for r in 0..RUN {
                z.add(offsets[r]).write(run[r]);
            }
        }
    });
}

/// Calls `visit` with the offsets of a few entries down a column, and the first one's packed index.
/// The last run may overlap the one before. The gaps may be another thread's, so none is touched.
#[inline(always)]
fn each_run<const N: usize>(layout: Layout, visit: impl Fn([usize; RUN], usize)) {
    for k in 0..layout.count {
        for j in 0..N {
            keep_rolled();
            let run = |i: usize| {
                visit(from_fn(|r| layout.offset(k, i + r, j)), (k * N + j) * layout.rows + i);
            };
            for index in 0..(layout.rows - 1) / RUN {
                keep_rolled();
                run(index * RUN);
            }
            run(layout.rows - RUN);
        }
    }
}
