//! The SVD of a real bidiagonal matrix B by implicit QR steps, after Golub and Kahan.
//!
//! Each lane has its own shift, and its bulge starts afresh after each split. Where a lane has split,
//! its rotations are exactly the identity, so it does not depend on how far its neighbours make the
//! sweep go.
//!
//! # Why every matrix converges
//!
//! Before each sweep, entries that are negligible beside the largest become zero. A lane that is not
//! yet diagonal then takes one of two kinds of sweep.
//!
//! - With a zero on the diagonal of a block, it takes the sweep with no shift of Demmel and Kahan,
//!   "Accurate Singular Values of Bidiagonal Matrices". Nothing in that is subtracted, so the zero stays
//!   zero, moves to the end of its block and splits off. There can be fewer than n such sweeps.
//! - Otherwise the last block of BBᵀ is an unreduced tridiagonal matrix, and the sweep is a QR step on
//!   it. The shift is the eigenvalue of its last 2×2 corner that is nearer to the last entry. Wilkinson,
//!   "Global Convergence of Tridiagonal QR Algorithm with Origin Shifts", proves that with this shift
//!   the last off-diagonal entry, eₙ₋₁·dₙ, goes to zero from any start. So the block splits there, or
//!   has a zero on its diagonal. The corner's smaller eigenvalue has no such proof, and can cycle.
//!
//! Rounding moves the band by an ε or two of its largest entry, and the tolerance is above that, so
//! neither kind has to resolve what rounding hides.

use core::ops::Range;

use crate::kernel::band::{Band, Method, unmasked};
use crate::lanes::{Lanes, limits};

/// A bidiagonal matrix, whose values are its singular values, descending.
pub type Bidiagonal<'a, V> = Band<'a, V, GolubKahan<V>>;

/// The state of a sweep.
pub struct GolubKahan<V> {
    /// An entry, and the one outside the band that the next rotation folds into it.
    bulge: [V; 2],
    shift: V,
    /// 1 where there is a shift, and else 0.
    is_shifted: V,
}

/// A shift is only good to an ε or two, so it cannot tell closer values apart.
#[inline(always)]
fn tolerance<V: Lanes>(noise: V) -> V {
    noise * V::of(4.0)
}

impl<V: Lanes> Method<V> for GolubKahan<V> {
    const ASCENDS: bool = false;

    #[inline(always)]
    fn new() -> Self {
        Self { bulge: [V::of(0.0); 2], shift: V::of(0.0), is_shifted: V::of(0.0) }
    }

    #[inline(always)]
    fn begin_sweep(&mut self, band: &mut [[V; 2]], rows: Range<usize>, noise: V) -> Range<usize> {
        let (zero, one, tolerance) = (V::of(0.0), V::of(1.0), tolerance(noise));
        let (mut corner, mut least, mut first, mut end) = ([one, zero, zero], one, usize::MAX, 0);
        for i in rows {
            let Some([[d, e], [next, _]]) = band.get_mut(i..i + 2) else { break };
            let is_coupled = tolerance.lt(e.abs());
            let size = V::select(is_coupled, d.abs(), one);
            *e = unmasked(V::select(is_coupled, *e, zero));
            *d = unmasked(V::select(noise.lt(size), *d, zero));
            for k in 0..3 {
                corner[k] = V::select(is_coupled, [*d, *e, *next][k], corner[k]);
            }
            least = least.min(size);
            if V::any(is_coupled) {
                (first, end) = (first.min(i), i + 1);
            }
        }
        if first >= end {
            return 0..0;
        }
        let (a, b, c) = (corner[0].abs(), corner[1] * corner[1], corner[2].abs());
        let larger =
            ((a + c).mul_add(a + c, b).sqrt() + (a - c).mul_add(a - c, b).sqrt()) * V::of(0.5);
        let nearer = V::select((a - c).mul_add(a + c, b).lt(zero), larger, a * c / larger);
        let is_shifted = noise.lt(least.min(c));
        (self.shift, self.is_shifted) =
            (V::select(is_shifted, nearer, zero), V::select(is_shifted, one, zero));
        self.bulge = [zero; 2];
        first..end
    }

