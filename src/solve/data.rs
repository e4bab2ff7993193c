//! Brings a solver's data in at a standard scale, so that its defaults hold at any scale, and takes
//! its results out.

use super::Report;
use crate::batch::{Job, Layout};
use crate::dense::DenseFloat;
use crate::dense::batch::unscale;
use crate::dense::matrix::{Mat, View, norm, scale};
use crate::dense::sampler::Sampler;
use crate::error::{Error, Status, require};

/// The report for data with no entries.
pub const NOTHING_TO_DO: Report =
    Report { status: Status::Done, iterations: 0, residual: 0.0, rank: 0 };

pub fn require_one_matrix(layout: &Layout) -> Result<(), Error> {
    require(layout.count <= 1, Error::SizeMismatch)
}

/// A job's matrices side by side.
fn read<T: Copy + Default>(job: &Job<'_, T>) -> Result<Mat<T>, Error> {
    let Layout { rows, cols, count, .. } = job.layout();
    let mut all = Mat::zeros(rows, cols.saturating_mul(count))?;
    for (index, matrix) in all.chunks_mut(rows.saturating_mul(cols).max(1)).enumerate() {
        job.read(index, matrix);
    }
    Ok(all)
}

/// True where the mask is not zero.
pub fn observations<M: Copy + Default + PartialEq>(mask: Job<'_, M>) -> Result<Mat<bool>, Error> {
    let flags = read(&mask)?;
    let mut observed = Mat::zeros(flags.rows(), flags.cols())?;
    observed.iter_mut().zip(flags.iter()).for_each(|(slot, flag)| *slot = *flag != M::default());
    Ok(observed)
}

/// The input, with zeros where it is not observed, and the factor that it has been multiplied by.
pub fn load<T: DenseFloat>(
    job: &Job<'_, T>,
    observed: Option<&Mat<bool>>,
) -> Result<(Mat<T>, T), Error> {
    let mut data = read(job)?;
    for (entry, _) in data
        .iter_mut()
        .zip(observed.into_iter().flat_map(|flags| flags.iter()))
        .filter(|(_, flag)| !**flag)
    {
        *entry = T::of(0.0);
    }
    let inward = data.normalise().ok_or(Error::NonFiniteData)?;
    Ok((data, inward))
}

pub fn store<T: DenseFloat>(job: &mut Job<'_, T>, result: &mut [T], inward: T) {
    let Layout { rows, cols, .. } = job.layout();
    unscale(result, T::of(1.0) / inward);
    for (index, matrix) in result.chunks(rows * cols).enumerate() {
        job.write(index, matrix);
    }
}

/// The spectral norm, from below, by the power method. A zero matrix counts as having norm 1.
pub fn spectral_norm<T: DenseFloat>(a: View<'_, T>, steps: usize) -> Result<f64, Error> {
    let (mut vector, mut image) = (Mat::zeros(a.cols, 1)?, Mat::default());
    Sampler(0).fill(&mut vector);
    for _ in 0..steps {
        let length = norm(&vector).max(1e-30);
        scale(&mut vector, T::of(length.recip()));
        image.set_product(a, vector.view())?;
        vector.set_product(a.transposed(), image.view())?;
    }
    Ok(Some(norm(&image)).filter(|size| *size > 0.0).unwrap_or(1.0))
}
