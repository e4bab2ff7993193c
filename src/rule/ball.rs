//! Projections on norm balls, and the squared nuclear norm.
//!
//! The nuclear ball and the square are soft thresholding at a level t that depends on σ. Since
//! Σ(σᵢ − t)₊ is the largest of the sums over prefixes, t is the largest of the levels that the
//! prefixes would give, and no search is needed. Both solve for σ₁ − t rather than t, which keeps a
//! result much smaller than σ₁ accurate in its own right.

use crate::lanes::{Lanes, Real, Scalar, keep_rolled_in_firmware};

#[inline(always)]
pub fn spectral<V: Lanes>(sigma: &mut [V], radius: V) {
    for value in sigma {
        keep_rolled_in_firmware();
        *value = value.min(radius);
    }
}

/// With k values above the level, σ₁ − t = (radius + gaps)/k, where gaps = Σ(σ₁ − σᵢ).
#[inline(always)]
pub fn nuclear<V: Lanes>(sigma: &mut [V], radius: V) {
    let Some(&largest) = sigma.first() else { return };
    let (mut top, mut total) = (radius, radius);
    for i in 1..sigma.len() {
        keep_rolled_in_firmware();
        total = total + (largest - sigma[i]);
        let share = Scalar::of(1.0) / Scalar(Real::of_count(i + 1));
        top = top.min(total * V::splat(share.0));
    }
    lower_to(sigma, largest, top);
}

/// t = 2τ·Σ(σᵢ − t)₊ gives σ₁ − t = (σ₁ + 2τ·gaps)/(1 + 2τk).
#[inline(always)]
pub fn squared<V: Lanes>(sigma: &mut [V], tau: V::Elem) {
    let Some(&largest) = sigma.first() else { return };
    let (half, tau) = (Scalar::of(0.5), Scalar(tau));
    // Numerator and denominator are divided by the larger of ½ and τ, so neither overflows.
    let (own, shared) = (half / tau.max(half), (tau + tau).min(Scalar::of(1.0)));
    let mut total = largest * V::splat(own.0);
    let mut top = largest;
    for i in 0..sigma.len() {
        keep_rolled_in_firmware();
        total = (largest - sigma[i]).mul_add(V::splat(shared.0), total);
        let share = Scalar::of(1.0) / shared.mul_add(Scalar(Real::of_count(i + 1)), own);
        top = top.min(total * V::splat(share.0));
    }
    lower_to(sigma, largest, top);
}

/// Soft-thresholds so that `largest` becomes `top`, if that lowers it.
#[inline(always)]
fn lower_to<V: Lanes>(sigma: &mut [V], largest: V, top: V) {
    let lowers = top.lt(largest);
    for value in sigma {
        keep_rolled_in_firmware();
        let lowered = (top - (largest - *value)).max(V::of(0.0));
        *value = V::select(lowers, lowered.min(*value), *value);
    }
}
