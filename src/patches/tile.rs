//! A few patches, packed for the batch layer while they are in the cache.

use core::cell::Cell;
use core::ops::Range;
use std::vec::Vec;

use super::series::{Series, Sheet, clear, copy, filled, frames_at_once, reserved, update};
use super::voxels::{Run, Voxels};
use crate::batch::Layout;
use crate::error::Error;
use crate::lanes::{Entry, Real, as_reals_mut};
use crate::rule::Noisy;

/// A multiple of the general kernel's lanes, so that no tile ends in a short group.
pub const TILE_MULTIPLE: usize = 16;
/// A tile whose patches differ in shape grows up to this size, so that each shape fills some vectors.
const MIXED_TILE_BYTES: usize = 32 << 20;

/// How patches are packed.
#[derive(Clone, Copy)]
pub struct Packing {
    pub frames: usize,
    pub is_row_major: bool,
    /// The size that a tile should have.
    pub bytes: usize,
    /// Whether rows of zeros may add singular values, which a rule that raises values would notice.
    pub may_add_values: bool,
    /// A block with fewer voxels inside the mask is skipped.
    pub least_voxels: usize,
    /// Whether each voxel is a matrix of one row, so that a block is only a batch of them.
    pub splits_rows: bool,
}

pub struct Patch {
    runs: Range<usize>,
    pub voxels: usize,
    /// The rows of the patch's matrix. The rows after its voxels are zero.
    pub rows: usize,
    /// Where the patch's matrix starts in the tile.
    pub start: usize,
}

pub struct Tile<E: Entry> {
    pub entries: Vec<E>,
    /// In the order of their blocks, which is the order of the sums.
    pub patches: Vec<Patch>,
    /// The patches' rows and indices in the order of their matrices, in which equal shapes are neighbours.
    order: Vec<(usize, usize)>,
    runs: Vec<Run>,
    block: Vec<Run>,
    /// Each patch's noise and rank, if the tile has been denoised.
    pub found: Vec<Cell<Noisy<E::Real>>>,
    pub packing: Packing,
    pub capacity: usize,
}

/// A tile as real numbers, for code that real and complex entries share.
pub struct Numbers<'a, T> {
    pub numbers: &'a mut [T],
    /// The numbers in an entry: 1 or 2.
    pub parts: usize,
    pub patches: &'a [Patch],
    pub packing: Packing,
}

