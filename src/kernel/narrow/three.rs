//! Three columns, by deflation to two, with no iteration.
//!
//! One of the Gram matrix's outer eigenvalues is always at least half their spread away from the
//! other two, so its eigenvector v is well conditioned even where the cubic's other roots are not.
//! With (v, p, q) an orthonormal basis, Yv is orthogonal to Yp and Yq to within ε·σ₁², and that is
//! enough: either ‖Yv‖ is σ₁, or both of the other singular values are near σ₁.
//!
//! The small singular values, which the Gram matrix loses, are measured from the entries: ‖Yv‖
//! directly, and those of [Yp, Yq] by the two-column method. Long matrices skip those passes when
//! they have no small value that matters.

use super::eigen3::{ENTRIES, Symmetric, combine, complement, dot, isolated_eigenvector};
use super::gram2::{Axis, Gram, Plane, Spread};
use super::scaling::Scaling;
use super::stages::{Kernel, gains};
use super::tile::Tile;
use crate::lanes::{Lanes, Scale, binade, limits};
use crate::rule::Map;

pub struct ThreeColumns;

impl<V: Lanes, S: Tile<3, Lanes = V>> Kernel<V, S> for ThreeColumns {
    type Moments = Symmetric<V>;
    type Parts = Parts<V>;
    type Weights = ([V; 3], Frame<V>);

    #[inline(always)]
    fn measure(tile: &S, scaling: impl Scaling<V>) -> (Symmetric<V>, V) {
        let gram = tile.sum(
            scaling,
            #[inline(always)]
            |scaling, row, sums| add_row(sums, scaling.inward_row(row)),
        );
        (gram, gram[0] + gram[1] + gram[2])
    }

    #[cfg_attr(optimised, inline(always))]
    fn decompose(
        tile: &S,
        gram: Symmetric<V>,
        scaling: impl Scaling<V>,
        rule: &impl Map<V>,
    ) -> Parts<V> {
        let basis = Basis::new(gram);
        let shortcut = if tile.is_long() {
            Some(basis.turn(gram, scaling.scale().inward, rule))
        } else {
            None
        };
        let (turned, residual) = match shortcut {
            Some((turned, residual, will_do)) if V::all(will_do, V::COUNT) => (turned, residual),
            _ => {
                let mut turned = tile.sum(
                    (scaling, basis.vectors),
                    #[inline(always)]
                    |(scaling, vectors), row, sums| {
                        add_turned(sums, vectors, scaling.inward_row(row))
                    },
                );
                let [mut residual] = tile.sum(
                    (scaling, basis.across(turned)),
                    #[inline(always)]
                    |(scaling, across), row, sum| add_across(sum, *across, scaling.inward_row(row)),
                );
                if let Some((quick, quick_residual, will_do)) = shortcut {
                    for k in 0..4 {
                        turned[k] = V::select(will_do, quick[k], turned[k]);
                    }
                    residual = V::select(will_do, quick_residual, residual);
                }
                (turned, residual)
            }
        };
        Parts::new(basis, turned, residual, rule)
    }

    #[inline(always)]
    fn sigma(parts: &Parts<V>) -> [V; 3] {
        parts.sigma()
    }

    #[inline(always)]
    fn weigh(parts: Parts<V>, scale: Scale<V>, rule: &impl Map<V>) -> Self::Weights {
        (gains(parts.sigma(), scale, rule), Frame { basis: parts.basis, axis: parts.plane.axis })
    }

    #[cfg_attr(optimised, inline(always))]
    fn apply<R: Map<V>>(
        tile: &mut S,
        (gains @ [k1, k2, k3], frame): Self::Weights,
        scaling: impl Scaling<V>,
        _: &R,
    ) {
        tile.write(
            (scaling.with_least_gain(k1.min(k2).min(k3)), frame.gain_matrix(gains)),
            #[inline(always)]
            |(scaling, w), row| scaling.outward_row(times(scaling.inward_row(row), w), row),
        );
    }
}

/// Adds a row to the Gram matrix.
#[cfg_attr(optimised, inline(always))]
fn add_row<V: Lanes>(mut gram: Symmetric<V>, row: [V; 3]) -> Symmetric<V> {
    unrolled!(for e in 0..6 {
        gram[e] = row[ENTRIES[e].0].mul_add(row[ENTRIES[e].1], gram[e]);
    });
    gram
}

/// Adds a row to ‖Yv‖² and to the inner products of Yp and Yq.
#[cfg_attr(optimised, inline(always))]
fn add_turned<V: Lanes>([along, a, b, c]: [V; 4], [v, p, q]: &[[V; 3]; 3], row: [V; 3]) -> [V; 4] {
    let [a, b, c] = Gram::add_row([a, b, c], [dot(row, *p), dot(row, *q)]);
    let y = dot(row, *v);
    [y.mul_add(y, along), a, b, c]
}

/// Adds a row to the residual of Yq against Yp.
#[inline(always)]
fn add_across<V: Lanes>([sum]: [V; 1], across: [V; 3], row: [V; 3]) -> [V; 1] {
    let left = dot(row, across);
    [left.mul_add(left, sum)]
}

