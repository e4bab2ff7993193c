//! What a solver is told, and what it tells.

use crate::dense::RandomizedOptions;
use crate::error::{Error, Status, require};

/// The settings of a [`Solver`](super::Solver). Start from `default()`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The weight of the errors, above zero. Each solver states its default.
    pub lambda: Option<f64>,
    /// A solver has converged when its [`residual`](Report::residual) is this small, and its
    /// relative distance from optimality at most 100 times as large. The default is 1e-5 in `f32`
    /// and 1e-7 in `f64`, with a distance of 3e-3 for large, noisy data.
    pub tolerance: Option<f64>,
    /// At least 1. The default is 5,000.
    pub max_iterations: usize,
    /// Leaves this many of the largest singular values out of each nuclear norm. Above the default
    /// of 0 the problem is not convex, and the result is a stationary point.
    pub keep: usize,
    /// How singular values are thresholded.
    pub method: SvtMethod,
    /// The settings of randomized thresholding. The solver sets its tolerance at each iteration.
    pub randomized: RandomizedOptions,
    /// The norm of the errors in a low-rank representation.
    pub error_norm: ErrorNorm,
    /// Low-rank representation by linearised ADMM, which takes more iterations but does not
    /// decompose the dictionary.
    pub linearised: bool,
    /// For a tensor, the weights α of its unfoldings along rows, columns and matrices. The default
    /// is a third each.
    pub mode_weights: [f64; 3],
}

/// How a solver thresholds singular values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SvtMethod {
    /// At each iteration, the fastest way for the shape and rank that is accurate enough.
    #[default]
    Auto,
    /// A full SVD at each iteration.
    Exact,
    /// [`Randomized`](crate::dense::Randomized), which itself turns exact when the rank is high.
    Randomized,
}

/// The norm of the errors in low-rank representation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorNorm {
    /// The sum of the columns' lengths, for whole columns that are outliers.
    #[default]
    L21,
    /// The sum of the entries' sizes, for scattered errors.
    L1,
}

/// How a solve ended or, in a progress callback, how it stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "a solver may have stopped before it converged"]
pub struct Report {
    /// `Done`, `NotConverged` or `Cancelled`.
    pub status: Status,
    /// The iterations run.
    pub iterations: usize,
    /// How far the result is from meeting the constraint, as a share of ‖X‖_F with its outliers
    /// clipped. At the end, that unit is at most eight times the norm of the low-rank part, or the size
    /// of X's smallest entry that is not zero.
    pub residual: f64,
    /// The rank of the low-rank result; for a tensor, the largest of its unfoldings' ranks.
    pub rank: usize,
}

impl Report {
    /// Whether the result met the tolerance.
    pub fn converged(&self) -> bool {
        self.status == Status::Done
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            lambda: None,
            tolerance: None,
            max_iterations: 5000,
            keep: 0,
            method: SvtMethod::default(),
            randomized: RandomizedOptions::default(),
            error_norm: ErrorNorm::default(),
            linearised: false,
            mode_weights: [1.0 / 3.0; 3],
        }
    }
}

impl Options {
    pub(super) fn check(&self) -> Result<(), Error> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        let is_sound = self.lambda.is_none_or(is_positive)
            && self.tolerance.is_none_or(is_positive)
            && self.max_iterations > 0
            && self.mode_weights.iter().all(|weight| *weight >= 0.0)
            && is_positive(self.mode_weights.iter().sum());
        require(is_sound, Error::BadParameter)
    }
}
