//! The thresholding step of a solver, by whichever method suits the matrix.

use super::{Options, SvtMethod};
use crate::batch::Layout;
use crate::batch::plan::MAX_NARROW;
use crate::call::route::is_too_narrow_to_sample;
use crate::call::{Operands, operations};
use crate::dense::exact::PlacedRule;
use crate::dense::gram::GramSvt;
use crate::dense::matrix::Mat;
use crate::dense::{Allowance, DenseFloat, Randomized};
use crate::error::Error;
use crate::rule::Rule;

/// The short side from which sampling beats a full SVD.
const LARGE: usize = 64;
/// From this aspect ratio, the SVD of the Gram matrix costs little beside the products.
const TALL: usize = 4;
/// Sampling makes some ten passes over the matrix, and beats the Gram matrix only when its samples
/// are under this share of the short side.
const FEW_SAMPLES: f64 = 0.06;

pub struct Thresholder<T> {
    options: Options,
    /// The rank of the last result.
    rank: usize,
    gram: GramSvt<T>,
    randomized: Randomized<T>,
}

impl<T: DenseFloat> Thresholder<T> {
    pub fn new(options: &Options) -> Result<Self, Error> {
        let randomized = Randomized::new(options.randomized)?;
        Ok(Self { options: *options, rank: 0, gram: GramSvt::default(), randomized })
    }

    /// Thresholds `a` to within about `error`, and returns the result's rank.
    pub fn shrink(&mut self, a: &mut Mat<T>, level: f64, error: f64) -> Result<usize, Error> {
        let Options { method, keep, randomized, .. } = self.options;
        let (rule, short_side) = (Rule::partial(keep, T::of(level)), a.tall().cols);
        if is_too_narrow_to_sample(short_side) {
            let mut sigma = [T::of(0.0); MAX_NARROW];
            let operands = Operands::in_place(Layout::col_major(a.rows(), a.cols(), 1), a)?;
            operations::lower(operands, rule.with_sigma(&mut sigma[..short_side]), &())?;
            return Ok(sigma.iter().filter(|value| **value > T::of(0.0)).count());
        }
        let placed = PlacedRule { shrink: rule.shrink, index: 0, inward: T::of(1.0) };
        let samples = self.rank.saturating_add(randomized.oversampling) as f64;
        let prefers_gram = method == SvtMethod::Auto
            && a.tall().rows >= TALL * short_side
            && samples > FEW_SAMPLES * short_side as f64;
        let samples_first = match method {
            SvtMethod::Auto => short_side >= LARGE && !prefers_gram,
            other => other == SvtMethod::Randomized,
        };
        self.rank = if samples_first {
            self.randomized.shrink(a, placed, Allowance { residual: error, excess: error })?;
            self.randomized.rank()
        } else if prefers_gram && let Some(rank) = self.gram.shrink(a, placed, level, error)? {
            rank
        } else {
            self.randomized.exact.shrink(a, placed)?;
            self.randomized.exact.spectrum.kept()
        };
        Ok(self.rank)
    }
}
