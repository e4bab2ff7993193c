//! The mathematics for any number of columns, real or complex, with one matrix to a lane.
//!
//! ```text
//! Y = Q·R          Householder reflections, a chunk of rows at a time; Q is not kept
//! R = Q′·B·Pᴴ      more reflections, to a real bidiagonal B
//! B = Q″·Σ·Gᵀ      implicit QR steps, after Golub and Kahan; V = P·G is all that is kept
//! Z = Y·W          W = V·diag(σ′/σ)·Vᴴ
//! ```
//!
//! The reflections give the conjugate of V more easily than V, so that is what `conj_v` holds.

mod bidiagonal;
pub mod householder;
mod magnitude;

pub use bidiagonal::{Bidiagonal, MAX_GROUPS, diagonalise};
pub use magnitude::Magnitude;

use crate::lanes::{Grid, Lanes, Number, limits};

/// Turns σ′ into the gains σ′/σ, and returns the least. A zero σ takes the gain before it, so that Y
/// and zero come out exactly.
#[inline(always)]
pub fn into_gains<V: Lanes>(values: Grid<'_, V>, sigma: Grid<'_, V>) -> V {
    let (floor, mut gain, mut least) = (limits::negligible::<V>(), V::of(1.0), V::of(1.0));
    values.update(
        #[inline(always)]
        |i, _, new| {
            let old = sigma.get(i, 0);
            gain = V::select(floor.lt(old), new / old.max(floor), gain);
            least = least.min(gain);
            gain
        },
    );
    least
}

/// W = least·I + Σ (gᵢ − least)·vᵢvᵢᴴ, so that equal gains are exact whatever V's rounding.
#[inline(always)]
pub fn gain_matrix<X: Number>(
    conj_v: Grid<'_, X>,
    (gains, least): (Grid<'_, X::Lanes>, X::Lanes),
    [w, weighted]: [Grid<'_, X>; 2],
) {
    let mut kept = 0;
    for j in 0..gains.rows() {
        if X::Lanes::any(least.lt(gains.get(j, 0))) {
            kept = j + 1;
        }
    }
    let weighted = weighted.first_cols(kept);
    weighted.update(
        #[inline(always)]
        |i, j, _| conj_v.get(i, j).times(gains.get(j, 0) - least),
    );
    w.set_product(weighted.conjugate(), conj_v.transposed().plain());
    // Adding zero also settles the sign of a zero, which may depend on `kept`.
    w.update(
        #[inline(always)]
        |i, j, x| x.plus(X::real(if i == j { least } else { Lanes::of(0.0) })),
    );
}
