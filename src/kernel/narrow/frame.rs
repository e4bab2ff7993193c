//! Orthonormal frames from vectors that may be zero.

use super::eigen3::{combine, complement, dot};
use crate::lanes::{Lanes, limits};

/// The rotation whose first column lies along `a`, and whose first two span `b`.
#[cfg_attr(optimised, inline(always))]
pub fn frame<V: Lanes>(a: [V; 3], b: [V; 3]) -> [[V; 3]; 3] {
    let long @ [x, y, z] = [nudged(a[0]), a[1], a[2]];
    let inverse = V::of(1.0) / dot(long, long).sqrt();
    let first = [x * inverse, y * inverse, z * inverse];
    let [p, q] = complement([first[0].times_sign_of(z), first[1].times_sign_of(z), first[2].abs()]);
    let [cos, sin] = direction([dot(b, p), dot(b, q)]);
    let third = combine(cos.times_sign_of(z), q, (V::of(0.0) - sin).times_sign_of(z), p);
    [first, combine(cos, p, sin, q), third]
}

/// The unit vector along (x, y).
#[inline(always)]
pub fn direction<V: Lanes>([x, y]: [V; 2]) -> [V; 2] {
    let x = nudged(x);
    let inverse = V::of(1.0) / y.mul_add(y, x * x).sqrt();
    [x * inverse, y * inverse]
}

/// The rotation of the plane with this first column, padded to three dimensions.
#[inline(always)]
pub fn turn<V: Lanes>([cos, sin]: [V; 2]) -> [[V; 3]; 3] {
    let zero = V::of(0.0);
    [[cos, sin, zero], [zero - sin, cos, zero], [zero; 3]]
}

/// Gives a zero vector a direction, and a square that does not underflow.
#[inline(always)]
fn nudged<V: Lanes>(x: V) -> V {
    x + limits::nudge::<V>().times_sign_of(x)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::lanes::Scalar;

    #[test]
    fn any_two_vectors_give_a_rotation() {
        for [a, b] in [
            [[1.0_f64, 2.0, -2.0], [0.0, 1.0, 0.0]],
            [[0.0, 0.0, -1.0], [0.0, 0.0, 3.0]],
            [[0.0; 3]; 2],
        ] {
            let (a, b) = (a.map(Scalar), b.map(Scalar));
            let q @ [x, y, z] = frame(a, b);
            for (i, j) in (0..9).map(|e| (e % 3, e / 3)) {
                assert_abs_diff_eq!(dot(q[i], q[j]).0, f64::from(i == j), epsilon = 1e-15);
            }
            let cross = [0, 1, 2]
                .map(|i| x[(i + 1) % 3] * y[(i + 2) % 3] - x[(i + 2) % 3] * y[(i + 1) % 3]);
            assert_abs_diff_eq!(
                [dot(cross, z).0, dot(a, y).0, dot(b, z).0][..],
                [1.0, 0.0, 0.0],
                epsilon = 1e-15
            );
        }
    }
}
