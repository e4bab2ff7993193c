//! Long matrices with gaps between their rows, such as the colours of RGBA pixels. Each group is
//! copied into packed columns on the stack, so the passes over it run on vectors.

use core::array::from_fn;
use core::mem::MaybeUninit;
use core::ptr::null_mut;

use super::long::{self, Columns, group_len};
use super::pass::Pass;
use super::staged::Buffer;
use crate::batch::{Job, Layout};
use crate::kernel::narrow::Kernel;
use crate::lanes::{Real, Vector, keep_rolled};

/// The packed side moves this many entries at once.
const RUN: usize = 4;

/// # Safety
/// The job's matrices must be long, have `N` columns, and fit the buffer.
#[inline(always)]
pub unsafe fn run<V: Vector, K: Kernel<V, Columns<V, N, false>>, const N: usize>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> bool {
    // SAFETY: the matrices are long and fit the buffer, where they become packed columns.
    unsafe {
        each_group::<_, N>(job, pass, group_len::<V>(&job.layout), long::run::<V, K, N, false>)
    }
}

#[inline(never)]
unsafe fn each_group<T: Real, const N: usize>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
    len: usize,
    packed: unsafe fn(&Job<'_, T>, &Pass<'_, T>) -> bool,
) -> bool {
    let mut buffer = MaybeUninit::<Buffer>::uninit();
    let columns: *mut T = buffer.as_mut_ptr().cast();
    let mut all_finite = true;
    for start in (0..job.layout.count).step_by(len.max(1)) {
        let group = job.part(start, len);
        let mut copy = group;
        copy.layout = Layout::col_major(group.layout.rows, N, group.layout.count);
        (copy.y, copy.z) = (columns, if pass.wants_matrices { columns } else { null_mut() });
        // SAFETY: the group is in the job, and is one matrix or smaller than the buffer.
        unsafe {
            pack::<_, N>(&group, columns);
            all_finite &= packed(&copy, pass);
            if pass.wants_matrices {
                unpack::<_, N>(&group, columns);
            }
        }
    }
    all_finite
}

/// # Safety
/// Here and below: `columns` must have room for the group.
#[inline(never)]
unsafe fn pack<T: Real, const N: usize>(group: &Job<'_, T>, columns: *mut T) {
    each_run::<N>(group.layout, |offsets, at| {
        // SAFETY: the offsets are those of entries.
        unsafe {
            let run: [T; RUN] = offsets.map(|offset| group.y.add(offset).read());
            columns.add(at).cast::<[T; RUN]>().write(run);
        }
    });
}

#[inline(never)]
unsafe fn unpack<T: Real, const N: usize>(group: &Job<'_, T>, columns: *const T) {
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
