//! Randomized thresholding, after Oh, Matsushita, Tai and Kweon, "Fast Randomized Singular Value
//! Thresholding for Low-rank Optimization".
//!
//! Subspace iteration gives triplets (U, Σ, V) with AV = UΣ. If the rest of A lies under the
//! threshold, they threshold A − U·Rᵀ exactly, where R = AᵀU − VΣ. Soft thresholding is
//! non-expansive, so ‖R‖ bounds the error. Both conditions are checked before a result is used.

use core::fmt;

use super::DenseFloat;
use super::batch::Method;
use super::decompose::SvdParts;
use super::exact::{Exact, PlacedRule, Spectrum};
use super::matrix::{Mat, View, norm, square};
use super::remainder::{Remainder, Verdict};
use super::sampler::Sampler;
use crate::error::{Error, require};

/// After this many power iterations at one width, an exact SVD is the cheaper way to the tolerance.
const MAX_POWER_ITERATIONS: usize = 24;

/// The settings of a [`Randomized`]. Start from `default()`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RandomizedOptions {
    /// The same seed and the same calls give the same results.
    pub seed: u64,
    /// The error allowed, as a share of ‖Y‖_F. The default is 1e-4 in `f32` and 1e-8 in `f64`.
    /// Infinity switches the checks off, and with them all growth of the rank.
    pub tolerance: Option<f64>,
    /// The rank to try on the first call. The default is 3% of the short side.
    pub initial_rank: Option<usize>,
    /// Samples beyond the predicted rank, at least 1. The default is 10.
    pub oversampling: usize,
    /// Power iterations to make whatever the checks say. The default is 0.
    pub power_iterations: usize,
    /// An exact SVD takes over when the samples would exceed this share of the short side. The
    /// default is 0.35.
    pub max_rank_share: f64,
}

impl Default for RandomizedOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            tolerance: None,
            initial_rank: None,
            oversampling: 10,
            power_iterations: 0,
            max_rank_share: 0.35,
        }
    }
}

/// How wrong a result may be.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// The bound on ‖R‖_F.
    pub residual: f64,
    /// The most by which a missed singular value may exceed the threshold.
    pub excess: f64,
}

/// Fast thresholding of large matrices whose results have low rank.
///
/// It remembers each result's range and rank, so a sequence of similar matrices, such as a solver's
/// iterates, goes faster still. Every result is checked against the tolerance. Too low a rank grows,
/// and when sampling cannot pay or cannot be verified, an exact SVD gives the result.
///
/// It samples for soft, per-matrix, partial and hard thresholding, and for rising weights. Other
/// rules depend on every singular value, and always take the exact SVD.
///
/// ```
/// use fpsvt::dense::{Randomized, RandomizedOptions};
/// use fpsvt::{Layout, Rule};
///
/// let mut svt = Randomized::new(RandomizedOptions::default())?;
/// let mut y = vec![1.0_f64; 200 * 200];
/// svt.apply_in_place(Layout::col_major(200, 200, 1), Rule::soft(100.0), &mut y)?;
/// assert!((y[0] - 0.5).abs() < 1e-9);
/// assert_eq!((svt.rank(), svt.was_exact()), (1, false));
/// # Ok::<(), fpsvt::Error>(())
/// ```
pub struct Randomized<T> {
    options: RandomizedOptions,
    sampler: Sampler,
    /// The last result's rank, and the prediction for the next.
    ranks: Option<(usize, usize)>,
    was_exact: bool,
    /// U of the tall form, and Aᵀ·U.
    left: Mat<T>,
    image: Mat<T>,
    /// An orthonormal basis of the image, and A times that.
    right: Mat<T>,
    sample: Mat<T>,
    /// V in the coordinates of `right`.
    rotation: Mat<T>,
    remainder: Remainder<T>,
    pub(crate) exact: Exact<T>,
}

enum Attempt {
    Verified,
    TooNarrow,
    Hopeless,
}

impl<T: DenseFloat> Randomized<T> {
    /// # Errors
    /// If an option is out of range.
    pub fn new(options: RandomizedOptions) -> Result<Self, Error> {
        let is_sound = options.tolerance.is_none_or(|tolerance| tolerance > 0.0)
            && options.oversampling > 0
            && options.power_iterations <= MAX_POWER_ITERATIONS
            && (0.0..=1.0).contains(&options.max_rank_share);
        require(is_sound, Error::BadParameter)?;
        let [left, image, right, sample, rotation] = Default::default();
        let (remainder, exact) = Default::default();
        let sampler = Sampler(options.seed);
        Ok(Self {
            options,
            sampler,
            ranks: None,
            was_exact: false,
            left,
            image,
            right,
            sample,
            rotation,
            remainder,
            exact,
        })
    }

    /// The rank of the last result. Matrices that went to the kernels do not count.
    pub fn rank(&self) -> usize {
        self.ranks.map_or(0, |(rank, _)| rank)
    }

    /// Whether that result came from an exact SVD.
    pub fn was_exact(&self) -> bool {
        self.was_exact
    }

