//! Two columns: Z = Y·W by [`gram2`](super::gram2), with the area σ₁σ₂ = √a·‖y₂ − (b/a)·y₁‖, or
//! ‖y₁ × y₂‖ for three rows.

use super::gram2::{Axis, Gram, Plane, Spread};
use super::scaling::Scaling;
use super::stages::Kernel;
use super::tile::{Rows, Tile};
use crate::lanes::{Lanes, Scale};
use crate::rule::Map;

pub struct Two<A>(A);

/// Any number of rows.
pub type TwoColumns = Two<Residual>;
/// Exactly three rows.
pub type ThreeByTwo = Two<CrossProduct>;

/// A way to find the squared area, times the Gram matrix's normaliser.
pub trait Area<V: Lanes, S> {
    fn of(tile: &S, gram: Gram<V>, scaling: impl Scaling<V>, rule: &impl Map<V>) -> V;
}

pub struct Residual;

impl<V: Lanes, S: Tile<2, Lanes = V>> Area<V, S> for Residual {
    #[inline(always)]
    fn of(tile: &S, gram: Gram<V>, scaling: impl Scaling<V>, rule: &impl Map<V>) -> V {
        let mut shortcut = None;
        if tile.is_long() {
            let (determinant, will_do) = gram.determinant(scaling.scale().inward, rule);
            if V::all(will_do, V::COUNT) {
                return determinant;
            }
            shortcut = Some((determinant, will_do));
        }
        let [residual] = tile.sum(
            (scaling, gram.slope()),
            #[inline(always)]
            |(scaling, slope), row, sum| Gram::add_residual(sum, *slope, scaling.inward_row(row)),
        );
        let area = gram.area_from(residual);
        let Some((determinant, will_do)) = shortcut else { return area };
        V::select(will_do, determinant, area)
    }
}

pub struct CrossProduct;

impl<V: Lanes, S: Rows<2, Lanes = V>> Area<V, S> for CrossProduct {
    #[inline(always)]
    fn of(tile: &S, gram: Gram<V>, scaling: impl Scaling<V>, _: &impl Map<V>) -> V {
        let mut area = V::of(-0.0);
        for i in 0..3 {
            let (upper, lower) =
                (scaling.inward_row(tile.row(i)), scaling.inward_row(tile.row((i + 1) % 3)));
            let minor = upper[1].neg_mul_add(lower[0], upper[0] * lower[1]);
            area = (minor * gram.normaliser).mul_add(minor, area);
        }
        area
    }
}

impl<V: Lanes, S: Tile<2, Lanes = V>, A: Area<V, S>> Kernel<V, S> for Two<A> {
    /// The inner products of the columns.
    type Moments = [V; 3];
    type Parts = Plane<V>;
    type Weights = ([V; 2], Axis<V>);
    const IS_QUARTIC: bool = true;

    #[inline(always)]
    fn measure(tile: &S, scaling: impl Scaling<V>) -> ([V; 3], V) {
        let products @ [a, _, c] = tile.sum(
            scaling,
            #[inline(always)]
            |scaling, row, sums| Gram::add_row(sums, scaling.inward_row(row)),
        );
        (products, a + c)
    }

    #[cfg_attr(optimised, inline(always))]
    fn decompose(
        tile: &S,
        products @ [a, _, c]: [V; 3],
        scaling: impl Scaling<V>,
        rule: &impl Map<V>,
    ) -> Self::Parts {
        let gram = Gram::new(products, scaling.normalising(a + c));
        let area = A::of(tile, gram, scaling, rule);
        Plane::new(Spread::new(gram, rule), area)
    }

    #[inline(always)]
    fn sigma(plane: &Plane<V>) -> [V; 3] {
        let [first, second] = plane.sigma();
        [first, second, second]
    }

    #[inline(always)]
    fn weigh(plane: Plane<V>, scale: Scale<V>, rule: &impl Map<V>) -> Self::Weights {
        (plane.gains(scale, rule), plane.axis)
    }

    #[cfg_attr(optimised, inline(always))]
    fn apply<R: Map<V>>(
        tile: &mut S,
        (gains, axis): Self::Weights,
        scaling: impl Scaling<V>,
        _: &R,
    ) {
        tile.write(
            (scaling.with_least_gain(gains[0].min(gains[1])), gain_matrix(gains, axis)),
            #[inline(always)]
            |(scaling, w), row| scaling.outward_row(times(scaling.inward_row(row), w), row),
        );
    }
}

/// W's entries 00, 01 and 11.
#[inline(always)]
fn gain_matrix<V: Lanes>(gains: [V; 2], axis: Axis<V>) -> [V; 3] {
    let (mean, cos, sin) = axis.gain_matrix(gains);
    [mean + cos, sin, mean - cos]
}

#[inline(always)]
fn times<V: Lanes>([x, y]: [V; 2], w: &[V; 3]) -> [V; 2] {
    [x.mul_add(w[0], y * w[1]), y.mul_add(w[2], x * w[1])]
}
