//! The roots of the secular equation f(λ) = 1/ρ + Σ zᵢ²/(dᵢ − λ) = 0, which are the eigenvalues of diag(d) + ρ·z·zᵀ.
//!
//! One root lies after each pole. It is found as an offset from the nearer pole, so that each dᵢ − λ keeps its digits.
//! A step solves c − p/τ + q/(gap − τ) = 0, a model of f with its value and its slope. Li, "Solving Secular Equations
//! Stably and Efficiently", gives two ways to share the slope between p and q. A step that gains little changes to the
//! other way, and one that leaves the bracket of the root bisects that instead.

use crate::error::Error;
use crate::lanes::{Lanes, Real, Scalar};

/// Four or five steps are usual. The two models can chase each other, so after this many every other step bisects.
const TRUSTED_STEPS: usize = 8;
/// The bisections alone would be done in fewer steps.
const MOST_STEPS: usize = 500;

/// The poles ascend strictly, and ρ and every weight zᵢ² are positive.
pub struct Secular<'a> {
    pub poles: &'a [f64],
    pub weights: &'a [f64],
    pub rho: f64,
}

impl Secular<'_> {
    /// Returns root j, and sets `gaps[i]` to pole i less that root.
    pub fn root(&self, j: usize, gaps: &mut [f64]) -> Result<f64, Error> {
        let (origin, offset) = match self.poles.len() {
            1 => (0, self.rho * self.weights[0]),
            _ => self.search(j).ok_or(Error::DecompositionFailed)?,
        };
        let nearest = self.poles[origin];
        gaps.iter_mut().zip(self.poles).for_each(|(gap, pole)| *gap = (pole - nearest) - offset);
        Ok(nearest + offset)
    }

    /// The pole that is nearest to root j, and the root's offset from it.
    fn search(&self, j: usize) -> Option<(usize, f64)> {
        let is_last = j + 1 == self.poles.len();
        let reach = match is_last {
            true => 1.001 * self.rho * self.weights.iter().sum::<f64>(),
            false => self.poles[j + 1] - self.poles[j],
        };
        let (mut origin, mut other) = (j, if is_last { j - 1 } else { j + 1 });
        let (mut offset, mut low, mut high) = (reach / 2.0, 0.0, reach);
        let (mut has_fixed_weight, mut earlier) = (true, f64::INFINITY);
        for step in 0..MOST_STEPS {
            let [left, right] =
                [0..j + 1, j + 1..self.poles.len()].map(|own| self.sums(own, origin, offset));
            let (value, slope) = (self.rho.recip() + left[0] + right[0], left[1] + right[1]);
            if step == 0 && value < 0.0 && !is_last {
                (origin, other, offset, low, high) = (j + 1, j, -reach / 2.0, -reach, 0.0);
            }
            *(if value < 0.0 { &mut low } else { &mut high }) = offset;
            let rounding = self.rho.recip() + right[0] - left[0] + offset.abs() * slope;
            if value.abs() <= 2.0 * f64::EPSILON * rounding
                || high - low <= 2.0 * f64::EPSILON * offset.abs()
            {
                return Some((origin, offset));
            }
            has_fixed_weight ^= !is_last && value.abs() > 0.1 * earlier;
            earlier = value.abs();

            let gap = self.poles[other] - self.poles[origin];
            let own_side = if origin == j { left[1] } else { right[1] };
            let near =
                if has_fixed_weight { self.weights[origin] / (offset * offset) } else { own_side };
            let far = (slope - near).max(0.0);
            let (p, q) = (near * offset * offset, far * (gap - offset).powi(2));
            let c = value + near * offset - far * (gap - offset);
            // The model's roots solve c·τ² − b·τ + p·gap = 0. The last root lies outside the two poles.
            let b = c * gap + p + q;
            let root =
                ((c * gap - p + q).powi(2) + 4.0 * p * q).sqrt() * if is_last { -1.0 } else { 1.0 };
            let next =
                if b * root > 0.0 { 2.0 * p * gap / (b + root) } else { (b - root) / (2.0 * c) };
            let is_trusted = step < TRUSTED_STEPS || step % 2 == 1;
            offset =
                if is_trusted && low < next && next < high { next } else { (low + high) / 2.0 };
        }
        None
    }

    /// These poles' terms of f and of its slope.
    fn sums(&self, own: core::ops::Range<usize>, origin: usize, offset: f64) -> [f64; 2] {
        let (poles, weights) = (&self.poles[own.clone()], &self.weights[own]);
        let (whole, origin) = (poles.len() / Piece::COUNT * Piece::COUNT, self.poles[origin]);
        let most = sums_in::<Piece>(&poles[..whole], weights, origin, offset);
        let rest = sums_in::<Scalar<f64>>(&poles[whole..], &weights[whole..], origin, offset);
        [most[0] + rest[0], most[1] + rest[1]]
    }
}

