//! Maps from singular values to new singular values that are no larger.

mod ball;
mod convex;
mod custom;
mod exp;
mod map;
mod one_by_one;
mod shrink;

use core::fmt;

pub(crate) use map::{Group, Kind, Map, Scale, Soft};
pub(crate) use one_by_one::OneByOne;
use one_by_one::Source;

use crate::lanes::Float;

/// What to do to each matrix's singular values σ₁ ≥ σ₂ ≥ …; its singular vectors stay.
///
/// Parameters may be infinite. A negative or NaN one makes the call that uses the rule return
/// [`Error::BadParameter`](crate::Error::BadParameter). Where a tie leaves several right answers,
/// one of them is returned.
///
/// ```
/// use approx::assert_abs_diff_eq;
/// use fpsvt::Rule;
///
/// let mut matrices = [[3.0, 0.0, 0.0, -1.0]];
/// let mut sigma = [0.0; 2];
/// fpsvt::apply_in_place(Rule::project_spectral(2.0).with_sigma(&mut sigma), &mut matrices)?;
/// assert_abs_diff_eq!(matrices[0][..], [2.0, 0.0, 0.0, -1.0], epsilon = 1e-14);
/// assert_abs_diff_eq!(sigma[..], [2.0, 1.0], epsilon = 1e-14);
/// # Ok::<(), fpsvt::Error>(())
/// ```
#[must_use]
pub struct Rule<'a, T> {
    pub(crate) kind: Kind<'a, T>,
    pub(crate) sigma: Option<&'a mut [T]>,
}

impl<'a, T: Float> Rule<'a, T> {
    const fn of(kind: Kind<'a, T>) -> Self {
        Self { kind, sigma: None }
    }

    /// σᵢ becomes (σᵢ − μ)₊: the proximal map of μ‖X‖*.
    pub const fn soft(mu: T) -> Self {
        Self::of(Kind::Soft(mu))
    }

    /// As [`soft`](Self::soft), with a threshold for each matrix.
    pub const fn each(mu: &'a [T]) -> Self {
        Self::of(Kind::Each(mu))
    }

    /// The proximal map of Σ wᵢσᵢ, with min(rows, cols) weights in any order.
    pub const fn weighted(weights: &'a [T]) -> Self {
        Self::of(Kind::Weighted(weights))
    }

    /// Keeps the `keep` largest singular values, and soft-thresholds the rest.
    pub const fn partial(keep: usize, mu: T) -> Self {
        Self::of(Kind::Partial { keep, mu })
    }

    /// Keeps each σᵢ > `threshold`, and makes the rest zero.
    pub const fn hard(threshold: T) -> Self {
        Self::of(Kind::Hard(threshold))
    }

    /// The nearest matrix with σ₁ ≤ `radius`.
    pub const fn project_spectral(radius: T) -> Self {
        Self::of(Kind::SpectralBall(radius))
    }

    /// The nearest matrix with Σ σᵢ ≤ `radius`.
    pub const fn project_nuclear(radius: T) -> Self {
        Self::of(Kind::NuclearBall(radius))
    }

    /// The proximal map of τ‖X‖*².
    pub const fn squared(tau: T) -> Self {
        Self::of(Kind::Squared(tau))
    }

    /// The proximal map of τ·exp ‖X‖*.
    pub const fn exp(tau: T) -> Self {
        Self::of(Kind::OneByOne(OneByOne::new(exp::solve, tau, Source::BuiltIn)))
    }

    /// The proximal map of τ·f(‖X‖*) for a convex increasing f, given as its `derivative`.
    ///
    /// A NaN or negative derivative gives [`Error::BadCallback`](crate::Error::BadCallback). So
    /// that nothing is written in that case, the batch is solved once as a trial: the closure must
    /// give the same answer each time it is asked.
    pub const fn convex(tau: T, derivative: &'a dyn Fn(T) -> T) -> Self {
        Self::of(Kind::OneByOne(OneByOne::new(convex::solve, tau, Source::Derivative(derivative))))
    }

    /// Your own rule. `map(index, sigma)` gets the singular values of matrix `index`, largest
    /// first, and lowers them in place.
    ///
    /// A value that is NaN, negative, or raised by more than rounding gives
    /// [`Error::BadCallback`](crate::Error::BadCallback). As in [`convex`](Self::convex), the batch
    /// is solved once as a trial.
    ///
    /// ```
    /// let reweighted = |_index: usize, sigma: &mut [f64]| {
    ///     for s in sigma {
    ///         *s = (*s - 1.0 / (*s + 1.0)).max(0.0);
    ///     }
    /// };
    /// let mut matrices = [[3.0, 0.0, 0.0, 1.0]];
    /// fpsvt::apply_in_place(fpsvt::Rule::custom(&reweighted), &mut matrices)?;
    /// approx::assert_abs_diff_eq!(matrices[0][..], [2.75, 0.0, 0.0, 0.5], epsilon = 1e-14);
    /// # Ok::<(), fpsvt::Error>(())
    /// ```
    pub fn custom(map: &'a dyn Fn(usize, &mut [T])) -> Self {
        Self::of(Kind::OneByOne(OneByOne::new(custom::solve, T::of(0.0), Source::Custom(map))))
    }

    /// Also writes each result's singular values, min(rows, cols) for each matrix, in the order of
    /// the input's. That is descending, unless a custom rule reorders them.
    pub fn with_sigma(self, sigma: &'a mut [T]) -> Self {
        Self { kind: self.kind, sigma: Some(sigma) }
    }
}

impl<T: fmt::Debug> fmt::Debug for Rule<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind.fmt(formatter)
    }
}
