//! Takes a chunk of rows C into a triangle R, so that RᴴR gains CᴴC.
//!
//! For the diagonal entry r and the column x below it, one reflection does this to each later
//! column, whose entry in R is `own` and whose part in the chunk is a:
//!
//! ```text
//! β = √(r² + ‖x‖²)      h = r + β
//! own gains Δ = xᴴa/β − own·‖x‖²/(hβ)      a loses x·(2·own + Δ)/h
//! ```
//!
//! Δ is small if the chunk is, and is added with Kahan's compensation. So the error does not grow
//! with the number of chunks, even where a bright row dwarfs them all.

use crate::grid::blas::{Update, panel_cols};
use crate::grid::{Grid, Matrix};
use crate::lanes::{Lanes, Number, keep_rolled, limits};

#[derive(Clone, Copy)]
pub struct Triangle<'a, X> {
    pub entries: Grid<'a, X>,
    /// What the additions to each entry have rounded away.
    pub lost: Grid<'a, X>,
}

impl<X: Number<Lanes = V>, V: Lanes> Triangle<'_, X> {
    /// Takes the chunk in, and uses it up. `weights` and `reflections` are scratch, with a place for each column.
    #[inline(always)]
    pub fn absorb(self, chunk: Grid<'_, X>, weights: Grid<'_, X>, reflections: &mut [[V; 3]]) {
        let (zero, one, mut start) = (V::of(0.0), V::of(1.0), 0);
        weights.clear();
        // Each panel takes all the reflections while it is in the cache.
        while start < chunk.cols() {
            let panel = chunk.first_cols(start + panel_cols::<X>(chunk.rows()));
            for (j, reflection) in reflections.iter_mut().enumerate().take(panel.cols()) {
                let own = weights.from(j.max(start), 0);
                Update { u: chunk.col(j.saturating_sub(1)), weights: own }.then_project(
                    panel.from(0, j.max(start)),
                    chunk.col(j),
                    own,
                );
                if j >= start {
                    let (r, below) = (self.entries.get(j, j).re(), weights.get(j, 0).re());
                    let square = r.mul_add(r, below);
                    // Squares that underflow would give a reflection that is not unitary.
                    let matters = limits::least_column::<V>().lt(square);
                    let (beta, top) =
                        (V::select(matters, square, one).sqrt(), V::select(matters, one, zero));
                    let (by_beta, by_h) = (top / beta, top / (r + beta));
                    *reflection = [by_beta, zero - below * by_h * by_beta, zero - by_h];
                    self.add(j, j, X::real(below * by_h));
                }
                let [by_beta, share, by_h] = *reflection;
                for k in start.max(j + 1)..panel.cols() {
                    keep_rolled();
                    let own = self.entries.get(j, k);
                    let change = own.times(share).plus_times(weights.get(k, 0), by_beta);
                    weights.set(k, 0, own.plus(own).plus(change).times(by_h));
                    self.add(j, k, change);
                }
            }
            start = panel.cols();
        }
    }

    #[inline(always)]
    fn add(self, i: usize, j: usize, change: X) {
        let (sum, lost) =
            self.entries.get(i, j).plus_keeping_error(change.plus(self.lost.get(i, j)));
        self.entries.set(i, j, sum);
        self.lost.set(i, j, lost);
    }
}
