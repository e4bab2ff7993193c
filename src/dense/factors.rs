//! The thin SVD of matrices of any size.

use super::algebra::DenseEntry;
use super::decompose::{Decomposer, SvdParts};
use super::matrix::{Mat, as_reals_mut, normalise, scale};
use crate::batch::check::factor_lengths;
use crate::batch::plan::kernels_beat_dense;
use crate::batch::{Job, factors};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Real};

pub fn svd<E: DenseEntry>(
    job: Job<'_, E>,
    (u, sigma, v): (&mut [E], &mut [E::Real], &mut [E]),
) -> Result<Status, Error> {
    if kernels_beat_dense::<E>(&job.layout()) {
        return factors::svd(job, [Some(u), Some(v)], sigma, Backend::best(), &());
    }
    one_by_one(job, (u, sigma, v))
}

pub fn one_by_one<E: DenseEntry>(
    job: Job<'_, E>,
    (u, sigma, v): (&mut [E], &mut [E::Real], &mut [E]),
) -> Result<Status, Error> {
    let layout = job.layout();
    require([u.len(), sigma.len(), v.len()] == factor_lengths(&layout), Error::SizeMismatch)?;
    let (rank, mut matrix) = (layout.rank(), Mat::zeros(layout.rows, layout.cols)?);
    // Results wait until all have succeeded.
    let mut lefts = Mat::zeros(layout.rows.max(layout.cols) * rank, layout.count)?;
    let (mut values, mut rights) =
        (Mat::zeros(rank, layout.count)?, Mat::zeros(rank * rank, layout.count)?);
    let (mut decomposer, mut all_finite) = (Decomposer::default(), true);
    let (mut own_u, mut own_sigma, mut own_v) = Default::default();
    let outputs = lefts.columns_mut().zip(values.columns_mut()).zip(rights.columns_mut());
    for (index, ((left, own), right)) in outputs.enumerate() {
        job.read(index, &mut matrix);
        if let Some(inward) = normalise(as_reals_mut(&mut matrix)) {
            decomposer.svd(
                matrix.tall(),
                SvdParts { u: Some(&mut own_u), sigma: &mut own_sigma, v: &mut own_v },
            )?;
            left.copy_from_slice(&own_u);
            own.copy_from_slice(&own_sigma);
            right.copy_from_slice(&own_v);
            scale(own, <E::Real as Real>::of(1.0) / inward);
        } else {
            [as_reals_mut(left), own, as_reals_mut(right)]
                .into_iter()
                .for_each(|output| output.fill(Real::of(f64::NAN)));
            all_finite = false;
        }
    }
    if matrix.is_wide() && E::PARTS == 2 {
        // The factors of a transpose are each other's conjugates.
        for factors in [&mut lefts, &mut rights] {
            as_reals_mut(factors)
                .chunks_mut(2)
                .for_each(|parts| scale(&mut parts[1..], Real::of(-1.0)));
        }
    }
    let (long, short) = if matrix.is_wide() { (v, u) } else { (u, v) };
    long.copy_from_slice(&lefts);
    sigma.copy_from_slice(&values);
    short.copy_from_slice(&rights);
    Ok(Status::from_finite(all_finite))
}
