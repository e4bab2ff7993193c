//! The C API: pointers become checked views, and errors become statuses.
//!
//! `include/fpsvt.h` is generated from this folder. Its opening comment, in `cbindgen.toml`, states
//! once what every function here requires of its caller. The `f32` and `f64` twins are written out
//! because cbindgen does not see functions that macros make.

#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod about;
mod any_rule;
mod complex;
#[cfg(feature = "dense")]
mod dense;
mod derivative;
mod factors;
mod hermitian;
mod kernels;
mod operators;
#[cfg(has_heap)]
mod patches;
mod pinv;
#[cfg(feature = "dense")]
mod solver_options;
#[cfg(feature = "dense")]
mod solvers;
mod status;
mod view;
mod workspace;
