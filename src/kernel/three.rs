//! Three columns, by deflation to two, with no iteration.
//!
//! One of the Gram matrix's outer eigenvalues is always at least half their spread away from the
//! other two, so its eigenvector v is well conditioned even where the cubic's other roots are not.
//! With (v, p, q) an orthonormal basis, Yv is orthogonal to Yp and Yq to within ε·σ₁², and that is
//! enough: either ‖Yv‖ is σ₁, or both of the other singular values are near σ₁.
//!
//! The small singular values, which the Gram matrix loses, are measured from the entries: ‖Yv‖
//! directly, and those of [Yp, Yq] by the two-column method.

use super::plane::{Axis, Gram, Plane};
use super::{Kernel, Tile, Units, binade, gains};
use crate::lanes::{Lanes, Real, limits};
use crate::rule::{Group, Map, Scale};

pub struct ThreeColumns;

/// A symmetric matrix, as its entries 00, 11, 22, 01, 02 and 12.
type Symmetric<V> = [V; 6];
const ENTRIES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// The right singular vectors.
#[derive(Clone, Copy)]
pub struct Frame<V: Lanes> {
    /// v, p and q.
    basis: [[V; 3]; 3],
    /// Within the plane of p and q.
    axis: Axis<V>,
    /// Whether v belongs to σ₁ rather than σ₃.
    is_largest: V::Mask,
}

impl<V: Lanes, S: Tile<3, Lanes = V>> Kernel<V, S> for ThreeColumns {
    type Moments = Symmetric<V>;
    /// ‖Yv‖, and the rest.
    type Parts = (V, Plane<V>, Frame<V>);
    type Weights = ([V; 3], Frame<V>);

    #[cfg_attr(optimised, inline(always))]
    fn measure(tile: &S, units: impl Units<V>) -> (Symmetric<V>, V) {
        let gram = tile.sum(
            units,
            #[inline(always)]
            |units, row, mut sums: Symmetric<V>| {
                let row = units.inward_row(row);
                for e in 0..6 {
                    sums[e] = row[ENTRIES[e].0].mul_add(row[ENTRIES[e].1], sums[e]);
                }
                sums
            },
        );
        (gram, gram[0] + gram[1] + gram[2])
    }

    #[cfg_attr(optimised, inline(always))]
    fn decompose(
        tile: &S,
        gram: Symmetric<V>,
        units: impl Units<V>,
        rule: &impl Map<V::Elem>,
    ) -> Self::Parts {
        let (v, is_largest) = isolated_eigenvector(gram);
        let [p, q] = complement(v);
        let [along, a, b, c] = tile.sum(
            (units, [v, p, q]),
            #[inline(always)]
            |(units, [v, p, q]), row, [along, a, b, c]| {
                let row = units.inward_row(row);
                let [a, b, c] = Gram::add_row([a, b, c], [dot(row, *p), dot(row, *q)]);
                let y = dot(row, *v);
                [y.mul_add(y, along), a, b, c]
            },
        );
        let rest = Gram([a, b, c]);
        let [residual] = tile.sum(
            (units, combine(V::of(1.0), q, V::of(0.0) - rest.slope(), p)),
            #[inline(always)]
            |(units, across), row, [sum]| {
                let left = dot(units.inward_row(row), *across);
                [left.mul_add(left, sum)]
            },
        );
        let plane = Plane::new(rest, rest.area_from(residual), rule);
        (along.sqrt(), plane, Frame { basis: [v, p, q], axis: plane.axis, is_largest })
    }

    #[cfg_attr(optimised, inline(always))]
    fn weigh(
        (alone, plane, frame): Self::Parts,
        scale: Scale<V>,
        rule: &impl Map<V::Elem>,
        group: Group,
    ) -> Self::Weights {
        let ([upper, lower], is_largest) = (plane.sigma(), frame.is_largest);
        let sigma = [
            V::select(is_largest, alone.max(upper), upper),
            V::select(is_largest, upper, lower),
            V::select(is_largest, lower, alone.min(lower)),
        ];
        (gains(sigma, scale, rule, group), frame)
    }

    #[cfg_attr(optimised, inline(always))]
    fn apply<R: Map<V::Elem>>(
        tile: &mut S,
        ([k1, k2, k3], frame): Self::Weights,
        units: impl Units<V>,
        _: &R,
    ) {
        let Frame { basis: [v, p, q], axis, is_largest } = frame;
        // W starts from a multiple of I, so equal gains are exact whatever the basis's rounding.
        let (mean, cos, sin) =
            axis.gain_matrix([V::select(is_largest, k2, k1), V::select(is_largest, k3, k2)]);
        let extra = V::select(is_largest, k1, k3) - mean;
        let (new_p, new_q) = (combine(cos, p, sin, q), combine(sin, p, V::of(0.0) - cos, q));
        let mut w = [mean; 6];
        for e in 0..6 {
            let (i, j) = ENTRIES[e];
            let change = dot([new_p[i], new_q[i], extra * v[i]], [p[j], q[j], v[j]]);
            w[e] = if i == j { mean + change } else { change };
        }
        tile.write(
            (units.keeping(k1.min(k2).min(k3)), w),
            #[inline(always)]
            |(units, w), row| {
                let y = units.inward_row(row);
                [
                    units.outward(dot(y, [w[0], w[3], w[4]]), row[0]),
                    units.outward(dot(y, [w[3], w[1], w[5]]), row[1]),
                    units.outward(dot(y, [w[4], w[5], w[2]]), row[2]),
                ]
            },
        );
    }
}

