//! The calls on matrices of any size, which users find in `fpsvt::dense`.

use num_complex::Complex;

use crate::batch::Layout;
use crate::call::{AnySize, Input, Operands, operations};
use crate::dense::batch::Staging;
use crate::dense::{DenseEntry, DenseFloat, Randomized};
use crate::error::{Error, Status};
use crate::rule::Rule;

/// Applies the rule to each matrix of `y`, into `z`, by an exact SVD. A batch with
/// enough matrices to fill their lanes goes to the kernels.
///
/// # Errors
/// If the layout, the rule or a length is unsound, or the workspace cannot be allocated.
pub fn apply<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    y: &[T],
    z: &mut [T],
) -> Result<Status, Error> {
    operations::apply(Operands::new(layout, y, z)?, rule, &AnySize::FASTEST)
}

/// As [`apply`], in place.
pub fn apply_in_place<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    data: &mut [T],
) -> Result<Status, Error> {
    operations::apply(Operands::in_place(layout, data)?, rule, &AnySize::FASTEST)
}

/// Writes each matrix's min(rows, cols) singular values, descending, to `sigma`.
pub fn singular_values<T: DenseFloat>(
    layout: Layout,
    y: &[T],
    sigma: &mut [T],
) -> Result<Status, Error> {
    operations::singular_values(Input::new(layout, y)?, sigma, &AnySize::FASTEST)
}

/// As [`apply`], for any of the four types of entry.
pub fn apply_any<E: DenseEntry>(
    layout: Layout,
    rule: Rule<'_, E::Real>,
    y: &[E],
    z: &mut [E],
) -> Result<Status, Error> {
    operations::apply(Operands::new(layout, y, z)?, rule, &AnySize::FASTEST)
}

/// As [`apply`], for complex entries.
pub fn apply_complex<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    y: &[Complex<T>],
    z: &mut [Complex<T>],
) -> Result<Status, Error> {
    operations::apply(Operands::new(layout, y, z)?, rule, &AnySize::FASTEST)
}

/// As [`apply_in_place`], for complex entries.
pub fn apply_complex_in_place<T: DenseFloat>(
    layout: Layout,
    rule: Rule<'_, T>,
    data: &mut [Complex<T>],
) -> Result<Status, Error> {
    operations::apply(Operands::in_place(layout, data)?, rule, &AnySize::FASTEST)
}

/// As [`singular_values`], for complex entries.
pub fn singular_values_complex<T: DenseFloat>(
    layout: Layout,
    y: &[Complex<T>],
    sigma: &mut [T],
) -> Result<Status, Error> {
    operations::singular_values(Input::new(layout, y)?, sigma, &AnySize::FASTEST)
}

/// As [`Batch::svd`](crate::Batch::svd), for matrices of any size.
pub fn svd<E: DenseEntry>(
    layout: Layout,
    y: &[E],
    u: &mut [E],
    sigma: &mut [E::Real],
    v: &mut [E],
) -> Result<Status, Error> {
    operations::svd(Input::new(layout, y)?, [Some(u), Some(v)], sigma, &AnySize::FASTEST)
}

impl<T: DenseFloat> Randomized<T> {
    /// Applies the rule to each matrix of `y` in turn, into `z`.
    ///
    /// # Errors
    /// As for [`dense::apply`](apply).
    pub fn apply(
        &mut self,
        layout: Layout,
        rule: Rule<'_, T>,
        y: &[T],
        z: &mut [T],
    ) -> Result<Status, Error> {
        operations::apply_by(self, &mut Staging::default(), Operands::new(layout, y, z)?, rule)
    }

    /// As [`apply`](Self::apply), in place.
    pub fn apply_in_place(
        &mut self,
        layout: Layout,
        rule: Rule<'_, T>,
        data: &mut [T],
    ) -> Result<Status, Error> {
        operations::apply_by(self, &mut Staging::default(), Operands::in_place(layout, data)?, rule)
    }
}
