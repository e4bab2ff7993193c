//! The refusals that a job's own layout does not make. All come before anything is written.

use super::plan::{MAX_GENERAL, MAX_NARROW};
use super::workspace::Storage;
use super::{Job, Layout};
use crate::error::{Error, require};
use crate::lanes::{Backend, Entry, Real};
use crate::rule::Rule;

/// Checks a rule's parameters and output against a layout.
#[inline(always)]
pub fn check_rule<T: Real>(rule: &Rule<'_, T>, layout: &Layout) -> Result<(), Error> {
    rule.shrink.kind.check(layout.rank(), layout.count)?;
    let sigma_len = layout.rank().saturating_mul(layout.count);
    require(rule.sigma.as_ref().is_none_or(|sigma| sigma.len() == sigma_len), Error::SizeMismatch)
}

/// Checks a job, and tells whether it has anything to do.
#[inline(always)]
pub fn check_job<E: Entry, S: Storage>(job: &Job<'_, E>, backend: Backend) -> Result<bool, Error> {
    require(backend.is_available(), Error::BackendUnavailable)?;
    if job.layout.is_empty() {
        return Ok(false);
    }
    let widest = if S::SERVES_GENERAL { MAX_GENERAL } else { MAX_NARROW };
    require(job.layout.rank() <= widest, Error::UnsupportedShape).map(|()| true)
}

/// The lengths of U, σ and V.
#[inline]
pub fn factor_lengths(layout: &Layout) -> [usize; 3] {
    let values = layout.rank().saturating_mul(layout.count);
    [layout.rows.saturating_mul(values), values, layout.cols.saturating_mul(values)]
}
