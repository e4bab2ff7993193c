//! The SVD and orthonormal bases of tall matrices, real or complex, whose entries are near 1.
//!
//! ```text
//! A = Q·R          if A is tall enough for that to pay
//! R = Q′·B·Pᴴ      reflections, to a bidiagonal B
//! B = L·|B|·Dᴴ     with phases on the diagonals of L and D
//! V = P·D·G        G has the right singular vectors of |B|; only those that are wanted are formed
//! ```
//!
//! U is the Q of A·V, which is orthonormal at any rank.

use num_complex::Complex;

use super::algebra::Reflectors;
use super::band::BandRoom;
use super::matrix::{Mat, View, as_reals, as_reals_mut};
use crate::error::Error;
use crate::kernel::general::GolubKahan;
use crate::lanes::{Entry, Real};

/// Where an SVD goes. Each is reshaped to fit.
pub struct SvdParts<'a, E, T> {
    pub u: Option<&'a mut Mat<E>>,
    pub sigma: &'a mut Mat<T>,
    pub v: &'a mut Mat<E>,
}

#[derive(Default)]
pub struct Decomposer<E, T = E> {
    /// Q, if there is one, and the reflectors that were made last.
    outer: Reflectors<E>,
    inner: Reflectors<E>,
    work: Mat<E>,
    band: Mat<E>,
    /// |B|, and then G. The QR steps are as fast in double precision, and add no error to single there.
    real: Mat<f64>,
    drifted: Mat<f64>,
    drift: Mat<f64>,
    sigma: Mat<T>,
    room: BandRoom,
}

/// Whether a QR step first saves operations. Those of the bidiagonalisation are the slower kind.
fn takes_qr_first<E>(a: View<'_, E>) -> bool {
    2 * a.rows >= 3 * a.cols
}

impl<E: Entry<Real = T>, T: Real> Decomposer<E, T> {
    /// Takes all the memory for tall matrices of up to this shape.
    pub fn reserve(&mut self, rows: usize, cols: usize, wants_vectors: bool) -> Result<(), Error> {
        // A taller matrix is reduced to a triangle first.
        let (reduced_rows, vectors) =
            (rows.min(3 * cols / 2), if wants_vectors { cols } else { 0 });
        self.outer.reserve(rows, cols)?;
        self.inner.reserve(reduced_rows, cols)?;
        self.work.reserve(reduced_rows, cols)?;
        self.band.reserve(2, cols)?;
        self.sigma.reserve(cols, 1)?;
        self.real.reserve(vectors.max(2), cols)?;
        for drift in [&mut self.drifted, &mut self.drift] {
            drift.reserve(if T::IS_SINGLE { 0 } else { vectors }, cols)?;
        }
        self.room.reserve::<f64>(cols, wants_vectors)
    }

    /// Finds the singular values, and shows them to `count`, which tells how many right vectors go to
    /// `v`, if there is one.
    pub fn decompose(
        &mut self,
        a: View<'_, E>,
        count: impl FnOnce(&[T]) -> Result<usize, Error>,
        v: Option<&mut Mat<E>>,
    ) -> Result<(), Error> {
        if takes_qr_first(a) {
            self.outer.factor_qr(a)?;
            self.outer.triangle(&mut self.work)?;
        } else {
            self.work.assign(a)?;
        }
        self.inner.bidiagonalise(&mut self.work, &mut self.band)?;
        self.real.reshape(2, a.cols)?;
        for (size, entry) in self.real.iter_mut().zip(self.band.iter()) {
            *size = modulus(widened(entry));
        }
        let mut svd = self.room.decompose::<_, GolubKahan<_>>(&self.real, v.is_some())?;
        self.sigma.reshape(a.cols, 1)?;
        self.sigma.iter_mut().zip(svd.values()).for_each(|(own, value)| *own = T::of(*value));
        let (count, Some(v)) = (count(&self.sigma)?, v) else { return Ok(()) };
        self.real.reshape(a.cols, count)?;
        svd.vectors(&mut self.real)?;
        if !T::IS_SINGLE {
            self.restore_orthonormality()?;
        }
        v.reshape(a.cols, count)?;
        let mut phase = Complex::new(1.0, 0.0);
        for (i, row) in self.band.chunks(2).enumerate() {
            for j in 0..count {
                v[i + j * a.cols] = narrowed(phase * self.real[i + j * a.cols]);
            }
            phase =
                phase_of(phase_of(widened(&row[0]) * phase) * phase_of(widened(&row[1])).conj());
        }
        self.inner.times_in_place(v, true)
    }

