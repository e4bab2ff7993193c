//! The engine for many matrices: it plans a path for a layout, and moves matrices in and out of lanes.

#[macro_use]
mod precompiled;

mod job;
mod layout;
mod outcome;
pub mod path;
pub mod plan;
pub mod run;

pub use job::Job;
pub use layout::Layout;
