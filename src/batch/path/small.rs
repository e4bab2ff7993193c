//! Soft thresholding of 2×2 and 3×2, in registers from load to store.
//!
//! Three groups are under way at once, each in a different stage, so that no stage waits for the
//! square roots or divisions of the one before.

use core::convert::identity;
use core::mem::MaybeUninit;

use super::order::{Order, load, store};
use super::stages::Measure;
use crate::batch::Job;
use crate::batch::plan::GROUPS_BETWEEN_TRIES;
use crate::kernel::narrow::{Kernel, Registers, Scaled, Scaling, ThreeByTwo, TwoByTwo, Unscaled};
use crate::lanes::Vector;
use crate::rule::Soft;

/// # Safety
/// The job must have 2×2 or 3×2 matrices, and an output.
#[inline]
pub unsafe fn any_layout<V: Vector>(job: &Job<'_, V::Elem>, mu: V::Elem) -> bool {
    // SAFETY: the caller's promise, and each arm has its shape and its order.
    unsafe {
        match (job.layout.rows, Order::of(&job.layout)) {
            (2, Order::Planar) => run::<V, TwoByTwo, 2, 4>(job, mu, || Order::Planar),
            (_, Order::Planar) => run::<V, ThreeByTwo, 3, 6>(job, mu, || Order::Planar),
            (3, Order::RowMajor) => run::<V, ThreeByTwo, 3, 6>(job, mu, || Order::RowMajor),
            (2, Order::ColMajor) => packed::<V, 2>(job, mu),
            (_, Order::ColMajor) => packed::<V, 3>(job, mu),
            (2, _) => one_by_one::<V, TwoByTwo, 2, 4>(job, mu),
            _ => one_by_one::<V, ThreeByTwo, 3, 6>(job, mu),
        }
    }
}

/// # Safety
/// The job must be packed and column-major, with M×2 matrices for M of 2 or 3, and an output.
#[inline(always)]
pub unsafe fn packed<V: Vector, const M: usize>(job: &Job<'_, V::Elem>, mu: V::Elem) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        if const { M == 2 } {
            run::<V, TwoByTwo, 2, 4>(job, mu, || Order::Shuffled)
        } else {
            run::<V, ThreeByTwo, 3, 6>(job, mu, || Order::ColMajor)
        }
    }
}

/// `order` is a closure so that the pipeline is compiled for it.
#[inline(never)]
unsafe fn run<V: Vector, K: Kernel<V, Registers<V, M, 2>>, const M: usize, const E: usize>(
    job: &Job<'_, V::Elem>,
    mu: V::Elem,
    order: impl Fn() -> Order,
) -> bool {
    let count = job.layout.count;
    let (mut start, mut len, mut all_finite) = (0, job.matrices_before_line::<V>(), true);
    // SAFETY: the caller's promise.
    unsafe {
        while start < count {
            let part = job.part(start, len);
            if len > 0 {
                all_finite &= one_by_one::<V, K, M, E>(&part, mu);
            }
            start += part.layout.count;
            if count - start >= 2 * V::COUNT {
                start += V::enter(
                    #[inline(always)]
                    || pipeline::<V, K, M, E>(job.part(start, count), order(), Soft(mu)),
                );
            }
            len = GROUPS_BETWEEN_TRIES * V::COUNT;
        }
    }
    all_finite
}

