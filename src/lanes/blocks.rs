//! Transposes compact matrices of any size into planes and back, a 128-bit block at a time.

use super::vector::prefetch_bytes;
use super::{Pair, Vector, keep_rolled};

/// Moves a pair's worth of compact matrices, `stride` apart, to or from their planes. It prefetches those that start
/// `ahead` numbers on.
///
/// # Safety
/// The matrices must have a block of entries or more. They and the planes must be there to read and to write.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn compact<V: Vector, const INWARD: bool>(
    matrices: *mut V::Elem,
    stride: usize,
    entries: usize,
    planes: *mut Pair<V>,
    ahead: usize,
) {
    debug_assert!(V::BLOCK <= entries && entries <= stride);
    each_piece::<V>(
        matrices.wrapping_add(ahead),
        stride,
        entries,
        #[inline(always)]
        |is_square, offset, first| {
            let slot = |b: usize, k: usize| {
                planes.cast::<V>().wrapping_add(first + 2 * (b * V::BLOCK + k))
            };
            // SAFETY: `each_piece` stays within each matrix's entries, and within their planes.
            unsafe {
                if is_square {
                    four::<V, INWARD>(matrices.add(offset), stride, slot)
                } else {
                    one::<V, INWARD>(matrices.add(offset), stride, |k| slot(0, k))
                }
            }
        },
    );
}

/// Moves a block of each lane's run to or from the vectors at `slot(number in the block)`.
///
/// # Safety
/// The runs, `stride` apart, and the vectors must be there to read and to write.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn one<V: Vector, const INWARD: bool>(
    runs: *mut V::Elem,
    stride: usize,
    slot: impl Fn(usize) -> *mut V,
) {
    debug_assert!(!runs.is_null() && slot(0).is_aligned());
    let mut vectors = [V::of(0.0); 4];
    // SAFETY: each access is to one of those blocks or vectors.
    unsafe {
        for k in 0..V::BLOCK {
            vectors[k] = if INWARD {
                V::load_blocks(runs.add(k * stride), V::BLOCK * stride)
            } else {
                *slot(k)
            };
        }
        vectors = V::transpose_blocks(vectors);
        for k in 0..V::BLOCK {
            if INWARD {
                *slot(k) = vectors[k]
            } else {
                vectors[k].store_blocks(runs.add(k * stride), V::BLOCK * stride)
            }
        }
    }
}

/// Moves four blocks of each lane's run to or from the vectors at `slot(block, number in it)`.
///
/// # Safety
/// The runs, `stride` apart, and the vectors must be there to read and to write.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn four<V: Vector, const INWARD: bool>(
    runs: *mut V::Elem,
    stride: usize,
    slot: impl Fn(usize, usize) -> *mut V,
) {
    debug_assert!(V::COUNT == 4 * V::BLOCK && !runs.is_null() && slot(0, 0).is_aligned());
    let mut vectors = [[V::of(0.0); 4]; 4];
    // SAFETY: each access is to one of those blocks or vectors.
    unsafe {
        if const { INWARD } {
            unrolled!(for k in 0..(V::BLOCK) {
                vectors[k % 4] = V::load_four_blocks(runs.add(k * stride), V::BLOCK * stride);
            });
            unrolled!(for b in 0..4 {
                let block = V::transpose_blocks(column(&vectors, b));
                for k in 0..V::BLOCK {
                    *slot(b, k) = block[k];
                }
            });
        } else {
            unrolled!(for b in 0..4 {
                for k in 0..V::BLOCK {
                    vectors[b % 4][k] = *slot(b, k);
                }
                vectors[b % 4] = V::transpose_blocks(vectors[b % 4]);
            });
            unrolled!(for k in 0..(V::BLOCK) {
                V::store_four_blocks(column(&vectors, k), runs.add(k * stride), V::BLOCK * stride);
            });
        }
    }
}

#[inline(always)]
fn column<V: Copy>([a, b, c, d]: &[[V; 4]; 4], index: usize) -> [V; 4] {
    [a[index % 4], b[index % 4], c[index % 4], d[index % 4]]
}

/// Calls `visit(is_square, offset, slot)` for each piece of a group: `COUNT` matrices by one block
/// of entries, or by four if it is a square. `slot` counts registers. The last piece may overlap
/// the one before, so no access is partial.
#[inline(always)]
fn each_piece<V: Vector>(
    mut ahead: *const V::Elem,
    stride: usize,
    entries: usize,
    visit: impl Fn(bool, usize, usize),
) {
    let has_squares = V::COUNT == 4 * V::BLOCK && entries >= V::COUNT;
    // A remainder of over half a square is cheaper as one more.
    let squares = if has_squares { (entries + V::COUNT / 2 - 1) / V::COUNT } else { 0 };
    // The processor cannot predict a transpose's accesses, so each piece prefetches its share of
    // the group at `ahead`.
    for half in 0..2 {
        for square in 0..squares {
            keep_rolled();
            prefetch_bytes(ahead, V::COUNT * size_of::<V>());
            ahead = ahead.wrapping_add(V::COUNT * V::COUNT);
            let at = (square * V::COUNT).min(entries - V::COUNT);
            visit(true, half * V::COUNT * stride + at, 2 * at + half);
        }
        keep_rolled();
    }
    // A block is little work, so both halves share its bookkeeping.
    for block in 4 * squares..entries.div_ceil(V::BLOCK) {
        keep_rolled();
        prefetch_bytes(ahead, 2 * V::BLOCK * size_of::<V>());
        ahead = ahead.wrapping_add(2 * V::BLOCK * V::COUNT);
        let at = (block * V::BLOCK).min(entries - V::BLOCK);
        visit(false, at, 2 * at);
        visit(false, V::COUNT * stride + at, 2 * at + 1);
    }
}
