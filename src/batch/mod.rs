//! The engine for many matrices: it plans a path for a layout, and moves matrices in and out of lanes.
//!
//! `run` has the entries. They lead to the paths of `narrow` and `factored`, which hold no formula, and those use `moves`.

#[macro_use]
mod precompiled;

pub mod factored;
mod job;
mod layout;
pub mod moves;
pub mod narrow;
mod outcome;
mod pass;
pub mod plan;
mod reach;
mod records;
pub mod run;

pub use job::Job;
pub use layout::Layout;
pub use reach::{Bytes, Reach};
