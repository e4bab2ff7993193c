//! Two columns. The formulas are in [`plane`](super::plane); here the area is measured.

use super::plane::{Axis, Gram, Plane};
use super::{Kernel, Rows, Tile, Units, gains};
use crate::lanes::Lanes;
use crate::rule::{Group, Map, Scale};

pub struct Two<A>(A);

/// Any number of rows.
pub type TwoColumns = Two<Residual>;
/// Exactly three rows.
pub type ThreeByTwo = Two<CrossProduct>;

/// A way to find the squared area, times the Gram matrix's normaliser.
pub trait Area<V: Lanes, S> {
    fn of(tile: &S, gram: Gram<V>, units: impl Units<V>) -> V;
}

pub struct Residual;

impl<V: Lanes, S: Tile<2, Lanes = V>> Area<V, S> for Residual {
    #[inline(always)]
    fn of(tile: &S, gram: Gram<V>, units: impl Units<V>) -> V {
        // Short columns are near parallel too often for this branch to pay.
        let (determinant, is_accurate) = gram.determinant();
        if S::IS_LONG && V::all(is_accurate, V::COUNT) {
            return determinant;
        }
        let [residual] = tile.sum(
            (units, gram.slope()),
            #[inline(always)]
            |(units, slope), row, [sum]| {
                let [x, y] = units.inward_row(row);
                let left = slope.neg_mul_add(x, y);
                [left.mul_add(left, sum)]
            },
        );
        let area = gram.area_from(residual);
        if S::IS_LONG { V::select(is_accurate, determinant, area) } else { area }
    }
}

pub struct CrossProduct;

impl<V: Lanes, S: Rows<2, Lanes = V>> Area<V, S> for CrossProduct {
    #[inline(always)]
    fn of(tile: &S, gram: Gram<V>, units: impl Units<V>) -> V {
        let mut area = V::of(-0.0);
        for i in 0..3 {
            let (upper, lower) =
                (units.inward_row(tile.row(i)), units.inward_row(tile.row((i + 1) % 3)));
            let minor = upper[1].neg_mul_add(lower[0], upper[0] * lower[1]);
            area = (minor * gram.normaliser()).mul_add(minor, area);
        }
        area
    }
}

impl<V: Lanes, S: Tile<2, Lanes = V>, A: Area<V, S>> Kernel<V, S> for Two<A> {
    type Moments = Gram<V>;
    type Parts = Plane<V>;
    type Weights = ([V; 2], Axis<V>);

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
    fn decompose(
        tile: &S,
        gram: Gram<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> Self::Parts {
        Plane::new(gram, A::of(tile, gram, units), rule)
    }

    #[inline(always)]
    fn weigh(
        plane: Plane<V>,
        scale: Scale<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) -> Self::Weights {
        (gains(plane.sigma(), scale, rule, group), plane.axis)
    }

    #[inline(always)]
    fn apply<R: Map<V::Elem>>(
        tile: &mut S,
        (gains, axis): Self::Weights,
        units: impl Units<V>,
        _: &R,
    ) {
        let (mean, cos, sin) = axis.gain_matrix(gains);
        tile.write(
            (units.keeping(gains[0].min(gains[1])), [mean + cos, sin, mean - cos]),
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
}
