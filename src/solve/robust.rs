//! Robust PCA, with or without missing entries, and completion, which is the same with λ infinite.
//!
//! ```text
//! S ← shrink(X − L + Y/μ, λ/μ)      not shrunk at all where X is missing
//! L ← SVT(X − S + Y/μ, 1/μ)
//! Y ← Y + μ(X − L − S)
//! ```
//!
//! S costs less to recompute than to keep.

use super::alm::{Problem, Start, Step, relative, shrink};
use super::data::{NOTHING_TO_DO, load, require_one_matrix, spectral_norm, store};
use super::thresholder::Thresholder;
use super::{Report, Solver};
use crate::batch::Job;
use crate::dense::DenseFloat;
use crate::dense::matrix::{Mat, norm, square};
use crate::error::Error;

struct Robust<T> {
    x: Mat<T>,
    x_norm: f64,
    observed: Option<Mat<bool>>,
    lambda: f64,
    multiplier: Mat<T>,
    low_rank: Mat<T>,
    next: Mat<T>,
    /// The largest |X − L| that counts as residual rather than as a sparse error.
    noise: T,
    best: (Mat<T>, T),
}

impl<T: DenseFloat> Robust<T> {
    fn is_observed(&self, e: usize) -> bool {
        self.observed.as_ref().is_none_or(|observed| observed[e])
    }
}

impl<T: DenseFloat> Problem<T> for Robust<T> {
    fn step(
        &mut self,
        mu: f64,
        inexactness: f64,
        [thresholder, ..]: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error> {
        let (len, zero) = (self.x.len(), T::of(0.0));
        let (x, old, multiplier) =
            (&self.x[..len], &self.low_rank[..len], &mut self.multiplier[..len]);
        let (penalty, inverse, level) = (T::of(mu), T::of(mu.recip()), T::of(self.lambda / mu));
        let observed: Option<&[bool]> = self.observed.as_deref();
        let sparse = |e: usize, y: T| {
            shrink(
                x[e] - old[e] + y * inverse,
                if observed.is_none_or(|flags| flags[e]) { level } else { zero },
            )
        };

        for (e, next) in self.next[..len].iter_mut().enumerate() {
            *next = x[e] - sparse(e, multiplier[e]) + multiplier[e] * inverse;
        }
        let rank = thresholder.shrink(&mut self.next, mu.recip(), inexactness * self.x_norm)?;

        let (mut violation, mut change, mut strength, mut noise) = (0.0, 0.0, 0.0, zero);
        for (e, new) in self.next[..len].iter().enumerate() {
            let error = sparse(e, multiplier[e]);
            let residual = x[e] - *new - error;
            multiplier[e] = multiplier[e] + penalty * residual;
            violation += square(residual);
            change += square(*new - old[e]);
            strength += square(multiplier[e]);
            let unexplained = if error == zero { T::abs_of(residual) } else { zero };
            noise = if unexplained > noise { unexplained } else { noise };
        }
        core::mem::swap(&mut self.low_rank, &mut self.next);
        self.noise = noise;
        // A subgradient of the nuclear norm is at least 1 long, unless `keep` covers the whole rank.
        Ok(Step {
            primal: relative(violation, self.x_norm.powi(2)),
            dual: mu * relative(change, strength.max(1.0)),
            rank,
        })
    }

    fn save(&mut self) {
        self.best.0.copy_from_slice(&self.low_rank);
        self.best.1 = self.noise;
    }
}

impl<T: DenseFloat> Solver<'_, T> {
    /// With no `sparse` output, this is completion.
    pub(crate) fn run_robust(
        &mut self,
        mut low_rank: Job<'_, T>,
        sparse: Option<Job<'_, T>>,
        observed: Option<Mat<bool>>,
    ) -> Result<Report, Error> {
        let layout = low_rank.layout();
        require_one_matrix(&layout)?;
        if layout.is_empty() {
            return Ok(NOTHING_TO_DO);
        }
        let (x, inward) = load(&low_rank, observed.as_ref())?;
        let seen = observed
            .as_ref()
            .map_or(x.len(), |flags| flags.iter().filter(|flag| **flag).count().max(1));
        let lambda = self.options.lambda.unwrap_or((layout.rank() as f64 / seen as f64).sqrt());
        // Missing entries fill in slowly, and a hasty μ would only inflate the rank meanwhile.
        let start = Start {
            mu: 1.25 / spectral_norm(x.view(), 5)?,
            haste: if seen < x.len() { 5.0 } else { 2000.0 },
        };
        let zeros = || Mat::zeros(layout.rows, layout.cols);
        let mut problem = Robust {
            x_norm: norm(&x),
            x,
            observed,
            lambda: if sparse.is_some() { lambda } else { f64::INFINITY },
            multiplier: zeros()?,
            low_rank: zeros()?,
            next: zeros()?,
            noise: T::of(0.0),
            best: (zeros()?, T::of(0.0)),
        };
        let report = self.iterate(&mut problem, start)?;

        if let Some(mut sparse) = sparse {
            for e in 0..problem.x.len() {
                let error = problem.x[e] - problem.best.0[e];
                let counts = problem.is_observed(e) && T::abs_of(error) > problem.best.1;
                problem.next[e] = if counts { error } else { T::of(0.0) };
            }
            store(&mut sparse, &mut problem.next, inward);
        }
        store(&mut low_rank, &mut problem.best.0, inward);
        Ok(report)
    }
}
