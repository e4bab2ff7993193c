//! 2×2, by Propositions 3 and 4 of Sasaki, Tanida, Kitahara and Kimata.
//!
//! ```text
//! [a b]       [p −q]       [r  s]     p = a + d, q = c − b, P = √(p² + q²)
//! [c d] = ½ · [q  p] + ½ · [s −r]     r = a − d, s = c + b, R = √(r² + s²)
//! ```
//!
//! The first part is a scaled rotation and the second a scaled reflection. The singular values are
//! (P + R)/2 and |P − R|/2, so new ones come from rescaling each part. Nothing is divided by σ₂.

use super::scaling::Scaling;
use super::stages::{Kernel, off_origin, squared_length};
use super::tile::Rows;
use crate::lanes::{Lanes, Scale};
use crate::rule::Map;

pub struct TwoByTwo;

impl<V: Lanes, S: Rows<2, Lanes = V>> Kernel<V, S> for TwoByTwo {
    /// p, q, r and s.
    type Moments = [V; 4];
    /// The moments, then P and R.
    type Parts = ([V; 4], [V; 2]);
    /// The moments, each part's factor, and where the rule changed nothing.
    type Weights = ([V; 4], [V; 2], V::Mask);
    const HAS_SOFT_GAINS: bool = false;

    #[inline(always)]
    fn measure(tile: &S, scaling: impl Scaling<V>) -> ([V; 4], V) {
        let ([a, b], [c, d]) = (scaling.inward_row(tile.row(0)), scaling.inward_row(tile.row(1)));
        let [p, q, r, s] = [a + d, c - b, a - d, c + b];
        ([p, q, r, s], squared_length(p, q) + squared_length(r, s))
    }

    #[inline(always)]
    fn decompose(
        _: &S,
        [p, q, r, s]: [V; 4],
        _: impl Scaling<V>,
        rule: &impl Map<V>,
    ) -> Self::Parts {
        let ((p, rotation), (r, reflection)) = (off_origin(p, q, rule), off_origin(r, s, rule));
        ([p, q, r, s], [rotation.sqrt(), reflection.sqrt()])
    }

    #[inline(always)]
    fn sigma((_, [rotation, reflection]): &Self::Parts) -> [V; 3] {
        let half = *rotation * V::of(0.5);
        let orientation = reflection.neg_mul_add(V::of(0.5), half);
        [reflection.mul_add(V::of(0.5), half), orientation.abs(), orientation]
    }

    #[inline(always)]
    fn weigh(
        (parts, [rotation, reflection]): Self::Parts,
        scale: Scale<V>,
        rule: &impl Map<V>,
    ) -> Self::Weights {
        let [larger, smaller, orientation] =
            <Self as Kernel<V, S>>::sigma(&(parts, [rotation, reflection]));
        let sigma = [larger, smaller];
        let [first, second] = rule.lower(sigma, scale);
        let signed_second = second.times_sign_of(orientation);
        let turn = (first + signed_second) / (rotation + rotation);
        let flip = (first - signed_second) / (reflection + reflection);
        (parts, [turn, flip], V::both(sigma[0].le(first), sigma[1].le(second)))
    }

    #[cfg_attr(optimised, inline(always))]
    fn apply<R: Map<V>>(
        tile: &mut S,
        ([p, q, r, s], [turn, flip], is_unchanged): Self::Weights,
        scaling: impl Scaling<V>,
        rule: &R,
    ) {
        let (p, q) = (p * turn, q * turn);
        let result = [
            [r.mul_add(flip, p), s.mul_add(flip, q * V::of(-1.0))],
            [s.mul_add(flip, q), r.neg_mul_add(flip, p)],
        ];
        let scaling =
            scaling.with_least_gain(if rule.is_identity() { V::of(1.0) } else { V::of(0.0) });
        for i in 0..2 {
            let mut row = tile.row(i);
            for j in 0..2 {
                // The parts do not add back to Y exactly, so an unchanged matrix is copied.
                row[j] = if R::IS_SOFT {
                    scaling.outward(result[i][j], row[j])
                } else {
                    V::select(is_unchanged, row[j], scaling.unscaled(result[i][j]))
                };
            }
            tile.set_row(i, row);
        }
    }
}
