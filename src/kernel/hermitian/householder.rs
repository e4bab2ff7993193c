//! The reduction to a real tridiagonal. A reflector M = I + f·u·uᴴ acts on both sides at once:
//!
//! ```text
//! M·A·Mᴴ = A + u·wᴴ + w·uᴴ,      w = conj(f)·(A·u + f·(uᴴ·A·u)/2·u)
//! ```
//!
//! A step's update waits for the next step's product, so that one pass over the triangle makes both.

use crate::grid::Grid;
use crate::grid::hermitian::RankTwo;
use crate::kernel::band::Reflector;
use crate::lanes::{Lanes, Number};

/// Reduces the lower triangle of `a`, and writes row j of the tridiagonal to `band[j]`. That triangle then holds
/// the reflectors, each below a zero, and `factors` has their factors. `w` and `product` are scratch columns.
#[inline(always)]
pub fn tridiagonalise<X: Number<Lanes = V>, V: Lanes>(
    a: Grid<'_, X>,
    band: &mut [[V; 2]],
    factors: Grid<'_, X>,
    [w, product]: [Grid<'_, X>; 2],
) {
    let (zero, mut u) = (V::of(0.0), w);
    w.update(
        #[inline(always)]
        |_, _, _| X::zero(),
    );
    for (j, [d, e]) in band.iter_mut().enumerate() {
        let (next, waiting) = (a.col(j).from(j + 1, 0), RankTwo { u, w }.from(j));
        let below = waiting.add_to_first_column(a.from(j, j));
        (*d, *e) = (a.get(j, j).re(), zero);
        a.set(j, j, X::zero());
        if next.rows() == 0 {
            break;
        }
        let reflector = Reflector::new(next.get(0, 0), below);
        next.set(0, 0, reflector.head);
        factors.set(j, 0, reflector.factor);
        *e = reflector.beta;

        let product = product.from(j + 1, 0);
        let form = waiting.from(1).add_then_multiply(a.from(j + 1, j + 1), next, product);
        let half = reflector.factor.times(form * V::of(0.5));
        w.from(j + 1, 0).update(
            #[inline(always)]
            |i, _, _| {
                X::zero().plus_inner(
                    reflector.factor,
                    product.get(i, 0).plus_product(half, next.get(i, 0)),
                )
            },
        );
        u = a.col(j);
    }
}