impl<E: Entry> Tile<E> {
    pub fn numbers(&mut self) -> Numbers<'_, E::Real> {
        Numbers {
            numbers: as_reals_mut(&mut self.entries),
            parts: E::PARTS,
            patches: &self.patches,
            packing: self.packing,
        }
    }

    pub fn new(voxels: &Voxels<'_>, is_masked: bool, packing: Packing) -> Result<Self, Error> {
        let (volume, frames) = (voxels.volume(), packing.frames);
        let len = volume.saturating_mul(frames);
        let fitting = |bytes: usize| bytes / size_of::<E>() / len;
        // Under a mask, the number of voxels takes about twice its root in different values.
        let is_mixed =
            is_masked && !packing.splits_rows && !packing.may_add_values && volume / 2 < frames;
        let mixed = (2 * volume.isqrt() * TILE_MULTIPLE).min(fitting(MIXED_TILE_BYTES));
        let wanted = fitting(packing.bytes).max(if is_mixed { mixed } else { 0 });
        let multiple = if packing.splits_rows { 1 } else { TILE_MULTIPLE };
        let capacity = wanted.max(1).next_multiple_of(multiple).min(voxels.blocks());
        Ok(Self {
            entries: filled(E::default(), len.saturating_mul(capacity))?,
            patches: reserved(capacity)?,
            order: reserved(capacity)?,
            runs: reserved(voxels.most_runs(is_masked).saturating_mul(capacity))?,
            block: reserved(voxels.most_runs(false))?,
            found: reserved(capacity)?,
            packing,
            capacity,
        })
    }

    /// Takes the blocks from `next` on that have enough voxels inside the mask, until it is full.
    pub fn claim(&mut self, voxels: &Voxels<'_>, next: &mut usize, mask: Option<&[u8]>) {
        let (Packing { frames, may_add_values, least_voxels, splits_rows, .. }, volume) =
            (self.packing, voxels.volume());
        self.runs.clear();
        self.patches.clear();
        while *next < voxels.blocks() && self.patches.len() < self.capacity {
            let first = self.runs.len();
            let inside = voxels.add_runs_inside(*next, mask, &mut self.block, &mut self.runs);
            if inside < least_voxels {
                self.runs.truncate(first);
            } else {
                // A tall patch may always be padded, as every decomposition completes U within its top rows.
                let rows = if !splits_rows && (may_add_values || inside >= frames) {
                    volume
                } else {
                    inside
                };
                self.patches.push(Patch {
                    runs: first..self.runs.len(),
                    voxels: inside,
                    rows,
                    start: 0,
                });
            }
            *next += 1;
        }
        self.order.clear();
        self.order.extend(self.patches.iter().map(|patch| patch.rows).zip(0..));
        self.order.sort_unstable();
        let mut start = 0;
        for (rows, index) in &self.order {
            self.patches[*index].start = start;
            start += rows * frames;
        }
    }

    /// Calls `work(layout, entries, found)` for each batch of patches of one shape.
    pub fn each_batch(
        &mut self,
        mut work: impl FnMut(Layout, &mut [E], &[Cell<Noisy<E::Real>>]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let packed = if self.packing.is_row_major { Layout::row_major } else { Layout::col_major };
        let Packing { frames, is_row_major, splits_rows, .. } = self.packing;
        for batch in self.order.chunk_by(|a, b| a.0 == b.0 && (is_row_major || !splits_rows)) {
            let Patch { rows, start, .. } = self.patches[batch[0].1];
            let layout = match (splits_rows, is_row_major) {
                (false, _) => packed(rows, frames, batch.len()),
                (true, true) => packed(1, frames, rows * batch.len()),
                (true, false) => Layout::planar(1, frames, rows),
            };
            work(layout, &mut self.entries[start..][..rows * frames * batch.len()], &self.found)?;
        }
        Ok(())
    }

    pub fn runs(&self, patch: &Patch) -> &[Run] {
        &self.runs[patch.runs.clone()]
    }

    /// Calls `visit(the voxels in the series, their rows, their number and that of the frames)` for each run,
    /// and `pad` with the last two for the rest of each short patch. `which` picks a run's offset.
    #[inline(always)]
    fn each_run(
        &mut self,
        series: &Series<E>,
        which: usize,
        inner: usize,
        visit: impl Fn(Sheet<E>, Sheet<E>, (usize, usize)),
        pad: impl Fn(Sheet<E>, (usize, usize)),
    ) {
        let (Packing { frames, is_row_major, .. }, entries) =
            (self.packing, self.entries.as_mut_ptr());
        for (first, len) in frames_at_once(frames, is_row_major) {
            for patch in &self.patches {
                let [voxel_stride, frame_stride] =
                    if is_row_major { [frames as isize, 1] } else { [1, patch.rows as isize] };
                let start = entries.wrapping_add(patch.start);
                let (sheet, mut row) =
                    (Sheet { start, voxel_stride, frame_stride }.at_frame(first), 0);
                for run in self.runs(patch) {
                    visit(
                        series.sheet(run.offsets[which], inner).at_frame(first),
                        sheet.from(row),
                        (run.len, len),
                    );
                    row += run.len;
                }
                if row < patch.rows {
                    pad(sheet.from(row), (patch.rows - row, len));
                }
            }
        }
    }

    /// # Safety
    /// The series must be the input for which the voxels were made.
    pub unsafe fn gather(&mut self, y: &Series<E>, inner: usize) {
        debug_assert!(inner < y.strides.len());
        // SAFETY: each run lies in that series, and the tile has room for each patch's matrix.
        unsafe {
            self.each_run(
                y,
                0,
                inner,
                |voxels, rows, shape| copy(voxels, rows, shape),
                |rows, shape| clear(rows, shape),
            );
        }
    }

    /// Adds the patches, times `weight`, to the output. With no weight they replace what is there.
    ///
    /// # Safety
    /// The series must be the output for which the voxels were made, and nothing else may use these
    /// voxels of it meanwhile.
    pub unsafe fn scatter(&mut self, z: &Series<E>, inner: usize, weight: Option<E::Real>) {
        debug_assert!(inner < z.strides.len());
        // SAFETY: each run lies in that series, which no other thread writes there, and its rows lie in the tile.
        let visit = |voxels: Sheet<E>, rows: Sheet<E>, shape: (usize, usize)| unsafe {
            match weight {
                Some(weight) => update::<E, false>(rows, voxels, shape, |x, sum, _| {
                    Real::sum_of(*sum, Real::product_of(x, weight))
                }),
                None => copy(rows, voxels, shape),
            }
        };
        self.each_run(z, 1, inner, visit, |_, _| ());
    }
}
