//! What follows from the singular values and V: the left factor, and the derivative.

pub mod derivative;
pub mod left;
pub mod small;
mod square;
#[cfg(vectors)]
pub mod tall;

pub use square::Factors;
