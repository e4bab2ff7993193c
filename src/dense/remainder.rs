//! Checks that a basis has missed nothing large: that ‖(I − UUᵀ)A‖₂ is under a ceiling.
//!
//! The probes of Oh et al.'s section 3.2 measure nearly the Frobenius norm, so on noisy data they
//! never pass. Lanczos steps from one such probe sharpen it to the spectral norm. By Kuczyński and
//! Woźniakowski, j steps in n dimensions fall short of the top eigenvalue by the share e with
//! probability at most 1.648·√n·exp(−√e·(2j − 1)).

use super::DenseFloat;
use super::matrix::{Mat, View, norm, scale};
use super::sampler::Sampler;
use crate::error::Error;

/// The chance that one step passes a remainder that is over the ceiling.
const RISK: f64 = 1e-5;
const MAX_STEPS: usize = 100;

pub enum Verdict {
    Below,
    Above,
    TooCloseToTell,
}

#[derive(Default)]
pub struct Remainder<T> {
    krylov: Mat<T>,
    probe: Mat<T>,
    image: Mat<T>,
    overlaps: Mat<T>,
}

impl<T: DenseFloat> Remainder<T> {
    pub fn compare(
        &mut self,
        a: View<'_, T>,
        basis: View<'_, T>,
        ceiling: f64,
        sampler: &mut Sampler,
    ) -> Result<Verdict, Error> {
        let (n, level) = (a.cols, ceiling * ceiling);
        let evidence = (1.648 * (n as f64).sqrt() / RISK).ln();
        // Each step's diagonal entry of the tridiagonal matrix, and the entry that joins it on.
        let mut steps = [(0.0, 0.0); MAX_STEPS];
        self.probe.reshape(n, 1)?;
        sampler.fill(&mut self.probe);

        for j in 0..MAX_STEPS {
            let length = norm(&self.probe);
            // The steps have exhausted the space, so the eigenvalues so far are exact.
            if j == n || length <= T::widened(T::by_width(f32::MIN_POSITIVE, f64::MIN_POSITIVE)) {
                return Ok(Verdict::Below);
            }
            scale(&mut self.probe, T::of(length.recip()));
            self.krylov.reshape(n, j + 1)?;
            self.krylov[n * j..].copy_from_slice(&self.probe);

            self.image.set_product(a, self.probe.view())?;
            // Twice, as what is taken away can be far larger than what is left.
            for _ in 0..2 {
                self.image.project_out(basis, &mut self.overlaps)?;
            }
            steps[j] = (norm(&self.image).powi(2), if j > 0 { length } else { 0.0 });
            let shortfall = (evidence / (2 * j + 1) as f64).powi(2);
            if !is_below(&steps[..=j], level) {
                return Ok(Verdict::Above);
            }
            if shortfall < 1.0 && is_below(&steps[..=j], (1.0 - shortfall) * level) {
                return Ok(Verdict::Below);
            }
            self.probe.set_product(a.transposed(), self.image.view())?;
            for _ in 0..2 {
                self.probe.project_out(self.krylov.view(), &mut self.overlaps)?;
            }
        }
        Ok(Verdict::TooCloseToTell)
    }
}

/// Whether every eigenvalue of the tridiagonal matrix is below `level`, by Sylvester's criterion.
fn is_below(steps: &[(f64, f64)], level: f64) -> bool {
    let next_pivot = |pivot: f64, (diagonal, link): &(f64, f64)| {
        Some(level - diagonal - link * link / pivot).filter(|next| *next > 0.0)
    };
    steps.iter().try_fold(1.0, next_pivot).is_some()
}
