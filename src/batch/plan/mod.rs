//! Picks the path for a layout. Every threshold stands in this folder, with its reason.
//!
//! No choice that could change a bit depends on the count or on addresses, so a matrix is
//! independent of its batch.

#[cfg(vectors)]
mod narrow;

#[cfg(vectors)]
pub use narrow::*;

#[cfg(any(vectors, feature = "dense"))]
use super::Layout;
#[cfg(vectors)]
use crate::kernel::SHORT_ROWS;
use crate::kernel::wide::MAX_GROUPS;

/// Up to this short side, real matrices have kernels of their own, and none needs a workspace.
pub const MAX_NARROW: usize = 3;
/// Past this short side, a group's V outgrows the second-level cache, and blocked methods win.
pub const MAX_WIDE: usize = 64;
/// A triangle is set aside after this many chunks, so that rounding does not pile up in it.
pub const CHUNKS_A_TRIANGLE: usize = 32;
/// The new singular values that wait on the stack while raised matrices are rebuilt.
pub const RAISED_VALUES: usize = if cfg!(vectors) { 16 * MAX_WIDE } else { MAX_WIDE };

/// Up to this many columns, the wide kernel may take two vectors as one.
#[cfg(vectors)]
pub const PAIRED_COLS: usize = 8;
/// Only vectors of this size are paired, as each pairing is a second copy of the code.
#[cfg(vectors)]
pub const PAIRED_BYTES: usize = 32;

/// Whether it does. Short loops cost more in overhead and waits than in arithmetic, and a pair halves
/// those, as long as it fits the first-level cache. It changes no bit.
#[cfg(vectors)]
pub fn pairs_vectors(layout: &Layout, lanes: usize) -> bool {
    (MAX_NARROW + 1..=PAIRED_COLS).contains(&layout.cols)
        && layout.rows * layout.cols <= 160
        && layout.count > lanes
}

/// The rows that the wide kernel holds at once: a triangle's, and enough more to pay for the roots of
/// their reflectors. Firmware and the stack have less room.
pub const fn chunk_rows(cols: usize) -> usize {
    let more = if !cfg!(vectors) {
        16
    } else if cols <= MAX_NARROW {
        32
    } else {
        64
    };
    cols + if more > cols { more } else { cols }
}

/// Whether bidiagonalising at once takes fewer operations than making a triangle first.
pub const fn skips_triangle(rows: usize, cols: usize) -> bool {
    rows <= 5 * cols / 3
}

/// The groups whose QR steps take turns. With many columns, turning V takes longer than the waits.
pub const fn groups_in_turn(cols: usize) -> usize {
    if cols <= 24 { MAX_GROUPS } else { MAX_GROUPS.div_ceil(2) }
}

/// Whether the dense layer hands a batch, of numbers of `bytes` each, to the kernels. They take as
/// long for one matrix as for a vector's worth.
#[cfg(feature = "dense")]
pub fn kernels_beat_dense(layout: &Layout, bytes: usize) -> bool {
    let least_count = if layout.rank() <= 16 { 2 } else { 16 / bytes };
    layout.is_empty()
        || layout.rank() <= MAX_NARROW
        || (cfg!(vectors) && layout.rank() <= MAX_WIDE && layout.count >= least_count)
}
