//! Any shape, real or complex, one matrix to a lane, through a workspace.
//!
//! A few groups are decomposed together, and each is then finished in turn. Both steps take the rows a
//! chunk at a time, so the workspace does not grow with them.

use core::mem::MaybeUninit;

use super::operation::{OnFactors, Operation, Threshold, finish_in_grids};
use super::recompose;
use super::rule_room::RuleRoom;
use crate::batch::moves::places::Places;
use crate::batch::outcome::Outcome;
use crate::batch::plan::{MAX_NARROW, STACK_ROOM};
use crate::batch::{Bytes, Job};
use crate::grid::Arena;
use crate::kernel::band::MAX_GROUPS;
use crate::kernel::factors::{Masked, Needs, Target};
use crate::kernel::general::{Group, Tile};
use crate::lanes::{Entry, Lanes, Mover, Number, Real};
#[cfg(vectors)]
use {
    crate::batch::plan::{may_pair, pairs_vectors},
    crate::lanes::{Pair, Vector},
};

/// What to make of a group once its singular values are known.
pub trait Finish<T: Real> {
    fn needs(&self) -> Needs;

    /// The threshold, if this only writes matrices that are soft thresholded.
    fn soft(&self) -> Option<T> {
        None
    }

    /// Writes the group's results, and tells whether the other inputs were finite.
    ///
    /// # Safety
    /// `job` must be the group's matrices, in the job for which this was made.
    unsafe fn finish<E: Entry<Real = T>, X: Number<Lanes: Mover<Elem = T>>>(
        &self,
        job: &Job<'_, E>,
        group: &mut Group<'_, '_, X>,
        room: &mut RuleRoom<'_, T>,
    ) -> bool;
}

impl<T: Real, O: Operation<T>> Finish<T> for OnFactors<'_, O> {
    fn needs(&self) -> Needs {
        self.0.needs()
    }

    #[inline(always)]
    unsafe fn finish<E: Entry<Real = T>, X: Number<Lanes: Mover<Elem = T>>>(
        &self,
        job: &Job<'_, E>,
        group: &mut Group<'_, '_, X>,
        _: &mut RuleRoom<'_, T>,
    ) -> bool {
        // SAFETY: the group is in the job for which the operation was made.
        unsafe { finish_in_grids(self.0, job, &group.factors(self.0.needs()).in_grids()) }
    }
}

impl<T: Real, const RAISES: bool> Finish<T> for Threshold<'_, T, RAISES> {
    fn needs(&self) -> Needs {
        match (self.0.wants_matrices, RAISES) {
            (false, _) => Needs::Nothing,
            (true, false) => Needs::RightVectors,
            (true, true) => Needs::BothFactors,
        }
    }

    fn soft(&self) -> Option<T> {
        self.0.lowers_softly()
    }

    #[inline(always)]
    unsafe fn finish<E: Entry<Real = T>, X: Number<Lanes: Mover<Elem = T>>>(
        &self,
        job: &Job<'_, E>,
        group: &mut Group<'_, '_, X>,
        room: &mut RuleRoom<'_, T>,
    ) -> bool {
        let (first, count) = (job.first, job.layout.count);
        // SAFETY: the room was made for this group, and a pass that wants matrices has an output.
        unsafe {
            let new = room.apply(self.0, group.sigma(), group.magnitude.scale, first, count);
            let raised = &new.raised;
            if self.0.wants_matrices {
                let target: &dyn Target<X> = &Places::<T, 0>::output(job);
                let rebuilt =
                    if RAISES { raised.raised_lanes::<X::Lanes>(first, count) } else { 0 };
                let lowered = ((1 << count) - 1) & !rebuilt;
                group.threshold(
                    self.0.gain_of_zero(),
                    #[inline(always)]
                    |i| new.lowered(i),
                    Masked { target, lanes: lowered },
                    rebuilt != 0,
                );
                if rebuilt != 0 {
                    let factors = group.factors_with_vectors(Needs::BothFactors);
                    finish_in_grids(&recompose::raised(raised), job, &factors.in_grids());
                }
            }
        }
        true
    }
}

/// # Safety
/// Here and below: the job must be tall, and a part of the one for which the finish was made.
// A crate shares the copies that its dependencies have of a function that is never inlined.
#[cfg(vectors)]
#[inline(never)]
pub unsafe fn on_vectors<E: Entry, V: Vector<Elem = E::Real>>(
    job: &Job<'_, E>,
    finish: &impl Finish<E::Real>,
    workspace: &mut Bytes,
) -> Outcome {
    // SAFETY: `each_tile` requires what this function does.
    with_room::<E, E::InLanes<V>>(job, workspace, |bytes| unsafe {
        if const { may_pair::<V>() } && pairs_vectors(&job.layout, V::COUNT) {
            each_tile::<E, E::InLanes<Pair<V>>>(job, finish, bytes)
        } else {
            each_tile::<E, E::InLanes<V>>(job, finish, bytes)
        }
    })
}

