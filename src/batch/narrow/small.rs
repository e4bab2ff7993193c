//! The cheapest rules on the smallest shapes, in registers from load to store.
//!
//! Three groups are under way at once, each in a different stage, so that no stage waits for the
//! square roots or divisions of the one before.

use core::convert::identity;
use core::mem::MaybeUninit;

use super::stages::Measure;
use crate::batch::moves::order::{Order, load, store};
use crate::batch::plan::{GROUPS_BETWEEN_TRIES, is_frugal};
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{Kernel, Registers, Scaled, Scaling, ThreeByTwo, TwoByTwo, Unscaled};
use crate::lanes::{Vector, packed};
use crate::rule::{Given, Map, Soft};

/// Takes the matrices that the pipeline leaves, and must give them the bits that it would.
pub type Rest<'a, T> = &'a dyn Fn(&Job<'_, T>) -> bool;

/// # Safety
/// The job must have 2×2 or 3×2 matrices, and an output.
#[inline]
pub unsafe fn two_columns<V: Vector, R: Map<V> + Copy>(
    job: &Job<'_, V::Elem>,
    rule: R,
    rest: Rest<'_, V::Elem>,
) -> bool {
    debug_assert!(job.layout.cols == 2 && matches!(job.layout.rows, 2 | 3));
    // SAFETY: the job has an output, and each arm has its shape and its order.
    unsafe {
        match (job.layout.rows, Order::of(&job.layout)) {
            (2, Order::ColMajor) => packed::<V, R, 2>(job, rule, rest),
            (_, Order::ColMajor) => packed::<V, R, 3>(job, rule, rest),
            _ if const { is_frugal::<V>() } => rest(job),
            (2, Order::Planar) => run::<V, TwoByTwo, 2, 2, 4>(job, rule, || Order::Planar, rest),
            (_, Order::Planar) => run::<V, ThreeByTwo, 3, 2, 6>(job, rule, || Order::Planar, rest),
            (3, Order::RowMajor) => {
                run::<V, ThreeByTwo, 3, 2, 6>(job, rule, || Order::RowMajor, rest)
            }
            _ => rest(job),
        }
    }
}

/// # Safety
/// The job must be packed and column-major, with M×2 matrices for M of 2 or 3, and an output.
#[inline(always)]
pub unsafe fn packed<V: Vector, R: Map<V> + Copy, const M: usize>(
    job: &Job<'_, V::Elem>,
    rule: R,
    rest: Rest<'_, V::Elem>,
) -> bool {
    debug_assert!(Order::of(&job.layout) == Order::ColMajor);
    // SAFETY: the job is packed M×2, so its order is the one named.
    unsafe {
        if const { M == 2 } {
            run::<V, TwoByTwo, 2, 2, 4>(job, rule, || Order::Shuffled, rest)
        } else {
            run::<V, ThreeByTwo, 3, 2, 6>(job, rule, || Order::ColMajor, rest)
        }
    }
}

/// `order` is a closure so that the pipeline is compiled for it.
///
/// # Safety
/// The job must have M×N matrices of E entries in that order, and an output.
#[inline(never)]
pub unsafe fn run<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    rule: impl Map<V> + Copy,
    order: impl Fn() -> Order,
    rest: Rest<'_, V::Elem>,
) -> bool {
    debug_assert!((job.layout.rows, job.layout.cols) == (M, N) && job.has_output());
    let count = job.layout.count;
    let (mut start, mut len, mut all_finite) = (0, job.matrices_before_line::<V>(), true);
    while start < count {
        let part = job.part(start, len);
        if len > 0 {
            all_finite &= rest(&part);
        }
        start += part.layout.count;
        if count - start >= 2 * V::COUNT {
            start += V::enter(
                #[inline(always)]
                // SAFETY: the rest of the job has this shape and order, and two whole groups.
                || unsafe { pipeline::<V, K, M, N, E>(job.part(start, count), order(), rule) },
            );
        }
        len = GROUPS_BETWEEN_TRIES * V::COUNT;
    }
    all_finite
}

/// A [`Rest`] for soft thresholds. The other paths have other formulas for these shapes, and so other bits.
///
/// # Safety
/// The job must have M×2 matrices for M of 2 or 3, and an output.
#[inline(always)]
pub unsafe fn soft_rest<V: Vector, const M: usize>(job: &Job<'_, V::Elem>, mu: V::Elem) -> bool {
    // SAFETY: the job is M×2 with an output, which is the shape named.
    unsafe {
        if const { M == 2 } {
            one_by_one::<V, TwoByTwo, 2, 2, 4>(job, mu)
        } else {
            one_by_one::<V, ThreeByTwo, 3, 2, 6>(job, mu)
        }
    }
}

