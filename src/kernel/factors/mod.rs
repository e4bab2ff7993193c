//! What every decomposition gives: σ, V and the rows of U.
//!
//! Y·V/σ is not orthonormal where σ is small, so U is the Q of B = Y·V. B's columns are orthogonal but
//! for an error of about ε·σ₁ in each. Where σ is well above that, they are far from dependent, so
//! Cholesky's method on BᴴB gives a triangular T with U = B·T, and needs only a few rows at a time.
//! From the first column that is mostly error, the rest are dropped. Their place is taken by vectors
//! that are zero below row n, and orthogonal to the top n rows of the others.

mod absorption;
mod chunks;
#[cfg(reflections)]
mod grids;
mod interface;
mod magnitude;
#[cfg(reflections)]
mod norm;

pub use absorption::Absorption;
pub use chunks::{ALL_LANES, Masked, Source, Target, Window};
#[cfg(reflections)]
pub use grids::{GridFactors, Left};
pub use interface::{Factors, Needs};
pub use magnitude::Magnitude;
#[cfg(reflections)]
pub use norm::is_under;

use crate::lanes::{Lanes, keep_rolled_in_firmware, limits};

/// 1/Rⱼⱼ for a column of B with this squared length, of which `shared` lies along the earlier columns.
/// The result is zero if the column is mostly error, or if the `previous` one was.
#[inline(always)]
pub fn inverse_pivot<V: Lanes>(square: V, shared: V, previous: V) -> V {
    let is_sound =
        V::both(limits::least_column::<V>().lt(square), (shared * V::of(4.0)).lt(square));
    let is_kept = V::both(V::of(0.0).lt(previous), is_sound);
    V::select(is_kept, V::of(1.0) / (square - shared).sqrt(), V::of(0.0))
}

/// Sets each gain to σ′/σ, and returns the least. A zero σ takes the gain before it, so that Y and zero come
/// out exactly. `gain_of_zero` is that of a zero matrix.
#[inline(always)]
pub fn set_gains<V: Lanes>(
    gains: &mut [V],
    sigma: &[V],
    gain_of_zero: V,
    new: impl Fn(usize) -> V,
) -> V {
    let (floor, mut gain, mut least) = (limits::negligible::<V>(), gain_of_zero, V::of(1.0));
    for (i, (slot, old)) in gains.iter_mut().zip(sigma).enumerate() {
        keep_rolled_in_firmware();
        gain = V::select(floor.lt(*old), new(i) / old.max(floor), gain);
        (*slot, least) = (gain, least.min(gain));
    }
    least
}

/// Whether a tall matrix has so few rows that reducing it to a triangle first would take more operations than it saves.
#[inline(always)]
pub const fn is_nearly_square(rows: usize, cols: usize) -> bool {
    rows <= 2 * cols
}
