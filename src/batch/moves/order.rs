//! Loads and stores for the smallest shapes, straight between memory and registers.

use super::transpose;
use crate::batch::Layout;
use crate::kernel::narrow::Registers;
use crate::lanes::{Vector, packed};

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    ColMajor,
    RowMajor,
    /// Column-major, a whole group of 2×2 at a time, for a rule that treats every matrix alike.
    Shuffled,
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

/// # Safety
/// `live` M×N matrices of E entries must be readable in this order.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn load<V: Vector, const M: usize, const N: usize, const E: usize>(
    layout: &Layout,
    order: Order,
    source: *const V::Elem,
    live: usize,
) -> Registers<V, M, N> {
    debug_assert!((layout.rows, layout.cols, E) == (M, N, M * N) && live <= V::COUNT);
    let mut entries = [V::of(0.0); E];
    // SAFETY: the caller vouches for `live` matrices in this order.
    unsafe {
        match order {
            Order::ColMajor => entries = packed::load(source, live),
            Order::Shuffled => entries = packed::load_shuffled(source),
            Order::RowMajor => entries = transposed::<V, N, M, E>(packed::load(source, live)),
            Order::Planar => {
                for e in 0..E {
                    entries[e] = V::load(source.add(layout.offset(0, e % M, e / M)), live);
                }
            }
            Order::Scattered => {
                let mut staged = entries;
                transpose::entries::<V, true>(
                    layout,
                    source.cast_mut(),
                    live,
                    staged.as_mut_ptr(),
                    0,
                );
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

/// # Safety
/// `live` M×N matrices of E entries must be writable in this order.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn store<V: Vector, const M: usize, const N: usize, const E: usize>(
    Registers(rows): Registers<V, M, N>,
    layout: &Layout,
    order: Order,
    target: *mut V::Elem,
    live: usize,
) {
    debug_assert!((layout.rows, layout.cols, E) == (M, N, M * N) && live <= V::COUNT);
    let mut entries = [V::of(0.0); E];
    for e in 0..E {
        entries[e] = rows[e % M][e / M];
    }
    // SAFETY: the caller vouches for `live` matrices in this order.
    unsafe {
        match order {
            Order::ColMajor => packed::store(entries, target, live),
            Order::Shuffled => packed::store_shuffled(entries, target),
            Order::RowMajor => packed::store(transposed::<V, M, N, E>(entries), target, live),
            Order::Planar => {
                for e in 0..E {
                    entries[e].store(target.add(layout.offset(0, e % M, e / M)), live);
                }
            }
            Order::Scattered => {
                let mut staged = entries;
                transpose::entries::<V, false>(layout, target, live, staged.as_mut_ptr(), 0);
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