/// Takes any groups, short ones too, each through all its stages before the next.
#[inline(never)]
unsafe fn one_by_one<
    V: Vector,
    K: Kernel<V, Registers<V, M, 2>>,
    const M: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    mu: V::Elem,
) -> bool {
    #[inline(always)]
    fn threshold<V: Vector, K: Kernel<V, S>, U: Measure<V>, S>(
        group: &mut S,
        rule: &Soft<V::Elem>,
        live: usize,
    ) -> Option<bool> {
        let (moments, scaling) = U::measure::<K, S>(group, rule, live)?;
        let weights = K::weigh(K::decompose(group, moments, scaling, rule), scaling.scale(), rule);
        K::apply(group, weights, scaling, rule);
        Some(V::all(scaling.scale().is_finite(), live))
    }
    V::enter(
        #[inline(always)]
        || {
            let (job, rule, mut all_finite) = (*job, Soft(mu), true);
            let order = Order::of(&job.layout);
            for index in 0..job.layout.count.div_ceil(V::COUNT) {
                let Job { layout, y, z, .. } = job.part(index * V::COUNT, V::COUNT);
                // SAFETY: these matrices are in the job.
                let mut group = unsafe { load::<V, M, 2, E>(&layout, order, y, layout.count) };
                if threshold::<V, K, Unscaled, _>(&mut group, &rule, layout.count).is_none() {
                    all_finite &= threshold::<V, K, Scaled<V>, _>(&mut group, &rule, layout.count)
                        == Some(true);
                }
                // SAFETY: as above.
                unsafe { store::<V, M, 2, E>(group, &layout, order, z, layout.count) };
            }
            all_finite
        },
    )
}

/// Takes two or more whole groups until one needs scaling, and counts the matrices that it has
/// written. A turn starts with the newest group, which gives each stage's result a turn to arrive.
#[inline(always)]
unsafe fn pipeline<V: Vector, K: Kernel<V, Registers<V, M, 2>>, const M: usize, const E: usize>(
    job: Job<'_, V::Elem>,
    order: Order,
    rule: Soft<V::Elem>,
) -> usize {
    let (layout, groups) = (job.layout, job.layout.count / V::COUNT);
    let step = if order == Order::Planar { V::COUNT } else { E * V::COUNT };
    // Planes cost nothing to load again, and 2×2 does not look back at Y.
    let reloads = order == Order::Planar || order == Order::Shuffled;
    let mut ring = [const { MaybeUninit::<[[V; 2]; M]>::uninit() }; 4];
    let kept: *mut [[V; 2]; M] = ring.as_mut_ptr().cast();
    // Stable Rust takes an attribute on a closure only where it is an argument.
    let decompose = identity(
        #[inline(always)]
        // SAFETY: the group is in the job.
        |index: usize| unsafe {
            let group = load::<V, M, 2, E>(&layout, order, job.y.add(index * step), V::COUNT);
            if !reloads {
                kept.add(index % 4).write(group.0);
            }
            let (moments, _) = <Unscaled as Measure<V>>::measure::<K, _>(&group, &rule, V::COUNT)?;
            Some(K::decompose(&group, moments, Unscaled, &rule))
        },
    );
    let rebuild = identity(
        #[inline(always)]
        // SAFETY: the group is in the job, and at most two others have begun since it did.
        |index: usize, weights: K::Weights| unsafe {
            let mut group = if reloads {
                load::<V, M, 2, E>(&layout, order, job.y.add(index * step), V::COUNT)
            } else {
                Registers(kept.add(index % 4).read())
            };
            K::apply(&mut group, weights, Unscaled, &rule);
            store::<V, M, 2, E>(group, &layout, order, job.z.add(index * step), V::COUNT);
        },
    );

    let Some(first) = decompose(0) else { return 0 };
    let Some(mut parts) = decompose(1) else { return 0 };
    let mut weights = K::weigh(first, Unscaled.scale(), &rule);
    for newest in 2..groups {
        // The two groups under way have written nothing, so they can be taken afresh.
        let Some(new_parts) = decompose(newest) else { return (newest - 2) * V::COUNT };
        let new_weights = K::weigh(parts, Unscaled.scale(), &rule);
        rebuild(newest - 2, weights);
        (parts, weights) = (new_parts, new_weights);
    }
    let last = K::weigh(parts, Unscaled.scale(), &rule);
    rebuild(groups - 2, weights);
    rebuild(groups - 1, last);
    groups * V::COUNT
}
