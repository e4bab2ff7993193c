//! Householder's reflections.
//!
//! ```text
//! β = −sign(Re x₁)·‖x‖,   u = x − β·e₁,   M = I + u·uᴴ/(β·u₁),   M·x = β·e₁
//! ```
//!
//! M is unitary and β is real, for complex x too. u is not normalised, so it is x but for its head.

use crate::grid::blas::{Update, panel_cols};
use crate::grid::{Grid, Matrix};
use crate::lanes::{Lanes, Number, limits};

#[derive(Clone, Copy)]
pub struct Reflector<X: Number> {
    /// u₁.
    pub head: X,
    /// 1/(β·u₁).
    pub factor: X,
    pub beta: X::Lanes,
}

impl<X: Number<Lanes = V>, V: Lanes> Reflector<X> {
    /// The reflector of the column with this first entry and this squared length below it.
    #[inline(always)]
    pub fn new(first: X, below: V) -> Self {
        let (zero, one, square) = (V::of(0.0), V::of(1.0), first.add_square_to(below));
        // A column whose squares underflow would give a reflector that is not unitary. It counts as zero.
        let matters = limits::least_column::<V>().lt(square);
        let length = V::select(matters, square, one).sqrt().times_sign_of(first.re());
        let (head, beta) = (X::from_parts(first.re() + length, first.im()), zero - length);
        let factor = if X::PARTS == 1 {
            X::real(one / (beta * head.re()))
        } else {
            head.conj().times(one / beta).times(one / head.add_square_to(zero))
        };
        Self {
            head,
            factor: X::pick(matters, factor, X::zero()),
            beta: V::select(matters, beta, zero),
        }
    }

    /// The multiple of u that a column gains, from its first entry and the inner product of the tails.
    #[inline(always)]
    pub fn weight(&self, first: X, tails: X) -> X {
        X::zero().plus_product(self.factor, tails.plus_inner(self.head, first))
    }
}

/// A sequence of reflectors. The u of reflector j is in column j from row j on, below a zero.
#[derive(Clone, Copy)]
pub struct Reflectors<'a, X> {
    pub vectors: Grid<'a, X>,
    /// A column with each reflector's factor.
    pub factors: Grid<'a, X>,
}

impl<'a, X: Number> Reflectors<'a, X> {
    /// Multiplies `target` by the product of their adjoints. `weights` is scratch for a row of it.
    #[inline(always)]
    pub fn apply_adjoints(self, mut target: Grid<'_, X>, weights: Grid<'_, X>) {
        X::Lanes::enter(
            #[inline(always)]
            move || {
                let len = self.vectors.rows();
                while target.cols() > 0 && len > 0 {
                    let panel = target.first_cols(panel_cols::<X>(len));
                    let weights = weights.first_rows(panel.cols()).clear();
                    // Each pass finishes one reflection and starts the one before.
                    for finished in (0..=len).rev() {
                        let j = finished.saturating_sub(1);
                        Update { u: self.vectors.from(j, finished.min(len - 1)), weights }
                            .then_project(panel.from(j, 0), self.vectors.from(j, j), weights);
                        let factor = self.factors.get(j, 0);
                        weights.update(
                            #[inline(always)]
                            |_, _, sum| X::zero().plus_inner(factor, sum),
                        );
                    }
                    target = target.from(0, panel.cols());
                }
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::Complex;
    use crate::lanes::InLane;
    use crate::lanes::Scalar;

    #[test]
    fn a_real_column_goes_to_its_head() {
        let (first, second) = (Scalar(3.0_f64), Scalar(4.0));
        let own = Reflector::new(first, second * second);
        let weight = own.weight(first, second * second);
        assert_eq!(own.beta.0, -5.0);
        assert_abs_diff_eq!((first + own.head * weight).0, -5.0, epsilon = 1e-15);
        assert_abs_diff_eq!((second + second * weight).0, 0.0, epsilon = 1e-15);
    }

    #[test]
    fn a_complex_head_becomes_real() {
        let first: InLane<Complex<f64>> = Number::from_parts(Scalar(-1.0), Scalar(2.0));
        let own = Reflector::new(first, Scalar(4.0));
        let weight = own.weight(first, Number::real(Scalar(4.0)));
        let image = first.plus_product(own.head, weight);
        assert_abs_diff_eq!(
            [image.re().0, image.im().0, weight.re().0][..],
            [3.0, 0.0, -1.0],
            epsilon = 1e-15
        );
    }

    #[test]
    fn a_column_whose_squares_underflow_is_left_alone() {
        let own = Reflector::new(Scalar(1e-30_f32), Scalar(0.0));
        assert_eq!((own.factor.0, own.beta.0), (0.0, 0.0));
    }
}
