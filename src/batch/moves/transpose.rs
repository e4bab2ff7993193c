//! Copies a group of matrices to and from planes, where each matrix has a lane.

use crate::batch::Layout;
use crate::lanes::vector::prefetch_bytes;
use crate::lanes::{Lanes, keep_rolled};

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
    debug_assert!(live <= V::COUNT && !matrices.is_null());
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            keep_rolled();
            // SAFETY: the indices are those of an entry of `live` matrices, and of its plane.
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
    debug_assert!(layout.matrix_stride == 1 && !matrices.is_null());
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            for g in 0..layout.count.div_ceil(V::COUNT) {
                keep_rolled();
                // SAFETY: the indices are those of an entry of the tile, and of its group.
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