/// Takes any groups, short ones too, each through all its stages before the next.
#[inline(never)]
unsafe fn one_by_one<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    mu: V::Elem,
) -> bool {
    debug_assert!((job.layout.rows, job.layout.cols) == (M, N) && job.has_output());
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
                let mut group = unsafe { load::<V, M, N, E>(&layout, order, y, layout.count) };
                if threshold::<V, K, Unscaled, _>(&mut group, &rule, layout.count).is_none() {
                    all_finite &= threshold::<V, K, Scaled<V>, _>(&mut group, &rule, layout.count)
                        == Some(true);
                }
                // SAFETY: the group was loaded from these matrices, and the job has an output.
                unsafe { store::<V, M, N, E>(group, &layout, order, z, layout.count) };
            }
            all_finite
        },
    )
}

/// Takes two or more whole groups until one needs scaling, and counts the matrices that it has
/// written. A turn starts with the newest group, which gives each stage's result a turn to arrive.
#[inline(always)]
unsafe fn pipeline<
    V: Vector,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: Job<'_, V::Elem>,
    order: Order,
    rule: impl Map<V>,
) -> usize {
    debug_assert!(job.layout.count >= 2 * V::COUNT);
    let (layout, groups) = (job.layout, job.layout.count / V::COUNT);
    let step = if order == Order::Planar { V::COUNT } else { E * V::COUNT };
    // Planes cost nothing to load again, and 2×2 does not look back at Y.
    let reloads = order == Order::Planar || order == Order::Shuffled;
    let mut ring = [const { MaybeUninit::<[[V; N]; M]>::uninit() }; 4];
    let kept: *mut [[V; N]; M] = ring.as_mut_ptr().cast();
    // Stable Rust takes an attribute on a closure only where it is an argument.
    let decompose = identity(
        #[inline(always)]
        // SAFETY: the group is in the job.
        |index: usize| unsafe {
            let group = load::<V, M, N, E>(&layout, order, job.y.add(index * step), V::COUNT);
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
                load::<V, M, N, E>(&layout, order, job.y.add(index * step), V::COUNT)
            } else {
                Registers(kept.add(index % 4).read())
            };
            K::apply(&mut group, weights, Unscaled, &rule);
            store::<V, M, N, E>(group, &layout, order, job.z.add(index * step), V::COUNT);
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

/// Writes the singular values of packed matrices.
///
/// # Safety
/// The job must be packed and column-major, with M×2 matrices of E entries, and `sigma` must have room for their values.
#[inline(never)]
pub unsafe fn values<
    V: Vector,
    K: Kernel<V, Registers<V, M, 2>>,
    const M: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    sigma: *mut V::Elem,
    rest: Rest<'_, V::Elem>,
) -> bool {
    debug_assert!(job.layout == Layout::col_major(M, 2, job.layout.count) && !sigma.is_null());
    let (count, mut start, mut all_finite) = (job.layout.count, 0, true);
    while start < count {
        start = V::enter(
            #[inline(always)]
            move || {
                let (job, rule) =
                    (*job, Given { values: [V::of(0.0); 3], soft: None, is_identity: false });
                while start + V::COUNT <= count {
                    // SAFETY: the group is in the job.
                    let group = unsafe {
                        load::<V, M, 2, E>(
                            &job.layout,
                            Order::ColMajor,
                            job.y.add(start * E),
                            V::COUNT,
                        )
                    };
                    let Some((moments, _)) =
                        <Unscaled as Measure<V>>::measure::<K, _>(&group, &rule, V::COUNT)
                    else {
                        break;
                    };
                    let [first, second, _] =
                        K::sigma(&K::decompose(&group, moments, Unscaled, &rule));
                    // SAFETY: `sigma` has room for two values of each matrix.
                    unsafe { packed::store([first, second], sigma.add(2 * start), V::COUNT) };
                    start += V::COUNT;
                }
                start
            },
        );
        let part = job.part(start, GROUPS_BETWEEN_TRIES * V::COUNT);
        all_finite &= part.layout.count == 0 || rest(&part);
        start += part.layout.count;
    }
    all_finite
}
