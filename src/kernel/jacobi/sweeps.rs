//! Makes the columns of A orthogonal by rotating pairs of them, after Hestenes.
//!
//! For the squared lengths a and c and the inner product g, the rotation that puts the longer column first is
//!
//! ```text
//! d = (a − c)/2      h = d + √(d² + |g|²)      tan = g/h      a gains, and c loses, |g|²/h
//! ```
//!
//! So a pair costs one inner product, and the lengths are measured only once a sweep.

use crate::grid::Grid;
use crate::lanes::{Lanes, Number, keep_rolled, limits};

/// The most sweeps. It only bounds the loop, as four to ten are usual.
const MOST_SWEEPS: usize = 60;

pub struct Turn<X: Number> {
    pub cos: X::Lanes,
    pub sin: X,
    /// What the first squared length gains, and the second loses.
    pub change: X::Lanes,
    /// The squared tangent plus the squared cosine. A sweep in which each is under ε/9 needs no other to confirm it.
    /// The cosine alone will not do: at close singular values a tiny one gives a large rotation, which disturbs
    /// the other pairs.
    pub unrest: X::Lanes,
}

/// Two columns, in units of the sum of their squared lengths, in which no fourth power leaves the range.
pub struct ColumnPair<X: Number> {
    unit: X::Lanes,
    inner: X,
    inner_square: X::Lanes,
    half_gap: X::Lanes,
    /// The product of the squared lengths, over which `inner_square` is the squared cosine.
    product: X::Lanes,
}

impl<X: Number<Lanes = V>, V: Lanes> ColumnPair<X> {
    #[inline(always)]
    pub fn new([first, second]: [V; 2], inner: X) -> Self {
        let unit = first + second;
        let inverse = V::of(1.0) / unit;
        let (a, c, inner) = (first * inverse, second * inverse, inner.times(inverse));
        let inner_square = inner.add_square_to(V::of(-0.0));
        // The floor keeps the square of a tangent finite.
        let product = a.mul_add(c, limits::negligible_share());
        Self { unit, inner, inner_square, half_gap: a - V::of(0.5), product }
    }

    /// Where the squared cosine between the columns is above `tolerance`.
    #[inline(always)]
    pub fn is_oblique(&self, tolerance: V) -> V::Mask {
        (self.product * tolerance).lt(self.inner_square)
    }

    #[inline(always)]
    pub fn turn(&self) -> Turn<X> {
        let (one, gap, square) = (V::of(1.0), self.half_gap, self.inner_square);
        // With d < 0, h is taken from the other root, as its own sum would cancel.
        let long = gap.abs() + gap.mul_add(gap, square).sqrt();
        let h = V::select(gap.lt(V::of(0.0)), square / long, long);
        let change = square / h;
        let tan_square = change / h;
        let cos = one / (one + tan_square).sqrt();
        let unrest = tan_square + square / self.product;
        Turn { cos, sin: self.inner.times(cos / h), change: change * self.unit, unrest }
    }
}

/// Rotates the columns of `a`, and those of `v` with them, until they are orthogonal and sorted by length. A column
/// that is mere rounding becomes zero. `sigma` gets their lengths. It tells whether the sweeps converged.
#[inline(never)]
pub fn orthogonalise<X: Number<Lanes = V>, V: Lanes>(
    a: &Grid<'_, X>,
    v: &Grid<'_, X>,
    sigma: &mut [V],
) -> bool {
    let (zero, one, mut floor) = (V::of(0.0), V::of(1.0), limits::least_column::<V>());
    let (cols, mut tolerance) =
        (sigma.len(), limits::epsilon::<V>() * limits::epsilon() * V::of(3.0));
    if cols > a.cols() || cols > v.cols() {
        return false;
    }
    // A lane is open until one of its sweeps has had no unrest. The sweep after that only measures and sorts.
    let mut is_open = zero.le(one);
    for _ in 0..MOST_SWEEPS {
        for (j, square) in sigma.iter_mut().enumerate() {
            keep_rolled();
            *square = a.quick_inner(j, j).re();
            floor = floor.max(*square * limits::negligible_share());
            let matters = floor.lt(*square);
            if !V::all(matters, V::COUNT) {
                *square = V::select(matters, *square, zero);
                a.scale_column(j, V::select(matters, one, zero));
            }
        }
        // The rounding of an inner product may keep a cosine above any fixed tolerance.
        tolerance = limits::epsilon::<V>().mul_add(limits::epsilon(), tolerance);
        let (was_open, mut unrest) = (is_open, zero);
        let is_last = !V::any(was_open);
        for i in 0..cols {
            for j in i + 1..cols {
                let (first, second) = (sigma[i], sigma[j]);
                let (turns, cos, sin);
                if is_last {
                    turns = first.lt(second);
                    (sigma[i], sigma[j]) =
                        (V::select(turns, second, first), V::select(turns, first, second));
                    (cos, sin) = (zero, X::real(one));
                } else {
                    let pair = ColumnPair::new([first, second], a.quick_inner(i, j));
                    turns = V::both(was_open, pair.is_oblique(tolerance));
                    if !V::any(turns) {
                        continue;
                    }
                    let turn = pair.turn();
                    let change = V::select(turns, turn.change, zero);
                    (sigma[i], sigma[j]) = (first + change, (second - change).abs());
                    unrest = V::select(turns, unrest.max(turn.unrest), unrest);
                    (cos, sin) = (turn.cos, turn.sin);
                }
                if V::any(turns) {
                    let (cos, sin) = (V::select(turns, cos, one), X::pick(turns, sin, X::zero()));
                    a.rotate_columns(i, j, cos, sin);
                    v.rotate_columns(i, j, cos, sin);
                }
            }
        }
        if is_last {
            for square in sigma {
                keep_rolled();
                *square = square.sqrt();
            }
            return true;
        }
        is_open = (limits::epsilon::<V>() * V::of(1.0 / 9.0)).lt(unrest);
    }
    false
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::lanes::Scalar;

    #[test]
    fn a_turn_makes_two_columns_orthogonal_with_the_longer_first() {
        // These Gram matrices have the values 6 and 1.
        for (first, second) in [(5.0_f64, 2.0), (2.0, 5.0)] {
            let turn = ColumnPair::new([Scalar(first), Scalar(second)], Scalar(2.0)).turn();
            let (cos, sin) = (turn.cos.0, turn.sin.0);
            assert_abs_diff_eq!(cos.hypot(sin), 1.0, epsilon = 1e-15);
            assert_abs_diff_eq!(first * cos + 2.0 * sin, 6.0 * cos, epsilon = 1e-14);
            assert_abs_diff_eq!(first + turn.change.0, 6.0, epsilon = 1e-14);
        }
    }
}
