//! Cuts a series of images into blocks, shrinks each block's matrix, and averages the results.

mod average;
pub(crate) mod blocks;
pub(crate) mod job;
mod means;
mod selection;
pub(crate) mod series;
pub(crate) mod shrinker;
mod tile;
mod turns;
mod voxels;
mod worker;

use average::Maps;
use blocks::{Cut, default_side};
use job::SeriesJob;
use series::{Series, checked_extent};
pub use shrinker::DenoiseMethod;
use shrinker::Shrinker;

use crate::error::{Error, Status, require};
use crate::lanes::Entry;
use crate::rule::Rule;

/// A series, and how to cut it into patches. This needs `std`.
///
/// A *series* is a grid of voxels, with an entry for each voxel in each frame. A *patch* is the matrix
/// of one block's voxels by frames. Each voxel's result is the mean over the patches that hold it.
///
/// A voxel that is outside the mask, or not finite in some frame, is in no patch and comes back as it
/// was. The second kind gives [`Status::NonFinite`]. A call writes nothing if it returns an [`Error`],
/// as it does without the `dense` feature if the block and the frames both number over 256.
///
/// Where the noise is estimated, a voxel that is the same in every frame is in no patch, and a patch of
/// under 8 voxels or 4 frames counts for nothing. If that leaves no patch, or there are under 16 frames,
/// the status is [`Status::FewFrames`].
///
/// ```
/// use fpsvt::{Patches, Rule};
///
/// // 16×16 pixels in 4 frames, one image after another. Each 8×8 patch has the singular value 16.
/// let (y, mut z) = (vec![1.0_f32; 16 * 16 * 4], vec![0.0; 16 * 16 * 4]);
/// let patches = Patches::new(&[16, 16], &[1, 16], 4, 256).with_block(&[8, 8]);
/// patches.locally_low_rank(Rule::soft(8.0), &y, &mut z)?;
/// assert!(z.iter().all(|entry| (entry - 0.5).abs() < 1e-6));
/// # Ok::<(), fpsvt::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Patches<'a> {
    extent: &'a [usize],
    strides: &'a [usize],
    frames: usize,
    frame_stride: usize,
    pub(crate) cut: Cut<'a>,
    pub(crate) mask: Option<&'a [u8]>,
    method: DenoiseMethod,
    threads: usize,
}

impl<'a> Patches<'a> {
    /// A series with this length and stride on each axis of its voxels. Strides count entries.
    pub fn new(
        extent: &'a [usize],
        strides: &'a [usize],
        frames: usize,
        frame_stride: usize,
    ) -> Self {
        let (cut, mask, method, threads) = Default::default();
        Self { extent, strides, frames, frame_stride, cut, mask, method, threads }
    }

    /// Sets the block's side on each axis. One that is longer than its axis is cut to it.
    pub fn with_block(mut self, block: &'a [usize]) -> Self {
        self.cut.block = Some(block);
        self
    }

    /// Sets the distance between blocks on each axis, from 1 to the block's side. By default it is half
    /// that side, rounded up. The last block is flush with the edge.
    pub fn with_step(mut self, step: &'a [usize]) -> Self {
        self.cut.step = Some(step);
        self
    }

    /// Makes the grid periodic: blocks start at `shift`, go once round each axis, and wrap at its edge.
    /// Where the step is the block, they partition the series, and the result is an exact prox.
    pub fn with_shift(mut self, shift: &'a [usize]) -> Self {
        self.cut.shift = Some(shift);
        self
    }

    /// Uses only the voxels that are true here. It has a flag for each, with the first axis fastest.
    pub fn with_mask(mut self, mask: &'a [bool]) -> Self {
        // SAFETY: a `bool` is a byte.
        self.mask = Some(unsafe { core::slice::from_raw_parts(mask.as_ptr().cast(), mask.len()) });
        self
    }

    /// Sets the method of [`denoise`](Self::denoise).
    pub fn with_method(mut self, method: DenoiseMethod) -> Self {
        self.method = method;
        self
    }

