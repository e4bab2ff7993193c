//! Hermitian matrices on their way to an operation on their eigenpairs, one to a lane.

use core::mem::MaybeUninit;

use crate::batch::Job;
use crate::batch::moves::places::Places;
use crate::batch::outcome::Outcome;
use crate::batch::plan::{MAX_NARROW, is_small_square};
use crate::grid::{Arena, Fixed, Grid, Matrix};
use crate::kernel::factors::{ALL_LANES, Target};
#[cfg(jacobi)]
use crate::kernel::hermitian::one_lane::{self, OneLane};
use crate::kernel::hermitian::{ClosedForm, Eigenpairs, Given};
use crate::lanes::{Entry, Float, Mover, Real, Scalar, Task};
#[cfg(vectors)]
use crate::{
    batch::plan::{is_frugal, may_pair, pairs_vectors},
    lanes::{Pair, Vector},
};
#[cfg(reflections)]
use crate::{
    kernel::band::MAX_GROUPS,
    kernel::hermitian::tile::{self, Tile},
    lanes::Number,
};

/// An operation is made for one job, and knows where each of that job's matrices has its outputs.
pub trait HermitianOperation<T: Real> {
    /// The floor, if this is a projection. A group that is clearly above it goes to the job's output as it is.
    fn floor(&self) -> Option<T>;

    fn wants_vectors(&self) -> bool;

    /// Writes a group's results. `N` is the side and `LEN` its square, where they are constants, and otherwise 0.
    ///
    /// # Safety
    /// The group must be in the job for which the operation was made.
    unsafe fn finish<'a, E: Entry<Real = T>, P, const N: usize, const LEN: usize>(
        &self,
        group: &Job<'_, E>,
        pairs: &mut P,
    ) where
        P: Eigenpairs<'a, Lanes: Mover<Elem = T>>;
}

pub struct Hermitian<'a, E, O> {
    job: &'a Job<'a, E>,
    operation: &'a O,
    workspace: &'a mut [MaybeUninit<u8>],
}

impl<'a, E: Entry, O: HermitianOperation<E::Real>> Hermitian<'a, E, O> {
    /// Up to three columns, the workspace is not used.
    ///
    /// # Safety
    /// The job must have squares, and be a part of the one for which the operation was made.
    #[inline(always)]
    pub unsafe fn new(
        job: &'a Job<'a, E>,
        operation: &'a O,
        workspace: &'a mut [MaybeUninit<u8>],
    ) -> Self {
        debug_assert!(job.layout.rows == job.layout.cols && !job.layout.is_empty());
        debug_assert!(operation.floor().is_none() || job.has_output());
        Self { job, operation, workspace }
    }

    /// `None` unless the matrices are real 2×2 or 3×3.
    #[inline(always)]
    fn by_closed_form<V: Mover<Elem = E::Real>>(&self) -> Option<Outcome> {
        if const { E::PARTS == 2 } {
            return None;
        }
        let job = self.job.as_real().filter(|job| is_small_square(&job.layout))?;
        // SAFETY: each arm has its shape, and the operation was made for the job.
        Some(Outcome::finite(unsafe {
            match job.layout.cols {
                2 => in_closed_form::<_, V, 2, 4>(&job, self.operation),
                _ => in_closed_form::<_, V, 3, 9>(&job, self.operation),
            }
        }))
    }

