//! A series in memory, and the loops that move its entries.

use std::vec::Vec;

use crate::error::{Error, require};
use crate::lanes::{Entry, Real};

/// Where the entries of a series lie. Strides count entries.
#[derive(Clone)]
#[doc(hidden)]
pub struct Series<E> {
    pub start: *mut E,
    pub strides: Vec<isize>,
    pub frame_stride: isize,
}

/// Entries by voxel and by frame: a stretch of a series along one axis, or rows of a patch.
#[derive(Clone, Copy)]
pub struct Sheet<E> {
    pub start: *mut E,
    pub voxel_stride: isize,
    pub frame_stride: isize,
}

impl<E> Series<E> {
    #[inline]
    pub fn sheet(&self, offset: isize, axis: usize) -> Sheet<E> {
        let start = self.start.wrapping_offset(offset);
        Sheet { start, voxel_stride: self.strides[axis], frame_stride: self.frame_stride }
    }
}

/// The first of each few frames to take together, and their number. Whole images often lie a multiple of
/// 4 KiB apart, and more of them at once would evict each other from the cache.
pub fn frames_at_once(frames: usize, are_innermost: bool) -> impl Iterator<Item = (usize, usize)> {
    let len = if are_innermost { frames } else { 6 };
    (0..frames).step_by(len).map(move |first| (first, len.min(frames - first)))
}

impl<E> Sheet<E> {
    #[inline]
    pub fn at_frame(self, frame: usize) -> Self {
        Self { start: self.start.wrapping_offset(frame as isize * self.frame_stride), ..self }
    }
    #[inline]
    pub fn from(self, voxel: usize) -> Self {
        Self { start: self.start.wrapping_offset(voxel as isize * self.voxel_stride), ..self }
    }
}

/// Sets each real number of `target` to `new(source's, its own, voxel)`. Where `new` ignores its own,
/// those may be uninitialised. The voxel is right only if `BY_VOXEL`, which allows fewer long moves.
///
/// # Safety
/// Both sheets must reach that many voxels and frames. They may be the same, or else share nothing.
#[inline(always)]
pub unsafe fn update<E: Entry, const BY_VOXEL: bool>(
    source: Sheet<E>,
    target: Sheet<E>,
    (voxels, frames): (usize, usize),
    mut new: impl FnMut(E::Real, *const E::Real, usize) -> E::Real,
) {
    debug_assert!(source.start.is_aligned() && target.start.is_aligned());
    let parts = E::PARTS as isize;
    let by_voxel = [source.voxel_stride, target.voxel_stride];
    let by_frame = [source.frame_stride, target.frame_stride];
    // A line runs along the frames if those are contiguous, and otherwise along as many voxels as are.
    let is_along_frames = by_frame == [1; 2];
    let (voxels_at_once, lines, steps, len) = match (is_along_frames, by_voxel) {
        (true, _) if !BY_VOXEL && by_voxel == [frames as isize; 2] => {
            (voxels, 1, by_voxel, voxels * frames)
        }
        (true, _) => (voxels, voxels, by_voxel, frames),
        (false, [1, 1]) => (voxels, frames, by_frame, voxels),
        (false, _) => (1, frames, by_frame, 1),
    };
    for first in (0..voxels).step_by(voxels_at_once.max(1)) {
        let (from, to) = (source.from(first).start.cast(), target.from(first).start.cast());
        let (steps, len) = (steps.map(|step| step * parts), len * E::PARTS);
        // SAFETY: both sheets reach the shape, and each line lies within it.
        unsafe {
            if BY_VOXEL && is_along_frames {
                runs(from, to, lines, steps, len, |x, z, line, _| new(x, z, line));
            } else {
                runs(from, to, lines, steps, len, |x, z, _, at| new(x, z, first + at / E::PARTS));
            }
        }
    }
}

/// # Safety
/// Both sheets must reach that many voxels and frames, and be the same or share nothing.
#[inline(never)]
pub unsafe fn copy<E: Entry>(source: Sheet<E>, target: Sheet<E>, shape: (usize, usize)) {
    // SAFETY: `update` requires no more than this function does.
    unsafe { update::<E, false>(source, target, shape, |x, _, _| x) }
}

/// # Safety
/// The sheet must reach that many voxels and frames.
#[inline(never)]
pub unsafe fn clear<E: Entry>(sheet: Sheet<E>, shape: (usize, usize)) {
    // SAFETY: the sheet reaches its shape, and is both source and target.
    unsafe { update::<E, false>(sheet, sheet, shape, |_, _, _| Real::of(0.0)) }
}

