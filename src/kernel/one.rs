//! One column: σ is its length, and the result is a multiple of it.

use super::{Kernel, Tile, Units, gains};
use crate::lanes::Lanes;
use crate::rule::{Group, Map, Scale};

pub struct OneColumn;

impl<V: Lanes, S: Tile<1, Lanes = V>> Kernel<V, S> for OneColumn {
    type Moments = V;
    type Parts = V;
    type Weights = V;

    #[inline(always)]
    fn measure(tile: &S, units: impl Units<V>) -> (V, V) {
        let [energy] = tile.sum(
            units,
            #[inline(always)]
            |units, row, [sum]| {
                let [y] = units.inward_row(row);
                [y.mul_add(y, sum)]
            },
        );
        (energy, energy)
    }

    #[inline(always)]
    fn decompose(_: &S, energy: V, _: impl Units<V>, _: &impl Map<V::Elem>) -> V {
        energy.sqrt()
    }

    #[inline(always)]
    fn weigh(sigma: V, scale: Scale<V>, rule: &impl Map<V::Elem>, group: Group) -> V {
        gains([sigma], scale, rule, group)[0]
    }

    #[inline(always)]
    fn apply<R: Map<V::Elem>>(tile: &mut S, gain: V, units: impl Units<V>, _: &R) {
        tile.write(
            (units.keeping(gain), gain),
            #[inline(always)]
            |(units, gain), [y]| [units.outward(units.inward(y) * *gain, y)],
        );
    }
}
