//! Rules that may raise a singular value. Z = Y·W cannot restore a null direction, and a large gain
//! would magnify rounding, so such a matrix is rebuilt from its factors.
//!
//! The kernels run as for any rule, but leave each matrix that is raised as it was. A second step
//! then rebuilds those in place. The others get the bits that they would in any batch.

use core::cell::Cell;

use super::Job;
use super::factors::{Values, rebuild};
use super::plan::{MAX_NARROW, RAISED_VALUES};
use super::run::{check_call, lower};
use super::workspace::{self, Storage, Workspace};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry, Real};
use crate::rule::{Kind, Rule, set_aside_if_raised};

#[inline(never)]
pub fn run<E: Entry, S: Storage>(
    job: Job<'_, E>,
    mut rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    // Most custom rules only lower, and pay nothing here.
    if let Kind::Custom(_) = rule.shrink.kind {
        let result = lower_once(
            job,
            Rule { shrink: rule.shrink, sigma: rule.sigma.as_deref_mut() },
            backend,
            storage,
        );
        if result != Err(Error::BadCallback) {
            return result;
        }
    } else if !check_call::<E, S>(&job, &rule, backend)? {
        return Ok(Status::Done);
    }
    if S::SERVES_WIDE && job.layout.rank() > MAX_NARROW {
        let size = workspace::size::<E>(&job.layout, backend);
        return storage
            .lend(size, 1, |bytes| each_tile(job, rule, backend, &Workspace::new(bytes)));
    }
    each_tile(job, rule, backend, storage)
}

#[inline(never)]
fn lower_once<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    lower(job, rule, backend, storage)
}

#[inline(never)]
fn each_tile<E: Entry, S: Storage>(
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    backend: Backend,
    storage: &S,
) -> Result<Status, Error> {
    let (kind, rank) = (rule.shrink.kind, job.layout.rank().max(1));
    let tile_len = 1 << (RAISED_VALUES / rank).max(1).ilog2();
    let mut raised = [Values::<E::Real>::left_alone(); RAISED_VALUES];
    let sigma = Cell::from_mut(rule.sigma.unwrap_or_default()).as_slice_of_cells();
    let mut lower_and_note = |part: Job<'_, E>, sigma: &[Cell<E::Real>]| {
        raised.fill(Values::<E::Real>::left_alone());
        let slots = Cell::from_mut(&mut raised[..]).as_slice_of_cells();
        let map = |index: usize, values: &mut [E::Real]| {
            let aside = slots.get((index & (tile_len - 1)) * rank..).unwrap_or_default();
            set_aside_if_raised(
                &kind,
                index,
                values,
                (aside, sigma.get(index * rank..).unwrap_or_default()),
            );
        };
        let mut status = lower_once(part, Rule::custom(&map).without_trial(), backend, storage)?;
        if !part.z.is_null() {
            let values = Values::Given { first: part.first, values: &raised };
            if rebuild(part.output_in_place(), values, backend, storage)? == Status::NotConverged {
                status = Status::NotConverged;
            }
        }
        Ok(status)
    };

    if kind.calls_back() {
        lower_and_note(job.without_output(), &[])?;
    }
    // The rule never sees a matrix that is not finite.
    sigma.iter().for_each(|value| value.set(Real::of(f64::NAN)));
    let mut worst = Status::Done;
    for start in (0..job.layout.count).step_by(tile_len) {
        let status = lower_and_note(job.part(start, tile_len), sigma)?;
        if worst != Status::NotConverged && status != Status::Done {
            worst = status;
        }
    }
    Ok(worst)
}
