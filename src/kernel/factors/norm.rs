//! The test that a soft threshold zeroes a whole group, which needs no decomposition.

use super::chunks::Source;
use crate::grid::Grid;
use crate::lanes::{Lanes, Number, Real, limits};

/// Whether every ‖Y‖_F is so clearly under `mu` that a decomposition would give zeros too. `buffer` has the first
/// rows. It has them again if the answer is no.
#[inline(always)]
pub fn is_under<X: Number<Lanes = V>, V: Lanes>(
    mu: V::Elem,
    source: &dyn Source<X>,
    rows: usize,
    buffer: Grid<'_, X>,
) -> bool {
    // The margin is for the rounding of these sums, and for the error in σ₁.
    let margin = V::splat(Real::of_count(8 * (rows + buffer.cols() + 16))) * limits::epsilon();
    let (zero, most) = (V::of(0.0), V::of(1.0) - margin);
    let unit = (V::of(1.0) / V::splat(mu)).max(limits::smallest_normal());
    let (mut energy, mut first) = (zero, 0);
    loop {
        let (chunk, mut own) = (buffer.first_rows(rows - first), zero);
        for j in 0..chunk.cols() {
            let mut sum = zero;
            chunk.col(j).for_each(
                #[inline(always)]
                |x| sum = x.times(unit).add_square_to(sum),
            );
            own = own + sum;
            if !V::all((energy + own).le(most), V::COUNT) {
                if first > 0 {
                    source.load(0, &buffer);
                }
                return false;
            }
        }
        (energy, first) = (energy + own, first + buffer.rows().max(1));
        if first >= rows {
            return true;
        }
        source.load(first, &buffer);
    }
}
