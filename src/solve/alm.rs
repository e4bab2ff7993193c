//! The augmented Lagrangian loop that every solver shares.
//!
//! The usual inexact method raises the penalty μ at every step and stops when the constraint holds.
//! That is fast on easy problems, but on others it freezes short of the optimum. Here μ follows the
//! balance of the primal and dual residuals, leaning at first toward growth, and both must be small.

use super::thresholder::Thresholder;
use super::{Report, Solver};
use crate::dense::DenseFloat;
use crate::error::{Error, Status};

const GROWTH: f64 = 1.5;
/// How much larger than the primal residual the dual one may be at the end.
const DUAL_SLACK: f64 = 100.0;
/// μ grows while the dual residual is under `lean` times the primal one. `lean` starts at the
/// problem's haste, and decays to a level that suits hard problems.
const SETTLED_LEAN: f64 = 5.0;
const LEAN_DECAY: f64 = 0.93;
/// Thresholding may be wrong by this share of the last residual.
const INEXACTNESS: f64 = 0.05;

/// Both residuals are relative.
#[derive(Clone, Copy)]
pub struct Step {
    pub primal: f64,
    pub dual: f64,
    pub rank: usize,
}

pub struct Start {
    pub mu: f64,
    pub haste: f64,
}

pub trait Problem<T> {
    /// One round of updates. `inexactness` is the error allowed in thresholding, over ‖X‖_F.
    fn step(
        &mut self,
        mu: f64,
        inexactness: f64,
        thresholders: &mut [Thresholder<T>; 3],
    ) -> Result<Step, Error>;

    /// Saves the current result as the best so far.
    fn save(&mut self);
}

impl<T: DenseFloat> Solver<'_, T> {
    pub(super) fn iterate(
        &mut self,
        problem: &mut impl Problem<T>,
        Start { mut mu, haste }: Start,
    ) -> Result<Report, Error> {
        let tolerance = self.options.tolerance.unwrap_or(if T::IS_SINGLE { 1e-5 } else { 1e-7 });
        // Beyond these, thresholds are lost in rounding.
        let (least_mu, most_mu) = (mu * 1e-6, mu * if T::IS_SINGLE { 1e7 } else { 1e15 });
        let (mut lean, mut growth, mut was_growing) = (haste, GROWTH, true);
        let mut best =
            Report { status: Status::NotConverged, iterations: 0, residual: 1.0, rank: 0 };
        let (mut best_distance, mut last_primal) = (f64::INFINITY, 1.0);

        for iterations in 1..=self.options.max_iterations {
            let Step { primal, dual, rank } =
                problem.step(mu, INEXACTNESS * last_primal, &mut self.thresholders)?;
            if !(primal + dual).is_finite() {
                return Err(Error::DecompositionFailed);
            }
            let distance = primal.max(dual / DUAL_SLACK);
            let status = if distance <= tolerance { Status::Done } else { Status::NotConverged };
            let current = Report { status, iterations, residual: primal, rank };
            if distance < best_distance {
                problem.save();
                (best, best_distance) = (current, distance);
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

            let is_growing = dual < lean * primal;
            if is_growing || dual > 10.0 * lean * primal {
                // Each reversal damps the changes, so that μ settles, as convergence needs.
                if is_growing != was_growing {
                    (growth, was_growing) = (growth.powf(0.9), is_growing);
                }
                mu = (if is_growing { mu * growth } else { mu / growth }).clamp(least_mu, most_mu);
            }
            lean = (lean * LEAN_DECAY).max(SETTLED_LEAN);
            last_primal = primal.max(tolerance).min(last_primal);
        }
        Ok(best)
    }
}

/// √(numerator/denominator), where 0/0 is 0.
pub fn relative(squared_numerator: f64, squared_denominator: f64) -> f64 {
    (squared_numerator / squared_denominator.max(1e-200)).sqrt()
}

/// The proximal map of level·|x|.
#[inline(always)]
pub fn shrink<T: DenseFloat>(x: T, level: T) -> T {
    let floor = T::of(0.0) - level;
    let capped = if x < level { x } else { level };
    x - if capped > floor { capped } else { floor }
}
