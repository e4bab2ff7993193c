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
