//! Singular value thresholding (SVT), Z = U (Σ − μ)₊ Vᴴ, and its relatives, for thousands of small
//! matrices a call, real or complex. It needs neither std nor a heap.
//!
//! | to work on | call |
//! |---|---|
//! | one matrix | [`svt`], [`singular_values`] |
//! | one 2×2 or 3×3 | [`signed_svd`], [`eigh`], [`nearest_rotation`] |
//! | a slice of fixed-size matrices | [`svt_batch`], [`svt_batch_in_place`], [`apply`], [`apply_in_place`] |
//! | real or complex numbers with a [`Layout`], their factors, eigenvectors and pseudo-inverses | [`Batch`] |
//! | a series of images, by patches | `Patches` |
//! | matrices with both sides over 256 | the `dense` and `solve` modules |
//!
//! A [`Rule`] says what happens to the singular values.
//!
//! ```
//! let mut jacobians = [[3.0_f32, 0.0, 0.0, 0.0, -1.0, 0.0]; 100];
//! fpsvt::svt_batch_in_place(2.0, &mut jacobians)?;
//! assert_eq!(fpsvt::singular_values(jacobians[0]).rank(1e-6), 1);
//! # Ok::<(), fpsvt::Error>(())
//! ```
//!
//! # Features
//!
//! All are off by default. Vector code and processor detection need none of them.
//!
//! | feature | adds |
//! |---|---|
//! | `std` | patches, and calls allocate the workspace that a short side over three needs |
//! | `capi` | the C API |
//! | `panic-handler` | a panic handler, for a C library where `target_os = "none"` |
//! | `heapless` | `svt_heapless` |
//! | `rayon` | large batches run on several threads, with the same bits |
//! | `dense` | matrices of any size, and low-rank solvers |

#![no_std]
// Firmware leaves the general kernel out, and with it the only users of some loops and constants.
#![cfg_attr(not(reflections), allow(dead_code))]
// The unit tests leave out the C API, and with it the only users of some calls.
#![cfg_attr(test, allow(dead_code, unused_imports))]

#[cfg(any(has_heap, test))]
extern crate std;

#[macro_use]
mod lanes;

mod api;
mod batch;
mod call;
#[cfg(feature = "dense")]
pub mod dense;
mod error;
// Its entries are exported, so they would have the unit tests compile every kernel.
#[cfg(all(feature = "capi", not(test)))]
mod ffi;
mod grid;
mod kernel;
#[cfg(has_heap)]
mod patches;
mod rule;
#[cfg(feature = "dense")]
pub mod solve;

#[cfg(feature = "heapless")]
pub use api::arrays::svt_heapless;
pub use api::arrays::{apply, apply_in_place, svt_batch, svt_batch_in_place};
pub use api::batch::Batch;
pub use api::matrix::Matrix;
pub use api::single::{SingularValues, singular_values, svt};
pub use api::square::{Eigh, SignedSvd, eigh, nearest_rotation, signed_svd};
pub use batch::Layout;
pub use call::Workspace;
pub use error::{Error, Status};
pub use lanes::{Backend, Entry, Float};
pub use num_complex::Complex;
#[cfg(has_heap)]
pub use patches::{DenoiseMethod, Patches};
pub use rule::Rule;

/// The call layer, for the Python package. It is no part of the API, and may change.
#[cfg(feature = "dense")]
#[doc(hidden)]
pub mod __private {
    pub use crate::call::operations::*;
    pub use crate::call::{AnySize, Input, KernelsUpTo, Operands};
    pub use crate::patches::blocks::{Cut, Progression, default_side};
    pub use crate::patches::series::{Series, checked_extent};
    pub use crate::patches::{job::Ending, job::SeriesJob, shrinker::Shrinker};
    pub use crate::rule::{convex_levels, known_values};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/operators.md")]
#[cfg_attr(feature = "dense", doc = include_str!("../docs/dense.md"))]
struct Manual;

/// No kernel can panic, so this only satisfies the linker.
#[cfg(all(feature = "panic-handler", target_os = "none"))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
