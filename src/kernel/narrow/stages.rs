//! The stages that every narrow kernel has, and the formulas that they share.

use super::scaling::Scaling;
use crate::lanes::{Lanes, Scale, limits};
use crate::rule::{Map, Soft};

/// A method for the matrices of a tile `S`.
///
/// Its stages end on square roots or divisions. A caller that runs them for different tiles in
/// turn never waits for one.
pub trait Kernel<V: Lanes, S> {
    /// What a first pass over the entries learns.
    type Moments: Copy;
    /// All that the entries have to say about the singular values and vectors.
    type Parts: Copy;
    /// What turns Y into Z.
    type Weights: Copy;
    /// Whether the kernel squares ‖Y‖², after [`Scaling::normalising`].
    const IS_QUARTIC: bool = false;
    /// Whether a soft threshold gives the kernel its gains, with no call of [`Map::lower`].
    const HAS_SOFT_GAINS: bool = true;

    /// Also returns ‖Y‖², or twice that.
    fn measure(tile: &S, scaling: impl Scaling<V>) -> (Self::Moments, V);
    fn decompose(
        tile: &S,
        moments: Self::Moments,
        scaling: impl Scaling<V>,
        rule: &impl Map<V>,
    ) -> Self::Parts;
    /// The singular values, descending and followed by anything.
    fn sigma(parts: &Self::Parts) -> [V; 3];
    fn weigh(parts: Self::Parts, scale: Scale<V>, rule: &impl Map<V>) -> Self::Weights;
    fn apply<R: Map<V>>(tile: &mut S, weights: Self::Weights, scaling: impl Scaling<V>, rule: &R);
}

/// The gains σ′ᵢ/σᵢ. Those of a zero σᵢ are chosen so that Y and zero come out exactly.
#[inline(always)]
pub fn gains<V: Lanes, const N: usize>(
    mut sigma: [V; N],
    scale: Scale<V>,
    rule: &impl Map<V>,
) -> [V; N] {
    let (floor, mut gain) = (limits::negligible::<V>(), V::of(1.0));
    if let Some(mu) = rule.soft_threshold() {
        for i in 0..N {
            sigma[i] = sigma[i].max(floor);
        }
        let mut values = Soft(mu).lower(sigma, scale);
        for i in 0..N {
            values[i] = values[i] / sigma[i];
        }
        return values;
    }
    let mut values = rule.lower(sigma, scale);
    for i in 0..N {
        gain = V::select(floor.lt(sigma[i]), values[i] / sigma[i].max(floor), gain);
        values[i] = gain;
    }
    values
}

/// The squared length of (x, y), never zero, and the x that goes with it.
///
/// x is moved off zero, so that (x, y)/length is a unit vector even at a tie. Soft thresholding
/// multiplies that vector by zero there, and needs no such care.
#[inline(always)]
pub fn off_origin<V: Lanes, R: Map<V>>(x: V, y: V, _rule: &R) -> (V, V) {
    if R::IS_SOFT {
        return (x, squared_length(x, y));
    }
    let x = x + limits::negligible::<V>().times_sign_of(x);
    (x, y.mul_add(y, x * x))
}

/// The cosine and sine of half the angle of a vector of length ½.
#[inline(always)]
pub fn half_angle<V: Lanes>([x, y]: [V; 2]) -> [V; 2] {
    let (long, is_forward) = (x.abs() + V::of(0.5), V::of(0.0).le(x));
    let inverse = V::of(1.0) / y.mul_add(y, long * long).sqrt();
    [V::select(is_forward, long, y) * inverse, V::select(is_forward, y, long) * inverse]
}

/// x² + y², kept off zero so that its root can divide.
#[inline(always)]
pub fn squared_length<V: Lanes>(x: V, y: V) -> V {
    y.mul_add(y, x.mul_add(x, limits::smallest_normal()))
}
