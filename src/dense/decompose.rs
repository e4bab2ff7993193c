//! The SVD and orthonormal bases of tall matrices.
//!
//! A QR step first is much the faster way. But faer's QR drops any column within 16·rows·ε of the
//! span of the earlier ones, which is 2% at 10,000 rows of `f32`. When it does, these go without it.

use super::DenseFloat;
use super::algebra::Scratch;
pub use super::algebra::SvdParts;
use super::matrix::{Mat, View};
use crate::error::Error;

#[derive(Default)]
pub struct Decomposer<T> {
    qr: Mat<T>,
    blocks: Mat<T>,
    triangle: Mat<T>,
    small: Mat<T>,
    scratch: Scratch,
}

impl<T: DenseFloat> Decomposer<T> {
    pub fn svd(&mut self, a: View<'_, T>, parts: SvdParts<'_, T>) -> Result<(), Error> {
        if a.rows < 2 * a.cols || !self.factor_qr(a)? {
            return T::factor_svd(a, parts, &mut self.scratch);
        }
        self.triangle.reshape(a.cols, a.cols)?;
        for (j, (column, source)) in self.triangle.columns_mut().zip(self.qr.columns()).enumerate()
        {
            column[..=j].copy_from_slice(&source[..=j]);
            column[j + 1..].fill(T::of(0.0));
        }
        let SvdParts { u, sigma, v } = parts;
        let core = SvdParts { u: u.is_some().then_some(&mut self.small), sigma, v };
        T::factor_svd(self.triangle.view(), core, &mut self.scratch)?;
        u.map_or(Ok(()), |u| self.q_times_small(u))
    }

    /// As many orthonormal columns as `a` has, spanning at least its range.
    pub fn orthonormalise(&mut self, a: View<'_, T>, basis: &mut Mat<T>) -> Result<(), Error> {
        if !self.factor_qr(a)? {
            let parts = SvdParts { u: Some(basis), sigma: &mut self.small, v: None };
            return T::factor_svd(a, parts, &mut self.scratch);
        }
        self.small.reshape(a.cols, a.cols)?;
        self.small.fill(T::of(0.0));
        self.small.iter_mut().step_by(a.cols + 1).for_each(|entry| *entry = T::of(1.0));
        self.q_times_small(basis)
    }

    fn factor_qr(&mut self, a: View<'_, T>) -> Result<bool, Error> {
        self.qr.assign(a)?;
        T::factor_qr(&mut self.qr, &mut self.blocks, &mut self.scratch)
    }

    fn q_times_small(&mut self, target: &mut Mat<T>) -> Result<(), Error> {
        target.reshape(self.qr.rows(), self.qr.cols())?;
        for (column, source) in target.columns_mut().zip(self.small.columns()) {
            let (top, rest) = column.split_at_mut(source.len());
            top.copy_from_slice(source);
            rest.fill(T::of(0.0));
        }
        T::apply_q(&self.qr, &self.blocks, target, &mut self.scratch)
    }
}
