//! What the SVD and the Hermitian decomposition share. Each reduces its matrix to a real band by reflections,
//! and makes that diagonal by sweeps of rotations. The rotations are written down, and replayed only on the
//! vectors that are wanted.

mod log;
mod reflector;
mod sweeps;
mod turns;
mod vectors;

pub use reflector::*;
pub use sweeps::*;
#[cfg(reflections)]
pub use turns::*;
