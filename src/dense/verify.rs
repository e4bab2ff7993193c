//! Checks a decomposition with a few random probes.
//!
//! A Gaussian vector x has E‖Dx‖² = ‖D‖²_F, so the probes measure each defect D in the norm of the
//! error bound. Every test fails on a NaN.

use super::DenseFloat;
use super::matrix::{Mat, View, add_multiple, dot, norm};
use super::sampler::Sampler;
use crate::error::Error;
use crate::lanes::{Scalar, limits};

/// The chance that these understate a defect tenfold is under 1e-3, and a hundredfold 1e-7.
const PROBES: usize = 4;
/// The defect allowed, in units of max(rows, cols)·ε. Sound results have under half of it.
const SLACK: f64 = 2.5;

#[derive(Default)]
pub struct Verifier<T> {
    probes: Mat<T>,
    first: Mat<T>,
    second: Mat<T>,
    image: Mat<T>,
}

impl<T: DenseFloat> Verifier<T> {
    /// Draws the probes for a matrix like `a`, and returns the relative defect allowed.
    fn prepare(&mut self, a: View<'_, T>) -> Result<f64, Error> {
        if self.probes.rows() != a.cols {
            self.probes.reshape(a.cols, PROBES)?;
            Sampler(a.cols as u64).fill(&mut self.probes);
        }
        let epsilon = T::widened(limits::epsilon::<Scalar<T>>().0);
        Ok(SLACK * a.rows.max(a.cols) as f64 * epsilon * (PROBES as f64).sqrt())
    }

    pub fn is_orthonormal(&mut self, q: View<'_, T>) -> Result<bool, Error> {
        let allowed = self.prepare(q)?;
        self.first.set_product(q, self.probes.view())?;
        self.second.assign(self.probes.view())?;
        self.second.add_product(-1.0, q.transposed(), self.first.view());
        Ok(norm(&self.second) <= allowed)
    }

    /// Whether the values descend, and have the norm of A.
    pub fn has_norm(&mut self, a: View<'_, T>, sigma: &[T]) -> Result<bool, Error> {
        let allowed = self.prepare(a)? * T::widened(sigma[0]);
        Ok(descend(sigma) && (norm(a.entries) - norm(sigma)).abs() <= allowed)
    }

    /// Whether A = U·Σ·Vᵀ.
    pub fn is_svd(
        &mut self,
        a: View<'_, T>,
        u: Option<&Mat<T>>,
        sigma: &[T],
        v: &Mat<T>,
    ) -> Result<bool, Error> {
        if !descend(sigma) || !self.is_orthonormal(v.view())? {
            return Ok(false);
        }
        let allowed = self.prepare(a)? * T::widened(sigma[0]);
        let Some(u) = u else { return Ok(self.skew(a, sigma, v)? <= allowed) };
        self.second.set_product(v.view(), self.probes.view())?;
        self.first.set_product(a, self.second.view())?;
        for (target, probe) in self.second.columns_mut().zip(self.probes.columns()) {
            (0..a.cols).for_each(|j| target[j] = sigma[j] * probe[j]);
        }
        self.first.add_product(-1.0, u.view(), self.second.view());
        Ok(norm(&self.first) <= allowed && self.is_orthonormal(u.view())?)
    }

    /// How far the columns of A·V are from orthogonal with lengths σ. Each is tried against the
    /// longer ones only, as the direction of a short one is noise.
    fn skew(&mut self, a: View<'_, T>, sigma: &[T], v: &Mat<T>) -> Result<f64, Error> {
        self.image.set_product(a, v.view())?;
        self.first.reshape(a.rows, PROBES)?;
        self.first.fill(T::of(0.0));
        let mut squares = 0.0;
        for (j, column) in self.image.columns().enumerate() {
            let length = norm(column);
            for (sum, probe) in self.first.columns_mut().zip(self.probes.columns()) {
                squares += dot(sum, column).powi(2) + (length - T::widened(sigma[j])).powi(2);
                add_multiple(sum, probe[j] / T::of(length.max(1e-30)), column);
            }
        }
        Ok(squares.sqrt())
    }

    /// Whether A = Q·R, where `times_q` multiplies a matrix with R's rows by Q.
    pub fn is_qr(
        &mut self,
        a: View<'_, T>,
        triangle: &Mat<T>,
        times_q: impl FnOnce(&Mat<T>, &mut Mat<T>) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let allowed = self.prepare(a)? * norm(triangle) / (a.cols as f64).sqrt();
        self.second.set_product(triangle.view(), self.probes.view())?;
        times_q(&self.second, &mut self.first)?;
        let stretch = (norm(&self.first) - norm(&self.second)).abs();
        self.first.add_product(-1.0, a, self.probes.view());
        Ok(norm(&self.first) + stretch <= allowed)
    }
}

fn descend<T: DenseFloat>(sigma: &[T]) -> bool {
    sigma.is_sorted_by(|a, b| a >= b) && sigma.last() >= Some(&T::of(0.0))
}
