//! How a map f of the singular values enters the derivative.
//!
//! ```text
//! Sᵢⱼ = (fᵢ − fⱼ)/(σᵢ − σⱼ)        Kᵢⱼ = (fᵢ + fⱼ)/(σᵢ + σⱼ)
//! ```

use crate::grid::entry_of;
use crate::lanes::{Lanes, limits};

pub trait Slopes<V> {
    /// Sᵢⱼ and Kᵢⱼ. Kⱼⱼ is also the gain fⱼ/σⱼ.
    fn between(&self, i: usize, j: usize) -> [V; 2];
}

/// f = (σ − μ)₊.
///
/// S is 1 if both values are above μ and 0 if neither is, so it divides only across μ, never at a
/// tie. S and K lie in [0, 1]. At μ = 0 they are 1, for a zero σ too.
pub struct SoftSlopes<'a, V> {
    pub sigma: &'a [V],
    pub mu: V,
}

impl<V: Lanes> SoftSlopes<'_, V> {
    /// Takes Re Aⱼⱼ into the inner product of dY with ∂Z/∂μ = −Σ uⱼvⱼᴴ over σⱼ > μ.
    #[inline(always)]
    pub fn add_to_threshold_slope(&self, slope: V, j: usize, diagonal: V) -> V {
        slope - V::select(self.mu.lt(entry_of(self.sigma, j)), diagonal, V::of(0.0))
    }
}

impl<V: Lanes> Slopes<V> for SoftSlopes<'_, V> {
    #[inline(always)]
    fn between(&self, i: usize, j: usize) -> [V; 2] {
        let (one, mu, floor) = (V::of(1.0), self.mu, limits::smallest_normal());
        let (high, low) = (entry_of(self.sigma, i.min(j)), entry_of(self.sigma, i.max(j)));
        let (f_high, f_low) = ((high - mu).positive_part(), (low - mu).positive_part());
        let s = V::select(mu.lt(low), one, f_high / (high - low).max(floor));
        let k = (f_high + f_low) / (high + low).max(floor);
        let is_positive = V::of(0.0).lt(mu);
        [V::select(is_positive, s, one), V::select(is_positive, k, one)]
    }
}

/// f = 1, as for the polar factor. For a rotation, the last value may be negative. Where two values
/// sum to zero there is no derivative, and K is taken as 0.
#[cfg(feature = "dense")]
pub struct PolarSlopes<'a, V> {
    pub sigma: &'a [V],
    /// What they have been multiplied by.
    pub inward: V,
}

#[cfg(feature = "dense")]
impl<V: Lanes> Slopes<V> for PolarSlopes<'_, V> {
    #[inline(always)]
    fn between(&self, i: usize, j: usize) -> [V; 2] {
        let (zero, sum) = (V::of(0.0), entry_of(self.sigma, i) + entry_of(self.sigma, j));
        [
            zero,
            V::select(
                null_level(entry_of(self.sigma, 0)).lt(sum),
                V::of(2.0) / sum * self.inward,
                zero,
            ),
        ]
    }
}

/// Any f, with the Jacobian J. `known(j)` gives σⱼ, fⱼ, Σₖ Jₖⱼ and Σₖ k·Jₖⱼ.
///
/// Sⱼⱼ is 0 here: what passes through the singular values themselves is left to the caller, who has J.
/// If f treats tied values alike, S tends to Jᵢᵢ − Jᵢⱼ there, and the two sums give that. K tends
/// to the same at zero.
#[cfg(feature = "dense")]
pub struct GivenSlopes<F> {
    pub known: F,
}

#[cfg(feature = "dense")]
impl<V: Lanes, F: Fn(usize) -> [V; 4]> Slopes<V> for GivenSlopes<F> {
    #[inline(always)]
    fn between(&self, i: usize, j: usize) -> [V; 2] {
        let ([largest, ..], half) = ((self.known)(0), V::of(0.5));
        let ([sigma_i, f_i, sum_i, moment_i], [sigma_j, f_j, sum_j, moment_j]) =
            ((self.known)(i), (self.known)(j));
        let (mean, mean_f) = (half.mul_add(sigma_i, half * sigma_j), half.mul_add(f_i, half * f_j));
        let is_positive = null_level(largest).lt(mean + mean);
        if i == j {
            return [V::of(0.0), V::select(is_positive, mean_f / mean, sum_i)];
        }
        let (middle, apart) = (V::of(0.5 * (i + j) as f64), V::of(i as f64 - j as f64));
        let limit = middle.neg_mul_add(sum_i - sum_j, moment_i - moment_j) / apart;
        // Within √ε, a quotient has lost more digits than the limit is off by, unless f jumps.
        let (gap, rise, root) = (sigma_i - sigma_j, f_i - f_j, limits::epsilon::<V>().sqrt());
        let expected = (f_i.abs() + f_j.abs()).mul_add(root, (limit * gap).abs() * V::of(2.0));
        let is_close = V::both(gap.abs().le(root * mean), rise.abs().le(expected));
        let quotient = V::select(gap.abs().le(null_level(largest)), limit, rise / gap);
        let s = V::select(is_close, limit, quotient);
        [s, V::select(is_positive, mean_f / mean, s)]
    }
}

/// Up to this, a sum or a difference of singular values may be rounding alone.
#[cfg(feature = "dense")]
#[inline(always)]
fn null_level<V: Lanes>(largest: V) -> V {
    largest * (limits::epsilon::<V>() * V::of(8.0))
}