    /// The workspace is on the stack only for a side of 1, or for complex entries.
    #[cfg(jacobi)]
    #[inline(always)]
    fn on_one_lane(self) -> Outcome {
        let Self { job, operation, workspace } = self;
        super::jacobi::each_matrix(job, workspace, |matrix, bytes| {
            const { assert!(one_lane::room(MAX_NARROW) <= crate::kernel::jacobi::room(MAX_NARROW)) };
            // SAFETY: a job's input is readable, and the target is used only by a projection, which has an output.
            let (source, target) =
                unsafe { (Places::<_, 0>::input(matrix), Places::<_, 0>::output(matrix)) };
            let (side, floor) = (matrix.layout.cols, operation.floor());
            let mut own =
                OneLane::<crate::lanes::InLane<E>>::load(&mut Arena(bytes), &source, side, floor)?;
            if floor.is_some_and(|floor| own.is_above(floor)) {
                target.store(0, &own.given().matrix, ALL_LANES);
                return Some(Outcome::DONE);
            }
            let has_converged = own.decompose(operation.wants_vectors());
            // SAFETY: the matrix is in the job for which the operation was made.
            unsafe { operation.finish::<E, _, 0, 0>(matrix, &mut own) };
            Some(Outcome::converged(has_converged) & Outcome::finite(own.given().scale.is_finite()))
        })
    }

    #[cfg(not(jacobi))]
    fn on_one_lane(self) -> Outcome {
        self.by_sweeps::<Scalar<E::Real>>()
    }

    #[cfg(reflections)]
    #[inline(always)]
    fn by_sweeps<V: Mover<Elem = E::Real>>(self) -> Outcome {
        let outcome = match self.job.layout.cols {
            ..=MAX_NARROW => self.on_stack::<E::InLanes<V>>(),
            _ => self.each_tile::<E::InLanes<V>, V>(),
        };
        outcome.unwrap_or(Outcome::NO_ROOM)
    }

    #[cfg(reflections)]
    #[inline(never)]
    fn on_stack<X: Number<Lanes: Mover<Elem = E::Real>>>(self) -> Option<Outcome> {
        let mut buffer =
            MaybeUninit::<[X; tile::room(MAX_NARROW, MAX_GROUPS.div_ceil(2))]>::uninit();
        Hermitian { workspace: Arena::within(&mut buffer).0, ..self }.each_tile::<X, X::Lanes>()
    }

    #[cfg(reflections)]
    #[inline(always)]
    fn each_tile<X: Number<Lanes = V>, V: Mover<Elem = E::Real>>(self) -> Option<Outcome> {
        let Self { job, operation, workspace } = self;
        let finish: &Finisher<'_, E, X> = &|own, group| {
            V::enter(
                #[inline(always)]
                || {
                    // SAFETY: the group is in the job for which the operation was made.
                    unsafe { operation.finish::<E, _, 0, 0>(own, group) };
                    V::all(group.given().scale.is_finite(), V::COUNT)
                },
            )
        };
        // SAFETY: a projection's job has an output.
        unsafe { each_group(job, operation.floor(), operation.wants_vectors(), workspace, finish) }
    }
}

impl<E: Entry, O: HermitianOperation<E::Real>> Task<E::Real> for Hermitian<'_, E, O> {
    type Output = Outcome;

    #[cfg(vectors)]
    #[inline(never)]
    fn on_vectors<V: Vector<Elem = E::Real>>(self) -> Outcome {
        let closed = if const { is_frugal::<V>() } {
            self.by_closed_form::<V>()
        } else {
            self.by_closed_form::<Pair<V>>()
        };
        closed.unwrap_or_else(|| {
            if const { may_pair::<V>() } && pairs_vectors(&self.job.layout, V::COUNT) {
                self.by_sweeps::<Pair<V>>()
            } else {
                self.by_sweeps::<V>()
            }
        })
    }

    #[cfg_attr(vectors, inline(never))]
    fn on_scalars(self) -> Outcome {
        self.by_closed_form::<Scalar<E::Real>>().unwrap_or_else(|| self.on_one_lane())
    }
}

