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
