//! Whole groups of the smallest shapes, three at once and each in a different stage, so that no
//! stage waits for the square roots or divisions of the one before.

use core::convert::identity;
use core::mem::MaybeUninit;

use super::order::{Order, load, store};
use super::{Job, Layout};
use crate::kernel::{Kernel, Ordinary, Plain, Registers, Scaled, Units};
use crate::lanes::Vector;
use crate::rule::{Group, Map};

/// Filling and draining a pipeline costs as much as a few groups, so a change of loop must be rare.
const GROUPS_BETWEEN_TRIES: usize = 128;

/// Runs the kernel on M×N matrices of E entries, and tells whether every matrix was finite.
///
/// # Safety
/// The job must be whole groups of that shape, in the order that `order` gives, and not scattered.
#[inline(always)]
pub unsafe fn run<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    R: Map<V::Elem> + Copy,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    order: impl Fn(&Layout) -> Order + Copy,
    rule: R,
) -> bool {
    let count = job.layout.count;
    let (mut start, mut all_finite) = (0, true);
    while start < count {
        // Only soft thresholding is short enough to notice the bookkeeping of scales.
        if R::IS_SOFT {
            start += V::enter(
                #[inline(always)]
                || {
                    let (rest, rule) = (job.part(start, count), rule);
                    // SAFETY: the caller's promise.
                    unsafe { while_ordinary::<V, K, R, M, N, E>(rest, order(&job.layout), &rule) }
                },
            );
        }
        let len = if R::IS_SOFT { GROUPS_BETWEEN_TRIES * V::COUNT } else { count };
        if start < count {
            all_finite &= V::enter(
                #[inline(always)]
                || {
                    let (part, rule) = (job.part(start, len), rule);
                    // SAFETY: the caller's promise.
                    unsafe { any_groups::<V, K, R, M, N, E>(part, order(&job.layout), &rule) }
                },
            );
        }
        start += len;
    }
    all_finite
}

/// How a loop gets from group to group.
struct Walk {
    order: Order,
    groups: usize,
    step: usize,
    /// Whether the last stage loads Y again, where otherwise the first keeps it.
    reloads: bool,
}

impl Walk {
    /// # Safety
    /// The order must not be scattered.
    #[inline(always)]
    unsafe fn new<V: Vector, const E: usize>(layout: &Layout, order: Order, is_soft: bool) -> Self {
        let step = match order {
            Order::ColMajor | Order::RowMajor | Order::Shuffled => E * V::COUNT,
            Order::Planar => V::COUNT,
            // SAFETY: the caller's promise.
            Order::Scattered => unsafe { core::hint::unreachable_unchecked() },
        };
        let order =
            if E == 4 && order == Order::ColMajor && is_soft { Order::Shuffled } else { order };
        // Planes cost nothing to load again, and soft thresholding of 2×2 rarely looks back at Y.
        let reloads = order == Order::Planar || order == Order::Shuffled;
        Self { order, groups: layout.count / V::COUNT, step, reloads }
    }
}

/// Takes groups until one needs scaling, and counts the matrices that it has written. A turn starts
/// with the newest group, which gives each stage's result a whole turn to arrive.
#[inline(always)]
unsafe fn while_ordinary<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    R: Map<V::Elem>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: Job<'_, V::Elem>,
    order: Order,
    rule: &R,
) -> usize {
    let (layout, ordinary) = (job.layout, Ordinary::<V>::new(K::IS_QUARTIC, rule));
    // SAFETY: the promise of `run`.
    let Walk { order, groups, step, reloads } =
        unsafe { Walk::new::<V, E>(&layout, order, R::IS_SOFT) };
    let mut tiles = [const { MaybeUninit::<[[V; N]; M]>::uninit() }; 4];
    let kept: *mut [[V; N]; M] = tiles.as_mut_ptr().cast();
    // Stable Rust takes an attribute on a closure only where it is an argument.
    let begin = identity(
        #[cfg_attr(optimised, inline(always))]
        |group: usize| -> Option<K::Parts> {
            // SAFETY: the group is in the job.
            let tile =
                unsafe { load::<V, M, N, E>(&layout, order, job.y.add(group * step), V::COUNT) };
            if !reloads {
                // SAFETY: within `tiles`.
                unsafe { kept.add(group % 4).write(tile.0) };
            }
            let (moments, energy) = K::measure(&tile, Plain);
            if !V::all(ordinary.holds(energy), V::COUNT) {
                return None;
            }
            Some(K::decompose(&tile, moments, Plain, rule))
        },
    );
    let proceed = identity(
        #[cfg_attr(optimised, inline(always))]
        |group: usize, parts: K::Parts| -> K::Weights {
            let group = Group { first: job.first + group * V::COUNT, live: V::COUNT };
            K::weigh(parts, Plain.scale(), rule, group)
        },
    );
    let finish = identity(
        #[cfg_attr(optimised, inline(always))]
        // SAFETY: the group is in the job, and at most two others have begun since it did.
        |group: usize, weights: K::Weights| unsafe {
            let mut tile = if reloads {
                load::<V, M, N, E>(&layout, order, job.y.add(group * step), V::COUNT)
            } else {
                Registers(kept.add(group % 4).read())
            };
            if rule.wants_matrices() {
                K::apply(&mut tile, weights, Plain, rule);
                store::<V, M, N, E>(tile, &layout, order, job.z.add(group * step), V::COUNT);
            }
        },
    );

    if groups < 2 {
        return 0;
    }
    let Some(first) = begin(0) else { return 0 };
    let Some(mut parts) = begin(1) else { return 0 };
    let mut weights = proceed(0, first);
    for newest in 2..groups {
        // The two groups under way have written nothing, so the next loop can take them afresh.
        let Some(new_parts) = begin(newest) else { return (newest - 2) * V::COUNT };
        let new_weights = proceed(newest - 1, parts);
        finish(newest - 2, weights);
        (parts, weights) = (new_parts, new_weights);
    }
    let last = proceed(groups - 1, parts);
    finish(groups - 2, weights);
    finish(groups - 1, last);
    layout.count
}

/// What a group keeps from its first stage to its last.
struct Slot<V, const M: usize, const N: usize> {
    tile: MaybeUninit<[[V; N]; M]>,
    scaling: Option<Scaled<V>>,
}

/// Takes every group, and tells whether every matrix was finite.
#[inline(always)]
unsafe fn any_groups<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    R: Map<V::Elem>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: Job<'_, V::Elem>,
    order: Order,
    rule: &R,
) -> bool {
    let layout = job.layout;
    // SAFETY: the promise of `run`.
    let Walk { order, groups, step, reloads } =
        unsafe { Walk::new::<V, E>(&layout, order, R::IS_SOFT) };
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
