//! The smallest shapes, which stay in registers from load to store.

use super::order::{Order, load, store};
use super::{Job, Layout, pipeline};
use crate::kernel::{Kernel, Registers};
use crate::lanes::{Lanes, Vector};
use crate::rule::{Group, Map};

/// Runs the kernel on M×N matrices of E entries, and tells whether every matrix was finite.
///
/// # Safety
/// The job must have that shape, and the order that `order` gives.
#[inline(always)]
pub unsafe fn run<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    order: impl Fn(&Layout) -> Order + Copy,
    rule: impl Map<V::Elem> + Copy,
) -> bool {
    let count = job.layout.count;
    let head = first_group::<V>(job) % V::COUNT;
    let groups = (count - head) / V::COUNT;
    let is_pipelined = groups > 1 && order(&job.layout) != Order::Scattered;
    let (head, body) = if is_pipelined { (head, groups * V::COUNT) } else { (count, 0) };

    let mut all_finite = true;
    for part in [job.part(0, head), job.part(head + body, count)] {
        if part.layout.count > 0 {
            all_finite &= V::enter(
                #[inline(always)]
                // SAFETY: the caller's promise.
                || unsafe { one_by_one::<V, K, M, N, E>(&part, order(&job.layout), &rule) },
            );
        }
    }
    if is_pipelined {
        // SAFETY: the caller's promise.
        all_finite &=
            unsafe { pipeline::run::<V, K, _, M, N, E>(&job.part(head, body), order, rule) };
    }
    all_finite
}

/// Takes each group through all its stages before the next.
#[inline(always)]
unsafe fn one_by_one<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    order: Order,
    rule: &impl Map<V::Elem>,
) -> bool {
    let mut all_finite = true;
    for group in 0..job.layout.count.div_ceil(V::COUNT) {
        let Job { layout, y, z, first, .. } = job.part(group * V::COUNT, V::COUNT);
        // SAFETY: these matrices are in the job.
        let mut tile = unsafe { load::<V, M, N, E>(&layout, order, y, layout.count) };
        all_finite &= K::run(&mut tile, rule, Group { first, live: layout.count });
        if rule.wants_matrices() {
            // SAFETY: as above.
            unsafe { store::<V, M, N, E>(tile, &layout, order, z, layout.count) };
        }
    }
    all_finite
}

/// A short first group can put every later store on a cache line's boundary.
#[inline(always)]
pub fn first_group<V: Lanes>(job: &Job<'_, V::Elem>) -> usize {
    const WORTH_A_GROUP: usize = 16;
    let Layout { count, matrix_stride, .. } = job.layout;
    if count >= WORTH_A_GROUP * V::COUNT {
        let line = size_of::<V>().min(64);
        for len in 1..V::COUNT {
            if job.z.wrapping_add(len * matrix_stride).addr().is_multiple_of(line) {
                return len;
            }
        }
    }
    V::COUNT.min(count)
}
