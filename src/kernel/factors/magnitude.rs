//! The scale of a matrix, from its largest entry, found as its rows arrive.

use crate::grid::Grid;
use crate::lanes::{Lanes, Number, Scale, keep_rolled_in_firmware, limits};

#[derive(Clone, Copy)]
pub struct Magnitude<V> {
    /// The largest part of an entry so far, or NaN once an entry was not finite.
    largest: V,
    pub scale: Scale<V>,
    /// Whether any lane's scale is not 1.
    pub is_unusual: bool,
}

impl<V: Lanes> Magnitude<V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { largest: V::of(0.0), scale: Scale::one(), is_unusual: false }
    }

    /// The magnitude of a matrix that has been scaled already.
    #[cfg(feature = "dense")]
    pub fn with_scale(scale: Scale<V>) -> Self {
        Self { scale, is_unusual: true, ..Self::new() }
    }

    /// The magnitude whose results are multiplied by this power of two.
    #[inline(always)]
    pub fn for_results(outward: V) -> Self {
        let is_unusual = !V::all(outward.is_within(V::of(1.0), V::of(1.0)), V::COUNT);
        Self { scale: Scale { outward, ..Scale::one() }, is_unusual, ..Self::new() }
    }

    #[inline(always)]
    pub fn include<X: Number<Lanes = V>>(&mut self, chunk: Grid<'_, X>) {
        let (mut largest, mut is_finite) = (self.largest, V::of(0.0).le(self.largest));
        (if V::COUNT > 1 { chunk.in_memory_order() } else { chunk }).for_each(
            #[inline(always)]
            |x| {
                for part in 0..X::PARTS {
                    let size = [x.re(), x.im()][part].abs();
                    if V::COUNT == 1 {
                        // One lane compares bits, by which a NaN is the largest size of all.
                        largest = V::select(size.is_within(V::of(0.0), largest), largest, size);
                    } else {
                        (largest, is_finite) =
                            (largest.max(size), V::both(is_finite, size.le(limits::largest())));
                    }
                }
            },
        );
        if V::COUNT == 1 {
            is_finite = largest.is_within(V::of(0.0), limits::largest());
        }
        *self = Self::from_largest(V::select(is_finite, largest, V::of(f64::NAN)));
    }

    /// The magnitude of up to 64 entries, with no more to come.
    #[inline(always)]
    pub fn of(entries: &[V]) -> Self {
        let (mut energy, mut largest, mut poison) = (V::of(-0.0), V::of(0.0), V::of(0.0));
        for entry in entries {
            energy = entry.mul_add(*entry, energy);
        }
        // The squares are cheaper than the largest entry, and mostly show that it needs no scaling.
        let (least, most) =
            (limits::least_entry::<V>() * V::of(8.0), limits::most_entry::<V>() * V::of(0.5));
        if V::all(energy.is_within(least * least, most * most), V::COUNT) {
            return Self::new();
        }
        for entry in entries {
            keep_rolled_in_firmware();
            (largest, poison) = (largest.max(entry.abs()), entry.mul_add(V::of(0.0), poison));
        }
        Self::from_largest(largest + poison)
    }

    #[cfg_attr(vectors, inline(always))]
    #[cfg_attr(not(vectors), inline(never))]
    pub fn from_largest(largest: V) -> Self {
        let size = V::select(largest.le(V::of(0.0)), V::of(1.0), largest);
        let is_usual = size.is_within(limits::least_entry(), limits::most_entry());

        let own = Scale::for_largest(largest).poisoned_unless(V::of(0.0).le(largest));
        Self {
            largest,
            scale: Scale::one().or(is_usual, own),
            is_unusual: !V::all(is_usual, V::COUNT),
        }
    }

    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        !self.is_unusual || V::all(self.scale.is_finite(), V::COUNT)
    }

    /// The power of two that brings the largest entry from the kernel's scale to between 2 and 8.
    #[cfg(jacobi)]
    #[inline(always)]
    pub fn normaliser(&self) -> V {
        Scale::for_largest(self.largest * self.scale.inward).inward
    }

    /// This magnitude, with results of NaN where `other` is not finite either.
    #[inline(always)]
    pub fn spoilt_by(mut self, other: &Self) -> Self {
        if other.is_unusual {
            (self.scale, self.is_unusual) =
                (self.scale.poisoned_unless(other.scale.is_finite()), true);
        }
        self
    }

    /// Brings entries to the kernel's scale.
    #[inline(always)]
    pub fn inward<X: Number<Lanes = V>>(&self, chunk: Grid<'_, X>) {
        if self.is_unusual {
            rescale(&{ chunk }, self.scale.inward);
        }
    }

    /// Brings results to the user's scale.
    #[inline(always)]
    pub fn outward<X: Number<Lanes = V>>(&self, chunk: Grid<'_, X>) {
        if self.is_unusual {
            rescale(&{ chunk }, self.scale.outward);
        }
    }

    /// Brings what was made in the scale of `earlier` to this one.
    #[inline(always)]
    pub fn follow<X: Number<Lanes = V>>(&self, earlier: &Self, made: Grid<'_, X>) {
        if self.is_unusual || earlier.is_unusual {
            rescale(&{ made }, self.scale.inward * earlier.scale.outward);
        }
    }
}

#[cfg_attr(vectors, inline(always))]
#[cfg_attr(not(vectors), inline(never))]
fn rescale<X: Number>(grid: &Grid<'_, X>, factor: X::Lanes) {
    let (scale, grid) = (Scale { inward: factor, outward: factor }, *grid);
    let work = core::convert::identity(
        #[inline(always)]
        move || {
            grid.update(
                #[inline(always)]
                |_, _, x| X::from_parts(scale.undo(x.re()), scale.undo(x.im())),
            )
        },
    );
    if cfg!(vectors) { X::Lanes::enter(work) } else { work() }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::lanes::Scalar;

    #[test]
    fn only_unusual_entries_are_scaled_and_no_digit_changes() {
        assert!(!Magnitude::of(&[Scalar(3.0_f32), Scalar(-0.01)]).is_unusual);
        for entry in [f32::MAX, 3e-30, 1e-44] {
            let Magnitude { scale, is_unusual, .. } = Magnitude::of(&[Scalar(0.0), Scalar(-entry)]);
            let own = Scalar(entry) * scale.inward;
            assert!(is_unusual && (1e-7..8.0).contains(&own.0));
            assert_abs_diff_eq!(scale.undo(own).0, entry, epsilon = 0.0);
        }
    }

    #[test]
    fn an_entry_that_is_not_finite_spoils_the_results() {
        for entry in [f64::NAN, f64::NEG_INFINITY] {
            let own = Magnitude::of(&[Scalar(entry), Scalar(1.0)]);
            assert!(!own.is_finite() && Magnitude::new().spoilt_by(&own).scale.outward.0.is_nan());
        }
    }
}
