//! Maps from singular values to new singular values.

mod ball;
mod convex;
mod custom;
mod denoise;
mod exp;
mod kind;
mod map;
mod noise;
mod raised;
mod shrink;
mod spectra;

use core::cell::Cell;
use core::fmt;

#[cfg(feature = "dense")]
pub use convex::convex_levels;
pub(crate) use kind::{Kind, Shrink};
use kind::{Lower, Opaque};
#[cfg(vectors)]
pub(crate) use map::Cap;
pub(crate) use map::{Given, Map, Soft};
pub(crate) use noise::{LEAST_SHORT_SIDE, Noisy};
pub(crate) use raised::Raised;
pub(crate) use spectra::{MAX_RECORDS, Spectra};

use crate::lanes::{Float, Lanes, Scalar, Scale};

/// The code of a rule that works across lanes.
macro_rules! in_lanes {
    ($kind:pat => |$sigma:ident, $inward:pat_param, $first:pat_param| $body:expr) => {
        |kind, spectra| {
            if let $kind = *kind {
                spectra.in_lanes(
                    #[inline(always)]
                    |$sigma, Scale { inward: $inward, .. }, $first| $body,
                );
            }
            Ok(())
        }
    };
}

/// The code of a rule that takes a whole tile.
macro_rules! on_tile {
    ($kind:pat => |$spectra:ident| $body:expr) => {
        |kind, $spectra| if let $kind = *kind { $body } else { Ok(()) }
    };
}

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
    pub(crate) shrink: Shrink<'a, T>,
    pub(crate) sigma: Option<&'a mut [T]>,
}

impl<'a, T: Float> Rule<'a, T> {
    const fn of(kind: Kind<'a, T>, code: Lower<T>) -> Self {
        Self { shrink: Shrink { kind, code }, sigma: None }
    }

    /// σᵢ becomes (σᵢ − μ)₊: the proximal map of μ‖X‖*.
    pub const fn soft(mu: T) -> Self {
        let code: Lower<T> = in_lanes!(Kind::Soft(mu) => |sigma, inward, _| {
            shrink::soft(sigma, 0, T::Baseline::splat(mu) * inward)
        });
        Self::of(Kind::Soft(mu), code)
    }

    /// As [`soft`](Self::soft), with a threshold for each matrix.
    pub const fn each(mu: &'a [T]) -> Self {
        let code: Lower<T> = in_lanes!(Kind::Each(mu) => |sigma, inward, first| {
            shrink::soft(sigma, 0, T::Baseline::from_slice(mu.get(first..).unwrap_or_default()) * inward)
        });
        Self::of(Kind::Each(mu), code)
    }

    /// The proximal map of Σ wᵢσᵢ, with min(rows, cols) weights in any order.
    pub const fn weighted(weights: &'a [T]) -> Self {
        let code: Lower<T> = in_lanes!(Kind::Weighted(weights) => |sigma, inward, _| {
            shrink::weighted(sigma, weights, inward)
        });
        Self::of(Kind::Weighted(weights), code)
    }

    /// Keeps the `keep` largest singular values, and soft-thresholds the rest.
    pub const fn partial(keep: usize, mu: T) -> Self {
        let code: Lower<T> = in_lanes!(Kind::Partial { keep, mu } => |sigma, inward, _| {
            shrink::soft(sigma, keep, T::Baseline::splat(mu) * inward)
        });
        Self::of(Kind::Partial { keep, mu }, code)
    }

    /// Keeps each σᵢ > `threshold`, and makes the rest zero.
    pub const fn hard(threshold: T) -> Self {
        let code: Lower<T> = in_lanes!(Kind::Hard(threshold) => |sigma, inward, _| {
            shrink::hard(sigma, T::Baseline::splat(threshold) * inward)
        });
        Self::of(Kind::Hard(threshold), code)
    }

    /// The nearest matrix with σ₁ ≤ `radius`.
    pub const fn project_spectral(radius: T) -> Self {
        let code: Lower<T> = in_lanes!(Kind::SpectralBall(radius) => |sigma, inward, _| {
            ball::spectral(sigma, T::Baseline::splat(radius) * inward)
        });
        Self::of(Kind::SpectralBall(radius), code)
    }

    /// The nearest matrix with Σ σᵢ ≤ `radius`.
    pub const fn project_nuclear(radius: T) -> Self {
        let code: Lower<T> = in_lanes!(Kind::NuclearBall(radius) => |sigma, inward, _| {
            ball::nuclear(sigma, T::Baseline::splat(radius) * inward)
        });
        Self::of(Kind::NuclearBall(radius), code)
    }

    /// The proximal map of τ‖X‖*².
    pub const fn squared(tau: T) -> Self {
        let code: Lower<T> =
            in_lanes!(Kind::Squared(tau) => |sigma, _, _| ball::squared(sigma, tau));
        Self::of(Kind::Squared(tau), code)
    }

