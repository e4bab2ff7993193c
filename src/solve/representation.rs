//! Low-rank representation, after Zhang, "Some basic results of Low-Rank and Sparse".
//!
//! ADMM thresholds a copy J of Z, and solves for Z with (I + DᵀD)⁻¹. The linearised form thresholds
//! a gradient step of length 1/η instead, which needs η > ‖D‖₂².

use super::alm::{Problem, Start, Step, relative, shrink};
use super::data::{NOTHING_TO_DO, load, require_one_matrix, spectral_norm, store};
use super::thresholder::Thresholder;
use super::{ErrorNorm, Report, Solver};
use crate::batch::Job;
use crate::dense::DenseFloat;
use crate::dense::decompose::{Decomposer, SvdParts};
use crate::dense::matrix::{Mat, norm, scale, square};
use crate::error::{Error, require};

struct Representation<T> {
    x: Mat<T>,
    x_norm: f64,
    dictionary: Mat<T>,
    lambda: f64,
    error_norm: ErrorNorm,
    form: Form<T>,
    z: Mat<T>,
    /// D·Z.
    fit: Mat<T>,
    errors: Mat<T>,
    multiplier: Mat<T>,
    /// The thresholded coefficients: J, or Z itself.
    low_rank: Mat<T>,
    /// Room in the shape of X.
    work: Mat<T>,
    best: [Mat<T>; 2],
}

enum Form<T> {
    /// (I + DᵀD)⁻¹ = I − F·Fᵀ, and the multiplier of Z = J.
    Split {
        f: Mat<T>,
        multiplier: Mat<T>,
        next: Mat<T>,
    },
    Linearised {
        eta: f64,
    },
}

impl<T: DenseFloat> Representation<T> {
    /// Updates E, and leaves X − E + Y/μ in `work`.
    fn update_errors(&mut self, mu: f64) {
        let (inverse, level) = (T::of(mu.recip()), self.lambda / mu);
        for e in 0..self.x.len() {
            self.work[e] = self.x[e] + self.multiplier[e] * inverse;
            self.errors[e] = self.work[e] - self.fit[e];
        }
        for column in self.errors.columns_mut() {
            match self.error_norm {
                ErrorNorm::L1 => {
                    column.iter_mut().for_each(|entry| *entry = shrink(*entry, T::of(level)))
                }
                ErrorNorm::L21 => scale(column, T::of((1.0 - level / norm(column)).max(0.0))),
            }
        }
        self.work
            .iter_mut()
            .zip(self.errors.iter())
            .for_each(|(target, error)| *target = *target - *error);
    }
}

