//! The passes over a whole series that come before and after its patches.

use std::vec::Vec;

use super::series::{Series, Sheet, filled, frames_at_once, is_finite, update};
use super::voxels::{Run, Voxels, moved};
use crate::error::Error;
use crate::lanes::{Entry, Lanes, Real, Scalar, limits};

/// An input and an output, which are the same or share nothing, and the voxels made for them.
pub struct Average<'a, E> {
    pub y: &'a Series<E>,
    pub z: &'a Series<E>,
    pub voxels: &'a Voxels<'a>,
    pub frames: usize,
    pub mask: Option<&'a [u8]>,
}

/// Voxels of one line that are all inside the mask or all outside, in a few frames.
struct Stretch<E> {
    run: Run,
    is_inside: bool,
    y: Sheet<E>,
    z: Sheet<E>,
    shape: (usize, usize),
    /// The product of the outer axes' shares, and the place of the first voxel in the line.
    share: f64,
    first: usize,
}

impl<E: Entry> Average<'_, E> {
    pub fn has_frames_innermost(&self) -> bool {
        self.y.frame_stride.abs() < self.voxels.axes[0].strides[0].abs()
    }

    fn each_stretch(&self, mut visit: impl FnMut(Stretch<E>)) {
        let (inner, len) = (self.voxels.inner, self.voxels.axes[0].len);
        for (frame, frames) in frames_at_once(self.frames, self.has_frames_innermost()) {
            self.voxels.each_line(&mut |offsets, share| {
                let mut first = 0;
                self.voxels.split(Run { offsets, len }, self.mask, |run, is_inside| {
                    let y = self.y.sheet(run.offsets[0], inner).at_frame(frame);
                    let z = self.z.sheet(run.offsets[1], inner).at_frame(frame);
                    visit(Stretch { run, is_inside, y, z, shape: (run.len, frames), share, first });
                    first += run.len;
                });
            });
        }
    }

    /// A mask that also leaves out the voxels that are not finite, if it has any.
    pub fn finite_mask(&self, count: usize) -> Result<Option<Vec<u8>>, Error> {
        let mut own = Ok(Vec::new());
        self.each_stretch(|Stretch { run, is_inside, y, shape, .. }| {
            // SAFETY: the promise of this type.
            let is_finite =
                |at: usize, len: usize| unsafe { is_finite(y.from(at), (len, shape.1)) };
            if !is_inside || is_finite(0, run.len) {
                return;
            }
            if own.as_ref().is_ok_and(Vec::is_empty) {
                own = filled(1, count);
            }
            if let Ok(own) = &mut own {
                self.voxels
                    .in_map(run)
                    .enumerate()
                    .for_each(|(at, voxel)| own[voxel] &= u8::from(is_finite(at, 1)));
            }
        });
        let mut own = own?;
        own.iter_mut()
            .zip(self.mask.unwrap_or_default())
            .for_each(|(own, given)| *own &= u8::from(*given != 0));
        Ok((!own.is_empty()).then_some(own))
    }

    /// Copies the voxels that are outside the mask, and those inside too unless `only_outside`.
    pub fn copy(&self, only_outside: bool) {
        self.each_stretch(|Stretch { is_inside, y, z, shape, .. }| {
            if !(is_inside && only_outside) {
                // SAFETY: the promise of this type.
                unsafe { update::<E, false>(y, z, shape, |x, _, _| x) };
            }
        });
    }

    pub fn clear_sums(&self) {
        self.each_stretch(|Stretch { is_inside, y, z, shape, .. }| {
            if is_inside {
                // SAFETY: the promise of this type.
                unsafe { update::<E, false>(y, z, shape, |_, _, _| Real::of(0.0)) };
            }
        });
    }

    /// Turns sums of patches times `weight` into means. Returns false if a sum had overflowed.
    pub fn divide_sums(&self, weight: f64) -> bool {
        let (shares, mut all_finite) = (&self.voxels.axes[0].shares, true);
        let mut factors: Vec<E::Real> = Vec::new();
        self.each_stretch(|Stretch { is_inside, z, shape, share, first, .. }| {
            if is_inside {
                let outer = share / weight;
                factors.clear();
                factors.extend(
                    shares[first..][..shape.0].iter().map(|own| <E::Real>::of(own * outer)),
                );
                let factors = &factors[..];
                // SAFETY: the promise of this type, and there is a factor for each voxel.
                unsafe {
                    all_finite &= is_finite(z, shape);
                    update::<E, true>(z, z, shape, |sum, _, voxel| {
                        let mean = Real::product_of(sum, *factors.get_unchecked(voxel));
                        Scalar(mean)
                            .max(Scalar::of(0.0) - limits::largest())
                            .min(limits::largest())
                            .0
                    });
                }
            }
        });
        all_finite
    }

    /// The same for a map.
    pub fn divide_map(&self, map: &mut [E::Real], weight: f64) {
        let axis = &self.voxels.axes[0];
        self.voxels.each_line(&mut |offsets, share| {
            for (at, own) in axis.shares.iter().enumerate() {
                let sum = &mut map[moved(offsets, axis.strides, at)[2] as usize];
                *sum = Real::of(Real::widened(*sum) * (own * share / weight));
            }
        });
    }
}
