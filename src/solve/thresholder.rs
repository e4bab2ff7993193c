//! The thresholding step of a solver, by whichever method suits the matrix.

use super::{Options, SvtMethod};
use crate::batch::run::MAX_RANK;
use crate::batch::{Batch, Layout};
use crate::dense::exact::{Exact, PlacedRule};
use crate::dense::matrix::Mat;
use crate::dense::{Allowance, DenseFloat, Randomized};
use crate::error::Error;
use crate::rule::Rule;

/// The short side from which sampling pays.
const LARGE: usize = 64;

pub struct Thresholder<T> {
    method: SvtMethod,
    keep: usize,
    exact: Exact<T>,
    randomized: Randomized<T>,
}

impl<T: DenseFloat> Thresholder<T> {
    pub fn new(options: &Options) -> Result<Self, Error> {
        let randomized = Randomized::new(options.randomized)?;
        Ok(Self { method: options.method, keep: options.keep, exact: Exact::default(), randomized })
    }

    /// Thresholds `a` to within about `error`, and returns the result's rank.
    pub fn shrink(&mut self, a: &mut Mat<T>, level: f64, error: f64) -> Result<usize, Error> {
        let (rule, short_side) = (Rule::partial(self.keep, T::of(level)), a.tall().cols);
        if short_side <= MAX_RANK {
            let mut sigma = [T::of(0.0); MAX_RANK];
            Batch::new(Layout::col_major(a.rows(), a.cols(), 1))
                .apply_in_place(rule.with_sigma(&mut sigma[..short_side]), a)?;
            return Ok(sigma.iter().filter(|value| **value > T::of(0.0)).count());
        }
        let placed = PlacedRule { kind: rule.kind, index: 0, inward: T::of(1.0) };
        if self.method == SvtMethod::Exact || (self.method == SvtMethod::Auto && short_side < LARGE)
        {
            self.exact.shrink(a, placed)?;
            Ok(self.exact.spectrum.kept())
        } else {
            self.randomized.shrink(a, placed, Allowance { residual: error, excess: error })?;
            Ok(self.randomized.rank())
        }
    }
}
