//! What the SVD and the Hermitian decomposition share. Each reduces its matrix to a real band by reflections,
//! and makes that diagonal by sweeps of rotations. The rotations are written down, and replayed only on the
//! vectors that are wanted.

mod log;
mod reflector;
mod sweeps;
mod turns;
mod vectors;

pub use reflector::{Reflector, Reflectors};
pub use sweeps::{Band, Method, diagonalise, most_sweeps, unmasked};
pub use turns::{FOUR_GROUP_COLS, MAX_GROUPS, Turns, band_room, usual_log};