    #[inline(always)]
    fn turn_columns(
        &mut self,
        [[_, above], [d, e], [next, _]]: &mut [[V; 2]; 3],
        noise: V,
    ) -> [V; 2] {
        let ([f, g], shift) = (self.bulge, self.shift);
        let goes_on = tolerance(noise).lt(f.abs().max(g.abs()));
        // A fresh bulge starts along (d² − shift², d·e), which with no shift is along (d, e).
        let lead = d.mul_add(self.is_shifted, V::of(1.0) - self.is_shifted);
        let (turn @ [cos, sin], length) = rotation(
            V::select(goes_on, f, (*d - shift) * (lead + shift)),
            V::select(goes_on, g, lead * *e),
        );
        *above = V::select(goes_on, length, V::of(0.0));
        self.bulge = [cos.mul_add(*d, sin * *e), sin * *next];
        // With no shift, only rounding would be left of e.
        (*e, *next) = (sin.neg_mul_add(*d, cos * *e) * self.is_shifted, cos * *next);
        turn
    }

    #[inline(always)]
    fn turn_rows(&mut self, [_, [d, e], [next, after]]: &mut [[V; 2]; 3]) {
        let ([cos, sin], length) = rotation(self.bulge[0], self.bulge[1]);
        self.bulge = [cos.mul_add(*e, sin * *next), sin * *after];
        (*d, *next, *after) = (length, sin.neg_mul_add(*e, cos * *next), cos * *after);
    }

    #[inline(always)]
    fn end_sweep(&mut self, [[_, e], [d, _]]: &mut [[V; 2]; 2], noise: V) {
        *e = V::select(tolerance(noise).lt(self.bulge[0].abs()), self.bulge[0], V::of(0.0));
        *d = unmasked(off_zero(*d));
    }

    #[inline(always)]
    fn value(d: V) -> V {
        V::select(d.abs().le(limits::least_pivot()), V::of(0.0), d.abs())
    }
}

#[inline(always)]
fn off_zero<V: Lanes>(x: V) -> V {
    V::select(x.abs().le(limits::least_pivot()), limits::least_pivot(), x)
}

/// The cosine and sine that turn (x, y) to (length, 0). They are exactly 1 and 0 if y is zero.
#[inline(always)]
fn rotation<V: Lanes>(x: V, y: V) -> ([V; 2], V) {
    let x = off_zero(x);
    let length = y.mul_add(y, x * x).sqrt().times_sign_of(x);
    ([x / length, y / length], length)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::lanes::Scalar;

    #[test]
    fn a_rotation_keeps_the_length_and_the_sign() {
        let turned = |x: f64, y: f64| {
            let ([cos, sin], length) = rotation(Scalar(x), Scalar(y));
            [cos.0, sin.0, length.0]
        };
        assert_eq!(turned(-3.0, 4.0), [0.6, -0.8, -5.0]);
        assert_eq!(turned(0.3, 0.0), [1.0, 0.0, 0.3]);
        assert_eq!(turned(0.0, 0.0)[..2], [1.0, 0.0]);
    }

    #[test]
    fn the_shift_is_the_nearer_value_unless_the_diagonal_has_a_zero() {
        let shift = |[a, b, c]: [f64; 3]| {
            let (mut method, mut band) =
                (GolubKahan::new(), [[a, b], [c, 0.0]].map(|row| row.map(Scalar)));
            assert_eq!(method.begin_sweep(&mut band, 0..1, limits::epsilon()), 0..1);
            method.shift.0
        };
        // This corner has the singular values 4 and 1.
        assert_abs_diff_eq!(shift([2.0, 3.0, 2.0]), 1.0, epsilon = 1e-15);
        assert!(shift([0.1, 0.1, 2.0]) > 2.0);
        assert_eq!(shift([0.0, 1.0, 2.0]), 0.0);
    }
}
