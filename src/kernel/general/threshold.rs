//! The result of a rule that lowers singular values, from the gains g = σ′/σ.
//!
//! ```text
//! Z = Y·W,   W = least·I + Σ (gᵢ − least)·vᵢvᵢᴴ
//! ```
//!
//! Equal gains are then exact whatever V's rounding, and only the directions above the least gain
//! need their vectors. Where few are kept, Z = (Y·Vₖ)·diag(g)·Vₖᴴ is cheaper still. Each lane takes the
//! form that its own gains call for, so its bits do not depend on what its neighbours keep.

use super::group::Group;
use crate::grid::{Grid, Matrix, entry_of};
use crate::kernel::factors::{Masked, Target, set_gains};
use crate::lanes::{Lanes, Number};

/// With fewer columns, a group whose lanes need both forms would lose more than the others gain.
const LEAST_THIN_COLS: usize = 16;

/// The rows that go through the products at once.
const PRODUCT_ROWS: usize = 80;

impl<'a, X: Number<Lanes = V>, V: Lanes> Group<'_, 'a, X> {
    /// Writes the matrices with the singular values `new(i)`, in the kernel's scale. If
    /// `finds_all`, it leaves all of V for [`factors`](Self::factors_with_vectors).
    #[inline(always)]
    pub fn threshold(
        &mut self,
        gain_of_zero: V,
        new: impl Fn(usize) -> V,
        output: Masked<'_, dyn Target<X> + '_>,
        finds_all: bool,
    ) {
        let least = set_gains(self.scratch.values, self.svd.values, gain_of_zero, new);
        self.write(least, output, finds_all);
    }

    /// Applies the gains in a function of its own, which all rules share.
    #[inline(always)]
    fn write(&mut self, least: V, output: Masked<'_, dyn Target<X> + '_>, finds_all: bool) {
        V::enter(
            #[inline(always)]
            move || self.apply_gains(least, output, finds_all),
        )
    }

    #[inline(always)]
    fn apply_gains(&mut self, least: V, output: Masked<'_, dyn Target<X> + '_>, finds_all: bool) {
        let (zero, lanes, cols) = (V::of(0.0), output.lanes, self.sigma().len());
        let (mut kept, mut beyond_few) = (0, least);
        for (j, gain) in self.scratch.values.iter().enumerate() {
            if V::bits(least.lt(*gain)) & lanes != 0 {
                kept = j + 1;
            }
            if 3 * j >= cols {
                beyond_few = beyond_few.max(*gain);
            }
        }
        let is_thin = beyond_few.le(zero);
        let thin =
            if cfg!(vectors) && cols >= LEAST_THIN_COLS { V::bits(is_thin) & lanes } else { 0 };
        let conj_v = self.find_vectors(if finds_all { cols } else { kept }).first_cols(kept);
        if lanes == 0 {
            return;
        }
        let (weighted, w) = (self.reflectors.first_cols(kept), self.scratch.squares[1]);
        weighted.update(
            #[inline(always)]
            |i, j, _| conj_v.get(i, j).times(entry_of(self.scratch.values, j) - least),
        );
        if thin != lanes {
            w.set_product(weighted.conjugate(), conj_v.transposed().plain());
            for j in 0..cols {
                w.set(j, j, w.get(j, j).plus(X::real(least)));
            }
        }
        // Scaling could round the smallest entries, and a product loses the sign of a zero.
        let is_unchanged = V::both(V::of(1.0).le(least), self.magnitude.scale.is_finite());
        let unchanged = V::bits(is_unchanged) & lanes;
        let [y, z, _] = self.scratch.chunks;
        let mut first = 0;
        while first < self.rows {
            let y = y.first_rows(PRODUCT_ROWS.min(self.rows - first));
            let z = z.first_rows(y.rows());
            self.source.load(first, &y);
            if self.magnitude.is_unusual && unchanged != 0 {
                output.only(unchanged).store(first, &y);
            }
            self.magnitude.inward(y);
            if thin != lanes {
                z.set_product(y.plain(), w.plain());
                if unchanged != 0 {
                    z.update(
                        #[inline(always)]
                        |i, j, own| X::pick(is_unchanged, y.get(i, j), own),
                    );
                }
                self.finish(first, z, output.only(!thin), unchanged);
            }
            if thin != 0 {
                let image = z
                    .first_cols(kept.min(cols.div_ceil(3)))
                    .set_product(y.plain(), weighted.conjugate());
                y.set_product(image.plain(), conj_v.transposed().plain());
                self.finish(first, y, output.only(thin), 0);
            }
            first += y.rows().max(1);
        }
    }

    #[inline(always)]
    fn finish(
        &self,
        first: usize,
        z: Grid<'_, X>,
        output: Masked<'_, dyn Target<X> + '_>,
        unchanged: u64,
    ) {
        self.magnitude.outward(z);
        if self.magnitude.is_unusual { output.only(!unchanged) } else { output }.store(first, &z);
    }
}
