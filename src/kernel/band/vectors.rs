//! The vectors of a matrix, each from a unit vector by way of the rotations and the reflections.

use super::reflector::Reflectors;
use super::sweeps::{Band, Method};
use crate::grid::Grid;
use crate::grid::blas::rotate;
use crate::lanes::{Lanes, Number};

impl<V: Lanes, M: Method<V>> Band<'_, V, M> {
    /// Sets column j of `vectors` to the vector of the value from row `row(self.rows, j)`. The reflectors act on all
    /// rows but the first, and `weights` is scratch for a row. This can be asked only once. A vector's bits do not
    /// depend on how many are asked for.
    #[inline(always)]
    pub fn find_vectors<X: Number<Lanes = V>>(
        &mut self,
        vectors: Grid<'_, X>,
        row: impl Fn(&[V], usize) -> V,
        reflectors: Reflectors<'_, X>,
        weights: Grid<'_, X>,
    ) {
        let (one, mut distance) = (V::of(1.0), V::of(0.0));
        vectors.update(
            #[inline(always)]
            |i, j, _| {
                // The distance to the value's row is a whole number.
                distance = if i == 0 { row(self.rows, j) } else { distance - one };
                X::real((one - distance.abs()).positive_part())
            },
        );
        if vectors.cols() > 0 {
            self.replay(
                #[inline(always)]
                |sweeps| {
                    rotate(
                        vectors.real_parts(),
                        sweeps,
                        #[inline(always)]
                        |turn| *turn,
                    )
                },
            );
        }
        reflectors.apply_adjoints(vectors.from(1, 0), weights);
        for j in 0..vectors.cols() {
            renormalise(vectors.col(j));
        }
    }
}

/// Undoes the drift in a vector's length, which is most of the rotations' error.
#[inline(always)]
fn renormalise<X: Number>(vector: Grid<'_, X>) {
    let mut excess = X::Lanes::of(-1.0);
    // The sum starts from −1, so small squares that follow the large ones meet a small sum.
    vector.for_each(
        #[inline(always)]
        |x| excess = x.add_square_to(excess),
    );
    // A lane that has converged is still rotated by the identity, which can turn −0 into +0. Adding zero
    // makes its bits independent of the other lanes.
    vector.update(
        #[inline(always)]
        |_, _, x| x.plus(X::zero()).plus_times(x, excess * Lanes::of(-0.5)),
    );
}
