//! The passes over a whole series that come before and after its patches.

use std::vec::Vec;

use super::series::{Series, filled, is_finite, update};
use super::voxels::{Run, Voxels, moved};
use crate::error::Error;
use crate::lanes::{Entry, Real};

/// An input and an output, which are the same or share nothing, and the voxels made for them.
pub struct Average<'a, E> {
    pub y: &'a Series<E>,
    pub z: &'a Series<E>,
    pub voxels: &'a Voxels<'a>,
    pub frames: usize,
    pub mask: Option<&'a [u8]>,
}

impl<E: Entry> Average<'_, E> {
    /// Calls `visit(run, whether it is inside the mask, the share of its line, its place in that)`.
    fn each_run(&self, mut visit: impl FnMut(Run, bool, f64, usize)) {
        self.voxels.each_line(&mut |offsets, share| {
            let mut at = 0;
            self.voxels.split(
                Run { offsets, len: self.voxels.axes[0].len },
                self.mask,
                |run, is_inside| {
                    visit(run, is_inside, share, at);
                    at += run.len;
                },
            );
        });
    }

    /// A mask that also leaves out the voxels that are not finite, if it has any.
    pub fn finite_mask(&self, count: usize) -> Result<Option<Vec<u8>>, Error> {
        let (mut own, inner) = (Ok(Vec::new()), self.voxels.inner);
        self.each_run(|run, is_inside, _, _| {
            let sheet = self.y.sheet(run.offsets[0], inner);
            // SAFETY: the promise of this type.
            let is_finite =
                |at: usize, len: usize| unsafe { is_finite(sheet.from(at), (len, self.frames)) };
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
                    .for_each(|(at, voxel)| own[voxel] = u8::from(is_finite(at, 1)));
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
        self.each_run(|run, is_inside, _, _| {
            if !(is_inside && only_outside) {
                let (y, z) = (
                    self.y.sheet(run.offsets[0], self.voxels.inner),
                    self.z.sheet(run.offsets[1], self.voxels.inner),
                );
                // SAFETY: the promise of this type.
                unsafe { update::<E, false>(y, z, (run.len, self.frames), |x, _, _| x) };
            }
        });
    }

    pub fn clear_sums(&self) {
        self.each_run(|run, is_inside, _, _| {
            if is_inside {
                let (y, z) = (
                    self.y.sheet(run.offsets[0], self.voxels.inner),
                    self.z.sheet(run.offsets[1], self.voxels.inner),
                );
                // SAFETY: the promise of this type.
                unsafe {
                    update::<E, false>(y, z, (run.len, self.frames), |_, _, _| Real::of(0.0))
                };
            }
        });
    }

    /// Turns sums of patches times `weight` into means. Returns false if a sum had overflowed.
    pub fn divide_sums(&self, weight: f64) -> bool {
        let (axis, mut all_finite) = (&self.voxels.axes[0], true);
        let mut factors: Vec<E::Real> = Vec::new();
        self.each_run(|run, is_inside, share, first| {
            if is_inside {
                let (z, shape) =
                    (self.z.sheet(run.offsets[1], self.voxels.inner), (run.len, self.frames));
                factors.clear();
                factors.extend(
                    axis.shares[first..][..run.len]
                        .iter()
                        .map(|own| <E::Real>::of(own * share / weight)),
                );
                // SAFETY: the promise of this type, and there is a factor for each voxel.
                unsafe {
                    all_finite &= is_finite(z, shape);
                    update::<E, true>(z, z, shape, |sum, _, voxel| {
                        Real::saturation_of(Real::product_of(sum, *factors.get_unchecked(voxel)))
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
