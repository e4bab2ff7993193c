//! Small matrices of lanes, the arena that they live in, and the few BLAS loops over them.

mod arena;
pub mod blas;
#[cfg(jacobi)]
pub mod cells;
#[cfg(jacobi)]
pub mod columns;
mod fixed;
pub mod hermitian;
mod matrix;
mod view;

pub use arena::Arena;
pub use fixed::Fixed;
pub use matrix::Matrix;
#[cfg(feature = "dense")]
pub use matrix::each_strip;
pub use view::{Grid, entry_of};
