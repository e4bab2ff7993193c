//! Real 2×2 and 3×3 in closed form.
//!
//! One rotation makes [[a, b], [b, c]] diagonal. With h = (c − a)/2, its smaller angle has
//!
//! ```text
//! tan = b/(h + sign(h)·√(h² + b²))       and leaves a − tan·b and c + tan·b
//! ```
//!
//! For 3×3, the most isolated eigenvalue has a vector that is well determined. The other two lie in the plane across
//! it, where they are those of a 2×2. So a tie never reaches the cubic's roots.

use super::{Eigenpairs, Given};
use crate::grid::{Fixed, Grid};
use crate::kernel::narrow::eigen3::{ENTRIES, combine, complement, dot, isolated_eigenvector};
use crate::lanes::{Lanes, limits};

pub struct ClosedForm<'a, V, const N: usize> {
    given: Given<Fixed<V, N>, V>,
    /// These two are padded to three dimensions.
    values: [V; 3],
    vectors: [[V; 3]; 3],
    buffer: Grid<'a, V>,
}

impl<'a, V: Lanes, const N: usize> ClosedForm<'a, V, N> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(given: Given<Fixed<V, N>, V>, buffer: Grid<'a, V>) -> Self {
        let mut a = [V::of(0.0); 6];
        unrolled!(for e in 0..6 {
            if ENTRIES[e].1 < N {
                a[e] = given.upper(ENTRIES[e].0, ENTRIES[e].1);
            }
        });
        let (values, vectors) = if const { N == 2 } {
            let (zero, ([least, greatest], [x, y])) = (V::of(0.0), two_by_two(a[0], a[3], a[1]));
            ([least, greatest, zero], [[x, y, zero], [zero - y, x, zero], [zero; 3]])
        } else if const { V::COUNT == 1 } {
            three_by_three(a)
        } else {
            // The larger body is compiled once, for both operations.
            shared_three_by_three(&a)
        };
        Self { given, values, vectors, buffer }
    }
}

/// The eigenvalues of [[a, b], [b, c]], ascending, and the first one's vector.
#[cfg_attr(optimised, inline(always))]
fn two_by_two<V: Lanes>(a: V, b: V, c: V) -> ([V; 2], [V; 2]) {
    let half_gap = (c - a) * V::of(0.5);
    // The nudge gives a multiple of I the angle zero.
    let tan = b / (half_gap.abs() + limits::nudge() + b.mul_add(b, half_gap * half_gap).sqrt());
    let cos = V::of(1.0) / tan.mul_add(tan, V::of(1.0)).sqrt();
    let (minus_sin, is_in_order) = (V::of(0.0) - tan * cos, a.le(c));
    (
        [tan.neg_mul_add(b, a.min(c)), tan.mul_add(b, a.max(c))],
        [V::select(is_in_order, cos, minus_sin), V::select(is_in_order, minus_sin, cos)],
    )
}

#[inline(always)]
fn shared_three_by_three<V: Lanes>(a: &[V; 6]) -> ([V; 3], [[V; 3]; 3]) {
    V::enter(
        #[inline(always)]
        || three_by_three(*a),
    )
}

#[cfg_attr(optimised, inline(always))]
fn three_by_three<V: Lanes>(a @ [xx, yy, zz, xy, xz, yz]: [V; 6]) -> ([V; 3], [[V; 3]; 3]) {
    let (v, is_greatest) = isolated_eigenvector(a, V::of(1.0));
    let [p, q] = complement(v);
    let times_a = core::convert::identity(
        #[inline(always)]
        |x: [V; 3]| [dot([xx, xy, xz], x), dot([xy, yy, yz], x), dot([xz, yz, zz], x)],
    );
    let (image, isolated) = (times_a(p), dot(times_a(v), v));
    let ([lower, upper], [x, y]) = two_by_two(dot(image, p), dot(image, q), dot(times_a(q), q));
    let (first, second) = (combine(x, p, y, q), combine(x, q, V::of(0.0) - y, p));
    // Rounding may put the isolated value among the others, if all three are tied.
    let (mut values, mut vectors) = ([isolated.min(lower), lower, upper], [v, first, second]);
    let turned = ([lower, upper, isolated.max(upper)], [first, second, v]);
    for j in 0..3 {
        values[j] = V::select(is_greatest, turned.0[j], values[j]);
        for i in 0..3 {
            vectors[j][i] = V::select(is_greatest, turned.1[j][i], vectors[j][i]);
        }
    }
    (values, vectors)
}

impl<'a, V: Lanes, const N: usize> Eigenpairs<'a> for ClosedForm<'a, V, N> {
    type Lanes = V;
    type Number = V;
    type Matrix = Fixed<V, N>;

    #[inline(always)]
    fn given(&self) -> Given<Fixed<V, N>, V> {
        self.given
    }

    #[inline(always)]
    fn values(&self) -> &[V] {
        &self.values[..N]
    }

    #[cfg_attr(optimised, inline(always))]
    fn vectors(&mut self, _: usize, descends: V::Mask) -> Fixed<V, N> {
        Fixed::from_fn(
            #[inline(always)]
            |i, j| V::select(descends, self.vectors[N - 1 - j][i], self.vectors[j][i]),
        )
    }

    #[inline(always)]
    fn squares(&self) -> [Fixed<V, N>; 2] {
        [self.given.matrix; 2]
    }

    #[inline(always)]
    fn buffer(&self) -> Grid<'a, V> {
        self.buffer
    }
}
