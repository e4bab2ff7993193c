//! The grid of voxels and its blocks, walked in lines along the axis that is nearest to contiguous.

use std::vec::Vec;

use super::blocks::Interval;
use super::series::filled;
use crate::error::Error;

/// A voxel's offsets in the input, the output and the maps.
pub type Offsets = [isize; 3];

pub struct Axis<'a> {
    pub len: usize,
    pub strides: Offsets,
    intervals: &'a [Interval],
    /// One over the number of intervals that hold each voxel.
    pub shares: Vec<f64>,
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
    pub fn new(
        extent: &[usize],
        intervals: &'a [Vec<Interval>],
        [y, z]: [&[isize]; 2],
    ) -> Result<Self, Error> {
        let mut order: Vec<usize> = (0..extent.len()).collect();
        order.sort_by_key(|axis| (extent[*axis] == 1, y[*axis].unsigned_abs()));
        let axis = |axis: &usize| {
            let (len, intervals) = (extent[*axis], &intervals[*axis][..]);
            let mut shares = filled(0.0_f64, len)?;
            for (start, block) in intervals {
                (0..*block).for_each(|at| shares[(start + at) % len] += 1.0);
            }
            shares.iter_mut().for_each(|count| *count = count.recip());
            let map_stride = extent[..*axis].iter().product::<usize>() as isize;
            Ok(Axis { len, strides: [y[*axis], z[*axis], map_stride], intervals, shares })
        };
        Ok(Self { axes: order.iter().map(axis).collect::<Result<_, _>>()?, inner: order[0] })
    }

    pub fn blocks(&self) -> usize {
        self.axes.iter().map(|axis| axis.intervals.len()).product()
    }

    /// The voxels of the largest block.
    pub fn volume(&self) -> usize {
        let side = |axis: &Axis<'_>| axis.intervals.iter().map(|own| own.1).max().unwrap_or(0);
        self.axes.iter().map(side).product()
    }

    /// Whether each voxel is in just one block.
    pub fn is_partitioned(&self) -> bool {
        self.axes.iter().all(|axis| axis.shares.iter().all(|share| *share == 1.0))
    }

    /// Calls `visit` with each whole line's first voxel, and the product of the outer axes' shares.
    pub fn each_line(&self, visit: &mut dyn FnMut(Offsets, f64)) {
        let outer = &self.axes[1..];
        for mut rest in 0..outer.iter().map(|axis| axis.len).product() {
            let (mut offsets, mut share) = ([0; 3], 1.0);
            for axis in outer {
                let at = rest % axis.len;
                (offsets, share) = (moved(offsets, axis.strides, at), share * axis.shares[at]);
                rest /= axis.len;
            }
            visit(offsets, share);
        }
    }

    /// Sets `runs` to those of a block.
    pub fn runs_of(&self, mut block: usize, runs: &mut Vec<Run>) {
        runs.clear();
        for (index, axis) in self.axes.iter().enumerate() {
            let (start, len) = axis.intervals[block % axis.intervals.len()];
            block /= axis.intervals.len();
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
