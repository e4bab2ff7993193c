//! Any rule on one complex matrix, by a full SVD.
//!
//! A complex column is a real one of twice the length. Set beside its product with i, it gives a real
//! matrix that multiplies as the complex one does, so the real checks and products serve here too.

use num_complex::Complex;

use super::DenseFloat;
use super::algebra::{Scratch, SvdRoute};
use super::batch::Method;
use super::exact::{PlacedRule, Spectrum};
use super::matrix::{Mat, View, as_reals, as_reals_mut};
use super::verify::Verifier;
use crate::batch::factors::svd_on_scalars;
use crate::error::Error;

/// U and V, and σ.
type Factors<'a, T> = ([&'a [Complex<T>]; 2], &'a [T]);

#[derive(Default)]
pub struct ComplexExact<T> {
    tall: Mat<Complex<T>>,
    u: Mat<Complex<T>>,
    v: Mat<Complex<T>>,
    spectrum: Spectrum<T>,
    /// The real forms of the tall matrix, U and V.
    real: [Mat<T>; 3],
    verifier: Verifier<T>,
    scratch: Scratch,
}

impl<T: DenseFloat> ComplexExact<T> {
    /// The SVD of the tall form, which is the plain transpose of a wide matrix.
    pub fn svd(&mut self, a: &Mat<Complex<T>>) -> Result<Factors<'_, T>, Error> {
        self.tall.assign(a.tall())?;
        set_real_form(&mut self.real[0], &self.tall)?;
        let mut is_sound = false;
        for route in SvdRoute::for_columns(self.tall.cols()) {
            is_sound = is_sound || self.try_route(*route)?;
        }
        if !is_sound {
            svd_on_scalars(
                self.tall.rows(),
                &self.tall,
                (&mut self.u, &mut self.spectrum.before, &mut self.v),
            )?;
            set_real_form(&mut self.real[1], &self.u)?;
        }
        Ok(([&self.u, &self.v], &self.spectrum.before))
    }

    fn try_route(&mut self, route: SvdRoute) -> Result<bool, Error> {
        let (sigma, [a, u, v]) = (&mut self.spectrum.before, &mut self.real);
        let mut values = Mat::zeros(self.tall.cols(), 1)?;
        let has_converged = T::complex_svd(
            self.tall.view(),
            [&mut self.u, &mut values, &mut self.v],
            route,
            &mut self.scratch,
        )?;
        let mut doubled = Mat::zeros(2, values.len())?;
        sigma.reshape(values.len(), 1)?;
        for (j, value) in values.iter().enumerate() {
            [sigma[j], doubled[2 * j], doubled[2 * j + 1]] = [value.re; 3];
        }
        set_real_form(u, &self.u)?;
        set_real_form(v, &self.v)?;
        Ok(has_converged && self.verifier.is_svd(a.view(), Some(u), &doubled, v)?)
    }
}

impl<T: DenseFloat> Method<Complex<T>> for ComplexExact<T> {
    fn transform(
        &mut self,
        a: &mut Mat<Complex<T>>,
        rule: PlacedRule<'_, T>,
        wants_matrix: bool,
    ) -> Result<&Spectrum<T>, Error> {
        self.svd(a)?;
        self.spectrum.lower(rule, self.tall.rows())?;
        if wants_matrix {
            let (kept, cols, [product, u, right]) =
                (self.spectrum.kept(), self.tall.cols(), &mut self.real);
            right.reshape(2 * kept, cols)?;
            for (e, parts) in right.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                let (entry, value) =
                    (self.v[e / kept + e % kept * cols], self.spectrum.after[e % kept]);
                *parts = [entry.re * value, T::of(0.0) - entry.im * value];
            }
            product.set_product(u.first_columns(2 * kept), right.view())?;
            as_reals_mut(&mut self.tall).copy_from_slice(product);
            let tall: View<'_, _> = self.tall.view();
            a.assign(if a.is_wide() { tall.transposed() } else { tall })?;
        }
        Ok(&self.spectrum)
    }
}

/// Each column, followed by its product with i.
fn set_real_form<T: DenseFloat>(real: &mut Mat<T>, complex: &Mat<Complex<T>>) -> Result<(), Error> {
    real.reshape(2 * complex.rows(), 2 * complex.cols())?;
    for (j, column) in complex.columns().enumerate() {
        let (own, turned) = real.two_columns(2 * j, 2 * j + 1);
        own.copy_from_slice(as_reals(column));
        for (parts, entry) in turned.as_chunks_mut::<2>().0.iter_mut().zip(column) {
            *parts = [T::of(0.0) - entry.im, entry.re];
        }
    }
    Ok(())
}
