//! Two columns. The formulas are in [`plane`](super::plane); here the area is measured.

use super::plane::{Axis, Gram, Plane, Spread};
use super::{Kernel, Rows, Tile, Units};
use crate::lanes::Lanes;
use crate::rule::{Group, Map, Scale};

pub struct Two<A>(A);

/// Any number of rows.
pub type TwoColumns = Two<Residual>;
/// Exactly three rows.
pub type ThreeByTwo = Two<CrossProduct>;

/// A way to find the squared area, times the Gram matrix's normaliser. It also finds the spread,
/// at whatever point that delays it least.
pub trait Area<V: Lanes, S> {
    fn of(
        tile: &S,
        gram: Gram<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> (Spread<V>, V);
}

pub struct Residual;

impl<V: Lanes, S: Tile<2, Lanes = V>> Area<V, S> for Residual {
    #[inline(always)]
    fn of(
        tile: &S,
        gram: Gram<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> (Spread<V>, V) {
        let mut shortcut = None;
        if tile.is_long() {
            let (determinant, will_do) = gram.determinant(units.scale().inward, rule);
            if V::all(will_do, V::COUNT) {
                return (Spread::new(gram, rule), determinant);
            }
            shortcut = Some((determinant, will_do));
        }
        let slope = gram.slope();
        start_now(slope);
        let spread = Spread::new(gram, rule);
        start_now(spread.w);
        let [residual] = tile.sum(
            (units, slope),
            #[inline(always)]
            |(units, slope), row, sum| Gram::add_residual(sum, *slope, units.inward_row(row)),
        );
        let area = gram.area_from(residual);
        let Some((determinant, will_do)) = shortcut else { return (spread, area) };
        (spread, V::select(will_do, determinant, area))
    }
}

/// Keeps the optimiser from putting off a slow result until its use, so that it overlaps a pass.
#[inline(always)]
fn start_now<V: Lanes>(value: V) {
    if V::COUNT > 1 {
        core::hint::black_box(value);
    }
}

pub struct CrossProduct;

impl<V: Lanes, S: Rows<2, Lanes = V>> Area<V, S> for CrossProduct {
    #[inline(always)]
    fn of(
        tile: &S,
        gram: Gram<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> (Spread<V>, V) {
        let mut area = V::of(-0.0);
        for i in 0..3 {
            let (upper, lower) =
                (units.inward_row(tile.row(i)), units.inward_row(tile.row((i + 1) % 3)));
            let minor = upper[1].neg_mul_add(lower[0], upper[0] * lower[1]);
            area = (minor * gram.normaliser).mul_add(minor, area);
        }
        (Spread::new(gram, rule), area)
    }
}

impl<V: Lanes, S: Tile<2, Lanes = V>, A: Area<V, S>> Kernel<V, S> for Two<A> {
    /// The inner products of the columns.
    type Moments = [V; 3];
    type Parts = Plane<V>;
    type Weights = ([V; 2], Axis<V>);
    const IS_QUARTIC: bool = true;

    #[inline(always)]
    fn measure(tile: &S, units: impl Units<V>) -> ([V; 3], V) {
        let products @ [a, _, c] = tile.sum(
            units,
            #[inline(always)]
            |units, row, sums| Gram::add_row(sums, units.inward_row(row)),
        );
        (products, a + c)
    }

    #[cfg_attr(optimised, inline(always))]
    fn decompose(
        tile: &S,
        products @ [a, _, c]: [V; 3],
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> Self::Parts {
        let gram = Gram::new(products, units.normalising(a + c));
        let (spread, area) = A::of(tile, gram, units, rule);
        Plane::new(spread, area)
    }

    #[inline(always)]
    fn weigh(
        plane: Plane<V>,
        scale: Scale<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) -> Self::Weights {
        (plane.gains(scale, rule, group), plane.axis)
    }

    #[inline(always)]
    fn apply<R: Map<V::Elem>>(
        tile: &mut S,
        (gains, axis): Self::Weights,
        units: impl Units<V>,
        _: &R,
    ) {
        tile.write(
            (units.keeping(gains[0].min(gains[1])), gain_matrix(gains, axis)),
            #[inline(always)]
            |(units, w), row| units.outward_row(times(units.inward_row(row), w), row),
        );
    }
}

/// W's entries 00, 01 and 11.
#[inline(always)]
pub fn gain_matrix<V: Lanes>(gains: [V; 2], axis: Axis<V>) -> [V; 3] {
    let (mean, cos, sin) = axis.gain_matrix(gains);
    [mean + cos, sin, mean - cos]
}

#[inline(always)]
pub fn times<V: Lanes>([x, y]: [V; 2], w: &[V; 3]) -> [V; 2] {
    [x.mul_add(w[0], y * w[1]), y.mul_add(w[2], x * w[1])]
}
