//! The augmented Lagrangian loop that every solver shares.
//!
//! The usual inexact method raises the penalty μ at every step and stops when the constraint holds.
//! That is fast on easy problems, but on others it freezes short of the optimum. Here μ follows the
//! balance of the primal and dual residuals, at first in favour of growth, and both must be small.
//!
//! Together they say that the result meets the optimality conditions for data that differs from X by
//! the primal residual. That is a certificate only if the residual is small beside the low-rank part
//! itself, so in the end it is judged by that, and never by a norm that outliers could swell.

use super::outliers::{Ceiling, Norms, Scaled};
use super::thresholder::Thresholder;
use super::{Report, Solver};
use crate::dense::DenseFloat;
use crate::dense::matrix::Mat;
use crate::error::{Error, Status};
use crate::lanes::{Scalar, limits};

const GROWTH: f64 = 1.5;
/// How much larger than the primal residual the dual one may be at the end.
const DUAL_SLACK: f64 = 100.0;
/// μ grows while the dual residual is under `ratio` times the primal one. `ratio` decays from the
/// problem's first one to a level that suits hard problems.
const SETTLED_RATIO: f64 = 5.0;
const RATIO_DECAY: f64 = 0.93;
/// Thresholding may be wrong by this share of the last residual.
const INEXACTNESS: f64 = 0.05;
/// Noisy data converges slowly, to digits that the noise makes meaningless. With no tolerance
/// given, it is near enough at this dual residual, and μ then grows until the constraint holds.
const NOISY_DUAL: f64 = 3e-3;
/// Until iterations × entries reaches this, full convergence is too cheap to give up.
const CHEAP_WORK: usize = 2_000_000;

/// A fit this much smaller than the clipped data is found sooner from a lower ceiling.
const FAR_SMALLER: f64 = 16.0;

/// Squared norms.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// Of the constraint's residual.
    pub violation: f64,
    /// Of the step that the iterate took.
    pub change: f64,
    /// Of the multiplier.
    pub strength: f64,
    /// Of the part of X that is not error.
    pub fit: f64,
}

pub struct Step {
    pub sums: Sums,
    pub rank: usize,
    /// Whether most entries count as errors, so that there is no exact solution to recover.
    pub is_noisy: bool,
}

pub struct Start {
    pub mu: f64,
    pub first_ratio: f64,
    pub norms: Norms,
}

pub trait Problem<T> {
    /// One round of updates, with `allowed` as the error allowed in thresholding.
    fn step(
        &mut self,
        mu: f64,
        allowed: f64,
        thresholders: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error>;

    /// Saves the current result as the best so far.
    fn save(&mut self);
}

struct Penalty {
    mu: f64,
    range: (f64, f64),
    ratio: f64,
    growth: f64,
    was_growing: bool,
}

impl Penalty {
    fn new<T: DenseFloat>(start: &Start) -> Self {
        let Start { mu, first_ratio, .. } = *start;
        // Beyond these, thresholds are lost in rounding.
        let range = (mu * 1e-6, mu * if T::IS_SINGLE { 1e7 } else { 1e15 });
        Self { mu, range, ratio: first_ratio, growth: GROWTH, was_growing: true }
    }

    fn multiply(&mut self, factor: f64) {
        self.mu = (self.mu * factor).clamp(self.range.0, self.range.1);
    }

