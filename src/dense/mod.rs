//! Exact and randomized thresholding of matrices of any size. This layer allocates.
//!
//! It takes the same [`Layout`](crate::Layout)s and [`Rule`](crate::Rule)s as the kernels, and ends the same way: a matrix that
//! is not finite becomes all NaN, and on an error nothing is written.
//!
//! ```
//! use fpsvt::{Layout, Rule, dense};
//!
//! // A 9×4 matrix of ones has the one singular value 6.
//! let mut y = [1.0_f64; 36];
//! dense::apply_in_place(Layout::col_major(9, 4, 1), Rule::soft(3.0), &mut y)?;
//! assert!(y.iter().all(|entry| (entry - 0.5).abs() < 1e-14));
//! # Ok::<(), fpsvt::Error>(())
//! ```

mod algebra;
mod band;
pub(crate) mod batch;
pub(crate) mod decompose;
mod divide;
pub(crate) mod exact;
pub(crate) mod factors;
pub(crate) mod gram;
pub(crate) mod hermitian;
mod large;
pub(crate) mod matrix;
pub(crate) mod memory;
mod randomized;
mod reflections;
mod remainder;
pub(crate) mod sampler;
mod secular;
mod storage;

pub use algebra::{DenseEntry, DenseFloat};
pub(crate) use randomized::Allowance;
pub use randomized::{Randomized, RandomizedOptions};

// The functions that users call lie above the call layer, and only their names are here.
pub use crate::api::dense::*;
