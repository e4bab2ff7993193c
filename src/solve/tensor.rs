//! Robust PCA of a third-order tensor. Each weighted unfolding has its own copy Lᵢ of the low-rank
//! part, with its own constraint Lᵢ + S = X, and the result is their mean.

use std::vec::Vec;

use super::alm::{Problem, Start, Step, Sums};
use super::data::{NOTHING_TO_DO, clamp, keep_errors, load, spectral_norm, store};
use super::outliers::{Ceiling, Scaled};
use super::thresholder::Thresholder;
use super::{ErrorNorm, Report, Solver};
use crate::batch::{Job, Layout};
use crate::dense::DenseFloat;
use crate::dense::batch::unscale;
use crate::dense::matrix::{Mat, scale, square, transpose};
use crate::error::Error;

struct Mode<T> {
    axis: usize,
    weight: f64,
    low_rank: Mat<T>,
    multiplier: Mat<T>,
}

struct Tensor<T> {
    sides: [usize; 3],
    x: Mat<T>,
    lambda: f64,
    modes: Vec<Mode<T>>,
    /// X − S, and where S is not zero.
    inliers: Mat<T>,
    has_error: Mat<bool>,
    work: Mat<T>,
    /// Room for the unfolding along columns, the one that is not a mere reshaping.
    turned: Mat<T>,
    best: (Mat<T>, Mat<bool>),
}

/// Transposes each matrix of `rows` rows and `len` entries.
fn transpose_each<T: Copy>(source: &[T], rows: usize, len: usize, target: &mut [T]) {
    source
        .chunks(len)
        .zip(target.chunks_mut(len))
        .for_each(|(source, target)| transpose(source, rows, target));
}

impl<T: DenseFloat> Problem<T> for Tensor<T> {
    fn step(
        &mut self,
        mu: f64,
        allowed: f64,
        thresholders: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error> {
        let ([rows, cols, count], copies) = (self.sides, self.modes.len() as f64);
        let (penalty, inverse) = (T::of(mu), T::of(mu.recip()));

        self.work.fill(T::of(0.0));
        for Mode { low_rank, multiplier, .. } in &self.modes {
            for (e, sum) in self.work.iter_mut().enumerate() {
                *sum = *sum + (low_rank[e] - multiplier[e] * inverse);
            }
        }
        let (share, level) = (T::of(copies.recip()), T::of(self.lambda / (copies * mu)));
        for (e, inlier) in self.inliers.iter_mut().enumerate() {
            let gap = self.x[e] - self.work[e] * share;
            *inlier = self.work[e] * share + clamp(gap, level);
            self.has_error[e] = T::abs_of(gap) > level;
        }

        let (mut sums, mut rank) = (Sums::default(), 0);
        for Mode { axis, weight, low_rank, multiplier } in &mut self.modes {
            for (e, target) in self.work.iter_mut().enumerate() {
                *target = self.inliers[e] + multiplier[e] * inverse;
            }
            let mut threshold =
                |a: &mut Mat<T>| thresholders[*axis].shrink(a, *weight / mu, allowed);
            rank = rank.max(if *axis == 1 {
                self.turned.reshape(cols, rows * count)?;
                transpose_each(&self.work, rows, rows * cols, &mut self.turned);
                let rank = threshold(&mut self.turned)?;
                transpose_each(&self.turned, cols, rows * cols, &mut self.work);
                rank
            } else {
                let leading = if *axis == 0 { rows } else { rows * cols };
                self.work.reshape(leading, self.x.len() / leading)?;
                threshold(&mut self.work)?
            });
            for (e, new) in self.work.iter().enumerate() {
                let residual = self.inliers[e] - *new;
                multiplier[e] = multiplier[e] + penalty * residual;
                sums.violation += square(residual) / copies;
                sums.change += square(*new - low_rank[e]);
                sums.strength += square(multiplier[e]);
                sums.fit += square(*new) / copies;
            }
            core::mem::swap(low_rank, &mut self.work);
        }
        sums.strength = sums.strength.max(copies.recip());
        let errors = self.has_error.iter().filter(|flag| **flag).count();
        Ok(Step { sums, rank, is_noisy: 2 * errors > self.x.len() })
    }

    fn save(&mut self) {
        let (mean, has_error) = &mut self.best;
        mean.fill(T::of(0.0));
        for mode in &self.modes {
            mean.iter_mut().zip(mode.low_rank.iter()).for_each(|(sum, entry)| *sum = *sum + *entry);
        }
        scale(mean, T::of((self.modes.len() as f64).recip()));
        has_error.copy_from_slice(&self.has_error);
    }
}

impl<T: DenseFloat> Solver<'_, T> {
    pub(crate) fn run_tensor(
        &mut self,
        mut low_rank: Job<'_, T>,
        mut sparse: Job<'_, T>,
    ) -> Result<Report, Error> {
        let layout @ Layout { rows, cols, count, .. } = low_rank.layout();
        if layout.is_empty() {
            return Ok(NOTHING_TO_DO);
        }
        let (mut data, sides) = (load(&low_rank, None)?, [rows, cols, count]);
        let zeros = || Mat::zeros(rows, cols * count);
        // Only the ratios of the weights and λ matter.
        let total: f64 = self.options.mode_weights.iter().sum();
        let weights = self.options.mode_weights.map(|weight| weight / total);
        let own_lambda = |axis: usize| -> f64 {
            weights[axis] / (sides[axis].max(data.len() / sides[axis]) as f64).sqrt()
        };
        let lambda =
            self.options.lambda.map_or_else(|| (0..3).map(own_lambda).sum(), |given| given / total);
        let flags = || Mat::zeros(rows, cols * count);

        let ceiling = Ceiling::new(&data, Some(ErrorNorm::L1))?;
        let (problem, inward, report) = self.iterate(&data, ceiling, |scaled| {
            let Scaled { x, clipped, norms, .. } = scaled;
            let mode = |axis: usize| -> Result<Mode<T>, Error> {
                Ok(Mode { axis, weight: weights[axis], low_rank: zeros()?, multiplier: zeros()? })
            };
            let mut modes = Vec::new();
            modes.try_reserve_exact(3).map_err(|_| Error::OutOfMemory)?;
            for axis in (0..3).filter(|axis| weights[*axis] > 0.0) {
                modes.push(mode(axis)?);
            }
            let mu = 1.25 / (modes.len() as f64 * spectral_norm(clipped.view(), 5)?);
            let problem = Tensor {
                sides,
                x,
                lambda,
                modes,
                inliers: clipped,
                has_error: flags()?,
                work: zeros()?,
                turned: Mat::default(),
                best: (zeros()?, flags()?),
            };
            Ok((problem, Start { mu, first_ratio: 2000.0, norms }))
        })?;

        let (mut fit, has_error) = problem.best;
        unscale(&mut fit, T::of(1.0) / inward);
        keep_errors(&mut data, &fit, &has_error, 1.0);
        store(&mut low_rank, &fit);
        store(&mut sparse, &data);
        Ok(report)
    }
}
