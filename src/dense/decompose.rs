//! The SVD and orthonormal bases of tall matrices, each checked before it is used.
//!
//! A QR step first is much the faster way. But faer's QR drops any column within 16·rows·ε of the
//! span of the earlier ones, which is 2% at 10,000 rows of `f32`. When it does, these go without it.
//!
//! At clustered singular values, faer's divide-and-conquer SVD can be wrong and its QR iteration
//! can stall. Each is tried in turn, and Jacobi's method comes last.

use super::algebra::{Scratch, SvdRoute};
use super::matrix::{Mat, View};
use super::verify::Verifier;
use super::{DenseFloat, jacobi};
use crate::error::Error;

/// Where an SVD goes. Each is reshaped to fit.
pub struct SvdParts<'a, T> {
    pub u: Option<&'a mut Mat<T>>,
    pub sigma: &'a mut Mat<T>,
    pub v: &'a mut Mat<T>,
}

#[derive(Default)]
pub struct Decomposer<T> {
    reflectors: Reflectors<T>,
    triangle: Mat<T>,
    small: Mat<T>,
    direct: Direct<T>,
}

impl<T: DenseFloat> Decomposer<T> {
    pub fn svd(&mut self, a: View<'_, T>, parts: SvdParts<'_, T>) -> Result<(), Error> {
        if a.rows < 2 * a.cols || !self.factor_qr(a)? {
            return self.direct.svd(a, parts);
        }
        let SvdParts { u, sigma, v } = parts;
        let core = SvdParts { u: u.is_some().then_some(&mut self.small), sigma, v };
        self.direct.svd(self.triangle.view(), core)?;
        u.map_or(Ok(()), |u| self.reflectors.times(&self.small, u))
    }

    /// The singular values. With no vectors to probe, they come from QR iteration, which is accurate
    /// when it converges, and must add up to the matrix's norm. `spare` may get V.
    pub fn values(
        &mut self,
        a: View<'_, T>,
        sigma: &mut Mat<T>,
        spare: &mut Mat<T>,
    ) -> Result<(), Error> {
        let core =
            if a.rows >= 2 * a.cols && self.factor_qr(a)? { self.triangle.view() } else { a };
        let parts = SvdParts { u: None, sigma, v: spare };
        if T::factor_svd(core, parts, SvdRoute::ValuesOnly, &mut self.direct.scratch)?
            && self.direct.verifier.has_norm(core, sigma)?
        {
            return Ok(());
        }
        self.direct.svd(core, SvdParts { u: None, sigma, v: spare })
    }

    /// As many orthonormal columns as `a` has, spanning at least its range.
    pub fn orthonormalise(&mut self, a: View<'_, T>, basis: &mut Mat<T>) -> Result<(), Error> {
        if !self.factor_qr(a)? {
            let parts = SvdParts { u: Some(basis), sigma: &mut self.small, v: &mut self.triangle };
            return self.direct.svd(a, parts);
        }
        self.small.set_identity(a.cols)?;
        self.reflectors.times(&self.small, basis)
    }

    /// Tells whether the factors are whole and sound.
    fn factor_qr(&mut self, a: View<'_, T>) -> Result<bool, Error> {
        let Reflectors { vectors, blocks, scratch } = &mut self.reflectors;
        vectors.assign(a)?;
        if !T::factor_qr(vectors, blocks, scratch)? {
            return Ok(false);
        }
        self.triangle.reshape(a.cols, a.cols)?;
        for (j, (column, source)) in self.triangle.columns_mut().zip(vectors.columns()).enumerate()
        {
            column[..=j].copy_from_slice(&source[..=j]);
            column[j + 1..].fill(T::of(0.0));
        }
        self.direct.verifier.is_qr(a, &self.triangle, |top, out| self.reflectors.times(top, out))
    }
}

/// The Q of a QR factorisation.
#[derive(Default)]
struct Reflectors<T> {
    vectors: Mat<T>,
    blocks: Mat<T>,
    scratch: Scratch,
}

impl<T: DenseFloat> Reflectors<T> {
    fn times(&mut self, small: &Mat<T>, product: &mut Mat<T>) -> Result<(), Error> {
        product.reshape(self.vectors.rows(), small.cols())?;
        for (column, source) in product.columns_mut().zip(small.columns()) {
            let (top, rest) = column.split_at_mut(source.len());
            top.copy_from_slice(source);
            rest.fill(T::of(0.0));
        }
        T::apply_q(&self.vectors, &self.blocks, product, &mut self.scratch)
    }
}

/// The SVD with no QR first.
#[derive(Default)]
struct Direct<T> {
    verifier: Verifier<T>,
    spare: Mat<T>,
    scratch: Scratch,
}

impl<T: DenseFloat> Direct<T> {
    fn svd(&mut self, a: View<'_, T>, parts: SvdParts<'_, T>) -> Result<(), Error> {
        let SvdParts { mut u, sigma, v } = parts;
        for route in SvdRoute::for_columns(a.cols) {
            let parts = SvdParts { u: u.as_deref_mut(), sigma, v };
            if T::factor_svd(a, parts, *route, &mut self.scratch)?
                && self.verifier.is_svd(a, u.as_deref(), sigma, v)?
            {
                return Ok(());
            }
        }
        jacobi::svd(a, u.unwrap_or(&mut self.spare), sigma, v)
    }
}
