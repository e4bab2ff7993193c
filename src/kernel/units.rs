//! Brings very large and very small matrices into the range where squares are safe.
//!
//! An ordinary matrix has the scale 1 whatever its neighbours are, so it gives the same bits
//! through [`Plain`] and through [`Scaled`].

use super::PerLane;
use crate::lanes::{Lanes, limits};
use crate::rule::Scale;

pub trait Units<V: Lanes>: PerLane {
    fn scale(&self) -> Scale<V>;
    /// An input entry in the kernel's scale.
    fn inward(&self, entry: V) -> V;
    /// A result in the user's scale.
    fn unscaled(&self, result: V) -> V;
    /// As `unscaled`, or `entry`, the input that it replaces, if that is to be copied.
    fn outward(&self, result: V, entry: V) -> V;
    /// Notes the smallest gain, which is 1 for a matrix that the rule left alone.
    fn keeping(self, least_gain: V) -> Self;

    #[inline(always)]
    fn inward_row<const N: usize>(&self, mut row: [V; N]) -> [V; N] {
        for j in 0..N {
            row[j] = self.inward(row[j]);
        }
        row
    }
}

#[inline(always)]
fn is_ordinary<V: Lanes>(energy: V) -> V::Mask {
    is_plain(energy, false)
}

/// Where [`Plain`] will do: nowhere, if the matrices must be copied.
#[inline(always)]
pub fn is_plain<V: Lanes>(energy: V, must_copy: bool) -> V::Mask {
    let least = if must_copy { V::of(f64::INFINITY) } else { limits::least_ordinary() };
    energy.is_within(least, limits::most_ordinary())
}

/// No scaling.
#[derive(Clone, Copy)]
pub struct Plain;

impl PerLane for Plain {
    #[inline(always)]
    fn lane(&self, _: usize) -> Self {
        Self
    }
}

impl<V: Lanes> Units<V> for Plain {
    #[inline(always)]
    fn scale(&self) -> Scale<V> {
        Scale { inward: V::of(1.0), outward: V::of(1.0) }
    }

    #[inline(always)]
    fn inward(&self, entry: V) -> V {
        entry
    }

    #[inline(always)]
    fn unscaled(&self, result: V) -> V {
        result
    }

    #[inline(always)]
    fn outward(&self, result: V, _: V) -> V {
        result
    }

    #[inline(always)]
    fn keeping(self, _: V) -> Self {
        self
    }
}

#[derive(Clone, Copy)]
pub struct Scaled<V> {
    scale: Scale<V>,
    /// 1 where the input is to be copied, as scaling could round its smallest entries; else 0.
    copies: V,
}

impl<V: Lanes> Scaled<V> {
    /// With `copy_ordinary`, ordinary matrices that the rule leaves alone are copied too, which
    /// keeps the signs of their zeros.
    #[inline(always)]
    pub fn new(energy: V, copy_ordinary: bool) -> Self {
        let (one, is_ordinary) = (V::of(1.0), is_ordinary(energy));
        let is_small = energy.lt(limits::least_ordinary());
        let inward = V::select(is_small, limits::grow(), limits::shrink());
        let outward = V::select(is_small, limits::undo_grow(), limits::undo_shrink());
        Self {
            scale: Scale {
                inward: V::select(is_ordinary, one, inward),
                outward: V::select(is_ordinary, one, outward),
            },
            copies: if copy_ordinary { one } else { V::select(is_ordinary, V::of(0.0), one) },
        }
    }

    /// Makes every result of the other matrices NaN.
    #[inline(always)]
    pub fn poisoned_unless(mut self, is_finite: V::Mask) -> Self {
        self.scale.outward = V::select(is_finite, self.scale.outward, V::of(f64::NAN));
        self.copies = V::select(is_finite, self.copies, V::of(0.0));
        self
    }

    #[inline(always)]
    pub fn is_finite(&self) -> V::Mask {
        V::of(0.0).lt(self.scale.outward)
    }
}

impl<V: Lanes> PerLane for Scaled<V> {
    #[inline(always)]
    fn lane(&self, k: usize) -> Self {
        let scale =
            Scale { inward: self.scale.inward.lane(k), outward: self.scale.outward.lane(k) };
        Self { scale, copies: self.copies.lane(k) }
    }
}

impl<V: Lanes> Units<V> for Scaled<V> {
    #[inline(always)]
    fn scale(&self) -> Scale<V> {
        self.scale
    }

    #[inline(always)]
    fn inward(&self, entry: V) -> V {
        entry * self.scale.inward
    }

    #[inline(always)]
    fn unscaled(&self, result: V) -> V {
        // Rounding can lift a representable result just past the largest number.
        (result * self.scale.outward).saturated()
    }

    #[inline(always)]
    fn outward(&self, result: V, entry: V) -> V {
        V::select(V::of(0.0).lt(self.copies), entry, self.unscaled(result))
    }

    #[inline(always)]
    fn keeping(mut self, least_gain: V) -> Self {
        self.copies = V::select(V::of(1.0).le(least_gain), self.copies, V::of(0.0));
        self
    }
}
