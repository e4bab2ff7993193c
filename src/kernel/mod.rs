//! The mathematics, written once over lanes.
//!
//! `narrow` decomposes up to three real columns, and `general` any shape, or `jacobi` in firmware. Each thresholds
//! in its own way, and gives the trait of [`factors`], over which [`operations`] has everything that needs U.
//! `hermitian` finds eigenpairs, and shares `band` with `general`.

pub mod band;
pub mod factors;
#[cfg(reflections)]
pub mod general;
pub mod hermitian;
#[cfg(jacobi)]
pub mod jacobi;
pub mod narrow;
pub mod operations;
pub mod slopes;
