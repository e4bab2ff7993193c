//! Hermitian matrices, by way of the SVD.
//!
//! For c ≥ −λ_min, A + c·I is positive semidefinite, so its singular values are λ + c and its V holds the
//! eigenvectors. The error grows with c, so c is the lesser of ‖A‖_F and Gershgorin's bound, or zero where
//! that bound shows A to be definite.

use super::factors::{ALL_LANES, Factors, Magnitude, Source, Target};
use crate::grid::{Matrix, entry_of};
use crate::lanes::{Lanes, Number, keep_rolled_in_firmware};

/// How a group of square matrices is read.
#[derive(Clone, Copy)]
pub struct Hermitian<T> {
    /// Whether the job is the transpose of the user's, so that the upper triangle is the one to read.
    pub is_transposed: bool,
    /// The projection's floor, which must be finite in the kernel's scale too, or zero.
    pub floor: T,
}

/// The scale of a Hermitian matrix, and its c in that scale.
pub struct Shift<V> {
    magnitude: Magnitude<V>,
    amount: V,
}

impl<T: Copy> Hermitian<T> {
    /// Fills the other triangle of the n×n matrices, and finds their shift.
    #[inline(always)]
    fn complete<'a, X, V, M>(&self, mut a: M, n: usize) -> (M, Shift<V>)
    where
        X: Number<Lanes = V>,
        V: Lanes<Elem = T>,
        M: Matrix<'a, X>,
    {
        let (zero, mut largest, mut poison) = (V::of(0.0), V::splat(self.floor).abs(), V::of(0.0));
        M::each_pair(
            n,
            #[inline(always)]
            |i, j| {
                let own = if self.is_transposed { a.entry(i, j) } else { a.entry(j, i).conj() };
                let own = if i == j { X::real(own.re()) } else { own };
                a.put_entry(j, i, own.conj());
                a.put_entry(i, j, own);
                for part in 0..X::PARTS {
                    let size = [own.re(), own.im()][part].abs();
                    (largest, poison) = (largest.max(size), size.mul_add(zero, poison));
                }
            },
        );
        let magnitude = Magnitude::from_largest(largest + poison);
        let (mut energy, mut radius, mut bound) = (zero, zero, zero);
        a.update(
            #[inline(always)]
            |i, j, own| {
                let x = own.times(magnitude.scale.inward);
                let size = if X::PARTS == 1 { x.re().abs() } else { x.re().abs() + x.im().abs() };
                (energy, radius) =
                    (x.add_square_to(energy), if i == j { radius - x.re() } else { radius + size });
                if i + 1 == n {
                    (bound, radius) = (bound.max(radius), zero);
                }
                own
            },
        );
        (a, Shift { magnitude, amount: bound.min(energy.sqrt()) })
    }

    /// What the decomposition gets in place of A: A + c·I, in A's own scale.
    #[inline(always)]
    pub fn shifted<'a, X: Number<Lanes: Lanes<Elem = T>>, M: Matrix<'a, X>>(
        &self,
        a: M,
        n: usize,
    ) -> M {
        let (a, Shift { magnitude, amount }) = self.complete(a, n);
        a.update(
            #[inline(always)]
            |i, j, own| {
                let x = own.times(magnitude.scale.inward);
                if i == j { x.plus(X::real(amount)) } else { x }
            },
        )
    }

    /// Reads A again into the factors' buffer, and completes it.
    #[inline(always)]
    fn read<'a, F: Factors<'a, Lanes: Lanes<Elem = T>>>(
        &self,
        factors: &F,
        source: &impl Source<F::Number>,
    ) -> (F::Matrix, Shift<F::Lanes>) {
        let buffer = factors.buffers()[0];
        source.load(0, &buffer);
        self.complete(F::Matrix::of(buffer), factors.rows())
    }

    /// Calls `value(j, λⱼ)` in the user's scale, and writes the eigenvectors if there is a target. Both ascend.
    #[inline(always)]
    pub fn eigh<'a, F: Factors<'a, Lanes: Lanes<Elem = T>>>(
        &self,
        factors: &F,
        (source, vectors): (&impl Source<F::Number>, Option<&impl Target<F::Number>>),
        mut value: impl FnMut(usize, F::Lanes),
    ) {
        let (n, shift, conj_v) =
            (factors.sigma().len(), self.read(factors, source).1, factors.conj_v());
        for j in 0..n {
            keep_rolled_in_firmware();
            value(j, shift.eigenvalue(factors, n - 1 - j) * shift.magnitude.scale.outward);
        }
        if let Some(target) = vectors {
            // The transpose of A is its conjugate, and so are its eigenvectors.
            let v = factors.square(0).update(
                #[inline(always)]
                |i, j, _| {
                    let own = conj_v.entry(i, n - 1 - j);
                    if self.is_transposed { own } else { own.conj() }
                },
            );
            let v = v.in_grid(factors.buffers()[0]);
            Magnitude::new().spoilt_by(&shift.magnitude).outward(v);
            target.store(0, &v, ALL_LANES);
        }
    }

    /// Writes floor·I + Σ (λⱼ − floor)₊·vⱼvⱼᴴ, or A itself where no eigenvalue is under the floor.
    #[inline(always)]
    pub fn project<'a, F: Factors<'a, Lanes = V>, V: Lanes<Elem = T>>(
        &self,
        factors: &F,
        (source, target): (&impl Source<F::Number>, &impl Target<F::Number>),
    ) {
        let (n, (a, shift)) = (factors.sigma().len(), self.read(factors, source));
        let (scale, zero) = (shift.magnitude.scale, V::of(0.0));
        let (floor, mut kept, mut root) = (V::splat(self.floor) * scale.inward, 0, zero);
        let halves = factors.conj_v().update(
            #[inline(always)]
            |i, j, own| {
                if i == 0 {
                    root = (shift.eigenvalue(factors, j) - floor).positive_part().sqrt();
                    kept = if V::any(zero.lt(root)) { j + 1 } else { kept };
                }
                own.times(root)
            },
        );
        let halves = halves.leading_cols(kept);
        let mut z = factors.square(0).set_product(halves.conjugate(), halves.transposed().plain());
        let is_unchanged = V::both(floor.le(shift.eigenvalue(factors, n - 1)), scale.is_finite());
        F::Matrix::each_pair(
            n,
            #[inline(always)]
            |i, j| {
                let own = if i == j {
                    F::Number::real(z.entry(j, j).re() + floor)
                } else {
                    z.entry(i, j)
                };
                let own = if shift.magnitude.is_unusual {
                    Number::from_parts(scale.undo(own.re()), scale.undo(own.im()))
                } else {
                    own
                };
                let own = Number::pick(is_unchanged, a.entry(i, j), own);
                z.put_entry(j, i, own.conj());
                z.put_entry(i, j, own);
            },
        );
        target.store(0, &z.in_grid(factors.buffers()[0]), ALL_LANES);
    }
}

impl<V: Lanes> Shift<V> {
    /// Eigenvalue `j`, counted from the largest, in A's own scale.
    #[inline(always)]
    fn eigenvalue<'a>(&self, factors: &impl Factors<'a, Lanes = V>, j: usize) -> V {
        entry_of(factors.sigma(), j)
            .mul_add(factors.magnitude().scale.outward, V::of(0.0) - self.amount)
    }
}
