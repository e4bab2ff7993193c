//! The grid of voxels and its blocks, walked in lines along the axis that is nearest to contiguous.

use std::vec::Vec;

use super::blocks::{Progression, axes_by};

/// A voxel's offsets in the input, the output and the maps.
pub type Offsets = [isize; 3];

pub struct Axis<'a> {
    pub len: usize,
    pub strides: Offsets,
    progressions: &'a [Progression],
    blocks: usize,
}

impl Axis<'_> {
    /// How many of the axis's blocks hold this voxel.
    pub fn holding(&self, at: usize) -> usize {
        self.progressions.iter().map(|own| own.holding(at, self.len)).sum()
    }

    /// A block's first voxel and its side.
    fn block(&self, mut index: usize) -> (usize, usize) {
        for own in self.progressions {
            if index < own.count {
                let start = own.start + index * own.step;
                return (if start < self.len { start } else { start - self.len }, own.side);
            }
            index -= own.count;
        }
        (0, 0)
    }

    fn sides(&self) -> impl Iterator<Item = usize> {
        self.progressions.iter().map(|own| own.side)
    }
}

/// Voxels that follow one another along the inner axis.
#[derive(Clone, Copy)]
pub struct Run {
    pub offsets: Offsets,
    pub len: usize,
}

/// The axes, from the inner one outwards.
pub struct Voxels<'a> {
    pub axes: Vec<Axis<'a>>,
    /// The user's number for the inner axis.
    pub inner: usize,
}

#[inline]
pub fn moved(offsets: Offsets, strides: Offsets, steps: usize) -> Offsets {
    [0, 1, 2].map(|k| offsets[k] + strides[k] * steps as isize)
}

impl<'a> Voxels<'a> {
    pub fn new(extent: &[usize], grid: &'a [Vec<Progression>], [y, z]: [&[isize]; 2]) -> Self {
        let order = axes_by(extent.len(), |axis| {
            if extent[axis] == 1 { usize::MAX } else { y[axis].unsigned_abs() }
        });
        let axis = |axis: &usize| Axis {
            len: extent[*axis],
            strides: [y[*axis], z[*axis], extent[..*axis].iter().product::<usize>() as isize],
            progressions: &grid[*axis],
            blocks: grid[*axis].iter().map(|own| own.count).sum(),
        };
        Self { axes: order.iter().map(axis).collect(), inner: order[0] }
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    pub fn blocks(&self) -> usize {
        self.axes.iter().map(|axis| axis.blocks).product()
    }

    /// The voxels of the largest block.
    pub fn volume(&self) -> usize {
        self.axes.iter().map(|axis| axis.sides().max().unwrap_or(0)).product()
    }

    /// The voxels of the smallest block.
    pub fn least_volume(&self) -> usize {
        self.axes.iter().map(|axis| axis.sides().min().unwrap_or(0)).product()
    }

    /// The most runs that a block can fall into, by wrapping and by a mask.
    pub fn most_runs(&self, is_masked: bool) -> usize {
        let side = self.axes[0].sides().max().unwrap_or(1);
        self.volume() / side * (if is_masked { side / 2 + 2 } else { 2 }).min(side)
    }

    /// Whether each voxel is in just one block. Every voxel is in some block.
    pub fn is_partitioned(&self) -> bool {
        let covered = |own: &Progression| own.count.saturating_mul(own.side);
        self.axes.iter().all(|axis| {
            axis.progressions.iter().map(covered).fold(0, usize::saturating_add) == axis.len
        })
    }

    /// Calls `visit` with the first voxel of each line, and with the line's number.
    pub fn each_line(&self, visit: &mut dyn FnMut(Offsets, usize)) {
        for line in 0..self.count() / self.axes[0].len {
            let places = self.places_of(line);
            visit(
                places.fold([0; 3], |offsets, (axis, at)| moved(offsets, axis.strides, at)),
                line,
            );
        }
    }

    /// A line's place on each outer axis.
    pub fn places_of(&self, mut line: usize) -> impl Iterator<Item = (&Axis<'a>, usize)> {
        self.axes[1..].iter().map(move |axis| {
            let at = line % axis.len;
            line /= axis.len;
            (axis, at)
        })
    }

    /// Appends a block's runs inside the mask to `inside`, and counts their voxels. `whole` is scratch.
    pub fn add_runs_inside(
        &self,
        block: usize,
        mask: Option<&[u8]>,
        whole: &mut Vec<Run>,
        inside: &mut Vec<Run>,
    ) -> usize {
        let mut voxels = 0;
        self.runs_of(block, whole);
        for run in whole {
            self.split(*run, mask, |part, is_inside| {
                if is_inside {
                    inside.push(part);
                    voxels += part.len;
                }
            });
        }
        voxels
    }

    /// Sets `runs` to those of a block.
    fn runs_of(&self, mut block: usize, runs: &mut Vec<Run>) {
        runs.clear();
        for (index, axis) in self.axes.iter().enumerate() {
            let (start, len) = axis.block(block % axis.blocks);
            block /= axis.blocks;
            if index == 0 {
                let before_end = len.min(axis.len - start);
                runs.push(Run { offsets: moved([0; 3], axis.strides, start), len: before_end });
                runs.extend(
                    (len > before_end).then_some(Run { offsets: [0; 3], len: len - before_end }),
                );
                continue;
            }
            // The runs so far are repeated at each place on this axis, and moved to the first last.
            let so_far = runs.len();
            for at in
                (start + 1..start + len).map(|at| if at < axis.len { at } else { at - axis.len })
            {
                for k in 0..so_far {
                    runs.push(Run { offsets: moved(runs[k].offsets, axis.strides, at), ..runs[k] });
                }
            }
            runs[..so_far]
                .iter_mut()
                .for_each(|run| run.offsets = moved(run.offsets, axis.strides, start));
        }
    }

    /// Calls `visit` with each longest part of a run that is wholly inside a mask, or wholly outside.
    #[inline]
    pub fn split(&self, run: Run, mask: Option<&[u8]>, mut visit: impl FnMut(Run, bool)) {
        let Some(mask) = mask else { return visit(run, true) };
        let strides = self.axes[0].strides;
        let is_inside = |at: usize| mask[moved(run.offsets, strides, at)[2] as usize] != 0;
        let mut first = 0;
        while first < run.len {
            let own = is_inside(first);
            let end = (first + 1..run.len).find(|at| is_inside(*at) != own).unwrap_or(run.len);
            visit(Run { offsets: moved(run.offsets, strides, first), len: end - first }, own);
            first = end;
        }
    }

    /// The indices of a run's voxels in a map.
    #[inline]
    pub fn in_map(&self, run: Run) -> impl Iterator<Item = usize> + use<> {
        let stride = self.axes[0].strides[2] as usize;
        (0..run.len).map(move |at| run.offsets[2] as usize + at * stride)
    }
}