/// As [`update`], for lines of `len` neighbouring numbers. Runs are often as short as five, so they are cut
/// into pieces of constant width, with the loop over the lines inside.
#[inline(always)]
unsafe fn runs<T: Real>(
    source: *mut T,
    target: *mut T,
    lines: usize,
    steps: [isize; 2],
    len: usize,
    mut new: impl FnMut(T, *const T, usize, usize) -> T,
) {
    let mut at = 0;
    macro_rules! pieces {
        ($($width:literal)*) => {$(
            let end = at + (len - at) / $width * $width;
            for line in 0..if end > at { lines } else { 0 } {
                // SAFETY: each piece lies within a line of `len` numbers, on both sides.
                unsafe {
                    let (from, to) = (source.offset(line as isize * steps[0]), target.offset(line as isize * steps[1]));
                    let mut first = at;
                    while first < end {
                        let mut piece = from.add(first).cast::<[T; $width]>().read();
                        for (i, x) in piece.iter_mut().enumerate() {
                            *x = new(*x, to.add(first + i), line, first + i);
                        }
                        to.add(first).cast::<[T; $width]>().write(piece);
                        first += $width;
                        crate::lanes::keep_rolled();
                    }
                }
            }
            at = end;
        )*};
    }
    pieces!(16 4 1);
    debug_assert_eq!(at, len);
}

/// Whether every entry of the sheet is finite.
///
/// # Safety
/// The sheet must reach that many voxels and frames.
pub unsafe fn is_finite<E: Entry>(sheet: Sheet<E>, (voxels, frames): (usize, usize)) -> bool {
    debug_assert!(!sheet.start.is_null() && sheet.start.is_aligned());
    let (lines, step, len) = match (sheet.voxel_stride, sheet.frame_stride) {
        (stride, 1) if stride == frames as isize => (1, 0, voxels * frames),
        (stride, 1) => (voxels, stride, frames),
        (1, stride) => (frames, stride, voxels),
        (_, stride) if voxels == 1 => (frames, stride, 1),
        // SAFETY: the voxel is one of the sheet's, and so reaches all its frames.
        _ => return (0..voxels).all(|voxel| unsafe { is_finite(sheet.from(voxel), (1, frames)) }),
    };
    (0..lines as isize).all(|line| {
        // SAFETY: each line is `len` neighbouring entries of the sheet.
        let numbers: &[E::Real] = unsafe {
            core::slice::from_raw_parts(sheet.start.offset(line * step).cast(), len * E::PARTS)
        };
        // No early exit, so that it vectorises.
        numbers.iter().fold(true, |so_far, x| so_far & (Real::abs_of(*x) < Real::of(f64::INFINITY)))
    })
}

/// Whether the sheet's first voxel is the same in every frame.
///
/// # Safety
/// That voxel must reach this many frames.
pub unsafe fn is_constant<E: Entry>(sheet: Sheet<E>, frames: usize) -> bool {
    debug_assert!(!sheet.start.is_null() && sheet.start.is_aligned());
    // SAFETY: the voxel reaches each frame, and an entry is its parts.
    let parts = |frame: usize| unsafe {
        core::slice::from_raw_parts(sheet.at_frame(frame).start.cast::<E::Real>(), E::PARTS)
    };
    (1..frames).all(|frame| parts(frame) == parts(0))
}

/// An empty vector with room for `len` items.
pub fn reserved<T>(len: usize) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    Ok(items)
}

pub fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, Error> {
    let mut items = reserved(len)?;
    items.resize(len, value);
    Ok(items)
}

/// The entries from the first to the last, once these strides and lengths have proved sound.
pub fn checked_extent(mut axes: Vec<(usize, usize)>, entry_bytes: usize) -> Result<usize, Error> {
    if axes.iter().any(|(_, len)| *len == 0) {
        return Ok(0);
    }
    axes.retain(|(_, len)| *len > 1);
    axes.sort_unstable();
    let (mut extent, mut is_nested) = (1_usize, true);
    for (stride, len) in &axes {
        is_nested &= *stride >= extent;
        extent = extent.saturating_add((len - 1).saturating_mul(*stride));
    }
    require(extent <= isize::MAX as usize / entry_bytes, Error::ExtentOverflow)?;
    if !is_nested {
        // Axes may interleave and still not collide, so mark each place.
        let count = axes.iter().fold(1_usize, |count, (_, len)| count.saturating_mul(*len));
        require(count <= extent, Error::StridesCollide)?;
        let mut is_taken = filled(false, extent)?;
        for index in 0..count {
            let (_, place) = axes.iter().fold((index, 0), |(rest, place), (stride, len)| {
                (rest / len, place + rest % len * stride)
            });
            require(!core::mem::replace(&mut is_taken[place], true), Error::StridesCollide)?;
        }
    }
    Ok(extent)
}
