//! Low-rank solvers: robust PCA, completion, low-rank representation, and tensors.
//!
//! ```
//! use fpsvt::solve::{Options, Solver};
//! use fpsvt::{Layout, Status};
//!
//! // A matrix of ones, with one gross error.
//! let mut x = vec![1.0_f64; 30 * 20];
//! x[47] = 500.0;
//! let (mut low_rank, mut sparse) = (x.clone(), x.clone());
//! let mut solver = Solver::new(Options::default())?;
//! let report = solver.rpca(Layout::col_major(30, 20, 1), &x, &mut low_rank, &mut sparse)?;
//! assert_eq!((report.status, report.rank), (Status::Done, 1));
//! assert!((sparse[47] - 499.0).abs() < 1e-3);
//! # Ok::<(), fpsvt::Error>(())
//! ```

mod alm;
mod data;
mod options;
mod outliers;
mod representation;
mod robust;
mod tensor;
mod thresholder;

use core::fmt;
use core::ops::ControlFlow;
use std::boxed::Box;

pub(crate) use data::observations;
pub use options::{ErrorNorm, Options, Report, SvtMethod};
use thresholder::Thresholder;

use crate::batch::Layout;
use crate::call::{Input, Operands};
use crate::dense::DenseFloat;
use crate::error::Error;

type Progress<'a> = Box<dyn FnMut(&Report) -> ControlFlow<()> + 'a>;

/// Runs the solvers, and carries its workspace and its randomized bases from one call to the next.
///
/// Outputs have the layout of `x`, which is one matrix, except for a tensor. Check the
/// [`Report`]: running out of iterations is not an error, and leaves the best result found.
///
/// # Errors
/// Each call returns an [`Error`], and writes nothing, for an unsound layout, shapes or lengths that
/// do not fit, data that is not finite, or workspace that cannot be allocated.
pub struct Solver<'a, T> {
    options: Options,
    progress: Option<Progress<'a>>,
    /// A thresholder for each unfolding of a tensor. Matrices use the first.
    thresholders: [Thresholder<T>; 3],
}

impl<'a, T: DenseFloat> Solver<'a, T> {
    /// # Errors
    /// If an option is out of range.
    pub fn new(options: Options) -> Result<Self, Error> {
        options.check()?;
        let thresholders =
            [Thresholder::new(&options)?, Thresholder::new(&options)?, Thresholder::new(&options)?];
        Ok(Self { options, progress: None, thresholders })
    }

    /// Calls `progress` after each iteration. `Break` cancels the solve.
    #[must_use]
    pub fn with_progress(self, progress: impl FnMut(&Report) -> ControlFlow<()> + 'a) -> Self {
        self.with_boxed_progress(Box::new(progress))
    }

    pub(crate) fn with_boxed_progress(self, progress: Progress<'a>) -> Self {
        Self { progress: Some(progress), ..self }
    }

    /// Robust PCA: minimises ‖L‖* + λ‖S‖₁ with L + S = X. λ is 1/√max(rows, cols) by default.
    pub fn rpca(
        &mut self,
        layout: Layout,
        x: &[T],
        low_rank: &mut [T],
        sparse: &mut [T],
    ) -> Result<Report, Error> {
        self.run_robust(
            Operands::new(layout, x, low_rank)?.job(),
            Some(Operands::new(layout, x, sparse)?.job()),
            None,
        )
    }

    /// Robust PCA from the entries where `observed`, which has the same layout, is true. The others
    /// may hold anything; L fills them in, and S is zero there. The default λ is divided by the root
    /// of the share observed.
    pub fn rpca_with_missing(
        &mut self,
        layout: Layout,
        x: &[T],
        observed: &[bool],
        low_rank: &mut [T],
        sparse: &mut [T],
    ) -> Result<Report, Error> {
        let (low_rank, sparse) =
            (Operands::new(layout, x, low_rank)?.job(), Operands::new(layout, x, sparse)?.job());
        self.run_robust(
            low_rank,
            Some(sparse),
            Some(observations(Input::new(layout, observed)?.job())?),
        )
    }

    /// Matrix completion: minimises ‖L‖* with L = X, bit for bit, where `observed` is true.
    ///
    /// Standardise columns of unlike scales first. A wholly missing row or column comes back zero.
    pub fn complete(
        &mut self,
        layout: Layout,
        x: &[T],
        observed: &[bool],
        low_rank: &mut [T],
    ) -> Result<Report, Error> {
        let low_rank = Operands::new(layout, x, low_rank)?.job();
        self.run_robust(low_rank, None, Some(observations(Input::new(layout, observed)?.job())?))
    }

    /// Low-rank representation: minimises ‖Z‖* + λ‖E‖ with D·Z + E = X.
    ///
    /// The dictionary D has X's rows; to cluster X's columns, pass X itself. Z has a row for each
    /// column of D, and X's columns. With d the root-mean-square length of D's columns, λ is by
    /// default 1/(2d) for the ℓ2,1 norm and 1/(d·√rows) for the ℓ1 norm.
    pub fn lrr(
        &mut self,
        (layout, x): (Layout, &[T]),
        (dictionary_layout, dictionary): (Layout, &[T]),
        (coefficients_layout, coefficients): (Layout, &mut [T]),
        errors: &mut [T],
    ) -> Result<Report, Error> {
        let (errors, dictionary) = (
            Operands::new(layout, x, errors)?.job(),
            Input::new(dictionary_layout, dictionary)?.job(),
        );
        self.run_representation(
            errors,
            dictionary,
            Operands::in_place(coefficients_layout, coefficients)?.job(),
        )
    }

    /// Robust PCA of the rows×cols×count tensor that the layout describes: minimises
    /// Σ αᵢ‖L₍ᵢ₎‖* + λ‖S‖₁ with L + S = X, over L's three unfoldings. By default λ is
    /// Σ αᵢ/√(the longer side of unfolding i).
    pub fn tensor_rpca(
        &mut self,
        layout: Layout,
        x: &[T],
        low_rank: &mut [T],
        sparse: &mut [T],
    ) -> Result<Report, Error> {
        self.run_tensor(
            Operands::new(layout, x, low_rank)?.job(),
            Operands::new(layout, x, sparse)?.job(),
        )
    }
}

impl<T> fmt::Debug for Solver<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solver").field("options", &self.options).finish_non_exhaustive()
    }
}
