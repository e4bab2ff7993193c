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
use crate::lanes::{Backend, Vector};

/// The entries of a narrow matrix's chunks, which are on the stack while its factors are found. The derivative's three
/// chunks of an 8×8 patch of three colours fit.
#[cfg(reflections)]
pub const FACTOR_ENTRIES: usize = if cfg!(vectors) { 576 } else { 54 };

/// The matrices in a vector of Helium.
#[cfg(helium)]
pub const HELIUM_LANES: usize = 4;

/// The matrices that Helium takes between two tests of their range. So many pay for the loop's constants, and their copy
/// fits a small stack.
#[cfg(helium)]
pub const HELIUM_TILE: usize = 32;

/// The narrow matrices whose raised values wait on the stack together.
pub const RAISED_TILE: usize = if cfg!(vectors) { 256 } else { 1 };

/// Whether a unit does without the copies of a kernel that at most double its speed: those for pairs of vectors,
/// for each order of the smallest shapes, and for three unscaled columns. SSE2 serves only old and low-end processors.
#[cfg(vectors)]
pub const fn is_frugal<V: Vector>() -> bool {
    matches!(V::UNIT, Backend::Sse2)
}

/// Whether the matrices are 2×2 or 3×3, whose factors are rotations but for a sign.
#[inline(always)]
pub fn is_small_square(layout: &Layout) -> bool {
    layout.rows == layout.cols && matches!(layout.rows, 2 | 3)
}
