//! Any rule on one matrix, by a full SVD.

use core::cell::Cell;

use super::DenseFloat;
use super::decompose::{Decomposer, SvdParts};
use super::matrix::{Mat, View, unit_factor};
use crate::error::Error;
use crate::rule::{Rule, Shrink, Spectra, set_aside_if_raised};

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
    /// What `after`, and the matrix made from it, have been multiplied by.
    pub inward: T,
    pub is_raised: bool,
    scratch: Mat<T>,
}

impl<T: DenseFloat> Spectrum<T> {
    /// Applies the rule to `before`, the singular values of a matrix with that long side.
    pub fn lower(
        &mut self,
        PlacedRule { shrink, index, inward }: PlacedRule<'_, T>,
        long_side: usize,
    ) -> Result<(), Error> {
        let rank = self.before.len();
        self.after.assign(self.before.view())?;
        self.scratch.reshape(rank + Spectra::<T>::room_for_one(rank), 1)?;
        let (aside, room) = self.scratch.split_at_mut(rank);
        let slots = Cell::from_mut(aside).as_slice_of_cells();
        let map = |index: usize, values: &mut [T]| {
            set_aside_if_raised(&shrink.kind, index, values, (slots, &[]))
        };
        let rule = if shrink.kind.may_raise() { Rule::custom(&map).shrink } else { shrink };
        Spectra::of_one((index, long_side), inward, &mut self.after, room, |own| rule.lower(own))?;

        (self.inward, self.is_raised) = (inward, shrink.kind.may_raise() && aside[0] >= T::of(0.0));
        if self.is_raised {
            // New values may be far from the old, so they get a scale of their own.
            self.inward = unit_factor(
                aside.iter().fold(0.0, |largest, value| T::widened(*value).max(largest)),
            );
            for (after, new) in self.after.iter_mut().zip(&*aside) {
                let has_overflowed = T::widened(*new).is_infinite();
                *after = if has_overflowed {
                    *after * (self.inward / inward)
                } else {
                    *new * self.inward
                };
            }
        }
        Ok(())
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
    pub right: Mat<T>,
    pub decomposer: Decomposer<T>,
}

impl<T: DenseFloat> Exact<T> {
    /// Finds the spectrum alone.
    pub fn measure(&mut self, a: &Mat<T>, rule: PlacedRule<'_, T>) -> Result<(), Error> {
        self.decomposer.values(a.tall(), &mut self.spectrum.before, &mut self.right)?;
        self.spectrum.lower(rule, a.tall().rows)
    }

    pub fn shrink(&mut self, a: &mut Mat<T>, rule: PlacedRule<'_, T>) -> Result<(), Error> {
        let parts = SvdParts { u: None, sigma: &mut self.spectrum.before, v: &mut self.right };
        self.decomposer.svd(a.tall(), parts)?;
        self.spectrum.lower(rule, a.tall().rows)?;
        let kept = self.spectrum.kept();
        if !self.spectrum.is_raised {
            return self.spectrum.rebuild(a, self.right.first_columns(kept), &mut self.left);
        }
        let parts = SvdParts {
            u: Some(&mut self.left),
            sigma: &mut self.spectrum.before,
            v: &mut self.right,
        };
        self.decomposer.svd(a.tall(), parts)?;
        self.left.reshape(self.left.rows(), kept)?;
        self.left.scale_columns(|j| self.spectrum.after[j]);
        a.set_tall_product(self.left.view(), self.right.first_columns(kept))
    }
}
