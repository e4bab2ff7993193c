//! Soft, hard and weighted thresholding.

use crate::lanes::{Lanes, Real, Scalar, keep_rolled_in_firmware};

#[inline(always)]
pub fn softened<V: Lanes>(value: V, mu: V) -> V {
    (value - mu).positive_part()
}

/// Soft-thresholds all but the first `keep` values.
#[inline(always)]
pub fn soft<V: Lanes>(sigma: &mut [V], keep: usize, mu: V) {
    for i in 0..sigma.len() {
        keep_rolled_in_firmware();
        if i >= keep {
            sigma[i] = softened(sigma[i], mu);
        }
    }
}

#[inline(always)]
pub fn hard<V: Lanes>(sigma: &mut [V], threshold: V) {
    for value in sigma {
        keep_rolled_in_firmware();
        *value = V::select(threshold.lt(*value), *value, V::of(0.0));
    }
}

/// σ − w, made non-increasing by pooling neighbours, then clipped at zero.
///
/// The first pooled value is the largest mean of a prefix. Whatever it took or left over passes to
/// the next value, and the same holds from there on, so pooling needs no branch and no stack.
#[inline(always)]
pub fn weighted<V: Lanes>(sigma: &mut [V], weights: &[V::Elem], inward: V) {
    let Some(weights) = weights.get(..sigma.len()) else { return };
    let zero = V::of(0.0);
    let is_rising = weights.iter().zip(weights.iter().skip(1)).all(|(weight, next)| {
        keep_rolled_in_firmware();
        weight <= next
    });
    if is_rising {
        for i in 0..sigma.len() {
            keep_rolled_in_firmware();
            sigma[i] = (sigma[i] - V::splat(weights[i]) * inward).max(zero);
        }
        return;
    }
    // A weight over Σσ zeroes its whole pool, so a cap above that only keeps infinity out.
    let Some(&largest) = sigma.first() else { return };
    let cap = largest * V::splat(Real::of_count(2 * sigma.len()));
    let (mut carry, mut previous) = (zero, largest);
    for i in 0..sigma.len() {
        keep_rolled_in_firmware();
        let own = carry + (sigma[i] - (V::splat(weights[i]) * inward).min(cap));
        let (mut sum, mut pooled) = (own, own);
        for (k, (value, weight)) in sigma.iter().zip(weights).enumerate().skip(i + 1) {
            keep_rolled_in_firmware();
            sum = sum + (*value - (V::splat(*weight) * inward).min(cap));
            let share = Scalar::of(1.0) / Scalar(Real::of_count(k - i + 1));
            pooled = pooled.max(sum * V::splat(share.0));
        }
        // Rounding must neither raise a value nor break the order.
        let ceiling = sigma[i].min(previous);
        carry = own - pooled;
        previous = pooled.min(ceiling).max(zero);
        sigma[i] = previous;
    }
}
