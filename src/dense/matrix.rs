//! Column-major matrices whose allocation can fail.

use core::ops::{Deref, DerefMut};
use std::vec::Vec;

use super::DenseFloat;
use crate::error::Error;
use crate::lanes::Entry;

#[derive(Clone, Debug, Default)]
pub struct Mat<T> {
    rows: usize,
    cols: usize,
    entries: Vec<T>,
}

/// A matrix's leading columns, or their transpose.
#[derive(Clone, Copy)]
pub struct View<'a, T> {
    pub entries: &'a [T],
    pub rows: usize,
    pub cols: usize,
    pub is_row_major: bool,
}

impl<T> View<'_, T> {
    pub fn transposed(self) -> Self {
        Self { rows: self.cols, cols: self.rows, is_row_major: !self.is_row_major, ..self }
    }
}

impl<T: Copy + Default> Mat<T> {
    pub fn zeros(rows: usize, cols: usize) -> Result<Self, Error> {
        let mut matrix = Self::default();
        matrix.reshape(rows, cols)?;
        Ok(matrix)
    }

    /// The entries stay in order, cut short or followed by zeros. Spare room is kept for reuse.
    pub fn reshape(&mut self, rows: usize, cols: usize) -> Result<(), Error> {
        let len = rows.checked_mul(cols).ok_or(Error::OutOfMemory)?;
        self.entries
            .try_reserve_exact(len.saturating_sub(self.entries.len()))
            .map_err(|_| Error::OutOfMemory)?;
        self.entries.resize(len, T::default());
        (self.rows, self.cols) = (rows, cols);
        Ok(())
    }

    pub fn assign(&mut self, source: View<'_, T>) -> Result<(), Error> {
        self.reshape(source.rows, source.cols)?;
        if source.is_row_major {
            transpose(source.entries, source.cols, &mut self.entries);
        } else {
            self.entries.copy_from_slice(source.entries);
        }
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn view(&self) -> View<'_, T> {
        self.first_columns(self.cols)
    }

    pub fn first_columns(&self, cols: usize) -> View<'_, T> {
        View {
            entries: &self.entries[..self.rows * cols],
            rows: self.rows,
            cols,
            is_row_major: false,
        }
    }

    pub fn is_wide(&self) -> bool {
        self.cols > self.rows
    }

    /// The matrix, or its transpose if it is wide.
    pub fn tall(&self) -> View<'_, T> {
        if self.is_wide() { self.view().transposed() } else { self.view() }
    }

    pub fn columns(&self) -> impl Iterator<Item = &[T]> {
        self.entries.chunks(self.rows.max(1))
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.entries.chunks_mut(self.rows.max(1))
    }

    /// Columns `p` and `q`, for `p < q`.
    pub fn two_columns(&mut self, p: usize, q: usize) -> (&mut [T], &mut [T]) {
        let (front, back) = self.entries.split_at_mut(q * self.rows);
        (&mut front[p * self.rows..][..self.rows], &mut back[..self.rows])
    }
}

impl<T: DenseFloat> Mat<T> {
    pub fn set_identity(&mut self, side: usize) -> Result<(), Error> {
        self.reshape(side, side)?;
        self.fill(T::of(0.0));
        self.iter_mut().step_by(side + 1).for_each(|entry| *entry = T::of(1.0));
        Ok(())
    }

    /// Becomes a·b.
    pub fn set_product(&mut self, a: View<'_, T>, b: View<'_, T>) -> Result<(), Error> {
        self.reshape(a.rows, b.cols)?;
        T::multiply(self, None, a, b);
        Ok(())
    }

    /// Adds factor·a·b.
    pub fn add_product(&mut self, factor: f64, a: View<'_, T>, b: View<'_, T>) {
        T::multiply(self, Some(T::of(factor)), a, b);
    }

    /// Sets the matrix's [`tall`](Self::tall) form to left·rightᵀ.
    pub fn set_tall_product(&mut self, left: View<'_, T>, right: View<'_, T>) -> Result<(), Error> {
        if self.is_wide() {
            self.set_product(right, left.transposed())
        } else {
            self.set_product(left, right.transposed())
        }
    }

    /// Takes away each column's part in the span of the orthonormal `basis`.
    pub fn project_out(&mut self, basis: View<'_, T>, overlaps: &mut Self) -> Result<(), Error> {
        overlaps.set_product(basis.transposed(), self.view())?;
        self.add_product(-1.0, basis, overlaps.view());
        Ok(())
    }

    pub fn scale_columns(&mut self, factor: impl Fn(usize) -> T) {
        for (j, column) in self.columns_mut().enumerate() {
            scale(column, factor(j));
        }
    }
}

impl<T> Deref for Mat<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.entries
    }
}

impl<T> DerefMut for Mat<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }
}

/// Scales by a power of two so that the largest number is near 1, and returns that factor.
/// Returns `None`, and changes nothing, if a number is not finite.
pub fn normalise<T: DenseFloat>(numbers: &mut [T]) -> Option<T> {
    let sizes = numbers.iter().map(|entry| T::widened(*entry).abs());
    let (largest, is_finite) = sizes.fold((0.0, true), |(largest, is_finite), size| {
        (size.max(largest), is_finite & size.is_finite())
    });
    let factor = is_finite.then(|| unit_factor(largest))?;
    scale(numbers, factor);
    Some(factor)
}

pub fn as_reals<E: Entry>(entries: &[E]) -> &[E::Real] {
    // SAFETY: an entry is its parts.
    unsafe { core::slice::from_raw_parts(entries.as_ptr().cast(), entries.len() * E::PARTS) }
}

pub fn as_reals_mut<E: Entry>(entries: &mut [E]) -> &mut [E::Real] {
    // SAFETY: an entry is its parts.
    unsafe {
        core::slice::from_raw_parts_mut(entries.as_mut_ptr().cast(), entries.len() * E::PARTS)
    }
}

/// Transposes a column-major matrix with `rows` rows.
pub fn transpose<T: Copy>(source: &[T], rows: usize, target: &mut [T]) {
    for (i, row) in target.chunks_mut(source.len() / rows).enumerate() {
        row.iter_mut()
            .zip(source[i..].iter().step_by(rows))
            .for_each(|(slot, entry)| *slot = *entry);
    }
}

pub fn scale<T: DenseFloat>(values: &mut [T], factor: T) {
    values.iter_mut().for_each(|value| *value = *value * factor);
}

pub fn square<T: DenseFloat>(value: T) -> f64 {
    T::widened(value) * T::widened(value)
}

/// The power of two that brings `size` near 1, as far as it and its inverse are both normal.
pub fn unit_factor<T: DenseFloat>(size: f64) -> T {
    let reach: f64 = if T::IS_SINGLE { 126.0 } else { 1022.0 };
    T::of(2_f64.powi(-size.log2().floor().clamp(-reach, reach) as i32))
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
