//! Copies a group of matrices to and from planes, where each matrix has a lane.

use super::Layout;
use crate::lanes::vector::prefetch;
use crate::lanes::{Real, Vector, keep_rolled};

/// Reads `COUNT` compact matrices, `stride` apart. The last block may overlap the one before, so
/// no access is partial.
///
/// # Safety
/// The matrices must be readable, with a block of entries or more, and the planes writable.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn blocks_in<V: Vector>(
    source: *const V::Elem,
    stride: usize,
    entries: usize,
    planes: *mut V,
) {
    for block in 0..entries.div_ceil(V::BLOCK) {
        keep_rolled();
        prefetch_share::<V>(source, stride, block);
        let at = (block * V::BLOCK).min(entries - V::BLOCK);
        let mut vectors = [V::of(0.0); 4];
        for k in 0..V::BLOCK {
            // SAFETY: the caller's promise.
            vectors[k] = unsafe { V::load_blocks(source.add(at + k * stride), V::BLOCK * stride) };
        }
        vectors = V::transpose_blocks(vectors);
        for k in 0..V::BLOCK {
            // SAFETY: the caller's promise.
            unsafe { planes.add(at + k).write(vectors[k]) };
        }
    }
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
    planes: *const V,
) {
    for block in 0..entries.div_ceil(V::BLOCK) {
        keep_rolled();
        prefetch_share::<V>(target, stride, block);
        let at = (block * V::BLOCK).min(entries - V::BLOCK);
        let mut vectors = [V::of(0.0); 4];
        for k in 0..V::BLOCK {
            // SAFETY: the caller's promise.
            vectors[k] = unsafe { planes.add(at + k).read() };
        }
        vectors = V::transpose_blocks(vectors);
        for k in 0..V::BLOCK {
            // SAFETY: the caller's promise.
            unsafe { vectors[k].store_blocks(target.add(at + k * stride), V::BLOCK * stride) };
        }
    }
}

/// Prefetches as much of the next group as one block moves of this one. The processor cannot
/// predict a transpose's accesses.
#[inline(always)]
fn prefetch_share<V: Vector>(group: *const V::Elem, stride: usize, block: usize) {
    let share = group.wrapping_add((stride + block * V::BLOCK) * V::COUNT).cast::<u8>();
    for line in 0..V::BLOCK * size_of::<V>() / 64 {
        prefetch(share.wrapping_add(64 * line));
    }
}

/// Copies `live` matrices into column-major planes of `lanes` numbers.
///
/// # Safety
/// The matrices must be readable and the planes writable.
#[inline(never)]
pub unsafe fn gather<T: Real>(
    layout: &Layout,
    source: *const T,
    live: usize,
    planes: *mut T,
    lanes: usize,
) {
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            for k in 0..live {
                // SAFETY: the caller's promise.
                unsafe {
                    *planes.add((i + j * layout.rows) * lanes + k) =
                        *source.add(layout.offset(k, i, j))
                };
            }
        }
    }
}

/// The inverse of [`gather`].
///
/// # Safety
/// The matrices must be writable and the planes readable.
#[inline(never)]
pub unsafe fn scatter<T: Real>(
    layout: &Layout,
    target: *mut T,
    live: usize,
    planes: *const T,
    lanes: usize,
) {
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            for k in 0..live {
                // SAFETY: the caller's promise.
                unsafe {
                    *target.add(layout.offset(k, i, j)) =
                        *planes.add((i + j * layout.rows) * lanes + k)
                };
            }
        }
    }
}
