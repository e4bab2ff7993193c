//! Takes a job's matrices through a dense method. Results wait on the heap until all have
//! succeeded, so an error leaves the outputs untouched.

use super::exact::{Exact, PlacedRule, Spectrum};
use super::matrix::{Mat, as_reals_mut, normalise};
use crate::batch::{Job, Layout};
use crate::error::{Error, Status};
use crate::lanes::{Entry, Real, Scalar, Scale};
use crate::rule::Shrink;

pub trait Method<E: Entry> {
    /// Applies the rule to a finite matrix whose entries are near 1.
    fn transform(
        &mut self,
        a: &mut Mat<E>,
        rule: PlacedRule<'_, E::Real>,
        wants_matrix: bool,
    ) -> Result<&Spectrum<E::Real>, Error>;
}

impl<E: Entry> Method<E> for Exact<E, E::Real> {
    fn transform(
        &mut self,
        a: &mut Mat<E>,
        rule: PlacedRule<'_, E::Real>,
        wants_matrix: bool,
    ) -> Result<&Spectrum<E::Real>, Error> {
        if wants_matrix {
            self.shrink(a, rule)?
        } else {
            self.measure(a, rule, false)?
        }
        Ok(&self.spectrum)
    }
}

/// The matrix that is in work, and the results that wait.
#[derive(Default)]
pub struct Staging<E: Entry> {
    matrix: Mat<E>,
    results: Mat<E>,
    sigmas: Mat<E::Real>,
}

/// All the memory that a thread needs for exact thresholds.
#[derive(Default)]
pub struct ExactRoom<E: Entry> {
    pub exact: Exact<E, E::Real>,
    pub staging: Staging<E>,
}

impl<E: Entry> ExactRoom<E> {
    /// The room for jobs of up to this many rows, columns and matrices.
    pub fn new(layout: &Layout, has_output: bool) -> Result<Self, Error> {
        let (mut own, short_side) = (Self::default(), layout.short_side());
        let Staging { matrix, results, sigmas } = &mut own.staging;
        matrix.reserve(layout.rows, layout.cols)?;
        results
            .reserve(layout.rows * layout.cols, if has_output { layout.count - 1 } else { 0 })?;
        sigmas.reserve(short_side, layout.count)?;
        own.exact.reserve(layout.rows.max(layout.cols), short_side, has_output)?;
        Ok(own)
    }
}

/// # Safety
/// `output` must be null, or have room for the values of the whole job, of which this may be a part.
pub unsafe fn run_by<E: Entry<Real = T>, T: Real>(
    method: &mut impl Method<E>,
    Staging { matrix, results, sigmas }: &mut Staging<E>,
    mut job: Job<'_, E>,
    &shrink: &Shrink<'_, T>,
    output: *mut T,
) -> Result<Status, Error> {
    debug_assert!(output.is_aligned());
    let layout = job.layout;
    matrix.reshape(layout.rows, layout.cols)?;
    // The last result can wait where it is.
    results.reshape(matrix.len(), if job.has_output() { layout.count - 1 } else { 0 })?;
    sigmas.reshape(layout.short_side(), layout.count)?;
    sigmas.fill(T::of(0.0));

    let mut all_finite = true;
    let mut waiting = results.columns_mut();
    for (index, sigma) in sigmas.columns_mut().enumerate() {
        job.read(index, matrix);
        if let Some(inward) = normalise(as_reals_mut(matrix)) {
            let placed = PlacedRule { shrink, index: job.first + index, inward };
            let spectrum = method.transform(matrix, placed, job.has_output())?;
            sigma[..spectrum.after.len()].copy_from_slice(&spectrum.after);
            let outward = T::quotient_of(T::of(1.0), spectrum.inward);
            for value in sigma.iter_mut() {
                *value = Scale::undo_value(Scalar(*value), Scalar(outward), job.layout.cols).0;
            }
            if !spectrum.is_raised
                && spectrum.before.len() == sigma.len()
                && *spectrum.before == *spectrum.after
            {
                job.read(index, matrix);
            } else {
                unscale(as_reals_mut(matrix), outward);
            }
        } else {
            as_reals_mut(matrix).fill(T::of(f64::NAN));
            sigma.fill(T::of(f64::NAN));
            all_finite = false;
        }
        waiting.next().into_iter().for_each(|slot| slot.copy_from_slice(matrix));
    }
    drop(waiting);

    if job.has_output() {
        for (index, result) in results.columns().chain([&**matrix]).enumerate() {
            job.write(index, result);
        }
    }
    if !output.is_null() {
        // SAFETY: the output has room for the whole job, and this part's values start at its first matrix.
        unsafe { output.add(job.first * sigmas.rows()).copy_from(sigmas.as_ptr(), sigmas.len()) };
    }
    Ok(Status::from_finite(all_finite))
}

/// Returns results to the user's scale, saturating as the kernels do.
pub fn unscale<T: Real>(values: &mut [T], outward: T) {
    let scale = Scale { outward: Scalar(outward), ..Scale::one() };
    values.iter_mut().for_each(|value| *value = scale.undo(Scalar(*value)).0);
}
