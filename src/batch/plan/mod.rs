//! Picks the path for a layout. Every threshold stands in this folder, with its reason.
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
pub const FACTOR_CHUNK_ROWS: usize = if cfg!(vectors) { 66 } else { 6 };

/// The narrow matrices whose raised values wait on the stack together.
pub const RAISED_TILE: usize = if cfg!(vectors) { 256 } else { 1 };

/// Whether the matrices are 2×2 or 3×3, whose factors are rotations but for a sign.
#[inline(always)]
pub fn is_small_square(layout: &Layout) -> bool {
    layout.rows == layout.cols && matches!(layout.rows, 2 | 3)
}

/// Whether the dense layer hands a batch to the kernels. They take as long for one matrix as for a
/// vector's worth.
#[cfg(feature = "dense")]
pub fn kernels_beat_dense<E: crate::lanes::Entry>(layout: &Layout) -> bool {
    let (rank, is_single) = (layout.rank(), size_of::<E::Real>() == 4);
    // These follow the counts at which the two take as long in the `single` benchmark. A tall matrix
    // suits the dense layer's products better.
    let by_width = (rank * (1 + E::PARTS)).div_ceil(if is_single { 112 } else { 160 });
    let is_tall = rank > 16 && layout.rows.max(layout.cols) > 2 * rank;
    let least_count = by_width.max(if is_tall && is_single { 4 } else { 2 });
    layout.is_empty()
        || rank <= MAX_NARROW
        || (cfg!(vectors) && rank <= MAX_GENERAL && layout.count >= least_count)
}
