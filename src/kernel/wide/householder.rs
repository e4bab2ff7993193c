//! Reflections, and the triangular and bidiagonal forms that they give.
//!
//! ```text
//! β = −sign(Re x₁)·‖x‖,   u = x − β·e₁,   M = I + u·uᴴ/(β·u₁),   M·x = β·e₁
//! ```
//!
//! M is unitary and β is real, for complex x too. u is not normalised, so it is x but for its head.

use crate::lanes::blas::{project, update, update_and_project};
use crate::lanes::{Grid, Lanes, Number, keep_rolled, limits};

/// Two columns of scratch.
#[derive(Clone, Copy)]
pub struct Columns<'a, X> {
    /// Each reflector's 1/(β·u₁).
    pub factors: Grid<'a, X>,
    /// The inner products of one reflector with the columns that it acts on.
    pub weights: Grid<'a, X>,
}

/// u₁ and 1/(β·u₁).
#[derive(Clone, Copy)]
struct Reflector<X> {
    head: X,
    factor: X,
}

impl<X: Number<Lanes = V>, V: Lanes> Reflector<X> {
    /// That of the column with this first entry and this squared length below it. Also returns β.
    #[inline(always)]
    fn new(first: X, below: V) -> (Self, V) {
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
        (Self { head, factor: X::pick(matters, factor, X::zero()) }, V::select(matters, beta, zero))
    }

    /// Reflects the first row of `heads`. Each weight goes from the inner product of u's tail with a
    /// column's, to the multiple of u that the column gains.
    #[inline(always)]
    fn apply_to_heads(self, heads: Grid<'_, X>, weights: Grid<'_, X>) {
        for j in 0..heads.cols() {
            keep_rolled();
            let own = heads.get(0, j);
            let weight =
                X::zero().plus_product(self.factor, weights.get(j, 0).plus_inner(self.head, own));
            weights.set(j, 0, weight);
            heads.set(0, j, own.plus_product(self.head, weight));
        }
    }
}

/// The QR factorisation of `top`, or of [top; below] if `top` is triangular already. R takes the upper
/// triangle of `top`, and the reflectors' tails stay where they were. Their heads take the diagonal
/// if `keeps_q`, and otherwise the square's lower triangle is cleared.
#[inline(always)]
pub fn factorise<X: Number>(
    top: Grid<'_, X>,
    below: Option<Grid<'_, X>>,
    columns: Columns<'_, X>,
    keeps_q: bool,
) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            let tails = |j: usize| below.map_or(top.from(j + 1, j), |below| below.from(0, j));
            project(tails(0), tails(0), columns.weights);
            for j in 0..top.cols() {
                let (own, weights) = (tails(j), columns.weights.from(j + 1, 0));
                let (reflector, beta) =
                    Reflector::new(top.get(j, j), columns.weights.get(j, 0).re());
                reflector.apply_to_heads(top.from(j, j + 1), weights);
                // The next column's head is in no inner product.
                let skipped = usize::from(below.is_none());
                for k in 1..if skipped > 0 && own.rows() > 0 { own.cols() } else { 0 } {
                    keep_rolled();
                    own.set(0, k, own.get(0, k).plus_product(own.get(0, 0), weights.get(k - 1, 0)));
                }
                let rest = own.from(skipped, 1);
                update_and_project(rest, [own.from(skipped, 0), rest], weights);
                top.set(j, j, if keeps_q { reflector.head } else { X::real(beta) });
                columns.factors.set(j, 0, reflector.factor);
                if !keeps_q && below.is_none() {
                    top.first_rows(top.cols()).from(j + 1, j).first_cols(1).clear();
                }
            }
        },
    );
}

/// Reduces `a` to a bidiagonal, whose row j is `band[j]`. The rows of `a` and the factors are left
/// holding the reflectors of the right side.
#[inline(always)]
pub fn bidiagonalise<X: Number>(
    a: Grid<'_, X>,
    band: &mut [[X::Lanes; 2]],
    Columns { factors, weights }: Columns<'_, X>,
) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            // A step on the right is a step on the left of the transpose.
            let mut rest = a;
            for (step, slot) in band.as_flattened_mut().iter_mut().enumerate() {
                if rest.rows() == 0 || rest.cols() == 0 {
                    *slot = Lanes::of(0.0);
                    break;
                }
                let tails = rest.from(1, 0);
                project(tails, tails, weights);
                let (reflector, beta) = Reflector::new(rest.get(0, 0), weights.get(0, 0).re());
                reflector.apply_to_heads(rest.from(0, 1), weights.from(1, 0));
                update(tails.from(0, 1), tails, weights.from(1, 0));
                rest.set(0, 0, reflector.head);
                factors.set(step / 2, 0, reflector.factor);
                (*slot, rest) = (beta, rest.from(0, 1).transposed());
            }
        },
    );
}

/// Sets `q` to the product of the adjoints of the reflectors in the columns of `vectors`. Those act
/// on its last rows.
#[inline(always)]
pub fn accumulate<X: Number>(
    vectors: Grid<'_, X>,
    Columns { factors, weights }: Columns<'_, X>,
    q: Grid<'_, X>,
) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            q.clear();
            for j in 0..q.cols() {
                keep_rolled();
                q.set(j, j, X::real(Lanes::of(1.0)));
            }
            let skipped = q.rows().saturating_sub(vectors.rows());
            for j in (0..vectors.rows()).rev() {
                let (tail, corner) = (vectors.from(j + 1, j), q.from(skipped + j, skipped + j));
                project(corner.from(1, 0), tail, weights);
                Reflector { head: vectors.get(j, j), factor: factors.get(j, 0).conj() }
                    .apply_to_heads(corner, weights);
                update(corner.from(1, 0), tail, weights);
            }
        },
    );
}
