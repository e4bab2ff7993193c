//! Robust PCA, with or without missing entries, and completion, which is the same with λ infinite.
//!
//! ```text
//! S ← shrink(X − L + Y/μ, λ/μ)      not shrunk at all where X is missing
//! L ← SVT(X − S + Y/μ, 1/μ)
//! Y ← Y + μ(X − L − S)
//! ```
//!
//! X − S + Y/μ is taken as L + clamp(X − L + Y/μ, λ/μ), in which no outlier has to cancel.

use super::alm::{Problem, Start, Step, Sums};
use super::data::{NOTHING_TO_DO, clamp, load, require_one_matrix, spectral_norm, store};
use super::outliers::{Ceiling, Norms, Scaled};
use super::thresholder::Thresholder;
use super::{ErrorNorm, Report, Solver};
use crate::batch::Job;
use crate::dense::DenseFloat;
use crate::dense::batch::unscale;
use crate::dense::matrix::{Mat, square};
use crate::error::Error;
use crate::lanes::{Lanes, Scalar};

struct Robust<'a, T> {
    x: Mat<T>,
    observed: Option<&'a [bool]>,
    seen: usize,
    lambda: f64,
    multiplier: Mat<T>,
    low_rank: Mat<T>,
    next: Mat<T>,
    /// The largest |X − L| that counts as residual rather than as a sparse error.
    noise: T,
    best: (Mat<T>, T),
}

impl<T: DenseFloat> Problem<T> for Robust<'_, T> {
    fn step(
        &mut self,
        mu: f64,
        allowed: f64,
        [thresholder, ..]: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error> {
        let (len, zero) = (self.x.len(), T::of(0.0));
        let (x, old, multiplier) =
            (&self.x[..len], &self.low_rank[..len], &mut self.multiplier[..len]);
        let (penalty, inverse, level) = (T::of(mu), T::of(mu.recip()), T::of(self.lambda / mu));
        let observed = self.observed;
        let pull = |e: usize, y: T| -> T {
            let limit = if observed.is_none_or(|flags| flags[e]) { level } else { zero };
            clamp(x[e] - old[e] + y * inverse, limit)
        };

        for (e, next) in self.next[..len].iter_mut().enumerate() {
            *next = old[e] + pull(e, multiplier[e]);
        }
        let rank = thresholder.shrink(&mut self.next, mu.recip(), allowed)?;

        let (mut sums, mut noise, mut errors) = (Sums::default(), zero, 0);
        for (e, new) in self.next[..len].iter().enumerate() {
            let pull = pull(e, multiplier[e]);
            let residual = (old[e] - *new) + (pull - multiplier[e] * inverse);
            multiplier[e] = multiplier[e] + penalty * residual;
            sums.violation += square(residual);
            sums.change += square(*new - old[e]);
            sums.strength += square(multiplier[e]);
            sums.fit += square(*new);
            let is_error = T::abs_of(pull) >= level;
            errors += usize::from(is_error);
            let counts = !is_error & observed.is_none_or(|flags| flags[e]);
            let unexplained = T::abs_of(residual) * T::of(f64::from(u8::from(counts)));
            noise = if unexplained > noise { unexplained } else { noise };
        }
        core::mem::swap(&mut self.low_rank, &mut self.next);
        self.noise = noise;
        // A subgradient of the nuclear norm is at least 1 long, unless `keep` covers the whole rank.
        sums.strength = sums.strength.max(1.0);
        Ok(Step { sums, rank, is_noisy: 2 * errors > self.seen })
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
        let observed = observed.as_deref();
        let mut data = load(&low_rank, observed)?;
        let seen =
            observed.map_or(data.len(), |flags| flags.iter().filter(|flag| **flag).count().max(1));
        let lambda =
            self.options.lambda.unwrap_or((layout.short_side() as f64 / seen as f64).sqrt());
        let lambda = if sparse.is_some() { lambda } else { f64::INFINITY };
        let zeros = || Mat::zeros(layout.rows, layout.cols);

        let ceiling = Ceiling::new(&data, sparse.is_some().then_some(ErrorNorm::L1))?;
        let (problem, inward, report) = self.iterate(&data, ceiling, |scaled| {
            let Scaled { x, clipped, norms, .. } = scaled;
            let start = start(&clipped, norms, seen)?;
            let problem = Robust {
                x,
                observed,
                seen,
                lambda,
                multiplier: zeros()?,
                low_rank: zeros()?,
                next: clipped,
                noise: T::of(0.0),
                best: (zeros()?, T::of(0.0)),
            };
            Ok((problem, start))
        })?;

        let (mut fit, noise) = problem.best;
        unscale(&mut fit, T::of(1.0) / inward);
        let is_observed = |e: usize| observed.is_none_or(|flags| flags[e]);
        if let Some(mut sparse) = sparse {
            for (e, entry) in data.iter_mut().enumerate() {
                let error = Scalar(*entry - fit[e]).saturated().0;
                let counts = is_observed(e) && T::abs_of(error) > noise / inward;
                *entry = if counts { error } else { T::of(0.0) };
            }
            store(&mut sparse, &data);
        } else {
            (0..fit.len()).filter(|e| is_observed(*e)).for_each(|e| fit[e] = data[e]);
        }
        store(&mut low_rank, &fit);
        Ok(report)
    }
}

fn start<T: DenseFloat>(clipped: &Mat<T>, norms: Norms, seen: usize) -> Result<Start, Error> {
    // Missing entries fill in slowly, and a hasty μ would only inflate the rank meanwhile.
    let first_ratio = if seen < clipped.len() { 5.0 } else { 2000.0 };
    Ok(Start { mu: 1.25 / spectral_norm(clipped.view(), 5)?, first_ratio, norms })
}
