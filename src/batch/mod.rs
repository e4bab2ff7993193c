//! Checks a layout, picks the back end once, and moves matrices in and out of lanes.

#[macro_use]
mod precompiled;

mod arrays;
mod job;
mod layout;
mod matrix;
#[cfg(feature = "rayon")]
mod parallel;
mod path;
#[cfg(vectors)]
mod plan;
pub(crate) mod run;
mod single;

#[cfg(feature = "heapless")]
pub use arrays::svt_heapless;
pub use arrays::{apply, apply_in_place, svt_batch, svt_batch_in_place};
pub(crate) use job::Job;
pub use layout::Layout;
pub use matrix::Matrix;
pub use single::{SingularValues, singular_values, svt};

use crate::error::{Error, Status};
use crate::lanes::{Backend, Float};
use crate::rule::Rule;

/// Batch calls on slices, with sizes and strides given at run time.
///
/// A slice must reach the layout's last entry, and may be longer. Padding is never written. Each
/// call returns an [`Error`], and writes nothing, if the layout, the rule or a length is unsound,
/// or if both sides of the matrices are over three.
///
/// ```
/// use fpsvt::{Batch, Layout, Rule};
///
/// // One array of 1,000 numbers for each entry of a 3×2 matrix.
/// let mut planes = vec![1.0_f32; 6 * 1000];
/// Batch::new(Layout::planar(3, 2, 1000)).apply_in_place(Rule::soft(3.0), &mut planes)?;
/// assert!(planes.iter().all(|entry| *entry == 0.0));
/// # Ok::<(), fpsvt::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Batch {
    layout: Layout,
    backend: Backend,
}

impl Batch {
    /// Calls on this layout, on the fastest back end.
    #[inline]
    pub fn new(layout: Layout) -> Self {
        Self { layout, backend: Backend::best() }
    }

    /// Forces a back end. If the processor lacks it, calls return [`Error::BackendUnavailable`].
    #[inline]
    pub const fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Applies the rule to each matrix of `y`, into `z`.
    #[inline]
    pub fn apply<T: Float>(
        &self,
        rule: Rule<'_, T>,
        y: &[T],
        z: &mut [T],
    ) -> Result<Status, Error> {
        run::run(Job::new(self.layout, y, z)?, rule, self.backend)
    }

    /// Applies the rule to each matrix.
    #[inline]
    pub fn apply_in_place<T: Float>(
        &self,
        rule: Rule<'_, T>,
        data: &mut [T],
    ) -> Result<Status, Error> {
        run::run(Job::in_place(self.layout, data)?, rule, self.backend)
    }

    /// Writes each matrix's min(rows, cols) singular values, descending, to `sigma`.
    #[inline]
    pub fn singular_values<T: Float>(&self, y: &[T], sigma: &mut [T]) -> Result<Status, Error> {
        run::run(
            Job::read_only(self.layout, y)?,
            Rule::soft(T::of(0.0)).with_sigma(sigma),
            self.backend,
        )
    }
}
