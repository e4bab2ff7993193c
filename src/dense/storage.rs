//! Column-major matrices whose allocation can fail.

use core::ops::{Deref, DerefMut};
use std::vec::Vec;

use super::memory::reserve;
use crate::error::Error;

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
    /// Whether a product takes the conjugate of each entry.
    pub is_conjugate: bool,
}

impl<'a, T> View<'a, T> {
    pub fn column(entries: &'a [T]) -> Self {
        Self { entries, rows: entries.len(), cols: 1, is_row_major: false, is_conjugate: false }
    }

    pub fn conjugate(self) -> Self {
        Self { is_conjugate: !self.is_conjugate, ..self }
    }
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

    /// Takes the memory for a matrix of this shape, and changes nothing else.
    pub fn reserve(&mut self, rows: usize, cols: usize) -> Result<(), Error> {
        reserve(&mut self.entries, rows.checked_mul(cols).ok_or(Error::OutOfMemory)?)
    }

    /// The entries stay in order, cut short or followed by zeros. Spare room is kept for reuse.
    pub fn reshape(&mut self, rows: usize, cols: usize) -> Result<(), Error> {
        self.reserve(rows, cols)?;
        self.entries.resize(rows * cols, T::default());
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
            is_conjugate: false,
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

/// Transposes a column-major matrix with `rows` rows.
pub fn transpose<T: Copy>(source: &[T], rows: usize, target: &mut [T]) {
    for (i, row) in target.chunks_mut(source.len() / rows).enumerate() {
        row.iter_mut()
            .zip(source[i..].iter().step_by(rows))
            .for_each(|(slot, entry)| *slot = *entry);
    }
}
