//! Takes each frame's mean out of each patch of a tile, and puts it back.

use std::vec::Vec;

use super::series::{filled, reserved};
use super::tile::{Numbers, Patch};
use crate::error::Error;
use crate::lanes::{Entry, Lanes, Real, Scalar, limits};

pub struct Means<T> {
    /// For each patch, the parts of each frame's mean.
    parts: Vec<Scalar<T>>,
    /// What each patch has been multiplied by, so that no difference from its mean overflows.
    pub scales: Vec<Scalar<T>>,
}

impl<T: Real> Means<T> {
    /// Room for this many patches of this many frames.
    pub fn new<E: Entry<Real = T>>(patches: usize, frames: usize) -> Result<Self, Error> {
        Ok(Self {
            parts: filled(Scalar::of(0.0), patches * frames * E::PARTS)?,
            scales: reserved(patches)?,
        })
    }

    #[inline(never)]
    pub fn take_out(&mut self, mut tile: Numbers<'_, T>) {
        self.scales.clear();
        for (index, means) in self
            .parts
            .chunks_mut(tile.packing.frames * tile.parts)
            .take(tile.patches.len())
            .enumerate()
        {
            // Half the mean cannot overflow, however its sum is rounded.
            let share = Scalar::of(0.5 / tile.patches[index].voxels as f64);
            means.fill(Scalar::of(0.0));
            each_entry::<T, true>(&mut tile, index, means, |entry, sum| {
                *sum = *sum + Scalar(*entry) * share
            });
            let is_huge = means.iter().any(|half| {
                half.abs() > limits::largest::<Scalar<T>>() * limits::epsilon() * Scalar::of(0.0625)
            });
            let scale = Scalar::of(if is_huge { 0.25 } else { 1.0 });
            means.iter_mut().for_each(|mean| *mean = *mean * (scale + scale));
            each_entry::<T, false>(&mut tile, index, means, |entry, mean| {
                *entry = (Scalar(*entry) * scale - *mean).0
            });
            self.scales.push(scale);
        }
    }

    #[inline(never)]
    pub fn put_back(&mut self, mut tile: Numbers<'_, T>) {
        let largest = limits::largest::<Scalar<T>>();
        for (index, (means, scale)) in
            self.parts.chunks_mut(tile.packing.frames * tile.parts).zip(&self.scales).enumerate()
        {
            let outward = Scalar::of(1.0) / *scale;
            each_entry::<T, false>(&mut tile, index, means, |entry, mean| {
                *entry = ((Scalar(*entry) + *mean) * outward)
                    .min(largest)
                    .max(Scalar::of(0.0) - largest)
                    .0
            });
        }
    }
}

/// Visits each real number of a patch's voxels, with the part of the mean that goes with it. If `SUMS`,
/// the means start as zeros and `visit` adds to them, and otherwise it must leave them alone.
#[inline(always)]
fn each_entry<T: Real, const SUMS: bool>(
    tile: &mut Numbers<'_, T>,
    index: usize,
    means: &mut [Scalar<T>],
    visit: impl Fn(&mut T, &mut Scalar<T>),
) {
    let (Patch { start, rows, voxels, .. }, frames) = (&tile.patches[index], tile.packing.frames);
    let parts = tile.parts;
    let numbers = &mut tile.numbers[start * parts..][..rows * frames * parts];
    if tile.packing.is_row_major {
        for row in numbers.chunks_exact_mut(means.len()).take(*voxels) {
            row.iter_mut().zip(&mut *means).for_each(|(number, mean)| visit(number, mean));
        }
    } else {
        for (column, mean) in
            numbers.chunks_exact_mut(rows * parts).zip(means.chunks_exact_mut(parts))
        {
            // Several copies of the mean let the loop vectorise.
            let mut copies: [_; 8] = core::array::from_fn(|k| mean[k & (parts - 1)]);
            let (blocks, rest) = column[..voxels * parts].as_chunks_mut::<8>();
            for block in blocks {
                (0..8).for_each(|k| visit(&mut block[k], &mut copies[k]));
            }
            rest.iter_mut()
                .enumerate()
                .for_each(|(k, number)| visit(number, &mut mean[k & (parts - 1)]));
            for k in 0..if SUMS { 8 } else { 0 } {
                mean[k & (parts - 1)] = mean[k & (parts - 1)] + copies[k];
            }
        }
    }
}
