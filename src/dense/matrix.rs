//! Products, norms and scaling of dense matrices.

use super::algebra::{DenseFloat, Strided, ready_routines};
pub use super::storage::{Mat, View, transpose};
use crate::error::Error;
use crate::lanes::{Entry, Real, Scalar, Scale};
pub use crate::lanes::{as_reals, as_reals_mut};

impl<T: Entry> Mat<T> {
    /// Becomes a·b.
    pub fn set_product(&mut self, a: View<'_, T>, b: View<'_, T>) -> Result<(), Error> {
        self.reshape(a.rows, b.cols)?;
        self.multiply(None, a, b)
    }

    /// Adds factor·a·b.
    pub fn add_product(
        &mut self,
        factor: f64,
        a: View<'_, T>,
        b: View<'_, T>,
    ) -> Result<(), Error> {
        self.multiply(Some(factor), a, b)
    }

    fn multiply(
        &mut self,
        added: Option<f64>,
        a: View<'_, T>,
        b: View<'_, T>,
    ) -> Result<(), Error> {
        let factors = [a, b].map(|View { entries, rows, cols, is_row_major, is_conjugate }| {
            assert_eq!(entries.len(), rows * cols);
            let strides = if is_row_major { [cols, 1] } else { [1, rows] };
            (Strided(entries.as_ptr().cast_mut(), [rows, cols], strides), is_conjugate)
        });
        let target = Strided(self.as_mut_ptr(), [self.rows(), self.cols()], [1, self.rows()]);
        // SAFETY: each slice holds its whole matrix, and the borrows keep the target apart.
        unsafe { (ready_routines::<T>()?.multiply)(target, added, factors) };
        Ok(())
    }

    /// Sets the matrix's [`tall`](Self::tall) form to left·rightᴴ.
    pub fn set_tall_product(&mut self, left: View<'_, T>, right: View<'_, T>) -> Result<(), Error> {
        if self.is_wide() {
            self.set_product(right.conjugate(), left.transposed())
        } else {
            self.set_product(left, right.transposed().conjugate())
        }
    }

    /// Takes away each column's part in the span of the orthonormal `basis`.
    pub fn project_out(&mut self, basis: View<'_, T>, overlaps: &mut Self) -> Result<(), Error> {
        overlaps.set_product(basis.transposed().conjugate(), self.view())?;
        self.add_product(-1.0, basis, overlaps.view())
    }

    pub fn scale_columns(&mut self, factor: impl Fn(usize) -> T::Real) {
        for (j, column) in self.columns_mut().enumerate() {
            scale(as_reals_mut(column), factor(j));
        }
    }
}

/// Scales by a power of two so that the largest number is a few units, and returns that factor.
/// Returns `None`, and changes nothing, if a number is not finite.
pub fn normalise<T: Real>(numbers: &mut [T]) -> Option<T> {
    let sizes = numbers.iter().map(|entry| T::widened(*entry).abs());
    let (largest, is_finite) = sizes.fold((0.0, true), |(largest, is_finite), size| {
        (size.max(largest), is_finite & size.is_finite())
    });
    let factor = is_finite.then(|| unit_factor(largest))?;
    scale(numbers, factor);
    Some(factor)
}

pub fn scale<T: Real>(values: &mut [T], factor: T) {
    values.iter_mut().for_each(|value| *value = T::product_of(*value, factor));
}

pub fn square<T: DenseFloat>(value: T) -> f64 {
    T::widened(value) * T::widened(value)
}

/// The power of two that brings `size` to a few units, as far as it and its inverse are both normal.
pub fn unit_factor<T: Real>(size: f64) -> T {
    let size = Scalar(T::of(size.min(T::widened(T::by_width(f32::MAX, f64::MAX)))));
    Scale::for_largest(size).inward.0
}

pub fn add_multiple<T: DenseFloat>(target: &mut [T], factor: T, source: &[T]) {
    target.iter_mut().zip(source).for_each(|(sum, entry)| *sum = *sum + factor * *entry);
}

/// The inner product, summed in `f64` in several chains so that it vectorises.
pub fn dot<T: DenseFloat>(x: &[T], y: &[T]) -> f64 {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    let mut add = |x: &[T], y: &[T]| {
        for ((sum, x), y) in sums.iter_mut().zip(x).zip(y) {
            *sum += T::widened(*x) * T::widened(*y);
        }
    };
    x.iter().zip(y).for_each(|(x, y)| add(x, y));
    add(x_rest, y_rest);
    sums.iter().sum()
}

pub fn norm<T: DenseFloat>(values: &[T]) -> f64 {
    dot(values, values).sqrt()
}
