//! The smallest shapes, which stay in registers from load to store.

use super::{Job, Layout};
use crate::kernel::{Kernel, Registers};
use crate::lanes::{Lanes, packed};
use crate::rule::{Group, Map};

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    ColMajor,
    RowMajor,
    Planar,
    Scattered,
}

impl Order {
    #[inline(always)]
    pub fn of(layout: &Layout) -> Self {
        let Layout { rows, cols, count, .. } = *layout;
        if layout.matrix_stride == 1 {
            Self::Planar
        } else if *layout == Layout::col_major(rows, cols, count) {
            Self::ColMajor
        } else if *layout == Layout::row_major(rows, cols, count) {
            Self::RowMajor
        } else {
            Self::Scattered
        }
    }
}

/// Runs the kernel on M×N matrices of E entries, and tells whether every matrix was finite.
///
/// # Safety
/// The job must have that shape and that order.
#[inline(always)]
pub unsafe fn run<
    V: Lanes,
    K: Kernel<V, Registers<V, M, N>>,
    const M: usize,
    const N: usize,
    const E: usize,
>(
    job: &Job<'_, V::Elem>,
    order: Order,
    rule: &impl Map<V::Elem>,
) -> bool {
    let layout = job.layout;
    let (mut start, mut all_finite) = (0, true);
    let mut live = first_group::<V>(job);
    while start < layout.count {
        let offset = start * layout.matrix_stride;
        // SAFETY: `live` matrices from `start` are in the job.
        let mut tile = unsafe { load::<V, M, N, E>(&layout, order, job.y.add(offset), live) };
        all_finite &= K::run(&mut tile, rule, Group { first: job.first + start, live });
        if rule.wants_matrices() {
            // SAFETY: as above.
            unsafe { store::<V, M, N, E>(tile, &layout, order, job.z.add(offset), live) };
        }
        start += live;
        live = V::COUNT.min(layout.count - start);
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

#[inline(always)]
unsafe fn load<V: Lanes, const M: usize, const N: usize, const E: usize>(
    layout: &Layout,
    order: Order,
    source: *const V::Elem,
    live: usize,
) -> Registers<V, M, N> {
    let mut entries = [V::of(0.0); E];
    // SAFETY: the caller vouches for `live` matrices in this order.
    unsafe {
        match order {
            Order::ColMajor => entries = packed::load(source, live),
            Order::RowMajor => entries = transposed::<V, N, M, E>(packed::load(source, live)),
            Order::Planar if live == V::COUNT => {
                for e in 0..E {
                    entries[e] = V::load(source.add(layout.offset(0, e % M, e / M)), V::COUNT);
                }
            }
            Order::Planar => {
                for e in 0..E {
                    entries[e] = V::load_first(source.add(layout.offset(0, e % M, e / M)), live);
                }
            }
            Order::Scattered => {
                let mut staged = entries;
                super::staged::gather(layout, source, live, staged.as_mut_ptr().cast(), V::COUNT);
                entries = staged;
            }
        }
    }
    let mut rows = [[V::of(0.0); N]; M];
    for e in 0..E {
        rows[e % M][e / M] = entries[e];
    }
    Registers(rows)
}

#[inline(always)]
unsafe fn store<V: Lanes, const M: usize, const N: usize, const E: usize>(
    Registers(rows): Registers<V, M, N>,
    layout: &Layout,
    order: Order,
    target: *mut V::Elem,
    live: usize,
) {
    let mut entries = [V::of(0.0); E];
    for e in 0..E {
        entries[e] = rows[e % M][e / M];
    }
    // SAFETY: the caller vouches for `live` matrices in this order.
    unsafe {
        match order {
            Order::ColMajor => packed::store(entries, target, live),
            Order::RowMajor => packed::store(transposed::<V, M, N, E>(entries), target, live),
            Order::Planar if live == V::COUNT => {
                for e in 0..E {
                    entries[e].store(target.add(layout.offset(0, e % M, e / M)), V::COUNT);
                }
            }
            Order::Planar => {
                for e in 0..E {
                    entries[e].store_first(target.add(layout.offset(0, e % M, e / M)), live);
                }
            }
            Order::Scattered => {
                let staged = entries;
                super::staged::scatter(layout, target, live, staged.as_ptr().cast(), V::COUNT);
            }
        }
    }
}

/// Transposes a column-major M×N matrix.
#[inline(always)]
fn transposed<V: Copy, const M: usize, const N: usize, const E: usize>(entries: [V; E]) -> [V; E] {
    let mut result = entries;
    for e in 0..E {
        result[e / M + e % M * N] = entries[e];
    }
    result
}