    /// The proximal map of τ·exp ‖X‖*.
    pub const fn exp(tau: T) -> Self {
        let code: Lower<T> = on_tile!(Kind::Exp(tau) => |spectra| {
            exp::solve(tau, spectra);
            Ok(())
        });
        Self::of(Kind::Exp(tau), code)
    }

    /// The shrinkage with the least squared error, for independent noise whose standard deviation in
    /// each entry is `noise`. For a complex entry that is the root of its mean squared modulus.
    ///
    /// After Gavish and Donoho, "Optimal Shrinkage of Singular Values".
    pub const fn optimal(noise: T) -> Self {
        let code: Lower<T> = |kind, spectra| {
            if let (Kind::Optimal(noise), long_side) = (*kind, spectra.long_side) {
                spectra.in_lanes(
                    #[inline(always)]
                    |sigma, scale, _| {
                        let sides =
                            [long_side, sigma.len()].map(|side| Lanes::splat(T::of_count(side)));
                        denoise::optimal(sigma, sides, T::Baseline::splat(noise) * scale.inward)
                    },
                );
            }
            Ok(())
        };
        Self::of(Kind::Optimal(noise), code)
    }

    /// As [`optimal`](Self::optimal), with each matrix's noise estimated from its smaller singular values.
    /// The signal's rank must be at most half the short side, and the estimate is rough for a short side
    /// under 16. Under 4, the matrices stay as they are, and the status is
    /// [`FewFrames`](crate::Status::FewFrames).
    ///
    /// After Gavish and Donoho, "The Optimal Hard Threshold for Singular Values is 4/√3".
    pub const fn optimal_estimated() -> Self {
        Self::optimal_each(&[])
    }

    pub(crate) const fn optimal_each(matrices: &'a [Cell<Noisy<T>>]) -> Self {
        let code: Lower<T> = on_tile!(Kind::OptimalEach(matrices) => |spectra| {
            noise::shrink_each(matrices.0, spectra);
            Ok(())
        });
        Self::of(Kind::OptimalEach(Opaque(matrices)), code)
    }

    /// The reweighted threshold of WNNM, after Gu, Zhang, Zuo and Feng: σ becomes
    /// (σ + √(σ² − 4c))/2, or zero if σ² < 4c.
    pub const fn reweighted(c: T) -> Self {
        let code: Lower<T> = in_lanes!(Kind::Reweighted(c) => |sigma, inward, _| {
            denoise::reweighted(sigma, T::Baseline::splat((Scalar(c).sqrt() * Scalar::of(2.0)).0) * inward)
        });
        Self::of(Kind::Reweighted(c), code)
    }

    /// The nearest matrix with every σᵢ from `low` to `high`. `low` must be finite, and no larger
    /// than `high`.
    pub const fn clamp(low: T, high: T) -> Self {
        let code: Lower<T> =
            on_tile!(Kind::Clamp { low, high } => |own| custom::clamp(low, high, own));
        Self::of(Kind::Clamp { low, high }, code)
    }

    /// The proximal map of τ·f(‖X‖*) for a convex increasing f, given as its `derivative`.
    ///
    /// A NaN or negative derivative gives [`Error::BadCallback`](crate::Error::BadCallback). So
    /// that nothing is written in that case, the batch is solved once as a trial: the closure must
    /// give the same answer each time it is asked.
    pub const fn convex(tau: T, derivative: &'a dyn Fn(T) -> T) -> Self {
        let code: Lower<T> = on_tile!(Kind::Convex(tau, f) => |own| convex::solve(tau, f.0, own));
        Self::of(Kind::Convex(tau, Opaque(derivative)), code)
    }

    /// Your own rule. `map(index, sigma)` gets the singular values of matrix `index`, largest
    /// first, and changes them in place. It may raise them, also from zero, which is slower.
    ///
    /// A value that is NaN, negative, or raised to infinity gives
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
        Self::of_map(map, false)
    }

    fn of_map(map: &'a dyn Fn(usize, &mut [T]), is_trusted: bool) -> Self {
        let code: Lower<T> = on_tile!(Kind::Custom { map, .. } => |own| custom::solve(map.0, own));
        Self::of(Kind::Custom { map: Opaque(map), is_trusted }, code)
    }

    /// Also writes each result's singular values, min(rows, cols) for each matrix, in the order of
    /// the input's. That is descending, unless a custom rule reorders them.
    pub fn with_sigma(self, sigma: &'a mut [T]) -> Self {
        Self { shrink: self.shrink, sigma: Some(sigma) }
    }
}

/// A custom rule whose map only copies values that have been checked. It needs no trial, and may run on threads.
#[cfg(feature = "dense")]
pub fn known_values<T: Float>(map: &(dyn Fn(usize, &mut [T]) + Sync)) -> Rule<'_, T> {
    Rule::of_map(map, true)
}

impl<T: fmt::Debug> fmt::Debug for Rule<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shrink.kind.fmt(formatter)
    }
}
