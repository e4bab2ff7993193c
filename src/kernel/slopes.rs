//! How a map f of the singular values enters the derivative.
//!
//! ```text
//! Sᵢⱼ = (fᵢ − fⱼ)/(σᵢ − σⱼ)        Kᵢⱼ = (fᵢ + fⱼ)/(σᵢ + σⱼ)
//! ```

use crate::grid::entry_of;
use crate::lanes::{Lanes, limits};

/// A map f, as far as its derivative needs it. Each array has a plane for each number that a matrix has.
#[derive(Clone, Copy)]
pub enum ValueMap<'a, T> {
    /// f = (σ − μ)₊, with one threshold for all, or one for each matrix.
    Soft(&'a [T]),
    /// f = 1, as for the polar factor. If there are signs, each is a matrix's last f, which makes a rotation.
    #[cfg(feature = "dense")]
    Polar(&'a [T]),
    /// The nearest rotation of 2×2 or 3×3, whose last singular value has the determinant's sign.
    #[cfg(feature = "dense")]
    Rotation,
    /// Any f, with the Jacobian J. Each value in turn has four planes: σⱼ, fⱼ, Σₖ Jₖⱼ and Σₖ k·Jₖⱼ.
    #[cfg(feature = "dense")]
    Given(&'a [T]),
}

impl<T> ValueMap<'_, T> {
    #[inline(always)]
    pub(crate) fn is_soft(&self) -> bool {
        matches!(self, Self::Soft(_))
    }

    /// Whether U and V must be rotations.
    #[inline(always)]
    pub(crate) fn is_proper(&self) -> bool {
        match self {
            #[cfg(feature = "dense")]
            Self::Rotation => true,
            _ => false,
        }
    }
}

/// The derivative's weights for one group of matrices.
#[cfg_attr(not(feature = "dense"), allow(dead_code))]
pub struct Slopes<'a, V: Lanes> {
    map: ValueMap<'a, V::Elem>,
    /// The group's first matrix.
    first: usize,
    /// The matrices in a plane.
    count: usize,
    sigma: &'a [V],
    /// The factor that has brought `sigma` to the kernel's scale.
    inward: V,
    /// The threshold in that scale, or the last f of a polar factor.
    parameter: V,
}

impl<'a, V: Lanes> Slopes<'a, V> {
    #[inline(always)]
    pub fn new(
        map: ValueMap<'a, V::Elem>,
        first: usize,
        count: usize,
        sigma: &'a [V],
        inward: V,
    ) -> Self {
        let parameter = match map {
            ValueMap::Soft([mu]) => V::splat(*mu) * inward,
            ValueMap::Soft(each) => plane::<V>(each, first, count, 0) * inward,
            #[cfg(feature = "dense")]
            ValueMap::Polar(signs) => plane(signs, first, count, 0),
            #[cfg(feature = "dense")]
            _ => V::of(1.0),
        };
        Self { map, first, count, sigma, inward, parameter }
    }

    /// Sᵢⱼ and Kᵢⱼ, for i ≤ j. Kⱼⱼ is also the gain fⱼ/σⱼ.
    #[inline(always)]
    pub fn between(&self, i: usize, j: usize) -> [V; 2] {
        match self.map {
            ValueMap::Soft(_) => self.of_soft(i, j),
            #[cfg(feature = "dense")]
            ValueMap::Polar(_) | ValueMap::Rotation => self.of_polar(i, j),
            #[cfg(feature = "dense")]
            ValueMap::Given(known) => self.of_given(known, i, j),
        }
    }

    /// Takes Re Aⱼⱼ into the inner product of dY with ∂Z/∂μ = −Σ uⱼvⱼᴴ over σⱼ > μ.
    #[inline(always)]
    pub fn add_to_threshold_slope(&self, slope: V, j: usize, diagonal: V) -> V {
        slope - V::select(self.parameter.lt(entry_of(self.sigma, j)), diagonal, V::of(0.0))
    }

    /// For a soft threshold, S is 1 if both values are above μ and 0 if neither is, so it divides only across
    /// μ, never at a tie. S and K lie in [0, 1]. At μ = 0 they are 1, for a zero σ too.
    #[inline(always)]
    fn of_soft(&self, i: usize, j: usize) -> [V; 2] {
        let (one, mu, floor) = (V::of(1.0), self.parameter, limits::smallest_normal());
        let (high, low) = (entry_of(self.sigma, i), entry_of(self.sigma, j));
        let (f_high, f_low) = ((high - mu).positive_part(), (low - mu).positive_part());
        let s = V::select(mu.lt(low), one, f_high / (high - low).max(floor));
        let k = (f_high + f_low) / (high + low).max(floor);
        let is_positive = V::of(0.0).lt(mu);
        [V::select(is_positive, s, one), V::select(is_positive, k, one)]
    }

    /// For f = ±1, a pair with like signs has only K, and any other only S. Where the denominator is zero
    /// there is no derivative, and the weight is taken as 0.
    #[cfg(feature = "dense")]
    #[inline(always)]
    fn of_polar(&self, i: usize, j: usize) -> [V; 2] {
        let (zero, low) = (V::of(0.0), entry_of(self.sigma, j));
        let sign = if i < j && j + 1 == self.sigma.len() { self.parameter } else { zero };
        let (sum, differs) = (entry_of(self.sigma, i) + low.times_sign_of(sign), sign.lt(zero));
        let exists = null_level(entry_of(self.sigma, 0)).lt(sum);
        let weight = V::select(exists, V::of(2.0) / sum * self.inward, zero);
        [V::select(differs, weight, zero), V::select(differs, zero, weight)]
    }

    /// For any f, Sⱼⱼ is 0: what passes through the singular values themselves is left to the caller, who has J.
    /// If f treats tied values alike, S tends to Jᵢᵢ − Jᵢⱼ there, and the two sums give that. K tends
    /// to the same at zero.
    #[cfg(feature = "dense")]
    #[inline(always)]
    fn of_given(&self, known: &[V::Elem], i: usize, j: usize) -> [V; 2] {
        let mut pair = [[V::of(0.0); 4]; 2];
        for k in 0..8 {
            pair[k / 4][k % 4] = plane(known, self.first, self.count, 4 * [i, j][k / 4] + k % 4);
        }
        let [[sigma_i, f_i, sum_i, moment_i], [sigma_j, f_j, sum_j, moment_j]] = pair;
        let (largest, half) = (plane::<V>(known, self.first, self.count, 0), V::of(0.5));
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

/// A group's share of one plane.
#[inline(always)]
fn plane<V: Lanes>(planes: &[V::Elem], first: usize, len: usize, index: usize) -> V {
    V::from_slice(planes.get(index * len + first..).unwrap_or_default())
}

/// Up to this, a sum or a difference of singular values may be rounding alone.
#[cfg(feature = "dense")]
#[inline(always)]
fn null_level<V: Lanes>(largest: V) -> V {
    largest * (limits::epsilon::<V>() * V::of(8.0))
}
