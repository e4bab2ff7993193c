//! Makes the columns of A orthogonal by rotating pairs of them, after Hestenes.
//!
//! For the squared lengths a and c and the inner product g, the rotation by the smaller angle is
//!
//! ```text
//! d = (a − c)/2      h = |d| + √(d² + |g|²)      tan = ±g/h      the longer gains, and the shorter loses, |g|²/h
//! ```
//!
//! So a pair costs one inner product, two roots and two divisions, and the lengths are measured only once a sweep. If
//! the second column is the longer, a quarter turn more puts it first, which saves sweeps.

use core::cell::Cell;

use crate::grid::cells::{Columns, each_row, inlined_inner_product, rotate_entries};
use crate::grid::{Grid, columns::RUN};
use crate::lanes::{Lanes, Number, Real, Scalar, keep_rolled, limits};

/// The most sweeps. It only bounds the loop, as four to ten are usual.
const MOST_SWEEPS: usize = 60;

/// In the sums, the largest entry is at least this. The fourth powers of all that matters are then in range.
pub const LEAST_LIFTED: f64 = 512.0;

struct Turn<X: Number> {
    cos: X::Lanes,
    sin: X,
    /// The new squared lengths, with the longer first.
    squares: [X::Lanes; 2],
    /// The squared tangent, or 1 if that is larger.
    tan_square: X::Lanes,
}

impl<X: Number<Lanes = Scalar<T>>, T: Real> Turn<X> {
    /// `inner_square` is |`inner`|², which must not be zero.
    #[inline(always)]
    fn new([first, second]: [Scalar<T>; 2], inner: X, inner_square: Scalar<T>) -> Self {
        let (one, gap) = (Scalar::of(1.0), (first - second) * Scalar::of(0.5));
        let inverse = one / (gap.abs() + gap.mul_add(gap, inner_square).sqrt());
        let (tan, change) = (inner.times(inverse), inner_square * inverse);
        let mut tan_square = change * inverse;
        let cos = one / (one + tan_square).sqrt();
        let (sin, mut squares) = (tan.times(cos), [first, second]);
        let (cos, sin) = if first < second {
            (squares, tan_square) = ([second, first], one);
            if X::PARTS == 1 {
                (sin.re(), X::real(cos))
            } else {
                // The cosine must stay real, so the sine takes its phase.
                let size = inner_square.sqrt();
                (size * inverse * cos, inner.times(cos / size))
            }
        } else {
            (cos, sin)
        };
        Self { cos, sin, squares: [squares[0] + change, (squares[1] - change).abs()], tan_square }
    }
}

/// The columns that the sweeps rotate.
pub struct Turned<'g, 'a, X> {
    pub a: &'g Grid<'a, X>,
    /// Any rows of V, and then those of A if that lies in the workspace. One loop rotates both.
    pub block: Columns<'a, X>,
    /// The rows of V.
    pub top: usize,
}

/// Rotates the columns until those of A are orthogonal and sorted by length. A column that is mere rounding becomes
/// zero. `sigma` gets their lengths. It tells whether the sweeps converged.
///
/// The power of two `lift` must bring A's largest entry to between one and four times `LEAST_LIFTED`.
#[inline(never)]
pub fn orthogonalise<X: Number<Lanes = Scalar<T>>, T: Real>(
    Turned { a, block, top }: Turned<'_, '_, X>,
    lift: Scalar<T>,
    sigma: &mut [Scalar<T>],
) -> bool {
    let (zero, step) = (Scalar::of(0.0), limits::epsilon::<Scalar<T>>() * limits::epsilon());
    let (mut tolerance, square_lift) = (step * Scalar::of(3.0), lift * lift);
    let floor = limits::negligible_share::<Scalar<T>>() * Scalar::of(LEAST_LIFTED * LEAST_LIFTED);
    let (sigma, is_apart) = (Cell::from_mut(sigma).as_slice_of_cells(), top == block.rows());
    // Short columns need no compensated sum.
    let is_short = top < block.rows() && block.rows() - top <= RUN;
    let inner_of = |i: usize, x: &[Cell<X>], j: usize, y: &[Cell<X>]| {
        let inner = match (x.get(top..), y.get(top..)) {
            (Some(x), Some(y)) if is_short => inlined_inner_product(x, y),
            _ => a.inner(i, j),
        };
        inner.times(square_lift)
    };
    // The sweep after one that is at rest only sorts.
    let mut is_last = false;
    for _ in 0..MOST_SWEEPS {
        for (j, (x, own)) in block.each_with(if is_last { &[] } else { sigma }).enumerate() {
            keep_rolled();
            let mut square = inner_of(j, x, j, x).re();
            if !Lanes::lt(floor, square) {
                square = zero;
                a.scale_column(j, zero);
            }
            own.set(square);
        }
        // The rounding of an inner product may keep a cosine above any fixed tolerance.
        tolerance = tolerance + step;
        let (mut unrest, mut later) = (0, block.each_with(sigma).enumerate());
        while let Some((i, (x, first))) = later.next() {
            for (j, (y, second)) in later.clone() {
                let (mut squares, mut cos, mut sin) =
                    ([second.get(), first.get()], zero, X::real(Scalar::of(1.0)));
                if !is_last {
                    let (inner, product) = (inner_of(i, x, j, y), first.get() * second.get());
                    let inner_square = inner.add_square_to(Scalar::of(-0.0));
                    // A subnormal square has too few digits to make a rotation that is unitary.
                    if !Lanes::lt(
                        product.mul_add(tolerance, limits::smallest_normal()),
                        inner_square,
                    ) {
                        continue;
                    }
                    let turn = Turn::new([first.get(), second.get()], inner, inner_square);
                    // A sweep needs no other to confirm it if each squared tangent plus squared cosine is under ε/9. The
                    // cosine alone will not do: at close singular values a tiny one gives a large rotation.
                    let room =
                        limits::epsilon::<Scalar<T>>() * Scalar::of(1.0 / 9.0) - turn.tan_square;
                    unrest |= u8::from(room * product <= inner_square);
                    (squares, cos, sin) = (turn.squares, turn.cos, turn.sin);
                } else if !Lanes::lt(first.get(), second.get()) {
                    continue;
                }
                first.set(squares[0]);
                second.set(squares[1]);
                each_row(x, y, |x, y| rotate_entries(x, y, cos, sin));
                if is_apart {
                    a.rotate_columns(i, j, cos, sin);
                }
            }
        }
        if is_last {
            for square in sigma {
                keep_rolled();
                square.set(square.get().sqrt() / lift);
            }
            return true;
        }
        is_last = unrest == 0;
    }
    false
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_turn_makes_two_columns_orthogonal_with_the_longer_first() {
        // These Gram matrices have the values 6 and 1.
        for (first, second, inner) in [(5.0_f64, 2.0, 2.0), (2.0, 5.0, 2.0), (2.0, 5.0, -2.0)] {
            let turn = Turn::new([first, second].map(Scalar), Scalar(inner), Scalar(4.0));
            let (cos, sin) = (turn.cos.0, turn.sin.0);
            assert_abs_diff_eq!(cos.hypot(sin), 1.0, epsilon = 1e-15);
            assert_abs_diff_eq!(first * cos + inner * sin, 6.0 * cos, epsilon = 1e-14);
            assert_eq!(turn.squares.map(|square| square.0), [6.0, 1.0]);
        }
    }
}
