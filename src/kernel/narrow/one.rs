//! One column: σ is its length, and the result is a multiple of it.

use super::scaling::Scaling;
use super::stages::{Kernel, gains};
use super::tile::Tile;
use crate::lanes::{Lanes, Scale};
use crate::rule::Map;

pub struct OneColumn;

impl<V: Lanes, S: Tile<1, Lanes = V>> Kernel<V, S> for OneColumn {
    type Moments = V;
    type Parts = V;
    type Weights = V;

    #[inline(always)]
    fn measure(tile: &S, scaling: impl Scaling<V>) -> (V, V) {
        let [energy] = tile.sum(
            scaling,
            #[inline(always)]
            |scaling, row, [sum]| {
                let [y] = scaling.inward_row(row);
                [y.mul_add(y, sum)]
            },
        );
        (energy, energy)
    }

    #[inline(always)]
    fn decompose(_: &S, energy: V, _: impl Scaling<V>, _: &impl Map<V>) -> V {
        energy.sqrt()
    }

    #[inline(always)]
    fn sigma(sigma: &V) -> [V; 3] {
        [*sigma; 3]
    }

    #[inline(always)]
    fn weigh(sigma: V, scale: Scale<V>, rule: &impl Map<V>) -> V {
        gains([sigma], scale, rule)[0]
    }

    #[inline(always)]
    fn apply<R: Map<V>>(tile: &mut S, gain: V, scaling: impl Scaling<V>, _: &R) {
        tile.write(
            (scaling.with_least_gain(gain), gain),
            #[inline(always)]
            |(scaling, gain), [y]| [scaling.outward(scaling.inward(y) * *gain, y)],
        );
    }
}
