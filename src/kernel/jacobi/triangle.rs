//! Reduces a long matrix to a triangle, a chunk of rows at a time.

use super::Jacobi;
use crate::grid::Grid;
use crate::kernel::factors::Absorption;
use crate::lanes::{Lanes, Number, Real, Scalar};

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> Jacobi<'a, X> {
    /// Returns Y's triangle, at the top of A. Meanwhile V's square keeps what the sums round away.
    #[inline(never)]
    pub(super) fn reduce(&self) -> Grid<'a, X> {
        let (cols, lost, mut first) = (self.sigma.len(), &self.conj_v, 0);
        let triangle = self.a.first_rows(cols);
        clear(&triangle);
        while first < self.rows {
            let chunk = self.load(first);
            for j in 0..cols {
                let mut reflection = Absorption([Scalar::of(0.0); 3]);
                for k in j..cols {
                    let (own, inner) = (triangle.get(j, k), chunk.quick_inner(j, k));
                    let change = if k == j {
                        let growth;
                        (reflection, growth) = Absorption::new(own.re(), inner.re());
                        X::real(growth)
                    } else {
                        let (change, weight) = reflection.on_column(own, inner);
                        chunk.mix_columns(k, j, Scalar::of(1.0), weight);
                        change
                    };
                    let (sum, error) = own.plus_keeping_error(change.plus(lost.get(j, k)));
                    triangle.set(j, k, sum);
                    lost.set(j, k, error);
                }
            }
            first += chunk.rows().max(1);
        }
        clear(lost);
        triangle
    }
}

#[inline(never)]
fn clear<X: Number>(grid: &Grid<'_, X>) {
    grid.update(|_, _, _| X::zero());
}