impl<T: DenseFloat> Problem<T> for Representation<T> {
    fn step(
        &mut self,
        mu: f64,
        inexactness: f64,
        [thresholder, ..]: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error> {
        self.update_errors(mu);
        let (penalty, inverse, adjoint) =
            (T::of(mu), T::of(mu.recip()), self.dictionary.view().transposed());
        let allowed = inexactness * self.x_norm;
        let (mut violation, mut change, mut strength) = (0.0, 0.0, 0.0);
        let rank;
        match &mut self.form {
            Form::Split { f, multiplier, next } => {
                for e in 0..self.z.len() {
                    self.low_rank[e] = self.z[e] + multiplier[e] * inverse;
                }
                rank = thresholder.shrink(&mut self.low_rank, mu.recip(), allowed)?;
                for e in 0..self.z.len() {
                    next[e] = self.low_rank[e] - multiplier[e] * inverse;
                }
                next.add_product(1.0, adjoint, self.work.view());
                next.project_out(f.view(), &mut self.work)?;
                for e in 0..self.z.len() {
                    let residual = next[e] - self.low_rank[e];
                    multiplier[e] = multiplier[e] + penalty * residual;
                    violation += square(residual);
                    change += square(next[e] - self.z[e]);
                    strength += square(multiplier[e]);
                }
                core::mem::swap(&mut self.z, next);
            }
            Form::Linearised { eta } => {
                self.work
                    .iter_mut()
                    .zip(self.fit.iter())
                    .for_each(|(target, fit)| *target = *target - *fit);
                self.low_rank.add_product(eta.recip(), adjoint, self.work.view());
                rank =
                    thresholder.shrink(&mut self.low_rank, (mu * *eta).recip(), allowed / *eta)?;
                change = *eta
                    * *eta
                    * self
                        .z
                        .iter()
                        .zip(self.low_rank.iter())
                        .map(|(old, new)| square(*new - *old))
                        .sum::<f64>();
                self.z.copy_from_slice(&self.low_rank);
            }
        }

        self.work.set_product(self.dictionary.view(), self.z.view())?;
        for e in 0..self.x.len() {
            let residual = self.x[e] - self.work[e] - self.errors[e];
            self.multiplier[e] = self.multiplier[e] + penalty * residual;
            violation += square(residual);
            change += square(self.work[e] - self.fit[e]);
            strength += square(self.multiplier[e]);
        }
        core::mem::swap(&mut self.fit, &mut self.work);
        Ok(Step {
            primal: relative(violation, self.x_norm.powi(2)),
            dual: mu * relative(change, strength.max(1.0)),
            rank,
        })
    }

    fn save(&mut self) {
        self.best[0].copy_from_slice(&self.low_rank);
        self.best[1].copy_from_slice(&self.errors);
    }
}

/// Scales the matrix so that its singular values are 1 in the mean square, and returns the factor.
fn balance<T: DenseFloat>(matrix: &mut Mat<T>) -> f64 {
    let factor = Some((matrix.tall().cols as f64).sqrt() / norm(matrix))
        .filter(|factor| factor.is_finite())
        .unwrap_or(1.0);
    scale(matrix, T::of(factor));
    factor
}

/// F = V·diag(σ/√(1 + σ²)), from D's SVD.
fn inverse_factor<T: DenseFloat>(dictionary: &Mat<T>) -> Result<Mat<T>, Error> {
    let (mut f, mut sigma) = (Mat::default(), Mat::default());
    let (u, v) = if dictionary.is_wide() { (Some(&mut f), None) } else { (None, Some(&mut f)) };
    Decomposer::default().svd(dictionary.tall(), SvdParts { u, sigma: &mut sigma, v })?;
    f.scale_columns(|j| T::of(T::widened(sigma[j]) / (1.0 + square(sigma[j])).sqrt()));
    Ok(f)
}

impl<T: DenseFloat> Solver<'_, T> {
    /// `errors` reads X and writes E.
    pub(crate) fn run_representation(
        &mut self,
        mut errors: Job<'_, T>,
        dictionary: Job<'_, T>,
        mut coefficients: Job<'_, T>,
    ) -> Result<Report, Error> {
        let (data, atoms, output) = (errors.layout(), dictionary.layout(), coefficients.layout());
        require_one_matrix(&data)?;
        let expected = (data.rows, data.count, atoms.cols, data.cols, data.count);
        require(
            (atoms.rows, atoms.count, output.rows, output.cols, output.count) == expected,
            Error::SizeMismatch,
        )?;
        if data.is_empty() && output.is_empty() {
            return Ok(NOTHING_TO_DO);
        }
        require(!atoms.is_empty(), Error::SizeMismatch)?;
        let ((mut x, x_inward), (mut dictionary, dictionary_inward)) =
            (load(&errors, None)?, load(&dictionary, None)?);
        let (x_balance, dictionary_balance) = (balance(&mut x), balance(&mut dictionary));

        // Scaling X scales the whole objective, but scaling D trades Z against E.
        let atom_length = (atoms.rank() as f64 / atoms.cols as f64).sqrt();
        let lambda = match (self.options.lambda, self.options.error_norm) {
            (Some(lambda), _) => {
                (lambda / T::widened(dictionary_inward) / dictionary_balance).max(f64::MIN_POSITIVE)
            }
            (None, ErrorNorm::L21) => 0.5 / atom_length,
            (None, ErrorNorm::L1) => 1.0 / (atom_length * (data.rows as f64).sqrt()),
        };
        let (like_x, like_z) =
            (|| Mat::zeros(data.rows, data.cols), || Mat::zeros(output.rows, output.cols));
        let form = if self.options.linearised {
            // The margin covers the power method's shortfall.
            Form::Linearised { eta: 1.1 * spectral_norm(dictionary.view(), 100)?.powi(2) }
        } else {
            Form::Split { f: inverse_factor(&dictionary)?, multiplier: like_z()?, next: like_z()? }
        };
        let start = Start { mu: lambda.min(1.0) / spectral_norm(x.view(), 5)?, haste: 5.0 };
        let mut problem = Representation {
            x_norm: norm(&x),
            x,
            dictionary,
            lambda,
            error_norm: self.options.error_norm,
            form,
            z: like_z()?,
            fit: like_x()?,
            errors: like_x()?,
            multiplier: like_x()?,
            low_rank: like_z()?,
            work: like_x()?,
            best: [like_z()?, like_x()?],
        };
        let report = self.iterate(&mut problem, start)?;

        let [z, e] = &mut problem.best;
        scale(z, T::of(dictionary_balance / x_balance));
        scale(e, T::of(x_balance.recip()));
        store(&mut coefficients, z, x_inward / dictionary_inward);
        store(&mut errors, e, x_inward);
        Ok(report)
    }
}
