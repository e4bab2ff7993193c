//! Small matrices of lanes, the arena that they live in, and the few BLAS loops over them.

mod arena;
pub mod blas;
#[cfg(jacobi)]
mod columns;
mod fixed;
mod matrix;
mod view;

pub use arena::Arena;
pub use fixed::Fixed;
pub use matrix::Matrix;
pub use view::{Grid, entry_of};
