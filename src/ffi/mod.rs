//! The C API: pointers become checked views, and errors become statuses.
//!
//! `include/fpsvt.h` is generated from this folder. The `f32` and `f64` twins are written out because cbindgen does not
//! see functions that macros make.
//!
//! # Safety
//! Every entry has the same contract, which the header's opening comment states for C. A pointer that is aligned and not
//! null reaches all that the call's other arguments describe. An `unsafe` block with no comment only passes that
//! contract on. All that can be checked is checked in every build, by `view.rs`.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::undocumented_unsafe_blocks)]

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
mod square;
mod status;
mod view;
mod workspace;
