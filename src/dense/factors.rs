//! The thin SVD of matrices of any size.

use num_complex::Complex;

use super::DenseFloat;
use super::batch::Method;
use super::complex::ComplexExact;
use super::decompose::SvdParts;
use super::exact::Exact;
use super::matrix::{Mat, as_reals_mut, normalise, scale};
use crate::batch::Job;
use crate::batch::factors::{self, factor_lengths};
use crate::batch::plan::kernels_beat_dense;
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Entry, Real};

/// `f32`, `f64`, or a [`Complex`] of either, in the dense layer. This trait is sealed.
pub trait DenseEntry: Entry<Real: DenseFloat> + Decomposable {}

impl<T: DenseFloat> DenseEntry for T {}
impl<T: DenseFloat> DenseEntry for Complex<T> {}

/// The private side of [`DenseEntry`].
pub trait Decomposable: Entry {
    type Exact: Method<Self> + Default;

    /// U, σ and V of the matrix's tall form.
    fn factors(
        exact: &mut Self::Exact,
        a: &Mat<Self>,
        outputs: (&mut [Self], &mut [Self::Real], &mut [Self]),
    ) -> Result<(), Error>;
}

impl<T: DenseFloat> Decomposable for T {
    type Exact = Exact<T>;

    fn factors(
        exact: &mut Exact<T>,
        a: &Mat<T>,
        (u, sigma, v): (&mut [T], &mut [T], &mut [T]),
    ) -> Result<(), Error> {
        let Exact { spectrum, left, right, decomposer } = exact;
        decomposer
            .svd(a.tall(), SvdParts { u: Some(left), sigma: &mut spectrum.before, v: right })?;
        for (output, own) in [(u, left), (sigma, &mut spectrum.before), (v, right)] {
            output.copy_from_slice(own);
        }
        Ok(())
    }
}

impl<T: DenseFloat> Decomposable for Complex<T> {
    type Exact = ComplexExact<T>;

    fn factors(
        exact: &mut ComplexExact<T>,
        a: &Mat<Self>,
        (u, sigma, v): (&mut [Self], &mut [T], &mut [Self]),
    ) -> Result<(), Error> {
        let ([left, right], values) = exact.svd(a)?;
        sigma.copy_from_slice(values);
        // The factors of a transpose are each other's conjugates.
        let sign = T::of(if a.is_wide() { -1.0 } else { 1.0 });
        for (output, own) in u.iter_mut().zip(left).chain(v.iter_mut().zip(right)) {
            *output = Complex { re: own.re, im: own.im * sign };
        }
        Ok(())
    }
}

pub fn svd<E: DenseEntry>(
    job: Job<'_, E>,
    (u, sigma, v): (&mut [E], &mut [E::Real], &mut [E]),
) -> Result<Status, Error> {
    let layout = job.layout();
    if kernels_beat_dense(&layout, size_of::<E::Real>()) {
        return factors::svd(job, [Some(u), Some(v)], sigma, Backend::best(), &());
    }
    require([u.len(), sigma.len(), v.len()] == factor_lengths(&layout), Error::SizeMismatch)?;
    let (rank, mut matrix) = (layout.rank(), Mat::zeros(layout.rows, layout.cols)?);
    // Results wait until all have succeeded.
    let mut lefts = Mat::zeros(layout.rows.max(layout.cols) * rank, layout.count)?;
    let (mut values, mut rights) =
        (Mat::zeros(rank, layout.count)?, Mat::zeros(rank * rank, layout.count)?);
    let (mut exact, mut all_finite) = (E::Exact::default(), true);
    let outputs = lefts.columns_mut().zip(values.columns_mut()).zip(rights.columns_mut());
    for (index, ((left, own), right)) in outputs.enumerate() {
        job.read(index, &mut matrix);
        if let Some(inward) = normalise(as_reals_mut(&mut matrix)) {
            E::factors(&mut exact, &matrix, (left, own, right))?;
            scale(own, <E::Real as Real>::of(1.0) / inward);
        } else {
            [as_reals_mut(left), own, as_reals_mut(right)]
                .into_iter()
                .for_each(|output| output.fill(Real::of(f64::NAN)));
            all_finite = false;
        }
    }
    let (long, short) = if matrix.is_wide() { (v, u) } else { (u, v) };
    long.copy_from_slice(&lefts);
    sigma.copy_from_slice(&values);
    short.copy_from_slice(&rights);
    Ok(Status::from_finite(all_finite))
}
