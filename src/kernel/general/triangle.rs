//! Takes a chunk of rows into a triangle, with the reflections of [`Absorption`], a panel of columns at a time.

use crate::grid::blas::{Update, panel_cols};
use crate::grid::{Grid, Matrix};
use crate::kernel::factors::Absorption;
use crate::lanes::{Lanes, Number, keep_rolled};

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
        let mut start = 0;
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
                    let (own, growth) = Absorption::new(r, below);
                    *reflection = own.0;
                    self.add(j, j, X::real(growth));
                }
                let reflection = Absorption(*reflection);
                for k in start.max(j + 1)..panel.cols() {
                    keep_rolled();
                    let (change, weight) =
                        reflection.on_column(self.entries.get(j, k), weights.get(k, 0));
                    weights.set(k, 0, weight);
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
