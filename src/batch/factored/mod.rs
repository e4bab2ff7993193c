//! The paths that decompose a group, and hand it to a rule or an operation.

pub(super) mod any_shape;
#[cfg(reflections)]
mod general;
pub mod hermitian;
#[cfg(jacobi)]
mod jacobi;
#[cfg(reflections)]
mod long;
pub(super) mod narrow;
pub mod operation;
pub(super) mod raise;
pub mod recompose;
mod rule_room;
#[cfg(vectors)]
mod squares;
