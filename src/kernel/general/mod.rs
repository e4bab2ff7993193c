//! Any number of columns, real or complex, with one matrix to a lane.
//!
//! ```text
//! Y = Q·R          Householder reflections, a chunk of rows at a time; Q is not kept
//! R = Q′·B·Pᴴ      more reflections, to a real bidiagonal B
//! B = Q″·Σ·Gᵀ      implicit QR steps, whose rotations G are written down
//! V = P·G          only the columns that are wanted, each from a unit vector
//! ```
//!
//! The reflections give the conjugate of V more easily than V, so that is what `conj_v` holds.

mod bidiagonal;
mod group;
mod householder;
mod left;
mod threshold;
mod triangle;
mod workspace;

#[cfg(feature = "dense")]
pub use bidiagonal::GolubKahan;
pub use group::{Group, Tile};
pub use workspace::room;
