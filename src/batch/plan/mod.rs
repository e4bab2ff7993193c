//! Picks the path for a layout. The thresholds of that choice stand in this folder, with their reasons.
//!
//! No choice that could change a bit depends on the count or on addresses, so a matrix is
//! independent of its batch.

mod general;
#[cfg(vectors)]
mod narrow;

pub use general::*;
#[cfg(vectors)]
pub use narrow::*;

use super::Layout;
#[cfg(vectors)]
use crate::kernel::narrow::SHORT_ROWS;

/// The rows of a narrow matrix that are on the stack while its factors are found: a multiple of every
/// narrow width.
#[cfg(reflections)]
pub const FACTOR_CHUNK_ROWS: usize = if cfg!(vectors) { 66 } else { 6 };

/// The narrow matrices whose raised values wait on the stack together.
pub const RAISED_TILE: usize = if cfg!(vectors) { 256 } else { 1 };

/// Whether a unit does without the copies of a kernel that at most double its speed: those for pairs of vectors,
/// for each order of the smallest shapes, and for three unscaled columns. SSE2 serves only old and low-end processors.
#[cfg(vectors)]
pub const fn is_frugal<V>() -> bool {
    cfg!(x86_vectors) && size_of::<V>() == 16
}

/// Whether the matrices are 2×2 or 3×3, whose factors are rotations but for a sign.
#[inline(always)]
pub fn is_small_square(layout: &Layout) -> bool {
    layout.rows == layout.cols && matches!(layout.rows, 2 | 3)
}
