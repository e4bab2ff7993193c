//! Two columns. The formulas are in [`plane`](super::plane); here the area is measured.

use super::plane::{Gram, Plane};
use super::{Kernel, Rows, Tile, Units, gains};
use crate::lanes::Lanes;
use crate::rule::{Group, Map};

/// Any number of rows: the area comes from a second pass.
pub struct TwoColumns;

/// Exactly three rows: the area is the length of the cross product.
pub struct ThreeByTwo;

impl<V: Lanes, S: Tile<2, Lanes = V>> Kernel<V, S> for TwoColumns {
    type Moments = Gram<V>;

    #[inline(always)]
    fn measure(tile: &S, units: impl Units<V>) -> (Gram<V>, V) {
        let gram = Gram(tile.sum(
            units,
            #[inline(always)]
            |units, row, sums| Gram::add_row(sums, units.inward_row(row)),
        ));
        (gram, gram.trace())
    }

    #[inline(always)]
    fn finish(
        tile: &mut S,
        gram: Gram<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) {
        let [residual] = tile.sum(
            (units, gram.slope()),
            #[inline(always)]
            |(units, slope), row, [sum]| {
                let [x, y] = units.inward_row(row);
                let left = slope.neg_mul_add(x, y);
                [left.mul_add(left, sum)]
            },
        );
        apply(tile, Plane::new(gram, gram.area_from(residual), rule), units, rule, group);
    }
}

impl<V: Lanes, S: Rows<2, Lanes = V>> Kernel<V, S> for ThreeByTwo {
    type Moments = Gram<V>;

    #[inline(always)]
    fn measure(tile: &S, units: impl Units<V>) -> (Gram<V>, V) {
        TwoColumns::measure(tile, units)
    }

    #[inline(always)]
    fn finish(
        tile: &mut S,
        gram: Gram<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) {
        let mut area = V::of(-0.0);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let (upper, lower) = (units.inward_row(tile.row(i)), units.inward_row(tile.row(j)));
            let minor = upper[1].neg_mul_add(lower[0], upper[0] * lower[1]);
            area = (minor * gram.normaliser()).mul_add(minor, area);
        }
        apply(tile, Plane::new(gram, area, rule), units, rule, group);
    }
}

#[inline(always)]
fn apply<V: Lanes>(
    tile: &mut impl Tile<2, Lanes = V>,
    plane: Plane<V>,
    units: impl Units<V>,
    rule: &impl Map<V::Elem>,
    group: Group,
) {
    let (gains, is_unchanged) = gains(plane.sigma, rule.lower(plane.sigma, units.scale(), group));
    if !rule.wants_matrices() {
        return;
    }
    let (mean, cos, sin) = plane.gain_matrix(gains);
    tile.write(
        (units.keeping(is_unchanged), [mean + cos, sin, mean - cos]),
        #[inline(always)]
        |(units, [w11, w12, w22]), row| {
            let [x, y] = units.inward_row(row);
            [
                units.outward(x.mul_add(*w11, y * *w12), row[0]),
                units.outward(y.mul_add(*w22, x * *w12), row[1]),
            ]
        },
    );
}
