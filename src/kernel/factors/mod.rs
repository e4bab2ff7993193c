//! What follows from the singular values and V: the left factor, and the derivative.

pub mod derivative;
pub mod left;
mod square;

pub use square::Factors;
