//! Low-rank representation, after Zhang, "Some basic results of Low-Rank and Sparse".
//!
//! ADMM thresholds a copy J of Z, and solves for Z with (I + DᵀD)⁻¹. The linearised form thresholds
//! a gradient step of length 1/η instead, which needs η > ‖D‖₂².

use super::alm::{Problem, Start, Step, Sums};
use super::data::{
    NOTHING_TO_DO, clamp, keep_errors, load, require_one_matrix, spectral_norm, store,
};
use super::outliers::{Ceiling, Scaled};
use super::thresholder::Thresholder;
use super::{ErrorNorm, Options, Report, Solver};
use crate::batch::Job;
use crate::dense::DenseFloat;
use crate::dense::batch::unscale;
use crate::dense::decompose::{Decomposer, SvdParts};
use crate::dense::matrix::{Mat, add_multiple, norm, normalise, scale, square};
use crate::error::{Error, require};

struct Representation<'a, T> {
    x: Mat<T>,
    /// What X has been multiplied by, after its power of two.
    x_balance: f64,
    dictionary: &'a Mat<T>,
    lambda: f64,
    error_norm: ErrorNorm,
    form: Form<'a, T>,
    /// The thresholded coefficients: J, or in the linearised form Z itself.
    low_rank: Mat<T>,
    /// D·Z.
    fit: Mat<T>,
    /// X − E + Y/μ − D·Z, and where E is not zero.
    pull: Mat<T>,
    has_error: Mat<bool>,
    multiplier: Mat<T>,
    /// Room in the shapes of Z and of X.
    next: Mat<T>,
    work: Mat<T>,
    best: (Mat<T>, Mat<bool>),
}

enum Form<'a, T> {
    /// (I + DᵀD)⁻¹ = I − F·Fᵀ, Z, and the multiplier of Z = J.
    Split {
        f: &'a Mat<T>,
        z: Mat<T>,
        multiplier: Mat<T>,
    },
    Linearised {
        eta: f64,
    },
}

impl<T: DenseFloat> Representation<'_, T> {
    /// The update of E, as the projection that it leaves behind, in which no outlier has to cancel.
    fn update_errors(&mut self, mu: f64) {
        let (inverse, level) = (T::of(mu.recip()), self.lambda / mu);
        for e in 0..self.x.len() {
            self.pull[e] = self.x[e] - self.fit[e] + self.multiplier[e] * inverse;
        }
        for (column, flags) in self.pull.columns_mut().zip(self.has_error.columns_mut()) {
            match self.error_norm {
                ErrorNorm::L1 => column.iter_mut().zip(flags).for_each(|(entry, flag)| {
                    (*entry, *flag) =
                        (clamp(*entry, T::of(level)), T::abs_of(*entry) > T::of(level))
                }),
                ErrorNorm::L21 => {
                    let length = norm(column);
                    flags.fill(length > level);
                    scale(column, T::of((level / length).min(1.0)));
                }
            }
        }
    }
}

