//! The ways to move matrices through lanes. None of them holds a formula.

pub(super) mod any_shape;
pub(super) mod factors;
#[cfg(vectors)]
mod gapped;
#[cfg(reflections)]
mod general;
pub mod hermitian;
#[cfg(jacobi)]
mod jacobi;
#[cfg(vectors)]
mod long;
#[cfg(reflections)]
mod long_factors;
pub(super) mod narrow;
pub mod operation;
#[cfg(vectors)]
mod order;
pub(super) mod pass;
pub mod places;
mod rule_room;
mod scalar;
#[cfg(vectors)]
mod small;
#[cfg(vectors)]
mod squares;
#[cfg(vectors)]
mod staged;
pub mod stages;
pub mod strided;
#[cfg(vectors)]
mod transpose;
