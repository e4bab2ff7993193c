//! A group of Hermitian matrices as they come, and the test that they are definite.

use crate::grid::Matrix;
use crate::lanes::{Lanes, Number, Real, Scale, keep_rolled_in_firmware, limits};

/// The n×n matrices in the user's scale, and the power of two that brings them to the kernel's.
#[derive(Clone, Copy)]
pub struct Given<M, V> {
    pub matrix: M,
    pub side: usize,
    pub scale: Scale<V>,
}

impl<M: Copy, V: Lanes> Given<M, V> {
    /// Mirrors the lower triangle. The scale keeps `floor` in range too.
    #[inline(always)]
    pub fn new<'a, X: Number<Lanes = V>>(mut matrix: M, side: usize, floor: V::Elem) -> Self
    where
        M: Matrix<'a, X>,
    {
        let (zero, mut largest, mut poison) = (V::of(0.0), V::splat(floor).abs(), V::of(0.0));
        M::each_pair(
            side,
            #[inline(always)]
            |i, j| {
                let own = matrix.entry(j, i);
                let own = if i == j { X::real(own.re()) } else { own.conj() };
                matrix.put_entry(i, j, own);
                for part in 0..X::PARTS {
                    let size = [own.re(), own.im()][part].abs();
                    if V::COUNT == 1 {
                        // One lane compares bits, by which a NaN is the largest size of all.
                        largest = V::select(size.is_within(zero, largest), largest, size);
                    } else {
                        (largest, poison) = (largest.max(size), size.mul_add(zero, poison));
                    }
                }
            },
        );
        let size = if V::COUNT == 1 { largest } else { largest + poison };
        let is_finite = size.is_within(zero, limits::largest());
        Self { matrix, side, scale: Scale::for_largest(largest).poisoned_unless(is_finite) }
    }

    /// Entry (i, j) in the kernel's scale, for i ≤ j.
    #[inline(always)]
    pub fn upper<'a, X: Number<Lanes = V>>(&self, i: usize, j: usize) -> X
    where
        M: Matrix<'a, X>,
    {
        let own = self.matrix.entry(i, j);
        X::from_parts(own.re().scaled(self.scale.inward), own.im().scaled(self.scale.inward))
    }

    /// Whether the first `live` matrices are all so clearly above the floor that a decomposition would find them so
    /// too. `factor` is a square of scratch.
    ///
    /// They are if Cholesky's method succeeds on A − (floor + margin)·I. Then ‖A‖₂ ≤ |trace A| + n·|floor|, and the
    /// margin is that times the error of both methods, (2c + n + 1)·ε with c = 16 + 3n.
    #[inline(always)]
    pub fn is_above<'a, X: Number<Lanes = V>>(
        &self,
        floor: V::Elem,
        mut factor: M,
        live: usize,
    ) -> bool
    where
        M: Matrix<'a, X>,
    {
        let (n, floor) = (self.side, V::splat(floor).scaled(self.scale.inward));
        let (mut trace, mut is_hopeful) = (V::of(0.0), self.scale.is_finite());
        for j in 0..n {
            keep_rolled_in_firmware();
            let own = self.upper(j, j).re();
            (trace, is_hopeful) = (trace + own, V::both(is_hopeful, floor.lt(own)));
        }
        if !V::all(is_hopeful, live) {
            return false;
        }
        let [side, errors] = [n, 33 + 7 * n].map(Real::of_count);
        let norm = V::splat(side).mul_add(floor.abs(), trace.abs());
        let shift = (V::splat(errors) * limits::epsilon()).mul_add(norm, floor);
        for j in 0..n {
            factor = factor.set_lower_product([factor; 2], j, j..j + 1);
            let pivot = self.upper(j, j).re() - shift - factor.entry(j, j).re();
            if !V::all(limits::least_column::<V>().lt(pivot), live) {
                return false;
            }
            let inverse = V::of(1.0) / pivot.sqrt();
            for i in j + 1..n {
                keep_rolled_in_firmware();
                let rest = self.upper(j, i).conj().minus(factor.entry(i, j));
                factor.put_entry(i, j, rest.times(inverse));
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::grid::Fixed;
    use crate::lanes::Scalar;

    #[test]
    fn only_a_matrix_that_is_clearly_above_the_floor_passes() {
        // The values are 1 and 6, and the upper triangle is not read.
        let a = Fixed([[5.0_f64, 2.0], [f64::NAN, 2.0]].map(|column| column.map(Scalar)));
        let passes = |floor: f64| Given::new(a, 2, floor).is_above(floor, a, 1);
        assert_eq!([0.999_999, 1.0, 1.5].map(passes), [true, false, false]);
        assert_abs_diff_eq!(Given::new(a, 2, 0.0).matrix.entry(0, 1).0, 2.0, epsilon = 0.0);
    }
}
