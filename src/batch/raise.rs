//! Rules that may raise a singular value. Z = Y·W cannot restore a null direction, and a large gain
//! would magnify rounding, so such a matrix is rebuilt from its factors.
//!
//! The kernels run as for any rule, but leave each matrix that is raised as it was. A second step
//! then rebuilds those in place. The others get the bits that they would in any batch.

use core::cell::Cell;

use super::Job;
use super::factors::{Values, rebuild};
use super::path::jacobi;
use super::plan::{MAX_NARROW, RAISED_VALUES};
use super::run::{check_call, lower};
use super::workspace::{self, Storage, Workspace};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry, Real, keep_rolled, keep_rolled_in_firmware};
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
    let job = job.tall();
    let (kind, rank) = (rule.shrink.kind, job.layout.rank().max(1));
    let tile_len = 1 << (RAISED_VALUES / rank).max(1).ilog2();
    let mut raised = [E::Real::default(); RAISED_VALUES];
    let sigma = Cell::from_mut(rule.sigma.unwrap_or_default()).as_slice_of_cells();
    let mut lower_and_note = |part: Job<'_, E>, sigma: &[Cell<E::Real>]| {
        for slot in &mut raised {
            keep_rolled_in_firmware();
            *slot = Values::<E::Real>::left_alone();
        }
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
        let status = lower_once(part, Rule::custom(&map).without_trial(), backend, storage)?;
        if part.z.is_null() {
            return Ok(status);
        }
        let is_scalar = !cfg!(vectors) || backend == Backend::Scalar;
        let Some(real) =
            part.as_real().filter(|_| is_scalar && (!S::SERVES_WIDE || rank <= MAX_NARROW))
        else {
            let values = Values::Given { first: part.first, values: &raised };
            return Ok(worse(status, rebuild(part.output_in_place(), values, backend, storage)?));
        };
        for k in 0..part.layout.count {
            if let Some(values @ [first, ..]) = raised.get(k * rank..(k + 1) * rank)
                && *first >= Real::of(0.0)
            {
                // SAFETY: only a finite matrix is raised.
                unsafe { jacobi::rebuild(&real.part(k, 1), values) };
            }
        }
        Ok(status)
    };

    // A callback's trial takes all the batch at once, and writes nothing.
    let (mut is_trial, mut start, mut worst) = (kind.calls_back(), 0, Status::Done);
    while start < job.layout.count {
        let part = if is_trial { job.without_output() } else { job.part(start, tile_len) };
        let shown = if is_trial { &[] } else { sigma };
        // The rule never sees a matrix that is not finite.
        for value in shown.iter().skip(start * rank).take(tile_len * rank) {
            keep_rolled();
            value.set(Real::of(f64::NAN));
        }
        worst = worse(worst, lower_and_note(part, shown)?);
        start += if core::mem::take(&mut is_trial) { 0 } else { tile_len };
    }
    Ok(worst)
}

fn worse(first: Status, second: Status) -> Status {
    if first == Status::NotConverged || second == Status::Done { first } else { second }
}
