//! Checks a layout, picks the back end once, and moves matrices in and out of lanes.

#[macro_use]
mod precompiled;

mod arrays;
mod calls;
pub(crate) mod check;
pub(crate) mod factors;
pub(crate) mod job;
mod layout;
mod matrix;
mod outcome;
pub(crate) mod path;
pub(crate) mod plan;
pub(crate) mod run;
mod single;
#[cfg_attr(not(feature = "rayon"), path = "one_thread.rs")]
mod threads;
pub(crate) mod workspace;

#[cfg(feature = "heapless")]
pub use arrays::svt_heapless;
pub use arrays::{apply, apply_in_place, svt_batch, svt_batch_in_place};
pub use calls::Batch;
pub(crate) use job::Job;
pub use layout::Layout;
pub use matrix::Matrix;
pub use single::{SingularValues, singular_values, svt};
#[cfg(feature = "rayon")]
pub(crate) use threads::pool_size;
pub use workspace::Workspace;