    fn balance(&mut self, primal: f64, dual: f64) {
        let is_growing = dual < self.ratio * primal;
        if is_growing || dual > 10.0 * self.ratio * primal {
            // Each reversal damps the changes, so that μ settles, as convergence needs.
            if is_growing != self.was_growing {
                (self.growth, self.was_growing) = (self.growth.powf(0.9), is_growing);
            }
            self.multiply(if is_growing { self.growth } else { self.growth.recip() });
        }
        self.ratio = (self.ratio * RATIO_DECAY).max(SETTLED_RATIO);
    }
}

impl<T: DenseFloat> Solver<'_, T> {
    /// Solves the problem that `pose` makes of the scaled data. Returns it, with that scale.
    pub(super) fn iterate<P: Problem<T>>(
        &mut self,
        data: &Mat<T>,
        mut ceiling: Ceiling,
        mut pose: impl FnMut(Scaled<T>) -> Result<(P, Start), Error>,
    ) -> Result<(P, T, Report), Error> {
        let mut report =
            Report { status: Status::NotConverged, iterations: 0, residual: 1.0, rank: 0 };
        loop {
            let scaled = ceiling.apply(data)?;
            let inward = scaled.inward;
            let (mut problem, start) = pose(scaled)?;
            if self.run_from(&mut problem, &start, (data, &mut ceiling), &mut report)? {
                return Ok((problem, inward, report));
            }
        }
    }

    /// Returns false if it has moved the ceiling, with iterations left.
    fn run_from(
        &mut self,
        problem: &mut impl Problem<T>,
        start: &Start,
        (data, ceiling): (&Mat<T>, &mut Ceiling),
        best: &mut Report,
    ) -> Result<bool, Error> {
        let tolerance = self.options.tolerance.unwrap_or(if T::IS_SINGLE { 1e-5 } else { 1e-7 });
        let (mut penalty, mut unit) = (Penalty::new::<T>(start), start.norms.clipped);
        let (mut best_distance, mut last_primal) = (f64::INFINITY, 1.0);
        let (mut is_closing, mut is_certifying, mut outgrown) = (false, false, 0);
        for iterations in best.iterations + 1..=self.options.max_iterations {
            let allowed = INEXACTNESS * last_primal * unit;
            let Step { sums, rank, is_noisy } =
                problem.step(penalty.mu, allowed, &mut self.thresholders)?;
            // What the rounding of Y/μ could hide counts as residual too.
            let hidden =
                T::widened(limits::epsilon::<Scalar<T>>().0) * sums.strength.sqrt() / penalty.mu;
            let (residual, fit) = (sums.violation.sqrt(), sums.fit.sqrt());
            let dual = penalty.mu * (sums.change / sums.strength).sqrt();
            if !(sums.violation + dual).is_finite() {
                return Err(Error::DecompositionFailed);
            }
            let (guide, certain) = (start.norms.guide(fit), start.norms.certain(fit));
            is_closing |= is_noisy
                && self.options.tolerance.is_none()
                && iterations.saturating_mul(data.len()) >= CHEAP_WORK
                && dual.max(10.0 * residual / guide) <= NOISY_DUAL;
            let distance_at =
                |primal: f64| if is_closing { primal } else { primal.max(dual / DUAL_SLACK) };
            let starts_certifying = !is_certifying && distance_at(residual / guide) <= tolerance;
            if starts_certifying {
                (is_certifying, best_distance) = (true, f64::INFINITY);
            }
            unit = if is_certifying { certain } else { guide };
            let primal = if is_certifying { residual.max(hidden) } else { residual } / unit;
            let distance = distance_at(primal);
            let status = if is_certifying && distance <= tolerance {
                Status::Done
            } else {
                Status::NotConverged
            };
            let current = Report { status, iterations, residual: primal, rank };
            if distance < best_distance {
                problem.save();
                (*best, best_distance) = (current, distance);
            }
            best.iterations = iterations;
            let is_cancelled =
                self.progress.as_mut().is_some_and(|progress| progress(&current).is_break());
            if current.converged() {
                break;
            }
            if is_cancelled {
                best.status = Status::Cancelled;
                break;
            }
            if iterations < self.options.max_iterations {
                outgrown = if fit > start.norms.most { outgrown + 1 } else { 0 };
                if outgrown > ceiling.patience {
                    return ceiling.raise(data).map(|()| false);
                }
                if is_certifying && FAR_SMALLER * certain < guide && ceiling.lower(data)? {
                    return Ok(false);
                }
            }
            if is_closing {
                penalty.multiply(GROWTH);
            } else {
                penalty.balance(primal, dual);
            }
            last_primal = primal.max(tolerance).min(last_primal);
        }
        Ok(true)
    }
}
