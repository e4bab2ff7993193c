//! The promises of the kernels, on every back end, layout and type.

#[path = "../support/mod.rs"]
mod support;

mod accuracy;
mod arrays;
mod backends;
mod callbacks;
mod derivative;
#[cfg(unix)]
mod edges;
mod exactness;
mod factors;
mod flush_to_zero;
mod general;
mod general_rules;
mod hermitian;
mod independence;
mod invariance;
mod operators;
mod oracle;
mod paper;
mod patches;
mod pinv;
mod refusals;
mod shortcuts;
mod structured;
