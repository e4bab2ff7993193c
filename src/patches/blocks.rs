//! Where the blocks lie along each axis.

use std::vec::Vec;

use crate::error::{Error, require};

const DEFAULT_SIDE: usize = 8;

/// Blocks of one side at even steps along an axis. They wrap round its end. An axis has a few of these,
/// so that no list grows with its length.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Progression {
    pub start: usize,
    pub step: usize,
    pub side: usize,
    pub count: usize,
}

impl Progression {
    /// How many of the blocks hold voxel `at` of an axis of this length.
    pub fn holding(&self, at: usize, len: usize) -> usize {
        let started_before = |end: usize| match end {
            0 => 0,
            _ if end > self.count.saturating_sub(1) * self.step => self.count,
            _ => end.div_ceil(self.step),
        };
        let end = 1 + if at < self.start { at + len } else { at } - self.start;
        let holding =
            |end: usize| started_before(end) - started_before(end.saturating_sub(self.side));
        holding(end) + holding(end + len)
    }
}

/// How to cut a series, with a number for each axis.
#[derive(Clone, Copy, Debug, Default)]
#[doc(hidden)]
pub struct Cut<'a> {
    pub block: Option<&'a [usize]>,
    pub step: Option<&'a [usize]>,
    pub shift: Option<&'a [usize]>,
}

/// The side of the blocks where none is given. `denoise` takes the smallest cube with 1.5 voxels a
/// frame, and 64 voxels.
pub fn default_side(axes: usize, frames: usize, is_denoising: bool) -> usize {
    let least = frames.saturating_add(frames.div_ceil(2)).max(64);
    if !is_denoising || axes < 2 {
        return if is_denoising { least } else { DEFAULT_SIDE };
    }
    (1..=least).find(|side| side.saturating_pow(axes as u32) >= least).unwrap_or(least)
}

impl Cut<'_> {
    /// The blocks' places on each axis. A block has one place on every axis.
    pub fn progressions(
        &self,
        extent: &[usize],
        side: usize,
    ) -> Result<Vec<Vec<Progression>>, Error> {
        let fits = |given: Option<&[usize]>| given.is_none_or(|own| own.len() == extent.len());
        require(fits(self.block), Error::BadBlock)?;
        require(fits(self.step), Error::BadStep)?;
        require(fits(self.shift), Error::BadShift)?;
        let on_axis = |(axis, len): (usize, &usize)| {
            let block = self.block.map_or(side, |own| own[axis]);
            let step = self.step.map_or(default_step(block, *len), |own| own[axis]);
            require(block > 0, Error::BadBlock)?;
            require((1..=block).contains(&step), Error::BadStep)?;
            Ok(along(*len, block.min(*len), step.min(*len), self.shift.map(|own| own[axis])))
        };
        extent.iter().enumerate().map(on_axis).collect()
    }
}

/// Refuses a grid unless each axis has blocks, and each of those is no longer than it, and starts within a lap of the first.
pub fn check_grid(extent: &[usize], grid: &[Vec<Progression>]) -> Result<(), Error> {
    let fits = |own: &Progression, len: usize| {
        let reach = own.count.wrapping_sub(1).saturating_mul(own.step);
        own.start < len && own.step > 0 && reach < len && (1..=len).contains(&own.side)
    };
    let is_sound = |(axis, len): (&Vec<Progression>, &usize)| {
        !axis.is_empty() && axis.iter().all(|own| fits(own, *len))
    };
    require(
        !grid.is_empty() && grid.len() == extent.len() && grid.iter().zip(extent).all(is_sound),
        Error::BadBlock,
    )
}

pub fn default_step(block: usize, len: usize) -> usize {
    block.min(len).div_ceil(2).max(1)
}

/// Blocks of up to `most` voxels that do not overlap, as long as they can be where the strides are least.
pub fn partition(extent: &[usize], strides: &[isize], mut most: usize) -> Vec<Vec<Progression>> {
    let order = axes_by(extent.len(), |axis| strides[axis].unsigned_abs());
    let mut grid = std::vec![Vec::new(); extent.len()];
    for axis in order {
        let side = most.min(extent[axis]).max(1);
        (grid[axis], most) = (along(extent[axis], side, side, Some(0)), most / side);
    }
    grid
}

/// The axes, from the least key up.
pub fn axes_by(axes: usize, key: impl Fn(usize) -> usize) -> Vec<usize> {
    // Tiles sort the same pairs, and each other kind would take a sort of its own.
    let mut order: Vec<(usize, usize)> = (0..axes).map(|axis| (key(axis), axis)).collect();
    order.sort_unstable();
    order.into_iter().map(|(_, axis)| axis).collect()
}

fn along(len: usize, side: usize, step: usize, shift: Option<usize>) -> Vec<Progression> {
    if len == 0 {
        return Vec::new();
    }
    let (start, count, last_start, last_side) = match shift {
        None => (0, (len - side).div_ceil(step), len - side, side),
        Some(shift) => {
            let count = (len - 1) / step;
            // Blocks that would only touch are cut short at the end, so that they partition the axis.
            let last_side = if step == side { len - count * step } else { side };
            (shift % len, count, (shift % len + count * step) % len, last_side)
        }
    };
    let last = Progression { start: last_start, step, side: last_side, count: 1 };
    [Progression { start, step, side, count }, last]
        .into_iter()
        .filter(|own| own.count > 0)
        .collect()
}
