//! The power of two that brings a matrix into the range where squares are safe, found as its rows
//! arrive.

use crate::kernel::binade;
use crate::lanes::{Grid, Lanes, Number, limits};
use crate::rule::Scale;

#[derive(Clone, Copy)]
pub struct Magnitude<V> {
    /// The largest part of an entry so far.
    largest: V,
    /// Zero, or NaN once an entry was not finite.
    poison: V,
    pub scale: Scale<V>,
    /// Whether any lane's scale is not 1.
    pub is_unusual: bool,
}

impl<V: Lanes> Magnitude<V> {
    #[inline(always)]
    pub fn new() -> Self {
        let (zero, scale) = (V::of(0.0), Scale { inward: V::of(1.0), outward: V::of(1.0) });
        Self { largest: zero, poison: zero, scale, is_unusual: false }
    }

    #[inline(always)]
    pub fn include<X: Number<Lanes = V>>(&mut self, chunk: Grid<'_, X>) {
        let (mut largest, mut is_finite) = (self.largest, V::of(0.0).le(self.poison));
        chunk.for_each(
            #[inline(always)]
            |x| {
                for part in 0..X::PARTS {
                    let size = [x.re(), x.im()][part].abs();
                    (largest, is_finite) =
                        (largest.max(size), V::both(is_finite, size.le(limits::largest())));
                }
            },
        );
        *self = Self::from_parts(largest, V::select(is_finite, V::of(0.0), V::of(f64::NAN)));
    }

    #[inline(always)]
    pub fn of(entries: &[V]) -> Self {
        let (mut largest, mut poison) = (V::of(0.0), V::of(0.0));
        for entry in entries {
            (largest, poison) = (largest.max(entry.abs()), entry.mul_add(V::of(0.0), poison));
        }
        Self::from_parts(largest, poison)
    }

    /// That of a finite matrix, scaled however usual it is.
    #[inline(always)]
    pub fn always(largest: V) -> Self {
        let (unit, inward) = binade(largest);
        Self {
            largest,
            poison: V::of(0.0),
            scale: Scale { inward, outward: unit * V::of(0.5) },
            is_unusual: true,
        }
    }

    #[inline(always)]
    fn from_parts(largest: V, poison: V) -> Self {
        let (one, (unit, inverse)) = (V::of(1.0), binade(largest));
        let size = V::select(V::of(0.0).lt(largest), largest, one) + poison;
        let is_usual = size.is_within(limits::least_entry(), limits::most_entry());
        let scale = Scale {
            inward: V::select(is_usual, one, inverse),
            outward: V::select(is_usual, one, unit.mul_add(V::of(0.5), poison)),
        };
        Self { largest, poison, scale, is_unusual: !V::all(is_usual, V::COUNT) }
    }

    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        V::all(V::of(0.0).lt(self.scale.outward), V::COUNT)
    }

    #[inline(always)]
    pub fn one_or_nan(&self) -> V {
        V::of(1.0) + self.poison
    }

    /// Makes NaN of what belongs to a matrix that is not finite.
    #[inline(always)]
    pub fn spoil<X: Number<Lanes = V>>(&self, grid: Grid<'_, X>) {
        if !self.is_finite() {
            rescale(grid, self.one_or_nan());
        }
    }

    /// A singular value in this scale. One that overflowed the user's is taken from the matrix.
    #[inline(always)]
    pub fn value_inward(&self, value: V, (sigma, of_matrix): (V, &Self)) -> V {
        let own = sigma * (of_matrix.scale.outward * self.scale.inward);
        V::select(value.le(limits::largest()), value.scaled(self.scale.inward), own)
    }

    /// Brings entries to the kernel's scale.
    #[inline(always)]
    pub fn inward<X: Number<Lanes = V>>(&self, chunk: Grid<'_, X>) {
        if self.is_unusual {
            rescale(chunk, self.scale.inward);
        }
    }

    /// Brings results to the user's scale.
    #[inline(always)]
    pub fn outward<X: Number<Lanes = V>>(&self, chunk: Grid<'_, X>) {
        if self.is_unusual {
            rescale(chunk, self.scale.outward);
        }
    }

    /// Brings what was made in the scale of `earlier` to this one.
    #[inline(always)]
    pub fn follow<X: Number<Lanes = V>>(&self, earlier: &Self, made: Grid<'_, X>) {
        if self.is_unusual || earlier.is_unusual {
            rescale(made, self.scale.inward * earlier.scale.outward);
        }
    }
}

/// Rounding can lift a representable result just past the largest number, so this saturates.
#[inline(always)]
fn rescale<X: Number>(grid: Grid<'_, X>, factor: X::Lanes) {
    X::Lanes::enter(
        #[inline(always)]
        || {
            grid.update(
                #[inline(always)]
                |_, _, x| {
                    X::from_parts(
                        x.re().scaled(factor).saturated(),
                        x.im().scaled(factor).saturated(),
                    )
                },
            )
        },
    );
}
