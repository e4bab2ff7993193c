//! The power of two that brings a matrix into the range where its squares are safe.

use super::{Lanes, Real, limits};

/// Kernels work on the user's matrix times the power of two `inward`.
#[derive(Clone, Copy)]
pub struct Scale<V> {
    pub inward: V,
    /// The inverse of `inward`, or NaN for a matrix that is not finite.
    pub outward: V,
}

impl<V: Lanes> Scale<V> {
    #[inline(always)]
    pub fn one() -> Self {
        Self { inward: V::of(1.0), outward: V::of(1.0) }
    }

    /// Brings `largest` to between 2 and 8, or as near as a normal factor can.
    #[inline(always)]
    pub fn for_largest(largest: V) -> Self {
        let (unit, inward) = binade(largest);
        Self { inward, outward: unit * V::of(0.5) }
    }

    /// The scale for a ‖Y‖² outside the safe range. That sum may have underflowed or overflowed, so it only tells
    /// on which side the matrix lies.
    #[inline(always)]
    pub fn for_energy(energy: V) -> Self {
        let grow = Self { inward: limits::grow(), outward: limits::undo_grow() };
        let shrink = Self { inward: limits::shrink(), outward: limits::undo_shrink() };
        grow.or(energy.lt(limits::least_safe()), shrink)
    }

    /// This scale where the mask holds, and the other one elsewhere.
    #[inline(always)]
    pub fn or(self, mask: V::Mask, other: Self) -> Self {
        Self {
            inward: V::select(mask, self.inward, other.inward),
            outward: V::select(mask, self.outward, other.outward),
        }
    }

    /// Makes every result of the other matrices NaN.
    #[inline(always)]
    pub fn poisoned_unless(self, is_finite: V::Mask) -> Self {
        Self { outward: V::select(is_finite, self.outward, V::of(f64::NAN)), ..self }
    }

    #[inline(always)]
    pub fn is_finite(&self) -> V::Mask {
        V::of(0.0).lt(self.outward)
    }

    /// A result in the user's scale. Rounding can lift a representable one just past the largest
    /// number, so this saturates.
    #[inline(always)]
    pub fn undo(&self, result: V) -> V {
        result.scaled(self.outward).saturated()
    }

    /// A singular value or an eigenvalue in the user's scale. It overflows only if it is further past the largest
    /// number than the bound on the error for this short side.
    #[cfg_attr(vectors, inline(always))]
    #[cfg_attr(not(vectors), inline(never))]
    pub fn undo_value(value: V, outward: V, side: usize) -> V {
        let result = value.scaled(outward);
        if V::all(result.abs().is_within(V::of(0.0), limits::largest()), V::COUNT) {
            return result;
        }
        let least_share =
            V::splat(Real::of_count(32 + 6 * side)).neg_mul_add(limits::epsilon(), V::of(1.0));
        let at_least = (value * least_share).scaled(outward);
        V::select(at_least.abs().le(limits::largest()), result.saturated(), result)
    }
}

/// A power of two u, and the power of four 2/u, for which x/u lies in [1, 4). Scaling by 2/u
/// changes no digit of a square or of its root.
#[inline(always)]
pub fn binade<V: Lanes>(x: V) -> (V, V) {
    let unit = x.max(limits::smallest_unit()).and(limits::largest_unit());
    (unit, unit.xor(V::of(f64::INFINITY)))
}
