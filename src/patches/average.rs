//! The passes over a whole series that come before and after its patches.

use core::ops::Range;
use std::vec::Vec;

use super::series::{Series, Sheet, clear, copy, frames_at_once, is_finite, update};
use super::voxels::{Run, Voxels, moved};
use crate::lanes::{Entry, Lanes, Real, Scalar, limits};

/// The maps of the noise and of the rank.
pub type Maps<'a, T> = [Option<&'a mut [T]>; 2];

/// The most voxels of a line whose weights are held at once.
const STRIP: usize = 4096;

/// An input and an output, which are the same or share nothing, and the voxels made for them.
pub struct Average<'a, E> {
    pub(super) y: &'a Series<E>,
    pub(super) z: &'a Series<E>,
    pub(super) voxels: &'a Voxels<'a>,
    pub(super) frames: usize,
    pub(super) mask: Option<&'a [u8]>,
}

/// Voxels of one line that are all inside the mask or all outside, in a few frames.
pub struct Stretch<E> {
    pub run: Run,
    pub is_inside: bool,
    pub y: Sheet<E>,
    z: Sheet<E>,
    /// The number of voxels, and of frames.
    pub shape: (usize, usize),
    /// Whether these are the first frames.
    pub is_first: bool,
    /// The line's number, and the place of the first voxel in the strip.
    line: usize,
    at: usize,
}

impl<E: Entry> Average<'_, E> {
    pub fn has_frames_innermost(&self) -> bool {
        self.y.frame_stride.abs() < self.voxels.axes[0].strides[0].abs()
    }

    pub fn each_stretch(&self, visit: impl FnMut(Stretch<E>)) {
        self.each_stretch_of(0..self.voxels.axes[0].len, visit);
    }

    /// Visits the voxels that lie in this strip of the inner axis.
    fn each_stretch_of(&self, strip: Range<usize>, mut visit: impl FnMut(Stretch<E>)) {
        let (inner, strides) = (self.voxels.inner, self.voxels.axes[0].strides);
        for (frame, frames) in frames_at_once(self.frames, self.has_frames_innermost()) {
            self.voxels.each_line(&mut |offsets, line| {
                let (whole, mut at) =
                    (Run { offsets: moved(offsets, strides, strip.start), len: strip.len() }, 0);
                self.voxels.split(whole, self.mask, |run, is_inside| {
                    let y = self.y.sheet(run.offsets[0], inner).at_frame(frame);
                    let z = self.z.sheet(run.offsets[1], inner).at_frame(frame);
                    visit(Stretch {
                        run,
                        is_inside,
                        y,
                        z,
                        shape: (run.len, frames),
                        is_first: frame == 0,
                        line,
                        at,
                    });
                    at += run.len;
                });
            });
        }
    }

    /// Copies the voxels that are outside the mask, and those inside too unless `only_outside`.
    pub fn copy(&self, only_outside: bool) {
        self.each_stretch(|Stretch { is_inside, y, z, shape, .. }| {
            if !(is_inside && only_outside) {
                // SAFETY: both sheets of a stretch reach its shape.
                unsafe { copy(y, z, shape) };
            }
        });
    }

    pub fn clear_sums(&self) {
        self.each_stretch(|Stretch { is_inside, z, shape, .. }| {
            if is_inside {
                // SAFETY: both sheets of a stretch reach its shape.
                unsafe { clear(z, shape) };
            }
        });
    }

    /// Turns sums of patches times `weight` into means, in the maps too. `counts` has each voxel's patches,
    /// or is empty if every block is one. Returns false if a sum had overflowed.
    pub fn divide_sums(&self, weight: f64, counts: &[u32], maps: &mut Maps<'_, E::Real>) -> bool {
        let (inner, mut all_finite) = (&self.voxels.axes[0], true);
        let mut factors: Vec<E::Real> = Vec::new();
        for start in (0..inner.len).step_by(STRIP) {
            let strip = start..inner.len.min(start + STRIP);
            let shares: Vec<f64> =
                strip.clone().map(|at| (inner.holding(at) as f64 * weight).recip()).collect();
            self.each_stretch_of(
                strip,
                |Stretch { run, is_inside, z, shape, is_first, line, at, .. }| {
                    if !is_inside {
                        return;
                    }
                    factors.clear();
                    if counts.is_empty() {
                        let places = self.voxels.places_of(line);
                        let outer = (places.map(|(axis, at)| axis.holding(at)).product::<usize>()
                            as f64)
                            .recip();
                        factors.extend(
                            shares[at..][..run.len].iter().map(|own| <E::Real>::of(own * outer)),
                        );
                    } else {
                        let share = |voxel: usize| {
                            <E::Real>::of((f64::from(counts[voxel]) * weight).recip())
                        };
                        factors.extend(self.voxels.in_map(run).map(share));
                    }
                    for map in maps.iter_mut().flatten().filter(|_| is_first) {
                        for (voxel, factor) in self.voxels.in_map(run).zip(&factors) {
                            all_finite &= Real::widened(map[voxel]).is_finite();
                            map[voxel] = Real::product_of(map[voxel], *factor);
                        }
                    }
                    let factors = &factors[..];
                    // SAFETY: the sheet reaches the stretch's shape, and there is a factor for each of its voxels.
                    unsafe {
                        all_finite &= is_finite(z, shape);
                        update::<E, true>(z, z, shape, |sum, _, voxel| {
                            let mean = Scalar(sum) * Scalar(*factors.get_unchecked(voxel));
                            mean.max(Scalar::of(0.0) - limits::largest()).min(limits::largest()).0
                        });
                    }
                },
            );
        }
        all_finite
    }
}
