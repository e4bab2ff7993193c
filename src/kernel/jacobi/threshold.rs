//! The result of a rule that lowers singular values, from the gains g = σ′/σ.
//!
//! ```text
//! Z = A·diag(g/σ²)·(Aᴴ·Y)      if Y is held, so that the sweeps need not rotate V
//! Z = Y·(V·diag(g)·Vᴴ)         otherwise
//! ```

use super::Jacobi;
use crate::grid::{Arena, Matrix};
use crate::kernel::factors::{ALL_LANES, Target, set_gains};
use crate::lanes::{Lanes, Number, Real, Scalar, keep_rolled};

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> Jacobi<'a, X> {
    /// Writes the matrix with the singular values `new(i)`, in the kernel's scale.
    #[inline(always)]
    pub fn threshold(
        &self,
        arena: &mut Arena<'a>,
        new: impl Fn(usize) -> Scalar<T>,
        target: &dyn Target<X>,
    ) -> Option<()> {
        let (cols, is_held) = (self.sigma.len(), self.is_held());
        let (gains, right) = (arena.numbers::<Scalar<T>>(cols)?, self.square);
        // Scaling could round the smallest entries, and a product loses the sign of a zero.
        let is_unchanged = Scalar::of(1.0) <= set_gains(gains, self.sigma, Scalar::of(1.0), new)
            && self.magnitude.is_finite();
        let (mut kept, mut first) = (0, 0);
        for (j, (gain, sigma)) in gains.iter_mut().zip(&*self.sigma).enumerate() {
            keep_rolled();
            let is_kept = Scalar::of(0.0) < *gain * *sigma;
            kept = if is_kept { j + 1 } else { kept };
            *gain = if is_held && is_kept { *gain / (*sigma * *sigma) } else { *gain };
        }
        // `weighted` gets the rows that go with the kept columns of A or of V, times their weights.
        let weighted = if is_held { right } else { self.a }.first_rows(kept);
        if is_held {
            weighted.set_product(self.a.adjoint(), self.load(0).plain());
        } else {
            weighted.copy_from(&self.conj_v.transposed());
        }
        for (j, gain) in gains.iter().enumerate().take(kept) {
            keep_rolled();
            weighted.transposed().scale_column(j, *gain);
        }
        let right = if is_held {
            weighted
        } else {
            right.set_product(self.conj_v.conjugate(), weighted.plain())
        };
        while first < self.rows {
            let z = if is_held { self.buffer } else { self.a }.first_rows(self.rows - first);
            if is_unchanged {
                self.source.load(first, &z);
            } else {
                let left = if is_held { self.a } else { self.load(first) };
                self.magnitude.outward(z.set_product(left.plain(), right.plain()));
            }
            target.store(first, &z, ALL_LANES);
            first += z.rows().max(1);
        }
        Some(())
    }
}