type Piece = <f64 as Real>::Baseline;

/// As [`Secular::sums`], for whole vectors of poles.
fn sums_in<V: Lanes<Elem = f64>>(
    poles: &[f64],
    weights: &[f64],
    origin: f64,
    offset: f64,
) -> [f64; 2] {
    let (mut value, mut slope) = (V::of(0.0), V::of(0.0));
    for (pole, weight) in poles.chunks_exact(V::COUNT).zip(weights.chunks_exact(V::COUNT)) {
        let inverse = V::of(1.0) / ((V::from_slice(pole) - V::splat(origin)) - V::splat(offset));
        let term = V::from_slice(weight) * inverse;
        (value, slope) = (value + term, slope + term * inverse);
    }
    [value, slope].map(|lanes| lanes.as_slice().iter().sum())
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};
    use std::vec::Vec;

    use super::Secular;

    /// Each root must have the equation change its sign around it.
    fn assert_roots(equation: &Secular<'_>) {
        let mut gaps = equation.poles.to_vec();
        for j in 0..gaps.len() {
            equation.root(j, &mut gaps).unwrap();
            let nearest = gaps.iter().fold(f64::INFINITY, |so_far, gap| gap.abs().min(so_far));
            let value = |moved: f64| {
                let terms = equation
                    .weights
                    .iter()
                    .zip(&gaps)
                    .map(|(weight, gap)| weight / (gap - moved * nearest));
                equation.rho.recip() + terms.sum::<f64>()
            };
            assert!(
                gaps[j] < 0.0 && value(-1e-4) < 0.0 && value(1e-4) > 0.0,
                "{:?}",
                equation.poles
            );
        }
    }

    #[test]
    fn models_that_chase_each_other_end_at_the_root() {
        let poles = [
            -1.656569648366668e-9,
            2.2085923220716266e-7,
            2.2139079709374593e-7,
            2.2139384270697813e-7,
            0.000381853510188902,
            0.00038197436027670705,
            0.0016194809214979803,
        ];
        let weights = [
            0.034390995529447105,
            0.07062892711809078,
            0.0005392801123291036,
            0.00497680226255321,
            0.0016968969297951793,
            0.0032259981782101163,
            0.017801924529426492,
        ];
        assert_roots(&Secular { poles: &poles, weights: &weights, rho: 1.3619476074597807e-3 });
    }

    #[test]
    fn gaps_and_weights_of_every_size() {
        let mut random = StdRng::seed_from_u64(1);
        let mut power = |most: f64| 0.1_f64.powf(random.random_range(0.0..most));
        for len in (2..10).cycle().take(20_000) {
            let poles: Vec<f64> = std::iter::successors(Some(0.0), |pole| Some(pole + power(12.0)))
                .take(len)
                .collect();
            let weights: Vec<f64> = poles.iter().map(|_| power(14.0)).collect();
            assert_roots(&Secular { poles: &poles, weights: &weights, rho: power(7.0) });
        }
    }
}