#[cfg_attr(optimised, inline(always))]
fn times<V: Lanes>(row: [V; 3], w: &Symmetric<V>) -> [V; 3] {
    [dot(row, [w[0], w[3], w[4]]), dot(row, [w[3], w[1], w[5]]), dot(row, [w[4], w[5], w[2]])]
}

/// The Gram matrix of Yp and Yq, which may be far smaller than even an ordinary Y.
#[inline(always)]
fn rest<V: Lanes>([_, a, b, c]: [V; 4]) -> Gram<V> {
    Gram::new([a, b, c], binade(a + c))
}

#[derive(Clone, Copy)]
pub struct Basis<V: Lanes> {
    /// v, p and q.
    vectors: [[V; 3]; 3],
    /// Whether v belongs to σ₁ rather than σ₃.
    is_largest: V::Mask,
}

impl<V: Lanes> Basis<V> {
    #[inline(always)]
    fn new(gram: Symmetric<V>) -> Self {
        let (v, is_largest) = isolated_eigenvector(gram, binade(gram[0] + gram[1] + gram[2]).1);
        let [p, q] = complement(v);
        Self { vectors: [v, p, q], is_largest }
    }

    /// What the passes over the entries would find, from the Gram matrix, and where that will do: σ₃
    /// or a soft threshold is over a fifth of ‖Y‖, so squaring has lost little that matters.
    #[inline(always)]
    fn turn(&self, gram: Symmetric<V>, inward: V, rule: &impl Map<V>) -> ([V; 4], V, V::Mask) {
        let [v, p, q] = self.vectors;
        let (on_p, trace) = (times(p, &gram), gram[0] + gram[1] + gram[2]);
        let turned @ [along, a, b, c] = [
            dot(times(v, &gram), v).abs(),
            dot(on_p, p).abs(),
            dot(on_p, q),
            dot(times(q, &gram), q).abs(),
        ];
        let residual = rest(turned).slope().neg_mul_add(b, c).abs();
        let (floor, mu) =
            (trace * V::of(0.04), V::splat(rule.soft_threshold().unwrap_or_default()) * inward);
        let least = along.min(residual * (a / (a + c).max(limits::smallest_normal())));
        (turned, residual, floor.le(least.max(mu * mu)))
    }

    /// q − slope·p.
    #[inline(always)]
    fn across(&self, turned: [V; 4]) -> [V; 3] {
        let [_, p, q] = self.vectors;
        combine(V::of(1.0), q, V::of(0.0) - rest(turned).slope(), p)
    }
}

#[derive(Clone, Copy)]
pub struct Parts<V: Lanes> {
    /// ‖Yv‖.
    alone: V,
    plane: Plane<V>,
    basis: Basis<V>,
}

impl<V: Lanes> Parts<V> {
    #[inline(always)]
    fn new(basis: Basis<V>, turned: [V; 4], residual: V, rule: &impl Map<V>) -> Self {
        let plane = Plane::new(Spread::new(rest(turned), rule), rest(turned).area_from(residual));
        Self { alone: turned[0].sqrt(), plane, basis }
    }

    /// V by columns, in the order of the singular values. Its determinant is +1.
    #[cfg_attr(optimised, inline(always))]
    pub fn right_vectors(&self) -> [[V; 3]; 3] {
        let (Basis { vectors: [v, p, q], is_largest }, [cos, sin]) =
            (self.basis, self.plane.axis.first_vector());
        let cycle = [v, combine(cos, p, sin, q), combine(cos, q, V::of(0.0) - sin, p)];
        let mut vectors = cycle;
        for e in 0..9 {
            vectors[e / 3][e % 3] =
                V::select(is_largest, cycle[e / 3][e % 3], cycle[(e / 3 + 1) % 3][e % 3]);
        }
        vectors
    }

    #[inline(always)]
    pub fn sigma(&self) -> [V; 3] {
        let ([upper, lower], is_largest) = (self.plane.sigma(), self.basis.is_largest);
        [
            V::select(is_largest, self.alone.max(upper), upper),
            V::select(is_largest, upper, lower),
            V::select(is_largest, lower, self.alone.min(lower)),
        ]
    }
}

/// The right singular vectors.
#[derive(Clone, Copy)]
pub struct Frame<V: Lanes> {
    basis: Basis<V>,
    /// Within the plane of p and q.
    axis: Axis<V>,
}

impl<V: Lanes> Frame<V> {
    #[cfg_attr(optimised, inline(always))]
    fn gain_matrix(&self, [k1, k2, k3]: [V; 3]) -> Symmetric<V> {
        let Basis { vectors: [v, p, q], is_largest } = self.basis;
        // W starts from a multiple of I, so equal gains are exact whatever the basis's rounding.
        let (mean, cos, sin) =
            self.axis.gain_matrix([V::select(is_largest, k2, k1), V::select(is_largest, k3, k2)]);
        let extra = V::select(is_largest, k1, k3) - mean;
        let (new_p, new_q) = (combine(cos, p, sin, q), combine(sin, p, V::of(0.0) - cos, q));
        let mut w = [mean; 6];
        unrolled!(for e in 0..6 {
            let (i, j) = ENTRIES[e];
            let change = dot([new_p[i], new_q[i], extra * v[i]], [p[j], q[j], v[j]]);
            w[e] = if i == j { mean + change } else { change };
        });
        w
    }
}
