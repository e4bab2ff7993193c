//! Which voxels are in patches, and which patches count.

use std::vec::Vec;

use super::average::{Average, Stretch};
use super::series::{filled, is_constant, is_finite, reserved};
use super::voxels::Voxels;
use crate::error::Error;
use crate::lanes::Entry;
use crate::rule::LEAST_SHORT_SIDE;

/// No noise is estimated from a patch with fewer voxels, as it would take their signal for noise.
const LEAST_VOXELS: usize = 8;

pub struct Selection<'a> {
    given: Option<&'a [u8]>,
    /// The given mask, less the voxels that are left out here. It is empty until there are any.
    narrowed: Vec<u8>,
    /// The patches that hold each voxel and count. It is empty if all patches count.
    pub counts: Vec<u32>,
    /// A patch with fewer voxels counts for nothing.
    pub least_voxels: usize,
    pub has_non_finite: bool,
}

impl<'a> Selection<'a> {
    /// Leaves out the voxels that are not finite. If the noise is to be estimated, it also leaves out
    /// those that are constant, the patches that are too small, and the voxels that only those hold.
    pub fn new<E: Entry>(series: &Average<'a, E>, estimates: bool) -> Result<Self, Error> {
        let voxels = series.voxels;
        let least_voxels = if estimates { LEAST_VOXELS } else { 1 };
        let (narrowed, counts) = Default::default();
        let mut own =
            Self { given: series.mask, narrowed, counts, least_voxels, has_non_finite: false };
        let is_hopeless =
            estimates && (series.frames < LEAST_SHORT_SIDE || voxels.volume() < LEAST_VOXELS);
        let mut result = Ok(());
        series.each_stretch(|Stretch { run, is_inside, y, shape, is_first, .. }| {
            // SAFETY: a stretch's sheet reaches its shape, and the first sheet of a voxel reaches all its frames.
            let (is_finite, is_constant) = unsafe {
                (
                    |at: usize, len: usize| is_finite(y.from(at), (len, shape.1)),
                    |at: usize| is_hopeless || is_constant(y.from(at), series.frames),
                )
            };
            let (has_non_finite, may_be_constant) =
                (is_inside && !is_finite(0, run.len), is_inside && estimates && is_first);
            own.has_non_finite |= has_non_finite;
            if has_non_finite || may_be_constant {
                for (at, voxel) in voxels.in_map(run).enumerate() {
                    if (has_non_finite && !is_finite(at, 1)) || (may_be_constant && is_constant(at))
                    {
                        result = result.and_then(|()| own.leave_out(voxel, voxels));
                    }
                }
            }
        });
        result?;
        if estimates
            && !is_hopeless
            && (own.mask().is_some() || voxels.least_volume() < LEAST_VOXELS)
        {
            own.count_patches(voxels)?;
        }
        Ok(own)
    }

    pub fn mask(&self) -> Option<&[u8]> {
        if self.narrowed.is_empty() { self.given } else { Some(&self.narrowed) }
    }

    pub fn has_no_patch(&self) -> bool {
        self.mask().is_some_and(|mask| mask.iter().all(|flag| *flag == 0))
    }

    fn leave_out(&mut self, voxel: usize, voxels: &Voxels<'_>) -> Result<(), Error> {
        if self.narrowed.is_empty() {
            self.narrowed = filled(1, voxels.count())?;
            self.given.inspect(|given| self.narrowed.copy_from_slice(given));
        }
        self.narrowed[voxel] = 0;
        Ok(())
    }

    fn count_patches(&mut self, voxels: &Voxels<'_>) -> Result<(), Error> {
        let mut counts = filled(0_u32, voxels.count())?;
        let [mut whole, mut inside] =
            [reserved(voxels.most_runs(false))?, reserved(voxels.most_runs(true))?];
        for block in 0..voxels.blocks() {
            inside.clear();
            if voxels.add_runs_inside(block, self.mask(), &mut whole, &mut inside) >= LEAST_VOXELS {
                inside
                    .iter()
                    .flat_map(|run| voxels.in_map(*run))
                    .for_each(|voxel| counts[voxel] += 1);
            }
        }
        for voxel in (0..counts.len()).filter(|voxel| counts[*voxel] == 0) {
            self.leave_out(voxel, voxels)?;
        }
        self.counts = counts;
        Ok(())
    }
}
