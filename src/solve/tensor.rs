//! Robust PCA of a third-order tensor. Each weighted unfolding has its own copy Lᵢ of the low-rank
//! part, with its own constraint Lᵢ + S = X, and the result is their mean.

use std::vec::Vec;

use super::alm::{Problem, Start, Step, relative, shrink};
use super::data::{NOTHING_TO_DO, load, spectral_norm, store};
use super::thresholder::Thresholder;
use super::{Report, Solver};
use crate::batch::{Job, Layout};
use crate::dense::DenseFloat;
use crate::dense::matrix::{Mat, norm, scale, square, transpose};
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
    x_norm: f64,
    lambda: f64,
    modes: Vec<Mode<T>>,
    sparse: Mat<T>,
    work: Mat<T>,
    /// Room for the unfolding along columns, the one that is not a mere reshaping.
    turned: Mat<T>,
    best: [Mat<T>; 2],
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
        inexactness: f64,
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
        for (e, sparse) in self.sparse.iter_mut().enumerate() {
            *sparse = shrink(self.x[e] - self.work[e] * share, level);
        }

        let (mut violation, mut change, mut strength, mut rank) = (0.0, 0.0, 0.0, 0);
        for Mode { axis, weight, low_rank, multiplier } in &mut self.modes {
            for (e, target) in self.work.iter_mut().enumerate() {
                *target = self.x[e] - self.sparse[e] + multiplier[e] * inverse;
            }
            let mut threshold = |a: &mut Mat<T>| {
                thresholders[*axis].shrink(a, *weight / mu, inexactness * self.x_norm)
            };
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
                let residual = self.x[e] - *new - self.sparse[e];
                multiplier[e] = multiplier[e] + penalty * residual;
                violation += square(residual) / copies;
                change += square(*new - low_rank[e]);
                strength += square(multiplier[e]);
            }
            core::mem::swap(low_rank, &mut self.work);
        }
        let dual = mu * relative(change, strength.max(copies.recip()));
        Ok(Step { primal: relative(violation, self.x_norm.powi(2)), dual, rank })
    }

    fn save(&mut self) {
        let [mean, sparse] = &mut self.best;
        mean.fill(T::of(0.0));
        for mode in &self.modes {
            mean.iter_mut().zip(mode.low_rank.iter()).for_each(|(sum, entry)| *sum = *sum + *entry);
        }
        scale(mean, T::of((self.modes.len() as f64).recip()));
        sparse.copy_from_slice(&self.sparse);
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
        let ((x, inward), sides) = (load(&low_rank, None)?, [rows, cols, count]);
        let zeros = || Mat::zeros(rows, cols * count);
        // Only the ratios of the weights and λ matter.
        let total: f64 = self.options.mode_weights.iter().sum();
        let weighted =
            self.options.mode_weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        let modes = weighted
            .map(|(axis, weight)| {
                Ok(Mode { axis, weight: weight / total, low_rank: zeros()?, multiplier: zeros()? })
            })
            .collect::<Result<Vec<Mode<T>>, Error>>()?;
        let own_lambda = |mode: &Mode<T>| {
            mode.weight / (sides[mode.axis].max(x.len() / sides[mode.axis]) as f64).sqrt()
        };
        let lambda = self
            .options
            .lambda
            .map_or_else(|| modes.iter().map(own_lambda).sum(), |lambda| lambda / total);
        let start =
            Start { mu: 1.25 / (modes.len() as f64 * spectral_norm(x.view(), 5)?), haste: 2000.0 };

        let mut problem = Tensor {
            sides,
            x_norm: norm(&x),
            x,
            lambda,
            modes,
            sparse: zeros()?,
            work: zeros()?,
            turned: Mat::default(),
            best: [zeros()?, zeros()?],
        };
        let report = self.iterate(&mut problem, start)?;
        store(&mut low_rank, &mut problem.best[0], inward);
        store(&mut sparse, &mut problem.best[1], inward);
        Ok(report)
    }
}