    /// Sets the number of threads, counting the calling one. Any number gives the same bits. The default
    /// is 0, which means as many as rayon's pool has, or one without the `rayon` feature.
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Applies the rule to every patch of `y`, and writes the average to `z`. Blocks have a side of 8
    /// by default.
    ///
    /// Patches have no order, so [`Rule::each`] and [`Rule::with_sigma`] give [`Error::BadParameter`],
    /// and the index that [`Rule::custom`] gets means nothing.
    pub fn locally_low_rank<E: Entry>(
        &self,
        rule: Rule<'_, E::Real>,
        y: &[E],
        z: &mut [E],
    ) -> Result<Status, Error> {
        require(y.len().min(z.len()) >= self.checked_extent::<E>()?, Error::SizeMismatch)?;
        // SAFETY: both slices cover the series, and the borrows keep them apart.
        unsafe { self.run(Shrinker::Rule(rule), y.as_ptr(), z.as_mut_ptr(), [None, None]) }
    }

    /// Removes the noise of `y` from every patch, by the [method](Self::with_method). The default block is
    /// the smallest cube with at least 1.5 voxels a frame, and 64 voxels.
    ///
    /// `noise` is one standard deviation, or a map of them in the mask's order. For a complex entry it
    /// is that of both parts together. With none, it is estimated as in [`Rule::optimal_estimated`].
    /// `noise_found` and `rank` get each voxel's mean over its patches, and 0 if it is in none.
    pub fn denoise<E: Entry>(
        &self,
        noise: Option<&[E::Real]>,
        y: &[E],
        z: &mut [E],
        noise_found: Option<&mut [E::Real]>,
        rank: Option<&mut [E::Real]>,
    ) -> Result<Status, Error> {
        let extent = self.checked_extent::<E>()?;
        require(y.len().min(z.len()) >= extent, Error::SizeMismatch)?;
        require(extent == 0 || noise.is_none_or(|own| !own.is_empty()), Error::BadNoise)?;
        // SAFETY: both slices cover the series, and the borrows keep them apart.
        unsafe {
            self.run(
                self.denoiser(noise.unwrap_or_default()),
                y.as_ptr(),
                z.as_mut_ptr(),
                [noise_found, rank],
            )
        }
    }

    pub(crate) fn denoiser<'n, E: Entry>(&self, noise: &'n [E::Real]) -> Shrinker<'n, E> {
        Shrinker::Denoise(noise, self.method)
    }

    pub(crate) fn checked_extent<E>(&self) -> Result<usize, Error> {
        require(
            !self.extent.is_empty() && self.extent.len() == self.strides.len(),
            Error::SizeMismatch,
        )?;
        let axes = self.strides.iter().copied().zip(self.extent.iter().copied());
        checked_extent(axes.chain([(self.frame_stride, self.frames)]).collect(), size_of::<E>())
    }

    /// # Safety
    /// `y` and `z` must reach `checked_extent` entries, and be the same or share none.
    pub(crate) unsafe fn run<E: Entry>(
        &self,
        shrinker: Shrinker<'_, E>,
        y: *const E,
        z: *mut E,
        maps: Maps<'_, E::Real>,
    ) -> Result<Status, Error> {
        debug_assert!(self.checked_extent::<E>().is_ok());
        let side =
            default_side(self.extent.len(), self.frames, matches!(shrinker, Shrinker::Denoise(..)));
        // The stride of an axis of one is ignored, and may be anything.
        let stride = |(len, stride): (&usize, &usize)| if *len > 1 { *stride as isize } else { 0 };
        let strides = self.extent.iter().zip(self.strides).map(stride).collect();
        let z =
            Series { start: z, strides, frame_stride: stride((&self.frames, &self.frame_stride)) };
        let job = SeriesJob {
            extent: self.extent,
            frames: self.frames,
            y: Series { start: y.cast_mut(), ..z.clone() },
            z,
            grid: &self.cut.progressions(self.extent, side)?,
            mask: self.mask,
            shrinker,
            threads: self.threads,
            progress: None,
        };
        // SAFETY: both pointers reach the series, whose strides do not collide, and the grid was made for it.
        unsafe { job.run(maps) }.map(|ending| ending.status)
    }
}
