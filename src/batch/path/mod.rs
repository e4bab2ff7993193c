//! The ways to move matrices through lanes. None of them holds a formula.

pub(super) mod factors;
#[cfg(vectors)]
mod gapped;
pub(super) mod general;
#[cfg(vectors)]
mod long;
pub(super) mod narrow;
pub mod operation;
#[cfg(vectors)]
mod order;
pub(super) mod pass;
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
