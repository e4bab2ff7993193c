//! The Rust API. Apart from the inlined calls on one matrix, it only converts arguments for the call layer.

pub mod arrays;
pub mod batch;
#[cfg(feature = "dense")]
pub mod dense;
pub mod matrix;
pub mod single;
pub mod square;
