//! The ways to move matrices through lanes. None of them holds a formula.

pub mod factors;
#[cfg(vectors)]
mod gapped;
pub mod general;
#[cfg(vectors)]
mod long;
pub mod narrow;
pub mod operation;
#[cfg(vectors)]
mod order;
pub mod pass;
pub mod places;
mod scalar;
#[cfg(vectors)]
mod small;
#[cfg(vectors)]
mod staged;
pub mod stages;
pub mod strided;
#[cfg(vectors)]
mod transpose;
