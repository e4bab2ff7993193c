//! Any shape, real or complex, one matrix to a lane, through a workspace.
//!
//! A few groups are decomposed together, and an [`Operation`] then makes its outputs from each. Both
//! take the rows a chunk at a time, so the workspace does not grow with them.

pub mod chunks;
mod derivative;
mod factors;
mod group;
mod threshold;

use core::mem::MaybeUninit;

pub use derivative::Derivative;
pub use factors::{Rebuild, Svd};

use chunks::Mover;
use group::{Group, Scratch};

use super::Outcome;
use crate::batch::Job;
use crate::batch::plan::{MAX_NARROW, chunk_rows, groups_in_turn};
use crate::kernel::wide::{Bidiagonal, MAX_GROUPS, Magnitude, diagonalise};
use crate::lanes::{Arena, Entry, Lanes, Number, Scalar, Task};
#[cfg(vectors)]
use {
    crate::batch::plan::{PAIRED_BYTES, PAIRED_COLS, pairs_vectors},
    crate::lanes::{Pair, Vector},
};

/// The most buffers of each kind that an operation takes.
const CHUNKS: usize = 3;
const SQUARES: usize = 5;

/// What to make of the decomposed matrices.
pub trait Operation<E: Entry> {
    /// How many chunks of rows, and how many squares, it needs as scratch.
    const BUFFERS: (usize, usize);

    fn wants_vectors(&self) -> bool {
        true
    }

    /// Tells whether its own inputs were finite.
    ///
    /// # Safety
    /// The group must be in the job for which the operation was made.
    unsafe fn finish<X: Number<Lanes: Mover<Elem = E::Real>>>(
        &self,
        group: &Group<'_, E, X>,
        scratch: &mut Scratch<'_, X>,
    ) -> bool;
}

/// The workspace for `cols` columns, as entries in lanes and as bytes beside those.
const fn room(cols: usize) -> (usize, usize) {
    let (column, square) = (cols | 1, (cols | 1) * cols);
    let shared = (CHUNKS * cols + 1) * (chunk_rows(cols) | 1) + SQUARES * square + 2 * column;
    let groups = groups_in_turn(cols) * square + MAX_GROUPS * Bidiagonal::<Scalar<f32>>::room(cols);
    // The rule's record, in lanes wider than a scalar's, and slack to align the rest.
    let bytes = if cfg!(vectors) { 16 * (cols + 2) + 128 } else { 16 };
    (shared + groups + 2 * cols + 2, bytes)
}

/// The bytes that any operation needs for `cols` columns.
pub struct WorkspaceSize<E>(pub usize, pub core::marker::PhantomData<E>);

impl<E: Entry> Task<E::Real> for WorkspaceSize<E> {
    type Output = usize;

    #[cfg(vectors)]
    fn on_vectors<V: Vector<Elem = E::Real>>(self) -> usize {
        let lanes = if size_of::<V>() == PAIRED_BYTES && self.0 <= PAIRED_COLS {
            2 * V::COUNT
        } else {
            V::COUNT
        };
        room(self.0).0 * size_of::<E>() * lanes + room(self.0).1
    }

    fn on_scalars(self) -> usize {
        room(self.0).0 * size_of::<E>() + room(self.0).1
    }
}

/// A tall job that is not empty, and an operation made for it. With up to three columns the workspace
/// is on the stack, and this one is not used.
pub struct Wide<'a, E, O> {
    pub job: &'a Job<'a, E>,
    pub operation: &'a O,
    pub workspace: &'a mut [MaybeUninit<u8>],
}

impl<E: Entry, O: Operation<E>> Task<E::Real> for Wide<'_, E, O> {
    type Output = Outcome;

    #[cfg(vectors)]
    fn on_vectors<V: Vector<Elem = E::Real>>(self) -> Outcome {
        if const { size_of::<V>() == PAIRED_BYTES } && pairs_vectors(&self.job.layout, V::COUNT) {
            return self.each_tile::<E::InLanes<Pair<V>>>();
        }
        self.on_lanes::<E::InLanes<V>>()
    }

    fn on_scalars(self) -> Outcome {
        self.on_lanes::<E::InLanes<Scalar<E::Real>>>()
    }
}

impl<E: Entry, O: Operation<E>> Wide<'_, E, O> {
    #[inline(always)]
    fn on_lanes<X: Number<Lanes: Mover<Elem = E::Real>>>(self) -> Outcome {
        if self.job.layout.cols <= MAX_NARROW {
            self.on_stack::<X>()
        } else {
            self.each_tile::<X>()
        }
    }

    #[inline(never)]
    fn on_stack<X: Number<Lanes: Mover<Elem = E::Real>>>(self) -> Outcome {
        const ROOM: (usize, usize) = room(MAX_NARROW);
        let mut buffer = MaybeUninit::<([X; ROOM.0], [u8; ROOM.1])>::uninit();
        let len = size_of_val(&buffer);
        // SAFETY: these are the buffer's bytes.
        let workspace = unsafe { core::slice::from_raw_parts_mut(buffer.as_mut_ptr().cast(), len) };
        Wide { workspace, ..self }.each_tile::<X>()
    }

    #[inline(always)]
    fn each_tile<X: Number<Lanes: Mover<Elem = E::Real>>>(self) -> Outcome {
        let Self { job, operation, workspace } = self;
        let work = X::Lanes::enter(
            #[inline(always)]
            move || {
                let (lanes, layout, mut arena) = (X::Lanes::COUNT, job.layout, Arena(workspace));
                let groups = groups_in_turn(layout.cols).min(layout.count.div_ceil(lanes));
                let mut scratch = Scratch::<X>::new(&mut arena, &layout, O::BUFFERS)?;
                let mut svds = Bidiagonal::several(
                    &mut arena,
                    groups,
                    layout.cols,
                    operation.wants_vectors(),
                )?;
                let mut magnitudes = [Magnitude::new(); MAX_GROUPS];
                let (mut start, mut outcome) = (0, Outcome::DONE);
                while start < layout.count {
                    let tile = job.part(start, groups * lanes);
                    let svds = svds_for(&mut svds, tile.layout.count.div_ceil(lanes));
                    for (g, (svd, magnitude)) in svds.iter_mut().zip(&mut magnitudes).enumerate() {
                        *magnitude = group::reduce(&tile.part(g * lanes, lanes), &scratch, svd);
                    }
                    outcome = outcome & Outcome::converged(diagonalise(svds));
                    for (g, (svd, &magnitude)) in svds.iter().zip(&magnitudes).enumerate() {
                        let (job, sigma, conj_v) =
                            (tile.part(g * lanes, lanes), svd.sigma, svd.conj_v);
                        // SAFETY: the promise of this type.
                        let is_finite = unsafe {
                            operation.finish(&Group { job, magnitude, sigma, conj_v }, &mut scratch)
                        };
                        outcome = outcome & Outcome::finite(is_finite & magnitude.is_finite());
                    }
                    start += tile.layout.count;
                }
                Some(outcome)
            },
        );
        work.unwrap_or(Outcome::NO_ROOM)
    }
}

#[inline(always)]
fn svds_for<S>(all: &mut [S; MAX_GROUPS], groups: usize) -> &mut [S] {
    &mut all[..groups.clamp(1, MAX_GROUPS)]
}
