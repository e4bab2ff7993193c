//! The eigenvalues of a real tridiagonal matrix, by implicit QL steps on its rows in reverse, which are QR steps.
//!
//! Each lane takes its shift from the last 2×2 corner that it has not split off: the eigenvalue that is nearer to
//! the last entry. Wilkinson, "Global Convergence of Tridiagonal QR Algorithm with Origin Shifts", proves that the
//! corner's off-diagonal entry then goes to zero from any start. The bulge starts afresh after each split.
//!
//! A rotation changes the block [[a, e], [e, b]] by differences, so that a large common part of a and b adds no error:
//!
//! ```text
//! q = sin·(b − a) + 2·cos·e       a gains, and b loses, sin·q       e becomes cos·q − e
//! ```

use core::ops::Range;

use crate::kernel::band::{Band, Method, unmasked};
use crate::lanes::{Lanes, limits};

/// A tridiagonal matrix, whose values are its eigenvalues, ascending.
pub type Tridiagonal<'a, V> = Band<'a, V, Wilkinson<V>>;

/// The state of a sweep.
pub struct Wilkinson<V> {
    /// An entry, and the one outside the band that the next rotation folds into it.
    bulge: [V; 2],
    shift: V,
}

/// Where an entry of this square is too large to drop.
#[inline(always)]
fn matters<V: Lanes>(square: V, noise: V) -> V::Mask {
    (noise * noise).lt(square)
}

/// The eigenvalue of [[a, e], [e, b]] that is nearer to b.
#[inline(always)]
pub fn wilkinson_shift<V: Lanes>([a, e, b]: [V; 3]) -> V {
    let (half_gap, square) = ((a - b) * V::of(0.5), e * e);
    // Adding zero turns −0 into +0, so that the sign cannot show how far other lanes took a sweep.
    b - square
        / (half_gap + half_gap.mul_add(half_gap, square).sqrt().times_sign_of(unmasked(half_gap)))
}

/// The block [[a, e], [e, b]] after a rotation of its rows and its columns.
#[inline(always)]
pub fn rotated_block<V: Lanes>([a, e, b]: [V; 3], [cos, sin]: [V; 2]) -> [V; 3] {
    let q = sin.mul_add(b - a, cos * (e + e));
    [sin.mul_add(q, a), cos.mul_add(q, V::of(0.0) - e), sin.neg_mul_add(q, b)]
}

impl<V: Lanes> Method<V> for Wilkinson<V> {
    const ASCENDS: bool = true;

    #[inline(always)]
    fn new() -> Self {
        Self { bulge: [V::of(0.0); 2], shift: V::of(0.0) }
    }

    #[inline(always)]
    fn begin_sweep(&mut self, band: &mut [[V; 2]], rows: Range<usize>, noise: V) -> Range<usize> {
        let zero = V::of(0.0);
        let (mut corner, mut first, mut end) = ([V::of(1.0), zero, zero], usize::MAX, 0);
        for i in rows {
            let Some([[d, e], [next, _]]) = band.get_mut(i..i + 2) else { break };
            let is_coupled = matters(*e * *e, noise);
            for k in 0..3 {
                corner[k] = V::select(is_coupled, [*d, *e, *next][k], corner[k]);
            }
            *e = unmasked(V::select(is_coupled, *e, zero));
            if V::any(is_coupled) {
                (first, end) = (first.min(i), i + 1);
            }
        }
        if first >= end {
            return 0..0;
        }
        (self.shift, self.bulge) = (wilkinson_shift(corner), [zero; 2]);
        first..end
    }

    #[inline(always)]
    fn turn_columns(
        &mut self,
        [[_, above], [a, e], [b, after]]: &mut [[V; 2]; 3],
        noise: V,
    ) -> [V; 2] {
        let ([f, g], fresh) = (self.bulge, *a - self.shift);
        let square = f.mul_add(f, g * g);
        let goes_on = matters(square, noise);
        let (x, y) = (V::select(goes_on, f, fresh), V::select(goes_on, g, *e));
        let length = V::select(goes_on, square, fresh.mul_add(fresh, *e * *e)).sqrt();
        // The choice of the identity comes last, so that the next root waits for no more than it must.
        let turns = limits::least_pivot::<V>().lt(y.abs());
        let (cos, sin) =
            (V::select(turns, x / length, V::of(1.0)), V::select(turns, y / length, V::of(0.0)));
        *above = V::select(goes_on, V::select(turns, length, f), V::of(0.0));
        let left;
        [*a, left, *b] = rotated_block([*a, *e, *b], [cos, sin]);
        (self.bulge, *after) = ([left, sin * *after], cos * *after);
        [cos, sin]
    }

    #[inline(always)]
    fn end_sweep(&mut self, [[_, e], _]: &mut [[V; 2]; 2], noise: V) {
        *e = V::select(matters(self.bulge[0] * self.bulge[0], noise), self.bulge[0], V::of(0.0));
    }

    /// A lane that has converged is still rotated by the identity, which can turn −0 into +0.
    #[inline(always)]
    fn value(d: V) -> V {
        d + V::of(0.0)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::lanes::Scalar;

    #[test]
    fn the_shift_is_the_value_nearer_to_the_last_entry() {
        // These corners have the values 1 and 6.
        assert_eq!(wilkinson_shift([5.0_f64, 2.0, 2.0].map(Scalar)).0, 1.0);
        assert_eq!(wilkinson_shift([2.0_f64, -2.0, 5.0].map(Scalar)).0, 6.0);
        assert_eq!(wilkinson_shift([0.0_f64, 1.0, 0.0].map(Scalar)).0.abs(), 1.0);
    }

    #[test]
    fn an_eigenvector_turns_a_block_diagonal() {
        let turn = [2.0, 1.0].map(|x| Scalar(x / 5.0_f64.sqrt()));
        let block = rotated_block([5.0, 2.0, 2.0].map(Scalar), turn).map(|x| x.0);
        assert_abs_diff_eq!(block[..], [6.0, 0.0, 1.0], epsilon = 1e-15);
    }
}
