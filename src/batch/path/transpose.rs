//! Copies a group of matrices to and from planes, where each matrix has a lane.

use crate::batch::Layout;
use crate::lanes::vector::prefetch_bytes;
use crate::lanes::{Lanes, Pair, Vector, keep_rolled};

/// Reads a pair's worth of compact matrices, `stride` apart, and prefetches those that start
/// `ahead` numbers on.
///
/// # Safety
/// The matrices must be readable, with a block of entries or more, and the planes writable.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn blocks_in<V: Vector>(
    source: *const V::Elem,
    stride: usize,
    entries: usize,
    planes: *mut Pair<V>,
    ahead: usize,
) {
    each_piece::<V>(
        source.wrapping_add(ahead),
        stride,
        entries,
        #[inline(always)]
        |is_square, offset, slot| {
            let mut vectors = [[V::of(0.0); 4]; 4];
            // SAFETY: the caller's promise.
            unsafe {
                for k in 0..V::BLOCK {
                    let (first, step) = (source.add(offset + k * stride), V::BLOCK * stride);
                    if is_square {
                        vectors[k] = V::load_four_blocks(first, step);
                    } else {
                        vectors[k][0] = V::load_blocks(first, step);
                    }
                }
                for b in 0..if is_square { 4 } else { 1 } {
                    let block = V::transpose_blocks([
                        vectors[0][b],
                        vectors[1][b],
                        vectors[2][b],
                        vectors[3][b],
                    ]);
                    for k in 0..V::BLOCK {
                        planes.cast::<V>().add(slot + 2 * (b * V::BLOCK + k)).write(block[k]);
                    }
                }
            }
        },
    );
}

/// The inverse of [`blocks_in`].
///
/// # Safety
/// The matrices must be writable, with a block of entries or more, and the planes readable.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn blocks_out<V: Vector>(
    target: *mut V::Elem,
    stride: usize,
    entries: usize,
    planes: *const Pair<V>,
    ahead: usize,
) {
    each_piece::<V>(
        target.wrapping_add(ahead),
        stride,
        entries,
        #[inline(always)]
        |is_square, offset, slot| {
            let mut vectors = [[V::of(0.0); 4]; 4];
            // SAFETY: the caller's promise.
            unsafe {
                for b in 0..if is_square { 4 } else { 1 } {
                    for k in 0..V::BLOCK {
                        vectors[b][k] =
                            planes.cast::<V>().add(slot + 2 * (b * V::BLOCK + k)).read();
                    }
                    vectors[b] = V::transpose_blocks(vectors[b]);
                }
                for k in 0..V::BLOCK {
                    let (first, step) = (target.add(offset + k * stride), V::BLOCK * stride);
                    if is_square {
                        V::store_four_blocks(
                            [vectors[0][k], vectors[1][k], vectors[2][k], vectors[3][k]],
                            first,
                            step,
                        );
                    } else {
                        vectors[0][k].store_blocks(first, step);
                    }
                }
            }
        },
    );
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
        for half in 0..2 {
            visit(false, half * V::COUNT * stride + at, 2 * at + half);
        }
    }
}

/// Moves `live` matrices of any layout into column-major planes, with zeros after them, or back.
/// It prefetches `ahead` numbers on, unless that is 0.
///
/// # Safety
/// The matrices and the planes must be there to read and to write.
#[inline(always)]
pub unsafe fn entries<V: Lanes, const INWARD: bool>(
    layout: &Layout,
    matrices: *mut V::Elem,
    live: usize,
    planes: *mut V,
    ahead: usize,
) {
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            keep_rolled();
            // SAFETY: the caller's promise.
            unsafe {
                let (entry, plane) =
                    (matrices.add(layout.offset(0, i, j)), planes.add(i + j * layout.rows));
                prefetch_bytes(
                    entry.wrapping_add(ahead),
                    if ahead > 0 { size_of::<V>() } else { 0 },
                );
                if INWARD && live < V::COUNT {
                    *plane = V::of(0.0);
                }
                for k in 0..live {
                    let (own, lane) =
                        (entry.add(k * layout.matrix_stride), plane.cast::<V::Elem>().add(k));
                    if INWARD { *lane = *own } else { *own = *lane }
                }
            }
        }
    }
}

/// Moves a planar tile into column-major groups, or back. It finishes with a plane before the next,
/// which may evict it, and prefetches `ahead` numbers on.
///
/// # Safety
/// The matrices and the groups must be there to read and to write.
#[inline(always)]
pub unsafe fn planes<V: Lanes, const INWARD: bool>(
    layout: &Layout,
    matrices: *mut V::Elem,
    groups: *mut V,
    ahead: usize,
) {
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            for g in 0..layout.count.div_ceil(V::COUNT) {
                keep_rolled();
                // SAFETY: the caller's promise.
                unsafe {
                    let (entry, live) = (
                        matrices.add(layout.offset(g * V::COUNT, i, j)),
                        layout.count - g * V::COUNT,
                    );
                    let slot = groups.add((g * layout.cols + j) * layout.rows + i);
                    prefetch_bytes(entry.wrapping_add(ahead), size_of::<V>());
                    if INWARD { *slot = V::load(entry, live) } else { (*slot).store(entry, live) }
                }
            }
        }
    }
}
