//! The mathematics, written once over lanes.
//!
//! [`narrow`] decomposes up to three real columns, and [`general`] any shape. Each thresholds in its
//! own way, and gives the trait of [`factors`], over which [`operations`] has everything that needs U.

pub mod factors;
pub mod general;
pub mod narrow;
pub mod operations;
pub mod slopes;
