//! The reduction to a bidiagonal, by reflections from both sides.

use core::convert::identity;

use crate::grid::blas::{Update, panel_cols};
use crate::grid::{Grid, Matrix};
use crate::kernel::band::{Reflector, Reflectors};
use crate::lanes::{Lanes, Number, keep_rolled};

/// The reflectors that [`bidiagonalise`] has kept in a square. They act on all rows but the first.
#[inline(always)]
pub fn kept_reflectors<X: Number>(square: Grid<'_, X>) -> Reflectors<'_, X> {
    Reflectors { vectors: square.from(1, 0), factors: square.transposed().col(0) }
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