/// Tells whether every matrix was finite.
///
/// # Safety
/// The job must have N×N matrices, and be a part of the one for which the operation was made.
#[inline(always)]
unsafe fn in_closed_form<T: Float, V: Mover<Elem = T>, const N: usize, const LEN: usize>(
    job: &Job<'_, T>,
    operation: &impl HermitianOperation<T>,
) -> bool {
    debug_assert!(job.layout.cols == N);
    // Only column-major squares move through registers, so row-major ones are read as their transposes.
    let is_transposed = V::COUNT > 1 && job.is_transposed_when_tall();
    let job = if V::COUNT > 1 { job.tall() } else { *job };
    V::enter(
        #[inline(always)]
        move || {
            let (mut entries, floor, mut all_finite) = ([V::of(0.0); LEN], operation.floor(), true);
            for group in job.parts(V::COUNT) {
                let buffer = Grid::over(&mut entries, N, N);
                // SAFETY: a job's input is readable.
                unsafe { Places::<T, LEN>::input(&group) }
                    .transfer::<V, V, true>(0, &buffer, ALL_LANES);
                let a = Fixed::<V, N>::of(buffer);
                let given = Given::new(
                    if is_transposed { a.transposed() } else { a },
                    N,
                    floor.unwrap_or_default(),
                );
                if let Some(floor) = floor
                    && given.is_above(floor, a, group.layout.count)
                {
                    // SAFETY: a projection's job has an output.
                    let target = unsafe { Places::<T, LEN>::output(&group) };
                    target.store(0, &given.matrix.in_grid(buffer), ALL_LANES);
                    continue;
                }
                // SAFETY: the group is in the job for which the operation was made.
                unsafe {
                    operation.finish::<T, _, N, LEN>(&group, &mut ClosedForm::new(given, buffer))
                };
                all_finite &= V::all(given.scale.is_finite(), V::COUNT);
            }
            all_finite
        },
    )
}

/// Writes a group's results, and tells whether its matrices were finite.
#[cfg(reflections)]
type Finisher<'f, E, X> = dyn Fn(&Job<'_, E>, &mut tile::Group<'_, '_, X>) -> bool + 'f;

/// Decomposes each group and finishes it, unless it is clearly above the floor. Both operations share this body.
///
/// # Safety
/// With a floor, the job must have an output.
#[cfg(reflections)]
#[inline(never)]
unsafe fn each_group<E: Entry, X: Number<Lanes = V>, V: Mover<Elem = E::Real>>(
    job: &Job<'_, E>,
    floor: Option<E::Real>,
    wants_vectors: bool,
    workspace: &mut [MaybeUninit<u8>],
    finish: &Finisher<'_, E, X>,
) -> Option<Outcome> {
    debug_assert!(floor.is_none() || job.has_output());
    let (side, count) = (job.layout.cols, job.layout.count);
    let mut tile = Tile::<X>::new(Arena(workspace), side, count.div_ceil(V::COUNT), wants_vectors);
    let (tile, mut outcome, mut next) = (tile.as_mut()?, Outcome::DONE, 0);
    while next < count {
        // The first matrix of each group in the tile.
        let (mut starts, mut groups) = ([0; MAX_GROUPS], 0);
        while next < count && groups < tile.capacity {
            let own = job.part(next, V::COUNT);
            // SAFETY: a job's input is readable.
            let source = unsafe { Places::<_, 0>::input(&own) };
            let mut group = tile.load(groups, &source, floor.unwrap_or_default());
            if floor.is_some_and(|floor| group.is_above(floor, own.layout.count)) {
                // SAFETY: a projection's job has an output.
                unsafe { Places::<_, 0>::output(&own) }.store(0, &group.given().matrix, ALL_LANES);
            } else {
                group.reduce();
                (starts[groups.clamp(0, MAX_GROUPS - 1)], groups) = (next, groups + 1);
            }
            next += V::COUNT;
        }
        outcome &= Outcome::converged(groups == 0 || tile.diagonalise(groups));
        for (g, start) in starts.into_iter().enumerate().take(groups) {
            let (own, mut group) = (job.part(start, V::COUNT), tile.group(g));
            outcome &= Outcome::finite(finish(&own, &mut group));
        }
    }
    Some(outcome)
}
