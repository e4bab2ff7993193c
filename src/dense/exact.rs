//! Any rule on one matrix, by a full SVD.

use super::DenseFloat;
use super::decompose::{Decomposer, SvdParts};
use super::matrix::{Mat, View};
use crate::error::Error;
use crate::rule::{Shrink, Spectra};

/// A rule, for matrix `index` of a batch, which has been multiplied by `inward`.
#[derive(Clone, Copy)]
pub struct PlacedRule<'a, T> {
    pub shrink: Shrink<'a, T>,
    pub index: usize,
    pub inward: T,
}

/// Singular values, or the first few, before and after a rule.
#[derive(Default)]
pub struct Spectrum<T> {
    pub before: Mat<T>,
    pub after: Mat<T>,
    scratch: Mat<T>,
}

impl<T: DenseFloat> Spectrum<T> {
    pub fn lower(
        &mut self,
        PlacedRule { shrink, index, inward }: PlacedRule<'_, T>,
    ) -> Result<(), Error> {
        self.after.assign(self.before.view())?;
        self.scratch.reshape(Spectra::<T>::room_for_one(self.after.len()), 1)?;
        Spectra::of_one(index, inward, &mut self.after, &mut self.scratch, |own| shrink.lower(own))
    }

    /// How many singular vectors the result needs.
    pub fn kept(&self) -> usize {
        self.after.iter().rposition(|sigma| *sigma > T::of(0.0)).map_or(0, |last| last + 1)
    }

    pub fn gain(&self, i: usize) -> T {
        if self.after[i] > T::of(0.0) { self.after[i] / self.before[i] } else { T::of(0.0) }
    }

    /// Z = (A·V·gains)·Vᵀ, which needs only the short side's singular vectors.
    pub fn rebuild(
        &self,
        a: &mut Mat<T>,
        right: View<'_, T>,
        left: &mut Mat<T>,
    ) -> Result<(), Error> {
        left.set_product(a.tall(), right)?;
        left.scale_columns(|j| self.gain(j));
        a.set_tall_product(left.view(), right)
    }
}

#[derive(Default)]
pub struct Exact<T> {
    pub spectrum: Spectrum<T>,
    /// The tall form's kept left singular vectors, times their new singular values.
    pub left: Mat<T>,
    right: Mat<T>,
    pub decomposer: Decomposer<T>,
}

impl<T: DenseFloat> Exact<T> {
    /// Finds the spectrum alone.
    pub fn measure(&mut self, a: &Mat<T>, rule: PlacedRule<'_, T>) -> Result<(), Error> {
        self.decomposer.values(a.tall(), &mut self.spectrum.before, &mut self.right)?;
        self.spectrum.lower(rule)
    }

    pub fn shrink(&mut self, a: &mut Mat<T>, rule: PlacedRule<'_, T>) -> Result<(), Error> {
        let parts = SvdParts { u: None, sigma: &mut self.spectrum.before, v: &mut self.right };
        self.decomposer.svd(a.tall(), parts)?;
        self.spectrum.lower(rule)?;
        self.spectrum.rebuild(a, self.right.first_columns(self.spectrum.kept()), &mut self.left)
    }
}
