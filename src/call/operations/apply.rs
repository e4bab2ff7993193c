//! Rules, and the singular values alone.

use super::start_of;
use crate::batch::Job;
use crate::batch::run::{Paths, packed_soft, workspace_for};
use crate::call::check::{check_reach, check_rule};
use crate::call::parts::{Division, in_parts};
use crate::call::{Context, Input, Operands};
use crate::error::{Error, Status, require};
use crate::lanes::{Entry, Float, Real};
use crate::rule::Rule;
#[cfg(feature = "dense")]
use crate::{
    call::parts::in_dense_parts,
    call::route::{is_too_narrow_to_sample, takes_dense},
    dense::batch::{ExactRoom, Method, Staging, run_by},
};

/// Applies any rule. Where the rule is in view of the optimiser and cannot raise a value, no code that
/// rebuilds a matrix is linked.
#[inline(always)]
pub fn apply<E: Entry, C: Context>(
    operands: Operands<'_, E>,
    rule: Rule<'_, E::Real>,
    context: &C,
) -> Result<Status, Error> {
    let (job, kind) = (operands.job(), &rule.shrink.kind);
    let paths =
        if kind.may_raise() { Paths::new::<C, true>(kind) } else { Paths::new::<C, false>(kind) };
    check_rule(&rule, &job.layout)?;
    let is_unchanged = kind.cannot_estimate(job.layout.short_side()) && job.layout.count > 0;
    let status = run(paths, job, rule, context)?;
    Ok(if is_unchanged { status.graver(Status::FewFrames) } else { status })
}

/// Applies a rule that cannot raise a value.
#[inline(always)]
pub(crate) fn lower<E: Entry, C: Context>(
    operands: Operands<'_, E>,
    rule: Rule<'_, E::Real>,
    context: &C,
) -> Result<Status, Error> {
    let job = operands.job();
    check_rule(&rule, &job.layout)?;
    run(Paths::new::<C, false>(&rule.shrink.kind), job, rule, context)
}

/// Writes each matrix's singular values, descending.
#[inline(always)]
pub fn singular_values<E: Entry, C: Context>(
    input: Input<'_, E>,
    sigma: &mut [E::Real],
    context: &C,
) -> Result<Status, Error> {
    let (job, rule) = (input.job(), Rule::soft(Real::of(0.0)).with_sigma(sigma));
    check_rule(&rule, &job.layout)?;
    run(Paths::new::<C, false>(&rule.shrink.kind).for_values(), job, rule, context)
}

/// Takes a rule that has passed `check_rule` to its engine.
fn run<E: Entry, C: Context>(
    paths: Paths<E>,
    job: Job<'_, E>,
    rule: Rule<'_, E::Real>,
    context: &C,
) -> Result<Status, Error> {
    if !check_reach(&job.layout, context)? {
        return Ok(Status::Done);
    }
    let (backend, may_split) = (context.backend(), !rule.shrink.kind.calls_back());
    let (shrink, sigma) = (&rule.shrink, start_of(rule.sigma));
    // SAFETY: `check_rule` has seen the length of the singular values, and a part writes only its own. A
    // callback stays on this thread.
    unsafe {
        #[cfg(feature = "dense")]
        if const { C::MAY_TAKE_DENSE } && takes_dense::<E>(&job.layout, context) {
            return in_dense_parts(
                job,
                if may_split { context.threads() } else { 1 },
                |layout| ExactRoom::new(layout, job.has_output()),
                |part, room| run_by(&mut room.exact, &mut room.staging, part, shrink, sigma),
            );
        }
        let division =
            Division::for_kernels(workspace_for::<E, C>(&job.layout, backend), may_split);
        in_parts(job.tall(), context, division, |part, workspace| {
            paths.run::<C>(&part, shrink, sigma, backend, workspace).result()
        })
    }
}

/// Applies any rule by a dense method that keeps a state, such as randomized SVT.
#[cfg(feature = "dense")]
pub(crate) fn apply_by<E: Entry>(
    method: &mut impl Method<E>,
    staging: &mut Staging<E>,
    operands: Operands<'_, E>,
    rule: Rule<'_, E::Real>,
) -> Result<Status, Error> {
    let layout = operands.layout();
    if layout.is_empty() || is_too_narrow_to_sample(layout.short_side()) {
        return apply(operands, rule, &());
    }
    check_rule(&rule, &layout)?;
    // SAFETY: `check_rule` has seen the length of the singular values.
    unsafe { run_by(method, staging, operands.job(), &rule.shrink, start_of(rule.sigma)) }
}

/// Soft thresholding of packed 2×2, 3×2 or 3×3, which links no other shape.
///
/// # Safety
/// The operands must be packed and column-major, with M×N matrices.
#[inline(always)]
pub(crate) unsafe fn soft_on_packed<T: Float, const M: usize, const N: usize>(
    operands: Operands<'_, T>,
    mu: T,
) -> Result<Status, Error> {
    require(mu >= T::of(0.0), Error::BadParameter)?;
    // SAFETY: every part has the operands' shape and an output, and shares only `mu` with the others.
    unsafe {
        in_parts(
            operands.job(),
            &(),
            Division::for_kernels(0, true),
            #[inline(always)]
            |part, _| Ok(Status::from_finite(packed_soft::<T, M, N>(&part, mu))),
        )
    }
}
