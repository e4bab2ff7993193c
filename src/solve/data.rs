//! Brings a solver's data in, and takes its results out.

use super::Report;
use crate::batch::{Job, Layout};
use crate::dense::DenseFloat;
use crate::dense::matrix::{Mat, View, norm, scale};
use crate::dense::sampler::Sampler;
use crate::error::{Error, Status, require};
use crate::lanes::{Lanes, Scalar};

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

/// The input, with zeros where it is not observed.
pub fn load<T: DenseFloat>(job: &Job<'_, T>, observed: Option<&[bool]>) -> Result<Mat<T>, Error> {
    let mut data = read(job)?;
    for (entry, _) in data.iter_mut().zip(observed.unwrap_or_default()).filter(|(_, flag)| !**flag)
    {
        *entry = T::of(0.0);
    }
    require(data.iter().all(|entry| T::widened(*entry).is_finite()), Error::NonFiniteData)?;
    Ok(data)
}

pub fn store<T: DenseFloat>(job: &mut Job<'_, T>, result: &[T]) {
    let Layout { rows, cols, .. } = job.layout();
    for (index, matrix) in result.chunks(rows * cols).enumerate() {
        job.write(index, matrix);
    }
}

/// Replaces the data by what `outward` times the fit leaves of it, or by zero where it has no error.
pub fn keep_errors<T: DenseFloat>(data: &mut [T], fit: &[T], has_error: &[bool], outward: f64) {
    for ((entry, fit), has_error) in data.iter_mut().zip(fit).zip(has_error) {
        let error = T::of(T::widened(*entry) - T::widened(*fit) * outward);
        *entry = if *has_error { Scalar(error).saturated().0 } else { T::of(0.0) };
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

/// The nearest number in [−level, level]. What it takes away is the proximal map of level·|x|.
#[inline(always)]
pub fn clamp<T: DenseFloat>(x: T, level: T) -> T {
    let floor = T::of(0.0) - level;
    let capped = if x < level { x } else { level };
    if capped > floor { capped } else { floor }
}
