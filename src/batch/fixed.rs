//! The smallest shapes, which stay in registers from load to store.

use core::mem::MaybeUninit;

use super::Job;
use super::Layout;
use super::order::{Order, load, store};
use crate::kernel::{Kernel, Registers, Scaled};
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
        all_finite &= V::enter(
            #[inline(always)]
            // SAFETY: the caller's promise.
            || unsafe {
                pipelined::<V, K, M, N, E>(job.part(head, body), order(&job.layout), &{ rule })
            },
        );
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

/// What a group keeps from its first stage to its last.
struct Slot<V, const M: usize, const N: usize> {
    tile: MaybeUninit<[[V; N]; M]>,
    scaling: Option<Scaled<V>>,
}

/// Works on three whole groups at once, each in a different stage.
#[inline(always)]
unsafe fn pipelined<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: Job<'_, V::Elem>,
    order: Order,
    rule: &impl Map<V::Elem>,
) -> bool {
    let layout = job.layout;
    let (groups, step) = match order {
        Order::ColMajor | Order::RowMajor | Order::Shuffled => {
            (layout.count / V::COUNT, E * V::COUNT)
        }
        Order::Planar => (layout.count / V::COUNT, V::COUNT),
        // SAFETY: `run` does not send these here.
        Order::Scattered => unsafe { core::hint::unreachable_unchecked() },
    };
    let order =
        if E == 4 && order == Order::ColMajor && is_soft(rule) { Order::Shuffled } else { order };
    // Planes cost nothing to load again, and soft thresholding of 2×2 rarely looks back at Y.
    let reloads = order == Order::Planar || order == Order::Shuffled;
    let mut slots = [const { Slot::<V, M, N> { tile: MaybeUninit::uninit(), scaling: None } }; 2];
    let [mut older, mut newer] = slots.each_mut();
    let (mut parts, mut weights) = (MaybeUninit::uninit(), MaybeUninit::uninit());

    let mut all_finite = true;
    for turn in 0..groups + 2 {
        // SAFETY: each stage runs only on a group of the job that has passed the stage before.
        unsafe {
            if turn >= 2 {
                let offset = (turn - 2) * step;
                let mut tile = if reloads {
                    load::<V, M, N, E>(&layout, order, job.y.add(offset), V::COUNT)
                } else {
                    Registers(older.tile.assume_init())
                };
                all_finite &=
                    K::finish(&mut tile, weights.assume_init(), &older.scaling, rule, V::COUNT);
                if rule.wants_matrices() {
                    store::<V, M, N, E>(tile, &layout, order, job.z.add(offset), V::COUNT);
                }
            }
            weights = MaybeUninit::uninit();
            if (1..=groups).contains(&turn) {
                let group = Group { first: job.first + (turn - 1) * V::COUNT, live: V::COUNT };
                weights.write(K::proceed(parts.assume_init(), &newer.scaling, rule, group));
            }
            parts = MaybeUninit::uninit();
            if turn < groups {
                let tile = load::<V, M, N, E>(&layout, order, job.y.add(turn * step), V::COUNT);
                if !reloads {
                    older.tile.write(tile.0);
                }
                older.scaling = None;
                parts.write(K::begin(&tile, &mut older.scaling, rule, V::COUNT));
            }
        }
        (older, newer) = (newer, older);
    }
    all_finite
}

#[inline(always)]
fn is_soft<T, R: Map<T>>(_: &R) -> bool {
    R::IS_SOFT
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
