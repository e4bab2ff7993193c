//! A few patches, packed for the batch layer while they are in the cache.

use core::cell::Cell;
use std::vec::Vec;

use super::series::{Series, Sheet, filled, frames_at_once, update};
use super::voxels::{Run, Voxels};
use crate::batch::Layout;
use crate::error::Error;
use crate::lanes::{Entry, Real};
use crate::rule::Noisy;

/// A multiple of the general kernel's lanes, so that no tile ends in a short group.
const TILE_MULTIPLE: usize = 16;

pub struct Tile<E: Entry> {
    pub entries: Vec<E>,
    /// The voxels of every patch, and where each patch's runs end.
    runs: Vec<Run>,
    ends: Vec<usize>,
    /// Each patch's own shape and noise. One with few voxels is padded with rows of zeros.
    pub patches: Vec<Cell<Noisy<E::Real>>>,
    block: Vec<Run>,
    rows: usize,
    frames: usize,
    capacity: usize,
    is_row_major: bool,
}

impl<E: Entry> Tile<E> {
    pub fn new(
        voxels: &Voxels<'_>,
        frames: usize,
        is_row_major: bool,
        bytes: usize,
    ) -> Result<Self, Error> {
        let len = voxels.volume().saturating_mul(frames);
        let fitting = bytes / size_of::<E>() / len;
        let capacity = fitting.max(1).next_multiple_of(TILE_MULTIPLE).min(voxels.blocks());
        let entries = filled(E::default(), len.saturating_mul(capacity))?;
        let (runs, ends, patches, block) = Default::default();
        Ok(Self { entries, runs, ends, patches, block, rows: 0, frames, capacity, is_row_major })
    }

    /// Takes the blocks from `next` on that have a voxel inside the mask. Unless `may_pad`, it stops
    /// at one with another number of voxels.
    pub fn claim(
        &mut self,
        voxels: &Voxels<'_>,
        next: &mut usize,
        mask: Option<&[u8]>,
        may_pad: bool,
    ) {
        self.runs.clear();
        self.ends.clear();
        self.patches.clear();
        self.rows = 0;
        while *next < voxels.blocks() && self.ends.len() < self.capacity {
            let (before, mut rows) = (self.runs.len(), 0);
            voxels.runs_of(*next, &mut self.block);
            for run in &self.block {
                voxels.split(*run, mask, |part, is_inside| {
                    if is_inside {
                        self.runs.push(part);
                        rows += part.len;
                    }
                });
            }
            if rows > 0 {
                if !may_pad && self.rows != 0 && rows != self.rows {
                    return self.runs.truncate(before);
                }
                self.rows = if may_pad { voxels.volume() } else { rows };
                self.ends.push(self.runs.len());
                let sides = [rows.max(self.frames), rows.min(self.frames)];
                self.patches.push(Cell::new(Noisy {
                    sides,
                    noise: Real::of(f64::NAN),
                    rank: Real::of(0.0),
                }));
            }
            *next += 1;
        }
    }

    pub fn layout(&self) -> Layout {
        let packed = if self.is_row_major { Layout::row_major } else { Layout::col_major };
        packed(self.rows, self.frames, self.ends.len())
    }

    /// The runs of one patch.
    pub fn runs(&self, patch: usize) -> &[Run] {
        &self.runs[patch.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[patch]]
    }

    /// Calls `visit(the voxels in the series, their rows, their number and that of the frames)` for each run,
    /// and `pad` with the last two for the rest of each short patch. `which` picks a run's offset.
    #[inline(always)]
    fn each_run(
        &mut self,
        (series, which, inner): (&Series<E>, usize, usize),
        visit: impl Fn(Sheet<E>, Sheet<E>, (usize, usize)),
        pad: impl Fn(Sheet<E>, (usize, usize)),
    ) {
        let (layout, start) = (self.layout(), self.entries.as_mut_ptr());
        let (voxel_stride, frame_stride) = (layout.row_stride as isize, layout.col_stride as isize);
        for (first, frames) in frames_at_once(self.frames, self.is_row_major) {
            for patch in 0..layout.count {
                let start = start.wrapping_add(patch * layout.matrix_stride);
                let (sheet, mut row) =
                    (Sheet { start, voxel_stride, frame_stride }.at_frame(first), 0);
                for run in self.runs(patch) {
                    visit(
                        series.sheet(run.offsets[which], inner).at_frame(first),
                        sheet.from(row),
                        (run.len, frames),
                    );
                    row += run.len;
                }
                if row < layout.rows {
                    pad(sheet.from(row), (layout.rows - row, frames));
                }
            }
        }
    }

    /// # Safety
    /// The series must be the input for which the voxels were made.
    pub unsafe fn gather(&mut self, y: &Series<E>, inner: usize) {
        // SAFETY: the caller's promise, and the tile has room for its layout.
        unsafe {
            self.each_run(
                (y, 0, inner),
                |voxels, rows, shape| update::<E, false>(voxels, rows, shape, |x, _, _| x),
                |rows, shape| update::<E, false>(rows, rows, shape, |_, _, _| Real::of(0.0)),
            );
        }
    }

    /// Adds the patches, times `weight`, to the output. With no weight they replace what is there.
    ///
    /// # Safety
    /// The series must be the output for which the voxels were made, and nothing else may use these
    /// voxels of it meanwhile.
    pub unsafe fn scatter(&mut self, z: &Series<E>, inner: usize, weight: Option<E::Real>) {
        // SAFETY: the caller's promise.
        let visit = |voxels: Sheet<E>, rows: Sheet<E>, shape: (usize, usize)| unsafe {
            match weight {
                Some(weight) => update::<E, false>(rows, voxels, shape, |x, sum, _| {
                    Real::sum_of(*sum, Real::product_of(x, weight))
                }),
                None => update::<E, false>(rows, voxels, shape, |x, _, _| x),
            }
        };
        self.each_run((z, 1, inner), visit, |_, _| ());
    }
}
