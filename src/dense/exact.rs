//! Any rule on one matrix, by a full SVD.

use super::decompose::Decomposer;
use super::matrix::{Mat, View, unit_factor};
use crate::error::Error;
use crate::lanes::{Entry, Real};
use crate::rule::{Raised, Shrink, Spectra};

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

impl<T: Real> Spectrum<T> {
    /// Applies the rule to `before`, the singular values of a matrix with that long side.
    pub fn lower(
        &mut self,
        PlacedRule { shrink, index, inward }: PlacedRule<'_, T>,
        long_side: usize,
    ) -> Result<(), Error> {
        let short_side = self.before.len();
        self.after.assign(self.before.view())?;
        self.scratch.reshape(short_side + Spectra::<T>::room_for_one(short_side), 1)?;
        let (aside, room) = self.scratch.split_at_mut(short_side);
        let raised = Raised::new(index, 1, aside);
        Spectra::of_one(index, long_side, inward, &mut self.after, room, &raised, |own| {
            shrink.lower(own)
        })?;
        (self.inward, self.is_raised) = (inward, raised.any());
        if self.is_raised {
            // New values may be far from the old, so they get a scale of their own.
            self.inward = unit_factor(
                aside.iter().fold(0.0, |largest, value| T::widened(*value).max(largest)),
            );
            for (after, new) in self.after.iter_mut().zip(&*aside) {
                let has_overflowed = T::widened(*new).is_infinite();
                *after = if has_overflowed {
                    T::product_of(*after, T::quotient_of(self.inward, inward))
                } else {
                    T::product_of(*new, self.inward)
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
        if self.after[i] > T::of(0.0) {
            T::quotient_of(self.after[i], self.before[i])
        } else {
            T::of(0.0)
        }
    }

    /// Z = (A·V·gains)·Vᴴ, which needs only the short side's singular vectors.
    pub fn rebuild<E: Entry<Real = T>>(
        &self,
        a: &mut Mat<E>,
        right: View<'_, E>,
        left: &mut Mat<E>,
    ) -> Result<(), Error> {
        left.set_product(a.tall(), right)?;
        left.scale_columns(|j| self.gain(j));
        a.set_tall_product(left.view(), right)
    }
}

#[derive(Default)]
pub struct Exact<E, T = E> {
    pub spectrum: Spectrum<T>,
    /// The tall form's kept left singular vectors, times their new singular values.
    pub left: Mat<E>,
    right: Mat<E>,
    pub decomposer: Decomposer<E, T>,
}

impl<E: Entry> Exact<E, E::Real> {
    /// Takes all the memory for matrices whose tall form has up to this shape.
    pub fn reserve(&mut self, rows: usize, cols: usize, wants_vectors: bool) -> Result<(), Error> {
        let (Spectrum { before, after, scratch, .. }, vectors) =
            (&mut self.spectrum, if wants_vectors { cols } else { 0 });
        before.reserve(cols, 1)?;
        after.reserve(cols, 1)?;
        scratch.reserve(cols + Spectra::<E::Real>::room_for_one(cols), 1)?;
        self.left.reserve(rows, vectors)?;
        self.right.reserve(cols, vectors)?;
        self.decomposer.reserve(rows, cols, wants_vectors)
    }

    /// Finds the spectrum, and if `wants_vectors` the right vectors that the rule keeps.
    pub fn measure(
        &mut self,
        a: &Mat<E>,
        rule: PlacedRule<'_, E::Real>,
        wants_vectors: bool,
    ) -> Result<(), Error> {
        let count = |sigma: &[E::Real]| {
            self.spectrum.before.assign(View::column(sigma))?;
            self.spectrum.lower(rule, a.tall().rows).map(|()| self.spectrum.kept())
        };
        self.decomposer.decompose(a.tall(), count, wants_vectors.then_some(&mut self.right))
    }

    pub fn shrink(&mut self, a: &mut Mat<E>, rule: PlacedRule<'_, E::Real>) -> Result<(), Error> {
        self.measure(a, rule, true)?;
        if !self.spectrum.is_raised {
            return self.spectrum.rebuild(a, self.right.view(), &mut self.left);
        }
        self.decomposer.left_vectors(a.tall(), &self.right, &mut self.left)?;
        self.left.scale_columns(|j| self.spectrum.after[j]);
        a.set_tall_product(self.left.view(), self.right.view())
    }
}