impl<T: DenseFloat> Problem<T> for Representation<'_, T> {
    fn step(
        &mut self,
        mu: f64,
        allowed: f64,
        [thresholder, ..]: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error> {
        self.update_errors(mu);
        let (penalty, inverse, adjoint) =
            (T::of(mu), T::of(mu.recip()), self.dictionary.view().transposed());
        let (mut sums, next) = (Sums::default(), &mut self.next);
        let (rank, z) = match &mut self.form {
            Form::Split { f, z, multiplier } => {
                for e in 0..z.len() {
                    self.low_rank[e] = z[e] + multiplier[e] * inverse;
                }
                let rank = thresholder.shrink(&mut self.low_rank, mu.recip(), allowed)?;
                for e in 0..z.len() {
                    next[e] = self.low_rank[e] - multiplier[e] * inverse;
                }
                self.work.copy_from_slice(&self.fit);
                add_multiple(&mut self.work, T::of(1.0), &self.pull);
                next.add_product(1.0, adjoint, self.work.view())?;
                next.project_out(f.view(), &mut self.work)?;
                for e in 0..z.len() {
                    let residual = next[e] - self.low_rank[e];
                    multiplier[e] = multiplier[e] + penalty * residual;
                    sums.violation += square(residual);
                    sums.change += square(next[e] - z[e]);
                    sums.strength += square(multiplier[e]);
                }
                (rank, z)
            }
            Form::Linearised { eta } => {
                next.copy_from_slice(&self.low_rank);
                next.add_product(eta.recip(), adjoint, self.pull.view())?;
                let rank = thresholder.shrink(next, (mu * *eta).recip(), allowed / *eta)?;
                for (old, new) in self.low_rank.iter().zip(next.iter()) {
                    sums.change += *eta * *eta * square(*new - *old);
                }
                (rank, &mut self.low_rank)
            }
        };
        core::mem::swap(z, next);

        self.work.set_product(self.dictionary.view(), z.view())?;
        for e in 0..self.x.len() {
            let change = self.work[e] - self.fit[e];
            let residual = (self.pull[e] - self.multiplier[e] * inverse) - change;
            self.multiplier[e] = self.multiplier[e] + penalty * residual;
            sums.violation += square(residual);
            sums.change += square(change);
            sums.strength += square(self.multiplier[e]);
            sums.fit += square(self.work[e]);
        }
        core::mem::swap(&mut self.fit, &mut self.work);
        sums.strength = sums.strength.max(1.0);
        Ok(Step { sums, rank, is_noisy: false })
    }

    fn save(&mut self) {
        self.best.0.copy_from_slice(&self.low_rank);
        self.best.1.copy_from_slice(&self.has_error);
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
    let [mut u, mut sigma, mut v] = Default::default();
    let is_wide = dictionary.is_wide();
    let parts = SvdParts { u: is_wide.then_some(&mut u), sigma: &mut sigma, v: &mut v };
    Decomposer::default().svd(dictionary.tall(), parts)?;
    let mut f = if is_wide { u } else { v };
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
        let (mut x, mut dictionary) = (load(&errors, None)?, load(&dictionary, None)?);
        let dictionary_inward = normalise(&mut dictionary).ok_or(Error::NonFiniteData)?;
        let dictionary_balance = balance(&mut dictionary);

        // Scaling X scales the whole objective, but scaling D trades Z against E.
        let atom_length = (atoms.short_side() as f64 / atoms.cols as f64).sqrt();
        let lambda = match (self.options.lambda, self.options.error_norm) {
            (Some(lambda), _) => {
                (lambda / T::widened(dictionary_inward) / dictionary_balance).max(f64::MIN_POSITIVE)
            }
            (None, ErrorNorm::L21) => 0.5 / atom_length,
            (None, ErrorNorm::L1) => 1.0 / (atom_length * (data.rows as f64).sqrt()),
        };
        let (like_x, like_z) =
            (|| Mat::zeros(data.rows, data.cols), || Mat::zeros(output.rows, output.cols));
        let flags = || Mat::zeros(data.rows, data.cols);
        let Options { linearised, error_norm, .. } = self.options;
        let f = if linearised { Mat::default() } else { inverse_factor(&dictionary)? };

        let ceiling = Ceiling::new(&x, Some(error_norm))?;
        let (mut problem, x_inward, report) = self.iterate(&x, ceiling, |scaled| {
            let Scaled { mut x, mut clipped, norms, .. } = scaled;
            let x_balance = balance(&mut clipped);
            scale(&mut x, T::of(x_balance));
            let mu = lambda.min(1.0) / spectral_norm(clipped.view(), 5)?;
            let form = if linearised {
                // The margin covers the power method's shortfall.
                Form::Linearised { eta: 1.1 * spectral_norm(dictionary.view(), 100)?.powi(2) }
            } else {
                Form::Split { f: &f, z: like_z()?, multiplier: like_z()? }
            };
            let problem = Representation {
                x,
                x_balance,
                dictionary: &dictionary,
                lambda,
                error_norm,
                form,
                low_rank: like_z()?,
                fit: like_x()?,
                pull: clipped,
                has_error: flags()?,
                multiplier: like_x()?,
                next: like_z()?,
                work: like_x()?,
                best: (like_z()?, flags()?),
            };
            Ok((problem, Start { mu, first_ratio: 5.0, norms: norms.times(x_balance) }))
        })?;

        let (mut z, has_error) = problem.best;
        scale(&mut z, T::of(problem.x_balance.recip()));
        problem.fit.set_product(dictionary.view(), z.view())?;
        keep_errors(&mut x, &problem.fit, &has_error, T::widened(x_inward).recip());
        scale(&mut z, T::of(dictionary_balance));
        unscale(&mut z, dictionary_inward / x_inward);
        store(&mut coefficients, &z);
        store(&mut errors, &x);
        Ok(report)
    }
}
