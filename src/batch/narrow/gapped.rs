//! Long matrices with gaps between their rows, such as the colours of RGBA pixels. Each group is
//! copied into packed columns on the stack, so the passes over it run on vectors.

use core::mem::MaybeUninit;
use core::ptr::null_mut;

use super::long::{self, BY_COLUMNS, Columns, LongKernel, group_len};
use crate::batch::moves::columns::{pack, unpack};
use crate::batch::moves::stage::Buffer;
use crate::batch::pass::Pass;
use crate::batch::{Job, Layout};
use crate::kernel::narrow::Kernel;
use crate::lanes::{Real, Vector};

/// # Safety
/// The job's matrices must be long, have `N` columns, and fit the buffer.
#[inline(always)]
pub unsafe fn run<
    V: Vector,
    K: Kernel<V, Columns<V, N, BY_COLUMNS>> + LongKernel<V, N>,
    const N: usize,
>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> bool {
    // SAFETY: the matrices are long and fit the buffer, where they become packed columns.
    unsafe {
        each_group::<_, N>(job, pass, group_len::<V>(&job.layout), long::run::<V, K, N, BY_COLUMNS>)
    }
}

#[inline(never)]
unsafe fn each_group<T: Real, const N: usize>(
    job: &Job<'_, T>,
    pass: &Pass<'_, T>,
    len: usize,
    packed: unsafe fn(&Job<'_, T>, &Pass<'_, T>) -> bool,
) -> bool {
    debug_assert!(
        len * job.layout.rows * N * size_of::<T>() <= size_of::<Buffer>() && pass.suits(job)
    );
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