/// The unit eigenvector of the most isolated eigenvalue, with its last entry not negative, and
/// whether that eigenvalue is the largest rather than the smallest.
#[inline(always)]
fn isolated_eigenvector<V: Lanes>(gram: Symmetric<V>) -> ([V; 3], V::Mask) {
    // The traceless part, from differences, so that it is traceless to its own precision. The
    // nudge gives a multiple of I something to isolate.
    let (_, normaliser) = binade(gram[0] + gram[1] + gram[2]);
    let third = normaliser * V::of(1.0 / 3.0);
    let (upper, lower) = ((gram[0] - gram[1]) * third, (gram[1] - gram[2]) * third);
    let upper = upper + limits::negligible_share::<V>().times_sign_of(upper);
    let (first, second) = (upper + upper + lower, lower - upper);
    let last = V::of(0.0) - (first + second);
    let mut m =
        [first, second, last, gram[3] * normaliser, gram[4] * normaliser, gram[5] * normaliser];

    // Scaled like this, its eigenvalues solve x³ − 3x = det.
    let (diagonal, off) = ([m[0], m[1], m[2]], [m[3], m[4], m[5]]);
    let size = dot(diagonal, diagonal).mul_add(V::of(0.5), dot(off, off));
    let inverse_size = (V::of(3.0) / size).sqrt();
    for e in 0..6 {
        m[e] = m[e] * inverse_size;
    }
    let cofactors = adjugate(m);
    let det = dot([m[0], m[3], m[4]], [cofactors[0], cofactors[3], cofactors[4]]);
    let root = outer_root(det.abs()).times_sign_of(det);

    // The adjugate of M − root·I is a multiple of vvᵀ, from 6 to 9. Take its longest column.
    let outer = adjugate([m[0] - root, m[1] - root, m[2] - root, m[3], m[4], m[5]]);
    let mut v = [outer[0], outer[3], outer[4]];
    let (second_wins, last_wins) = (outer[0].lt(outer[1]), outer[0].max(outer[1]).lt(outer[2]));
    for i in 0..3 {
        v[i] = V::select(second_wins, outer[[3, 1, 5][i]], v[i]);
        v[i] = V::select(last_wins, outer[[4, 5, 2][i]], v[i]);
    }
    let inverse_length = (V::of(1.0) / dot(v, v)).sqrt().times_sign_of(v[2]);
    ([v[0] * inverse_length, v[1] * inverse_length, v[2] * inverse_length], V::of(0.0).lt(root))
}

/// The root of x³ − 3x = d in [√3, 2], for d in [0, 2].
#[inline(always)]
fn outer_root<V: Lanes>(d: V) -> V {
    // A least-squares fit, good to 9e-6.
    let mut x = V::of(-0.000_512_466_05);
    for coefficient in
        [V::of(0.004_410_909_1), V::of(-0.023_003_312), V::of(0.166_429_51), V::of(1.732_059_6)]
    {
        x = x.mul_add(d, coefficient);
    }
    let inverse_slope = V::of(1.0 / 3.0) / x.mul_add(x, V::of(-1.0));
    // Newton steps on one slope: each gains a factor of 1e-5.
    let steps: usize = if V::Elem::IS_SINGLE { 1 } else { 3 };
    for _ in 0..steps {
        x = x.neg_mul_add(x.mul_add(x, V::of(-3.0)), d).mul_add(inverse_slope, x);
    }
    x
}

#[inline(always)]
fn adjugate<V: Lanes>([xx, yy, zz, xy, xz, yz]: Symmetric<V>) -> Symmetric<V> {
    [
        yz.neg_mul_add(yz, yy * zz),
        xz.neg_mul_add(xz, xx * zz),
        xy.neg_mul_add(xy, xx * yy),
        xy.neg_mul_add(zz, xz * yz),
        xz.neg_mul_add(yy, xy * yz),
        yz.neg_mul_add(xx, xy * xz),
    ]
}

/// The other two columns of the reflection that takes −e₃ to v.
#[inline(always)]
fn complement<V: Lanes>([x, y, z]: [V; 3]) -> [[V; 3]; 2] {
    let (one, minus_one) = (V::of(1.0), V::of(-1.0));
    let inverse = one / (one + z);
    let (sx, sy) = (x * inverse, y * inverse);
    [[sx.mul_add(x, minus_one), sx * y, x], [sx * y, sy.mul_add(y, minus_one), y]]
}

#[inline(always)]
fn dot<V: Lanes>(a: [V; 3], b: [V; 3]) -> V {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

/// s·a + t·b.
#[inline(always)]
fn combine<V: Lanes>(s: V, a: [V; 3], t: V, b: [V; 3]) -> [V; 3] {
    [t.mul_add(b[0], s * a[0]), t.mul_add(b[1], s * a[1]), t.mul_add(b[2], s * a[2])]
}