    /// One step of Newton and Schulz, G − G·(GᵀG − I)/2. The drift that it undoes is most of the
    /// rotations' error.
    fn restore_orthonormality(&mut self) -> Result<(), Error> {
        self.drifted.assign(self.real.view())?;
        let drifted = self.drifted.view();
        self.drift.set_product(drifted.transposed(), drifted)?;
        self.drift.iter_mut().step_by(drifted.cols + 1).for_each(|entry| *entry -= 1.0);
        self.real.add_product(-0.5, drifted, self.drift.view())
    }

    pub fn svd(
        &mut self,
        a: View<'_, E>,
        SvdParts { u, sigma, v }: SvdParts<'_, E, T>,
    ) -> Result<(), Error> {
        self.decompose(a, |values| sigma.assign(View::column(values)).map(|()| a.cols), Some(v))?;
        u.map_or(Ok(()), |u| self.left_vectors(a, v, u))
    }

    /// The left vectors that go with the right ones that `decompose` has just found for `a`.
    pub fn left_vectors(
        &mut self,
        a: View<'_, E>,
        v: &Mat<E>,
        u: &mut Mat<E>,
    ) -> Result<(), Error> {
        if takes_qr_first(a) {
            self.outer.triangle(&mut self.work)?;
        }
        u.set_product(if takes_qr_first(a) { self.work.view() } else { a }, v.view())?;
        self.inner.factor_qr(u.view())?;
        self.inner.triangle(&mut self.work)?;
        for (j, column) in self.work.columns_mut().enumerate() {
            let phase = phase_of(widened(&column[j]));
            column.fill(E::default());
            column[j] = narrowed(phase);
        }
        self.inner.times(&self.work, u)?;
        if takes_qr_first(a) {
            self.work.assign(u.view())?;
            self.outer.times(&self.work, u)?;
        }
        Ok(())
    }

    /// As many orthonormal columns as `a` has, spanning at least its range.
    pub fn orthonormalise(&mut self, a: View<'_, E>, basis: &mut Mat<E>) -> Result<(), Error> {
        self.outer.factor_qr(a)?;
        self.work.reshape(a.cols, a.cols)?;
        self.work.fill(E::default());
        self.work
            .iter_mut()
            .step_by(a.cols + 1)
            .for_each(|entry| *entry = narrowed(Complex::new(1.0, 0.0)));
        self.outer.times(&self.work, basis)
    }
}

pub fn widened<E: Entry>(entry: &E) -> Complex<f64> {
    let parts = as_reals(core::slice::from_ref(entry));
    Complex::new(Real::widened(parts[0]), parts.get(1).map_or(0.0, |im| Real::widened(*im)))
}

pub fn narrowed<E: Entry>(value: Complex<f64>) -> E {
    let mut entry = [E::default()];
    as_reals_mut(&mut entry)
        .iter_mut()
        .zip([value.re, value.im])
        .for_each(|(part, own)| *part = Real::of(own));
    entry[0]
}

pub fn modulus(value: Complex<f64>) -> f64 {
    value.re.hypot(value.im)
}

/// An entry too small to matter has the phase 1.
pub fn phase_of(value: Complex<f64>) -> Complex<f64> {
    let size = modulus(value);
    if size > 1e-290 { value / size } else { Complex::new(1.0, 0.0) }
}
