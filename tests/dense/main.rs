//! Matrices of any size, and the solvers.

#[path = "../support/mod.rs"]
mod support;

mod clustered;
mod complex;
mod endings;
mod exact;
mod optima;
mod outliers;
mod patches;
mod planted;
mod randomized;
mod solving;

/// An element type in the dense layer.
trait Dense: support::matrix::Element + fpsvt::dense::DenseFloat {}

impl Dense for f32 {}
impl Dense for f64 {}
