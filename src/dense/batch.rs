//! Takes a job's matrices through a dense method. Results wait on the heap until all have
//! succeeded, so an error leaves the outputs untouched.

use super::exact::{Exact, PlacedRule, Spectrum};
use super::matrix::{Mat, as_reals_mut, normalise, scale};
use super::{DenseEntry, DenseFloat};
use crate::batch::check::check_rule;
use crate::batch::plan::{MAX_NARROW, kernels_beat_dense};
use crate::batch::{Job, run};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry, Scalar, Scale};
use crate::rule::Rule;

pub trait Method<E: Entry> {
    /// Applies the rule to a finite matrix whose entries are near 1.
    fn transform(
        &mut self,
        a: &mut Mat<E>,
        rule: PlacedRule<'_, E::Real>,
        wants_matrix: bool,
    ) -> Result<&Spectrum<E::Real>, Error>;
}

impl<E: DenseEntry> Method<E> for Exact<E, E::Real> {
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

pub fn run_exact<E: DenseEntry>(job: Job<'_, E>, rule: Rule<'_, E::Real>) -> Result<Status, Error> {
    if kernels_beat_dense::<E>(&job.layout()) {
        return run::run(job, rule, Backend::best(), &());
    }
    run_by(&mut Exact::default(), job, rule)
}

pub fn run_by<E: Entry<Real = T>, T: DenseFloat>(
    method: &mut impl Method<E>,
    mut job: Job<'_, E>,
    rule: Rule<'_, T>,
) -> Result<Status, Error> {
    let layout = job.layout();
    if layout.is_empty() || layout.rank() <= MAX_NARROW {
        return run::run(job, rule, Backend::best(), &());
    }
    check_rule(&rule, &layout)?;
    let mut matrix = Mat::zeros(layout.rows, layout.cols)?;
    // The last result can wait where it is.
    let mut results =
        Mat::zeros(matrix.len(), if job.has_output() { layout.count - 1 } else { 0 })?;
    let mut sigmas = Mat::zeros(layout.rank(), layout.count)?;

    let mut all_finite = true;
    let mut waiting = results.columns_mut();
    for (index, sigma) in sigmas.columns_mut().enumerate() {
        job.read(index, &mut matrix);
        if let Some(inward) = normalise(as_reals_mut(&mut matrix)) {
            let placed = PlacedRule { shrink: rule.shrink, index, inward };
            let spectrum = method.transform(&mut matrix, placed, job.has_output())?;
            sigma[..spectrum.after.len()].copy_from_slice(&spectrum.after);
            scale(sigma, T::of(1.0) / spectrum.inward);
            if !spectrum.is_raised
                && spectrum.before.len() == sigma.len()
                && *spectrum.before == *spectrum.after
            {
                job.read(index, &mut matrix);
            } else {
                unscale(as_reals_mut(&mut matrix), T::of(1.0) / spectrum.inward);
            }
        } else {
            as_reals_mut(&mut matrix).fill(T::of(f64::NAN));
            sigma.fill(T::of(f64::NAN));
            all_finite = false;
        }
        waiting.next().into_iter().for_each(|slot| slot.copy_from_slice(&matrix));
    }
    drop(waiting);

    if job.has_output() {
        for (index, result) in results.columns().chain([&*matrix]).enumerate() {
            job.write(index, result);
        }
    }
    rule.sigma.into_iter().for_each(|output| output.copy_from_slice(&sigmas));
    Ok(Status::from_finite(all_finite))
}

/// Returns results to the user's scale, saturating as the kernels do.
pub fn unscale<T: DenseFloat>(values: &mut [T], outward: T) {
    let scale = Scale { outward: Scalar(outward), ..Scale::one() };
    values.iter_mut().for_each(|value| *value = scale.undo(Scalar(*value)).0);
}