#[cfg(not(jacobi))]
pub unsafe fn on_one_lane<E: Entry>(
    job: &Job<'_, E>,
    finish: &impl Finish<E::Real>,
    workspace: &mut Bytes,
) -> Outcome {
    use crate::lanes::InLane;
    // SAFETY: `each_tile` requires what this function does.
    with_room::<E, InLane<E>>(job, workspace, |bytes| unsafe {
        each_tile::<E, InLane<E>>(job, finish, bytes)
    })
}

/// Calls `work` with the workspace. For up to three complex columns that is on the stack, and so few real ones have
/// kernels of their own.
#[inline(always)]
fn with_room<E: Entry, X>(
    job: &Job<'_, E>,
    workspace: &mut Bytes,
    work: impl Fn(&mut Bytes) -> Outcome,
) -> Outcome {
    #[inline(never)]
    fn on_stack<X>(work: impl Fn(&mut Bytes) -> Outcome) -> Outcome {
        work(Arena::within(&mut MaybeUninit::<([X; STACK_ROOM.0], [u8; STACK_ROOM.1])>::uninit()).0)
    }
    if E::PARTS == 2 && job.layout.cols <= MAX_NARROW {
        on_stack::<X>(work)
    } else {
        work(workspace)
    }
}

#[inline(always)]
unsafe fn each_tile<E: Entry, X: Number<Lanes: Mover<Elem = E::Real>>>(
    job: &Job<'_, E>,
    finish: &impl Finish<E::Real>,
    workspace: &mut Bytes,
) -> Outcome {
    debug_assert!(job.is_tall() && (finish.soft().is_none() || job.has_output()));
    let finisher: &Finisher<'_, E, X, E::Real> = &|own, group, room| {
        // SAFETY: the group is in the job for which the finish was made.
        X::Lanes::enter(
            #[inline(always)]
            move || unsafe { finish.finish(own, group, room) } & group.magnitude.is_finite(),
        )
    };
    // SAFETY: a finish has a threshold only if it writes matrices.
    unsafe { each_group::<E, X>(job, finish.needs(), finish.soft(), workspace, finisher) }
        .unwrap_or(Outcome::NO_ROOM)
}

type Finisher<'f, E, X, T> =
    dyn Fn(&Job<'_, E>, &mut Group<'_, '_, X>, &mut RuleRoom<'_, T>) -> bool + 'f;

/// Decomposes each group and finishes it. Every kind of finish shares this body.
///
/// # Safety
/// With a `soft` threshold, the job must have an output.
#[inline(never)]
unsafe fn each_group<E: Entry, X: Number<Lanes: Mover<Elem = E::Real>>>(
    job: &Job<'_, E>,
    needs: Needs,
    soft: Option<E::Real>,
    workspace: &mut Bytes,
    finish: &Finisher<'_, E, X, E::Real>,
) -> Option<Outcome> {
    let (lanes, layout, mut arena) = (X::Lanes::COUNT, job.layout, Arena(workspace));
    let mut room = RuleRoom::new(&mut arena, layout.cols, lanes)?;
    let mut tile =
        Tile::<X>::new(arena, (layout.rows, layout.cols), layout.count.div_ceil(lanes), needs);
    let (tile, mut outcome) = (tile.as_mut()?, Outcome::DONE);
    let mut next = 0;
    while next < layout.count {
        // The first matrix of each group in the tile.
        let (mut starts, mut groups) = ([0; MAX_GROUPS], 0);
        while next < layout.count && groups < tile.capacity {
            let own = job.part(next, lanes);
            // SAFETY: a job's input is readable, and the target is used only if the job has an output.
            let (source, target) =
                unsafe { (Places::<_, 0>::input(&own), Places::<_, 0>::output(&own)) };
            let soft = soft.map(|mu| (mu, &target as &dyn Target<X>));
            if tile.begin(&source, soft) {
                tile.reduce(groups, &source);
                (starts[groups.clamp(0, MAX_GROUPS - 1)], groups) = (next, groups + 1);
            }
            next += lanes;
        }
        outcome &= Outcome::converged(groups == 0 || tile.diagonalise(groups));
        for (g, start) in starts.into_iter().enumerate().take(groups) {
            let own = job.part(start, lanes);
            // SAFETY: a job's input is readable.
            let source = unsafe { Places::<_, 0>::input(&own) };
            outcome &= Outcome::finite(finish(&own, &mut tile.group(g, &source), &mut room));
        }
    }
    Some(outcome)
}
