//! The reach of the general kernel, its lanes, and the size of its workspace.

use core::marker::PhantomData;

use crate::batch::Layout;
use crate::kernel::factors::is_nearly_square;
#[cfg(reflections)]
use crate::kernel::{band::FOUR_GROUP_COLS, general::room};
#[cfg(vectors)]
use crate::lanes::Vector;
use crate::lanes::{Backend, Entry, Task, WIDEST_VECTOR};

/// Up to this short side, real matrices have kernels of their own, and none needs a workspace.
pub const MAX_NARROW: usize = 3;

/// Past this short side, a group outgrows the caches, and blocked methods on one matrix win.
pub const MAX_GENERAL: usize = 256;

/// Up to this many columns, the general kernel may take two vectors as one.
#[cfg(vectors)]
const PAIRED_COLS: usize = 8;

/// A pair's matrices of up to this many entries fit the first-level cache.
#[cfg(vectors)]
const PAIRED_ENTRIES: usize = 160;

/// The workspace on the stack is sized for single vectors, and holds pairs only of up to this many entries.
#[cfg(vectors)]
const PAIRED_ENTRIES_ON_STACK: usize = 24;

/// A group's square of this size on AVX-512 is far beyond a second-level cache.
const CROWDED_BYTES: usize = 2 << 20;

/// The spare entries of the workspace on the stack, which give its logs their usual length.
#[cfg(reflections)]
const SPARE_ON_STACK: usize = 100;

/// Whether a unit ever takes two vectors as one. Each pairing is a second copy of the code, and only AVX2 gains enough.
#[cfg(vectors)]
pub const fn may_pair<V: Vector>() -> bool {
    matches!(V::UNIT, Backend::Avx2)
}

/// Whether the general kernel joins two vectors into one for this layout. Short loops cost more in overhead
/// and waits than in arithmetic, and a pair halves those while it fits the first-level cache. No bit changes.
#[cfg(vectors)]
pub fn pairs_vectors(layout: &Layout, lanes: usize) -> bool {
    let most_entries =
        if layout.cols <= MAX_NARROW { PAIRED_ENTRIES_ON_STACK } else { PAIRED_ENTRIES };
    layout.cols <= PAIRED_COLS && layout.rows * layout.cols <= most_entries && layout.count > lanes
}

/// Whether a unit takes real 4×4 and 5×5 by Jacobi's method. On narrower vectors the general kernel is as fast.
#[cfg(vectors)]
pub const fn takes_jacobi<V: Vector>() -> bool {
    matches!(V::UNIT, Backend::Avx512)
}

/// The back end for the general kernel. Where a group's square is far beyond a second-level cache, half the
/// lanes are faster. That is not so for a tall matrix, whose triangle is made in panels. No bit changes.
#[inline(always)]
pub fn general_backend<E: Entry>(layout: &Layout, backend: Backend) -> Backend {
    let Layout { rows, cols, .. } = *layout;
    let is_crowded =
        cols * cols * E::PARTS * WIDEST_VECTOR > CROWDED_BYTES && is_nearly_square(rows, cols);
    if cfg!(avx2) && backend == Backend::Avx512 && is_crowded { Backend::Avx2 } else { backend }
}

/// The workspace of complex matrices of up to three columns, which is on the stack.
#[cfg(reflections)]
pub const STACK_ROOM: (usize, usize) = workspace_room(MAX_NARROW);

/// The workspace for `cols` columns, as entries in lanes and as bytes beside those.
#[cfg(reflections)]
const fn workspace_room(cols: usize) -> (usize, usize) {
    // The spare room is for longer logs and more groups, which only save time. Programs may have sized their
    // buffers by an earlier release, so the total must not grow.
    let spare = match (cfg!(vectors), cols) {
        (false, _) => 3 * cols * cols / 2,
        (true, ..=MAX_NARROW) => SPARE_ON_STACK,
        (true, ..=FOUR_GROUP_COLS) => 4 * cols * (cols - 2),
        (true, _) => 2 * cols * (cols - 1),
    };
    // The rule's record, in lanes wider than a scalar's, and slack to align the rest.
    let bytes = if cfg!(vectors) { 16 * (cols + 2) + 128 } else { 16 };
    (room(cols) + 3 * cols + 2 + spare, bytes)
}

/// The workspace of Jacobi's method for `cols` columns, as entries and as bytes beside those.
#[cfg(jacobi)]
pub const fn jacobi_room(cols: usize) -> (usize, usize) {
    // A rule has a record and two numbers for each value. Beside vectors, the record is in wider lanes.
    let bytes = if cfg!(vectors) { 16 * (cols + 2) + 32 } else { 8 };
    (crate::kernel::jacobi::room(cols) + 3 * cols + 2, bytes)
}

/// The bytes that any call on this layout needs. Zero if it needs none, or would be refused.
#[inline]
pub fn workspace_size<E: Entry>(layout: &Layout, backend: Backend) -> usize {
    let is_general = (MAX_NARROW + 1..=MAX_GENERAL).contains(&layout.short_side());
    if is_general { backend.run(WorkspaceSize::<E>(layout.short_side(), PhantomData)) } else { 0 }
}

struct WorkspaceSize<E>(usize, PhantomData<E>);

impl<E: Entry> Task<E::Real> for WorkspaceSize<E> {
    type Output = usize;

    #[cfg(vectors)]
    fn on_vectors<V: Vector<Elem = E::Real>>(self) -> usize {
        let single = |cols: usize| workspace_bytes::<E>(cols, V::COUNT);
        if may_pair::<V>() && self.0 <= PAIRED_COLS {
            // Paired matrices have few rows, so they also fit the room of the first width that is not paired.
            workspace_bytes::<E>(self.0, 2 * V::COUNT).min(single(PAIRED_COLS + 1))
        } else {
            single(self.0)
        }
    }

    fn on_scalars(self) -> usize {
        #[cfg(jacobi)]
        return jacobi_room(self.0).0 * size_of::<E>() + jacobi_room(self.0).1;
        #[cfg(not(jacobi))]
        workspace_bytes::<E>(self.0, 1)
    }
}

/// A workspace must serve every narrower matrix too, so its size may not fall as the columns grow. The spare room drops
/// after `FOUR_GROUP_COLS`, so the size just past that is a cap on the sizes before it.
#[cfg(reflections)]
fn workspace_bytes<E>(cols: usize, lanes: usize) -> usize {
    let bytes = |(entries, rest): (usize, usize)| entries * size_of::<E>() * lanes + rest;
    let own = bytes(workspace_room(cols));
    if cfg!(vectors) && cols <= FOUR_GROUP_COLS {
        own.min(bytes(workspace_room(FOUR_GROUP_COLS + 1)))
    } else {
        own
    }
}

/// A bound on the workspace, in entries, which is simple enough for the C macro in `cbindgen.toml` to repeat.
pub const fn workspace_bound(cols: usize) -> usize {
    match (cfg!(vectors), cols) {
        (_, ..=MAX_NARROW) => 0,
        (true, _) => 16 * (14 * cols * cols + 260 * cols),
        (false, _) => 12 * cols * cols + 52 * cols,
    }
}
