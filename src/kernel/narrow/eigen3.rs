//! Vectors and symmetric matrices in three dimensions, and one eigenvector in closed form.

use crate::lanes::{Lanes, Real, limits};

/// A symmetric matrix, as its [`ENTRIES`].
pub type Symmetric<V> = [V; 6];
pub const ENTRIES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// The unit eigenvector of the most isolated eigenvalue, with its last entry not negative, and
/// whether that eigenvalue is the largest rather than the smallest. The matrix times `normaliser` must have
/// a norm of a few units.
#[cfg_attr(optimised, inline(always))]
pub fn isolated_eigenvector<V: Lanes>(gram: Symmetric<V>, normaliser: V) -> ([V; 3], V::Mask) {
    // The traceless part, from differences, so that it is traceless to its own precision. The
    // nudge gives a multiple of I something to isolate.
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

#[cfg_attr(optimised, inline(always))]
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
pub fn complement<V: Lanes>([x, y, z]: [V; 3]) -> [[V; 3]; 2] {
    let (one, minus_one) = (V::of(1.0), V::of(-1.0));
    let inverse = one / (one + z);
    let (sx, sy) = (x * inverse, y * inverse);
    [[sx.mul_add(x, minus_one), sx * y, x], [sx * y, sy.mul_add(y, minus_one), y]]
}

#[cfg_attr(optimised, inline(always))]
pub fn dot<V: Lanes>(a: [V; 3], b: [V; 3]) -> V {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

/// s·a + t·b.
#[inline(always)]
pub fn combine<V: Lanes>(s: V, a: [V; 3], t: V, b: [V; 3]) -> [V; 3] {
    [t.mul_add(b[0], s * a[0]), t.mul_add(b[1], s * a[1]), t.mul_add(b[2], s * a[2])]
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::lanes::Scalar;

    #[test]
    fn the_vector_is_that_of_the_value_which_is_not_tied() {
        // The matrices are I ± v·vᵀ, with v = (1, 2, 2)/3.
        for sign in [1.0_f64, -1.0] {
            let v = [1.0 / 3.0, 2.0 / 3.0, 2.0 / 3.0];
            let a = ENTRIES.map(|(i, j)| Scalar(f64::from(i == j) + sign * v[i] * v[j]));
            let (own, is_greatest) = isolated_eigenvector(a, Scalar(1.0));
            assert_abs_diff_eq!(own.map(|x| x.0)[..], v, epsilon = 1e-15);
            assert_eq!(is_greatest, sign > 0.0);
        }
    }
}
