//! Inexact thresholding of a tall matrix, for the solvers, from AᵀA = V·Σ²·Vᵀ in `f64`.
//!
//! Rounding moves AᵀA by a few ε·σ₁², and so the result by that over the threshold.

use super::DenseFloat;
use super::decompose::Decomposer;
use super::exact::{PlacedRule, Spectrum};
use super::matrix::{Mat, View};
use crate::error::Error;

/// The rows that are widened at once.
const BLOCK_ROWS: usize = 256;

#[derive(Default)]
pub struct GramSvt<T> {
    block: Mat<f64>,
    gram: Mat<f64>,

    vectors: Mat<f64>,
    decomposer: Decomposer<f64>,
    spectrum: Spectrum<T>,
    right: Mat<T>,
    gains: Mat<T>,
    left: Mat<T>,
}

impl<T: DenseFloat> GramSvt<T> {
    /// Returns the result's rank, or `None` with `a` unchanged if the error could pass `allowed`.
    pub fn shrink(
        &mut self,
        a: &mut Mat<T>,
        rule: PlacedRule<'_, T>,
        level: f64,
        allowed: f64,
    ) -> Result<Option<usize>, Error> {
        let cols = a.tall().cols;
        self.form_gram(a.tall())?;
        let trace: f64 = self.gram.iter().step_by(cols + 1).sum();
        if (cols as f64).sqrt() * f64::EPSILON * trace > allowed * level {
            return Ok(None);
        }
        let squares = |squares: &[f64]| {
            self.spectrum.before.reshape(cols, 1)?;
            (0..cols).for_each(|j| self.spectrum.before[j] = T::of(squares[j].sqrt()));
            self.spectrum.lower(rule, a.tall().rows).map(|()| self.spectrum.kept())
        };
        self.decomposer.decompose(self.gram.view(), squares, Some(&mut self.vectors))?;
        self.right.reshape(cols, self.spectrum.kept())?;
        self.right.iter_mut().zip(&*self.vectors).for_each(|(slot, entry)| *slot = T::of(*entry));
        if 2 * self.right.cols() <= cols {
            self.spectrum.rebuild(a, self.right.view(), &mut self.left)?;
        } else {
            // With most directions kept, one product with V·gains·Vᵀ costs less than two with V.
            self.left.assign(self.right.view())?;
            self.left.scale_columns(|j| self.spectrum.gain(j));
            self.gains.set_product(self.left.view(), self.right.view().transposed())?;
            self.left.reshape(a.rows(), a.cols())?;
            self.left.set_tall_product(a.tall(), self.gains.view())?;
            core::mem::swap(a, &mut self.left);
        }
        Ok(Some(self.right.cols()))
    }

    fn form_gram(&mut self, a: View<'_, T>) -> Result<(), Error> {
        self.gram.reshape(a.cols, a.cols)?;
        self.gram.fill(0.0);
        for start in (0..a.rows).step_by(BLOCK_ROWS) {
            let len = BLOCK_ROWS.min(a.rows - start);
            let (shape, first, stride) = if a.is_row_major {
                ((a.cols, len), start * a.cols, a.cols)
            } else {
                ((len, a.cols), start, a.rows)
            };
            self.block.reshape(shape.0, shape.1)?;
            for (target, source) in self.block.columns_mut().zip(a.entries[first..].chunks(stride))
            {
                target.iter_mut().zip(source).for_each(|(slot, entry)| *slot = T::widened(*entry));
            }
            let block = self.block.view();
            let rows = if a.is_row_major { block.transposed() } else { block };
            self.gram.add_product(1.0, rows.transposed(), rows)?;
        }
        Ok(())
    }
}
