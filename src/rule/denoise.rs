//! Two rules that denoise patches.

use crate::lanes::{Lanes, keep_rolled_in_firmware};

/// Gavish and Donoho, "Optimal Shrinkage of Singular Values", for the Frobenius loss.
///
/// With sides r ≤ q, noise alone gives values from b = noise·(√q − √r) to a = noise·(√q + √r). Their
/// formula factors as σ′ = σ·√((1 − a²/σ²)·(1 − b²/σ²)), in which nothing can overflow.
#[cfg_attr(vectors, inline(always))]
#[cfg_attr(not(vectors), inline(never))]
pub fn optimal<V: Lanes>(sigma: &mut [V], [long, short]: [V; 2], noise: V) {
    let (long, short) = (long.sqrt(), short.sqrt());
    let (upper, lower) = (noise * (long + short), noise * (long - short));
    for value in sigma {
        keep_rolled_in_firmware();
        let gain = (one_less_square(upper, *value) * one_less_square(lower, *value)).sqrt();
        *value = V::select(upper.lt(*value), (gain * *value).min(*value), V::of(0.0));
    }
}

/// Gu, Zhang, Zuo and Feng's WNNM: the fixed point σ′ = (σ + √(σ² − 4C))/2 of σ′ = σ − C/σ′, or zero
/// below the `edge` 2√C.
#[inline(always)]
pub fn reweighted<V: Lanes>(sigma: &mut [V], edge: V) {
    for value in sigma {
        keep_rolled_in_firmware();
        let half = *value * V::of(0.5);
        let lowered = one_less_square(edge, *value).sqrt().mul_add(half, half).min(*value);
        *value = V::select(V::both(edge.le(*value), V::of(0.0).lt(*value)), lowered, V::of(0.0));
    }
}

/// 1 − (x/σ)², with no cancellation beyond that of σ − x.
#[inline(always)]
fn one_less_square<V: Lanes>(x: V, sigma: V) -> V {
    (sigma - x) / sigma * ((sigma + x) / sigma)
}
