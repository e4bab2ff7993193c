//! Each operator's definition: the g for which it minimises ½‖X − Y‖² + g(σ(X)).

use fpsvt::Rule;

use super::matrix::{Element, Mat};
use super::reference::Svd;

#[derive(Clone, Debug)]
pub enum Operator {
    Soft(f64),
    Weighted(Vec<f64>),
    Partial(usize, f64),
    Hard(f64),
    Spectral(f64),
    Nuclear(f64),
    Squared(f64),
    Exp(f64),
    /// τ‖X‖*³/3, through its derivative.
    Cubic(f64),
}

impl Operator {
    pub fn with_rule<T: Element, R>(&self, run: impl FnOnce(Rule<T>) -> R) -> R {
        let round = |value: &f64| T::round(*value);
        match self {
            Operator::Soft(mu) => run(Rule::soft(round(mu))),
            Operator::Weighted(weights) => {
                run(Rule::weighted(&weights.iter().map(round).collect::<Vec<_>>()))
            }
            Operator::Partial(keep, mu) => run(Rule::partial(*keep, round(mu))),
            Operator::Hard(threshold) => run(Rule::hard(round(threshold))),
            Operator::Spectral(radius) => run(Rule::project_spectral(round(radius))),
            Operator::Nuclear(radius) => run(Rule::project_nuclear(round(radius))),
            Operator::Squared(tau) => run(Rule::squared(round(tau))),
            Operator::Exp(tau) => run(Rule::exp(round(tau))),
            Operator::Cubic(tau) => {
                run(Rule::convex(round(tau), &|x: T| T::round(x.exact().powi(2))))
            }
        }
    }

    /// `slack` is how far a singular value may miss a constraint, or zero, by rounding.
    pub fn penalty(&self, sigma: &[f64], slack: f64) -> f64 {
        let norm: f64 = sigma.iter().sum();
        let barrier = |excess: f64| if excess > slack { f64::INFINITY } else { 0.0 };
        match self {
            Operator::Soft(mu) => mu * norm,
            Operator::Weighted(weights) => weights.iter().zip(sigma).map(|(w, s)| w * s).sum(),
            Operator::Partial(keep, mu) => mu * sigma.iter().skip(*keep).sum::<f64>(),
            Operator::Hard(t) => t * t / 2.0 * sigma.iter().filter(|s| **s > slack).count() as f64,
            Operator::Spectral(radius) => barrier(sigma[0] - radius),
            Operator::Nuclear(radius) => barrier(norm - radius),
            Operator::Squared(tau) => tau * norm * norm,
            Operator::Exp(tau) => tau * norm.exp(),
            Operator::Cubic(tau) => tau * norm.powi(3) / 3.0,
        }
    }

    pub fn objective(&self, y: &Mat, x: &Mat, slack: f64) -> f64 {
        x.distance(y).powi(2) / 2.0 + self.penalty(&Svd::new(x).sigma(), slack)
    }

    /// The least objective, by a search over every way that singular values can tie and vanish.
    /// By von Neumann's inequality a minimiser shares Y's singular vectors; along each pattern of
    /// ties the search is one-dimensional or, for functions of the norm, over one level.
    pub fn least_objective(&self, sigma: &[f64]) -> f64 {
        let value = |x: &[f64]| {
            let distance: f64 = x.iter().zip(sigma).map(|(a, b)| (a - b).powi(2)).sum();
            distance / 2.0 + self.penalty(x, 0.0)
        };
        let n = sigma.len();
        if let Operator::Nuclear(_) | Operator::Squared(_) | Operator::Exp(_) | Operator::Cubic(_) =
            self
        {
            return minimum(
                sigma[0],
                |t| value(&sigma.iter().map(|s| (s - t).max(0.0)).collect::<Vec<_>>()),
                true,
            )
            .1;
        }
        let mut least = f64::INFINITY;
        for cuts in 0..1 << (n - 1) {
            for zeros_from in 0..=n {
                let (mut x, mut start) = (vec![0.0; n], 0);
                for end in
                    (1..=zeros_from).filter(|end| *end == zeros_from || cuts >> (end - 1) & 1 == 1)
                {
                    let along = |t: f64| {
                        let mut trial = x.clone();
                        trial[start..end].fill(t);
                        // The rank's jump at zero is covered by `zeros_from`.
                        trial[start..end].iter_mut().for_each(|v| *v = v.max(f64::MIN_POSITIVE));
                        value(&trial)
                    };
                    let ceiling = if start > 0 { x[start - 1] } else { sigma[0] };
                    let best = minimum(ceiling, along, false).0;
                    x[start..end].fill(best);
                    start = end;
                }
                least = least.min(value(&x));
            }
        }
        least
    }
}

/// Ternary search on [0, end] of a function that falls and then rises, and may be infinite on
/// the left or on the right.
fn minimum(end: f64, function: impl Fn(f64) -> f64, infinite_on_left: bool) -> (f64, f64) {
    let (mut low, mut high) = (0.0, end);
    for _ in 0..100 {
        let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
        let (at_left, at_right) = (function(left), function(right));
        if at_left > at_right || (at_left == at_right && infinite_on_left) {
            low = left;
        } else {
            high = right;
        }
    }
    let best = if infinite_on_left { high } else { low };
    (best, function(best))
}
