//! Reflections, and the bidiagonal form that they give.
//!
//! ```text
//! β = −sign(Re x₁)·‖x‖,   u = x − β·e₁,   M = I + u·uᴴ/(β·u₁),   M·x = β·e₁
//! ```
//!
//! M is unitary and β is real, for complex x too. u is not normalised, so it is x but for its head.

use core::convert::identity;

use crate::grid::blas::{Update, panel_cols};
use crate::grid::{Grid, Matrix};
use crate::lanes::{Lanes, Number, keep_rolled, limits};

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
    /// The reflectors that [`bidiagonalise`] keeps in a square. They act on all rows but the first.
    #[inline(always)]
    pub fn in_square(square: Grid<'a, X>) -> Self {
        Self { vectors: square.from(1, 0), factors: square.transposed().col(0) }
    }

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

/// Reduces `a` to a bidiagonal, whose row j is `band[j]`, and keeps the reflectors of the right side
/// in the square `kept`. The three columns are scratch: one as long as a row of `a`, and two as long
/// as its own.
///
/// A step on the right is a step on the left of the transpose. Its update waits for the next step's
/// first pass, so that each panel of columns comes into the cache only once a step.
#[inline(always)]
pub fn bidiagonalise<X: Number<Lanes = V>, V: Lanes>(
    a: Grid<'_, X>,
    band: &mut [[V; 2]],
    kept: Grid<'_, X>,
    [weights, mut waiting, mut next]: [Grid<'_, X>; 3],
) {
    V::enter(
        #[inline(always)]
        move || {
            let (zero, cols) = (V::of(0.0), a.cols());
            waiting.first_rows(a.rows()).clear();
            kept.col(0).clear();
            for (j, [d, e]) in band.iter_mut().enumerate() {
                let (earlier, row, tail) =
                    (kept.col(j.saturating_sub(1)), kept.col(j), a.from(j + 1, j));
                let (sums, first_weight) =
                    (next.first_rows(a.rows()).from(j + 1, 0).clear(), waiting.get(j, 0));
                let head = identity(
                    #[inline(always)]
                    |k: usize| a.get(j, k).plus_product(first_weight, earlier.get(k, 0)),
                );
                let mut left = Reflector { head: X::zero(), factor: X::zero(), beta: zero };
                let (mut start, mut below, mut lost) = (j, zero, zero);
                while start < cols {
                    let panel = a.from(j + 1, 0).first_cols(start + panel_cols::<X>(tail.rows()));
                    Update { u: waiting.from(j + 1, 0), weights: earlier.from(start, 0) }
                        .then_project(panel.from(0, start), tail, weights.from(start, 0));
                    if start == j {
                        (left, start) = (Reflector::new(head(j), weights.get(j, 0).re()), j + 1);
                    }
                    for k in start..panel.cols() {
                        keep_rolled();
                        let own = head(k);
                        let weight = left.weight(own, weights.get(k, 0));
                        let entry = own.plus_product(left.head, weight);
                        weights.set(k, 0, weight);
                        row.set(k, 0, entry);
                        if k > j + 1 {
                            (below, lost) = below.plus_keeping_error(entry.add_square_to(lost));
                        }
                    }
                    Update { u: tail, weights: weights.from(start, 0) }.then_project_rows(
                        panel.from(0, start),
                        row.from(start, 0),
                        sums,
                    );
                    start = panel.cols();
                }
                (*d, *e) = (left.beta, zero);
                row.set(j, 0, X::zero());
                if j + 1 < cols {
                    // The sums took the row's first entry for the reflector's head.
                    let (right, column) =
                        (Reflector::new(row.get(j + 1, 0), below), a.from(j + 1, j + 1));
                    sums.update(
                        #[inline(always)]
                        |i, _, sum| {
                            X::zero().plus_product(
                                right.factor,
                                sum.plus_times(column.get(i, 0), zero - right.beta),
                            )
                        },
                    );
                    row.set(j + 1, 0, right.head);
                    row.set(0, 0, right.factor);
                    *e = right.beta;
                }
                (waiting, next) = (next, waiting);
            }
        },
    );
}
