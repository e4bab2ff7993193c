//! The smallest shapes, which stay in registers from load to store.

use core::mem::MaybeUninit;

use super::{Job, Layout, transpose};
use crate::kernel::{Kernel, Registers, Scaled};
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
    // A group spends a turn in each stage, so its tile and scaling wait in a ring.
    const RING: usize = 4;
    let mut tiles = [const { MaybeUninit::<Registers<V, M, N>>::uninit() }; RING];
    let mut scalings: [Option<Scaled<V>>; RING] = [None; RING];
    let (mut parts, mut weights) = (MaybeUninit::uninit(), MaybeUninit::uninit());

    // The stages work on the matrices from `done` to `weighed`, on to `begun`, and on to `end`.
    let layout = job.layout;
    let (mut done, mut weighed, mut begun, mut end) = (0, 0, 0, first_group::<V>(job));
    let (mut turn, mut all_finite): (usize, bool) = (0, true);
    while done < layout.count {
        // SAFETY: each stage runs only on matrices of the job that have passed the stage before.
        unsafe {
            if done < weighed {
                let (slot, live) = ((turn + RING - 2) % RING, weighed - done);
                let mut tile = tiles[slot].assume_init_read();
                all_finite &=
                    K::finish(&mut tile, weights.assume_init(), &scalings[slot], rule, live);
                if rule.wants_matrices() {
                    store::<V, M, N, E>(
                        tile,
                        &layout,
                        order,
                        job.z.add(done * layout.matrix_stride),
                        live,
                    );
                }
            }
            weights = MaybeUninit::uninit();
            if weighed < begun {
                let group = Group { first: job.first + weighed, live: begun - weighed };
                weights.write(K::proceed(
                    parts.assume_init(),
                    &scalings[(turn + RING - 1) % RING],
                    rule,
                    group,
                ));
            }
            parts = MaybeUninit::uninit();
            if begun < end {
                let (slot, live) = (turn % RING, end - begun);
                let tile = load::<V, M, N, E>(
                    &layout,
                    order,
                    job.y.add(begun * layout.matrix_stride),
                    live,
                );
                tiles[slot].write(Registers(tile.0));
                scalings[slot] = None;
                parts.write(K::begin(&tile, &mut scalings[slot], rule, live));
            }
        }
        (done, weighed, begun, end) = (weighed, begun, end, layout.count.min(end + V::COUNT));
        turn += 1;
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
                transpose::gather(layout, source, live, staged.as_mut_ptr().cast(), V::COUNT);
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
                transpose::scatter(layout, target, live, staged.as_ptr().cast(), V::COUNT);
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
