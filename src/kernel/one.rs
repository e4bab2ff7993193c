//! One column: σ is its length, and the result is a multiple of it.

use super::{Kernel, Tile, Units, gains};
use crate::lanes::Lanes;
use crate::rule::{Group, Map};

pub struct OneColumn;

impl<V: Lanes, S: Tile<1, Lanes = V>> Kernel<V, S> for OneColumn {
    type Moments = V;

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
    fn finish(
        tile: &mut S,
        energy: V,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) {
        let sigma = [energy.sqrt()];
        let ([gain], is_unchanged) = gains(sigma, rule.lower(sigma, units.scale(), group));
        if rule.wants_matrices() {
            tile.write(
                (units.keeping(is_unchanged), gain),
                #[inline(always)]
                |(units, gain), [y]| [units.outward(units.inward(y) * *gain, y)],
            );
        }
    }
}
