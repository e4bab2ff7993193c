//! Which matrices a narrow kernel scales, as its first pass tells.
//!
//! A matrix in the safe range has the scale 1 whatever its neighbours are, so it gives the same bits
//! through [`Unscaled`] and through [`Scaled`].

use super::tile::PerLane;
use crate::lanes::{Lanes, Scalar, Scale, binade, limits};
use crate::rule::Map;

pub trait Scaling<V: Lanes>: PerLane {
    fn scale(&self) -> Scale<V>;
    /// As [`binade`], or (2, 1) where `energy` is safe to square as it is.
    fn normalising(&self, energy: V) -> (V, V);
    /// An input entry in the kernel's scale.
    fn inward(&self, entry: V) -> V;
    /// A result in the user's scale.
    fn unscaled(&self, result: V) -> V;
    /// As `unscaled`, or `entry`, the input that it replaces, if that is to be copied.
    fn outward(&self, result: V, entry: V) -> V;
    /// Notes the smallest gain, which is 1 for a matrix that the rule left alone.
    fn with_least_gain(self, least_gain: V) -> Self;

    #[inline(always)]
    fn inward_row<const N: usize>(&self, mut row: [V; N]) -> [V; N] {
        for j in 0..N {
            row[j] = self.inward(row[j]);
        }
        row
    }

    #[inline(always)]
    fn outward_row<const N: usize>(&self, mut results: [V; N], entries: [V; N]) -> [V; N] {
        for j in 0..N {
            results[j] = self.outward(results[j], entries[j]);
        }
        results
    }
}

/// Whether [`Unscaled`] leaves squares as they are before it squares them again. That saves a fifth
/// of a short kernel, for a narrower safe range. Firmware has only room for the wider one.
const fn skips_normalising<V: Lanes>() -> bool {
    V::COUNT > 1
}

/// The range of ‖Y‖² in which [`Unscaled`] will do.
#[derive(Clone, Copy)]
pub struct SafeRange<V>(V, V);

impl<V: Lanes> SafeRange<V> {
    #[inline(always)]
    pub fn new(is_quartic: bool, rule: &impl Map<V>) -> Self {
        let (least, most): (Scalar<V::Elem>, V) = if is_quartic && skips_normalising::<V>() {
            (limits::least_quartic(), limits::most_quartic())
        } else {
            (limits::least_safe(), limits::most_safe())
        };
        // Matrices that become zero may underflow, so an image's flat regions cost nothing extra.
        let mu = Scalar(rule.soft_threshold().unwrap_or_default());
        let zeroes_small = (V::COUNT > 1) & (mu >= limits::above_small());
        let least = Scalar::select(zeroes_small, Scalar::of(0.0), least);
        // The identity must keep the signs of zeros, and only `Scaled` copies.
        let least = Scalar::select(rule.is_identity(), Scalar::of(f64::INFINITY), least);
        Self(V::splat(least.0), most)
    }

    #[inline(always)]
    pub fn holds(&self, energy: V) -> V::Mask {
        energy.is_within(self.0, self.1)
    }
}

/// No scaling.
#[derive(Clone, Copy)]
pub struct Unscaled;

impl PerLane for Unscaled {
    #[inline(always)]
    fn lane(&self, _: usize) -> Self {
        Self
    }
}

impl<V: Lanes> Scaling<V> for Unscaled {
    #[inline(always)]
    fn scale(&self) -> Scale<V> {
        Scale::one()
    }

    #[inline(always)]
    fn normalising(&self, energy: V) -> (V, V) {
        if skips_normalising::<V>() { (V::of(2.0), V::of(1.0)) } else { binade(energy) }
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
    fn with_least_gain(self, _: V) -> Self {
        self
    }
}

#[derive(Clone, Copy)]
pub struct Scaled<V> {
    scale: Scale<V>,
    /// 1 for a matrix that is outside the safe range, else 0. Such a matrix is normalised, and is copied if
    /// the rule leaves it alone, as scaling could round its smallest entries.
    unusual: V,
}

impl<V: Lanes> Scaled<V> {
    #[inline(always)]
    pub fn new(energy: V, is_safe: V::Mask) -> Self {
        let scale = Scale::one().or(is_safe, Self::for_all(energy).scale);
        Self { scale, unusual: V::select(is_safe, V::of(0.0), V::of(1.0)) }
    }

    /// Counts no matrix as safe.
    #[inline(always)]
    pub fn for_all(energy: V) -> Self {
        let is_safe = energy.is_within(limits::least_safe(), limits::most_safe());
        Self { scale: Scale::one().or(is_safe, Scale::for_energy(energy)), unusual: V::of(1.0) }
    }

    /// The scaling of entries that are in range already, though their fourth powers may not be.
    #[inline(always)]
    pub fn already() -> Self {
        Self { scale: Scale::one(), unusual: V::of(1.0) }
    }

    /// Makes every result of the other matrices NaN.
    #[inline(always)]
    pub fn poisoned_unless(mut self, is_finite: V::Mask) -> Self {
        self.scale = self.scale.poisoned_unless(is_finite);
        self.unusual = V::select(is_finite, self.unusual, V::of(0.0));
        self
    }
}

impl<V: Lanes> PerLane for Scaled<V> {
    #[inline(always)]
    fn lane(&self, k: usize) -> Self {
        let scale =
            Scale { inward: self.scale.inward.lane(k), outward: self.scale.outward.lane(k) };
        Self { scale, unusual: self.unusual.lane(k) }
    }
}

impl<V: Lanes> Scaling<V> for Scaled<V> {
    #[inline(always)]
    fn scale(&self) -> Scale<V> {
        self.scale
    }

    #[inline(always)]
    fn normalising(&self, energy: V) -> (V, V) {
        let (own, plain) = (binade(energy), Unscaled.normalising(energy));
        let is_unusual = V::of(0.0).lt(self.unusual);
        (V::select(is_unusual, own.0, plain.0), V::select(is_unusual, own.1, plain.1))
    }

    #[inline(always)]
    fn inward(&self, entry: V) -> V {
        entry.scaled(self.scale.inward)
    }

    #[inline(always)]
    fn unscaled(&self, result: V) -> V {
        self.scale.undo(result)
    }

    #[inline(always)]
    fn outward(&self, result: V, entry: V) -> V {
        V::select(V::of(0.0).lt(self.unusual), entry, self.unscaled(result))
    }

    #[inline(always)]
    fn with_least_gain(mut self, least_gain: V) -> Self {
        self.unusual = V::select(V::of(1.0).le(least_gain), self.unusual, V::of(0.0));
        self
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::rule::Soft;

    #[test]
    fn a_sum_that_left_the_range_brings_its_entries_into_it() {
        let range = SafeRange::<Scalar<f32>>::new(true, &Soft(1.0));
        assert!(range.holds(Scalar(1.0)));
        for entry in [f32::MAX, 1e-30, 1e-45].map(Scalar) {
            let scaling = Scaled::new(entry * entry, range.holds(entry * entry));
            let own = scaling.inward(entry);
            assert!(!range.holds(entry * entry) && (own * own).0.is_normal());
            assert_abs_diff_eq!(scaling.unscaled(own).0, entry.0, epsilon = 0.0);
        }
    }
}
