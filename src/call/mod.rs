//! The one way in, for Rust, C and Python: it checks a call, and picks its engine, its workspace and its threads.

pub mod check;
mod context;
mod operands;
pub mod operations;
mod parts;
#[cfg(feature = "rayon")]
mod pool;
#[cfg(has_heap)]
pub mod route;
#[cfg(has_heap)]
pub mod threads;

#[cfg(feature = "capi")]
pub use context::OrHeap;
pub use context::{Context, Workspace};
pub use operands::{Input, Operands};
#[cfg(has_heap)]
pub use route::{AnySize, KernelsUpTo};
