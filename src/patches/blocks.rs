//! Where the blocks lie along each axis.

use std::vec::Vec;

use crate::error::{Error, require};

const DEFAULT_SIDE: usize = 8;

/// A block's first voxel on an axis, and its length there. It may wrap round the end.
#[doc(hidden)]
pub type Interval = (usize, usize);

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
    /// The intervals on each axis. A block is one from every axis.
    pub fn intervals(&self, extent: &[usize], side: usize) -> Result<Vec<Vec<Interval>>, Error> {
        let fits = |given: Option<&[usize]>| given.is_none_or(|own| own.len() == extent.len());
        require(fits(self.block), Error::BadBlock)?;
        require(fits(self.step), Error::BadStep)?;
        require(fits(self.shift), Error::BadShift)?;
        let on_axis = |(axis, len): (usize, &usize)| {
            let block = self.block.map_or(side, |own| own[axis]);
            let step = self.step.map_or(default_step(block, *len), |own| own[axis]);
            require(block > 0, Error::BadBlock)?;
            require((1..=block).contains(&step), Error::BadStep)?;
            along(*len, block.min(*len), step.min(*len), self.shift.map(|own| own[axis]))
        };
        extent.iter().enumerate().map(on_axis).collect()
    }
}

pub fn default_step(block: usize, len: usize) -> usize {
    block.min(len).div_ceil(2).max(1)
}

fn along(
    len: usize,
    block: usize,
    step: usize,
    shift: Option<usize>,
) -> Result<Vec<Interval>, Error> {
    let mut intervals = Vec::new();
    if len == 0 {
        return Ok(intervals);
    }
    intervals.try_reserve_exact(len / step + 1).map_err(|_| Error::OutOfMemory)?;
    if let Some(shift) = shift {
        // Blocks that would only touch are cut short at the end, so that they partition the axis.
        let length = |start: usize| if step == block { block.min(len - start) } else { block };
        intervals.extend(
            (0..len).step_by(step).map(|start| ((start + shift % len) % len, length(start))),
        );
    } else {
        intervals.extend(
            (0..len - block).step_by(step).chain([len - block]).map(|start| (start, block)),
        );
    }
    Ok(intervals)
}
