//! The derivative of soft thresholding along dY, for a tall Y.
//!
//! ```text
//! f = (σ − μ)₊        Sᵢⱼ = (fᵢ − fⱼ)/(σᵢ − σⱼ)        Kᵢⱼ = (fᵢ + fⱼ)/(σᵢ + σⱼ)        A = Uᴴ·dY·V
//! dZ = U·(S∘(A + Aᴴ)/2 + K∘(A − Aᴴ)/2)·Vᴴ + (I − UUᴴ)·dY·V·diag(f/σ)·Vᴴ
//! ```
//!
//! S is 1 if both values are above μ and 0 if neither is, so it divides only across μ, never at a
//! tie. All of S, K and f/σ lie in [0, 1]. At μ = 0 they are 1, for a zero σ too.

use crate::lanes::{Lanes, Number, limits};

/// f/σ, which is also Kᵢᵢ.
#[inline(always)]
pub fn gain<V: Lanes>(sigma: V, mu: V) -> V {
    let quotient = (sigma - mu).positive_part() / sigma.max(limits::smallest_normal());
    V::select(V::of(0.0).lt(mu), quotient, V::of(1.0))
}

/// (S + K)/2 and (S − K)/2, which multiply Aᵢⱼ and conj(Aⱼᵢ).
#[inline(always)]
pub fn coupling<V: Lanes>(first: V, second: V, mu: V) -> [V; 2] {
    let (one, half, floor) = (V::of(1.0), V::of(0.5), limits::smallest_normal());
    let (high, low) = (first.max(second), first.min(second));
    let (f_high, f_low) = ((high - mu).positive_part(), (low - mu).positive_part());
    let s = V::select(mu.lt(low), one, f_high / (high - low).max(floor));
    let k = (f_high + f_low) / (high + low).max(floor);
    let is_positive = V::of(0.0).lt(mu);
    [
        V::select(is_positive, (s + k) * half, one),
        V::select(is_positive, (s - k) * half, V::of(0.0)),
    ]
}

/// Entry (i, j) of the matrix between U and Vᴴ, from Aᵢⱼ and Aⱼᵢ.
#[inline(always)]
pub fn mixed<X: Number>(own: X, mirrored: X, [direct, crossed]: [X::Lanes; 2]) -> X {
    own.times(direct).plus_times(mirrored.conj(), crossed)
}

/// Takes Aᵢᵢ into the inner product of dY with ∂Z/∂μ = −Σ uᵢvᵢᴴ over σᵢ > μ.
#[inline(always)]
pub fn add_to_slope<V: Lanes>(slope: V, diagonal: V, sigma: V, mu: V) -> V {
    slope - V::select(mu.lt(sigma), diagonal, V::of(0.0))
}