    pub(crate) fn shrink(
        &mut self,
        a: &mut Mat<T>,
        rule: PlacedRule<'_, T>,
        allowance: Allowance,
    ) -> Result<(), Error> {
        let View { rows, cols, .. } = a.tall();
        if self.left.rows() != rows || self.left.cols() > cols {
            self.left.reshape(rows, 0)?;
            self.ranks = None;
        }
        self.was_exact = !self
            .find_range(a.tall(), rule, allowance)
            .inspect_err(|_| self.left = Mat::default())?;
        let spectrum = &self.exact.spectrum;
        if self.was_exact {
            self.exact.shrink(a, rule)?;
            self.left.assign(self.exact.left.view())?;
            let lengths = &self.exact.spectrum.after;
            self.left.scale_columns(|j| T::of(T::widened(lengths[j]).max(1e-30).recip()));
        } else {
            self.left.reshape(rows, spectrum.kept())?;
            self.image.reshape(cols, spectrum.kept())?;
            self.image.scale_columns(|j| spectrum.gain(j));
            a.set_tall_product(self.left.view(), self.image.view())?;
        }
        // A rank that has just risen tends to rise again.
        let rank = self.left.cols();
        self.ranks = Some((
            rank,
            rank + self.ranks.map_or(0, |(last, _)| rank.saturating_sub(last).min(cols / 20)),
        ));
        Ok(())
    }

    /// Returns false if the exact SVD must do it.
    fn find_range(
        &mut self,
        a: View<'_, T>,
        rule: PlacedRule<'_, T>,
        allowance: Allowance,
    ) -> Result<bool, Error> {
        let first_guess = self.options.initial_rank.unwrap_or(a.cols * 3 / 100);
        let mut width = self
            .ranks
            .map_or(first_guess, |(_, next)| next)
            .saturating_add(self.options.oversampling);
        while width as f64 <= self.options.max_rank_share * a.cols as f64
            && rule.shrink.kind.cutoff(rule.index, 0).is_some()
        {
            self.widen(width)?;
            match self.iterate(a, rule, allowance)? {
                Attempt::Verified => return Ok(true),
                Attempt::TooNarrow => width += (width / 2).max(a.cols.div_ceil(20)),
                Attempt::Hopeless => break,
            }
        }
        Ok(false)
    }

    /// Adds random columns, clear of the known ones, to the left basis.
    fn widen(&mut self, width: usize) -> Result<(), Error> {
        let (rows, known) = (self.left.rows(), self.left.len());
        self.sample.reshape(rows, width - self.left.cols())?;
        self.sampler.fill(&mut self.sample);
        self.sample.project_out(self.left.view(), &mut self.rotation)?;
        self.left.reshape(rows, width)?;
        self.left[known..].copy_from_slice(&self.sample);
        Ok(())
    }

    fn iterate(
        &mut self,
        a: View<'_, T>,
        rule: PlacedRule<'_, T>,
        allowance: Allowance,
    ) -> Result<Attempt, Error> {
        let Exact { decomposer, spectrum, .. } = &mut self.exact;
        let width = self.left.cols();
        let mut last_residual = f64::INFINITY;
        self.image.set_product(a.transposed(), self.left.view())?;
        for power in 0..=MAX_POWER_ITERATIONS {
            decomposer.orthonormalise(self.image.view(), &mut self.right)?;
            self.sample.set_product(a, self.right.view())?;
            let parts = SvdParts {
                u: Some(&mut self.left),
                sigma: &mut spectrum.before,
                v: &mut self.rotation,
            };
            decomposer.svd(self.sample.view(), parts)?;
            spectrum.lower(rule, a.rows)?;

            let kept = spectrum.kept();
            let cutoff =
                rule.shrink.kind.cutoff(rule.index, kept.min(a.cols - 1)).unwrap_or_default();
            let ceiling = T::widened(cutoff) * T::widened(rule.inward) + allowance.excess;
            if kept == width && T::widened(spectrum.before[width - 1]) > ceiling {
                return Ok(Attempt::TooNarrow);
            }
            self.image.set_product(a.transposed(), self.left.view())?;
            if power < self.options.power_iterations {
                continue;
            }

            self.sample.set_product(self.right.view(), self.rotation.first_columns(kept))?;
            self.sample.scale_columns(|j| spectrum.before[j]);
            let residual = self
                .sample
                .iter()
                .zip(self.image.iter())
                .map(|(fit, image)| square(*image - *fit))
                .sum::<f64>()
                .sqrt();
            if residual <= allowance.residual {
                return Ok(
                    match self.remainder.compare(
                        a,
                        self.left.first_columns(kept),
                        ceiling,
                        &mut self.sampler,
                    )? {
                        Verdict::Below => Attempt::Verified,
                        Verdict::Above => Attempt::TooNarrow,
                        Verdict::TooCloseToTell => Attempt::Hopeless,
                    },
                );
            }
            // More samples widen the gap that drives the iteration.
            if power >= 3 && residual > 0.6 * last_residual {
                return Ok(Attempt::TooNarrow);
            }
            last_residual = residual;
        }
        Ok(Attempt::Hopeless)
    }
}

impl<T: DenseFloat> Method<T> for Randomized<T> {
    fn transform(
        &mut self,
        a: &mut Mat<T>,
        rule: PlacedRule<'_, T>,
        _: bool,
    ) -> Result<&Spectrum<T>, Error> {
        let tolerance = self.options.tolerance.unwrap_or(if T::IS_SINGLE { 1e-4 } else { 1e-8 });
        // Half for each check. The floor lets a zero matrix pass.
        let residual = 0.5 * tolerance * norm(a).max(1e-30);
        self.shrink(
            a,
            rule,
            Allowance { residual, excess: residual / (a.tall().cols as f64).sqrt() },
        )?;
        Ok(&self.exact.spectrum)
    }
}

impl<T> fmt::Debug for Randomized<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Randomized").field("options", &self.options).finish_non_exhaustive()
    }
}
