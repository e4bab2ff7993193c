//! Patches of a series.

use core::ops::Range;
use core::slice;

use super::any_rule::{FPSVT_RULE_WEIGHTED, RuleFields, fpsvt_rule_f32, fpsvt_rule_f64};
use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::{code, fpsvt_status};
use super::view::{apart, read_grown, read_sized, span};
use crate::error::{Error, Status, require};
use crate::lanes::Entry;
use crate::patches::blocks::{default_side, default_step};
use crate::patches::shrinker::Shrinker;
use crate::patches::{DenoiseMethod, Patches};

/// Optimal shrinkage, which has the least mean error and fades weak signal.
pub const FPSVT_DENOISE_SHRINK: usize = 0;
/// Keeps the values above the noise as they are, and each frame's mean. Take it if you fit a model to
/// the result.
pub const FPSVT_DENOISE_TRUNCATE: usize = 1;

/// A series, which has an entry for each voxel in each frame, and how to cut it into blocks. A patch is
/// one block's matrix of voxels by frames. Zero the struct, then set `size` and the series.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fpsvt_patches {
    /// The size of this struct.
    pub size: usize,
    /// The number of axes of the voxels, from 1 to 4.
    pub axes: usize,
    /// The voxels along each axis.
    pub extent: [usize; 4],
    /// From a voxel to the next on each axis, in entries.
    pub stride: [usize; 4],
    /// The number of frames.
    pub frames: usize,
    /// From a frame to the next, in entries.
    pub frame_stride: usize,
    /// The block's sides, or 0 for the default. One that is longer than its axis is cut to it.
    pub block: [usize; 4],
    /// The distance between blocks, up to the block's side, or 0 for half of that.
    pub step: [usize; 4],
    /// If null, the last block is flush with the edge. Otherwise blocks start at this place on each axis,
    /// go once round it, and wrap. Where the step is the block, they then partition the series.
    pub shift: *const usize,
    /// Null, or a byte for each voxel, with the first axis fastest. Voxels with 0 are in no patch.
    pub mask: *const u8,
    /// The number of threads, counting the calling one. Any number gives the same bits. 0 means those of
    /// the pool in a library built with rayon, and otherwise 1.
    pub threads: usize,
    /// For `fpsvt_denoise_f32`: one of the `FPSVT_DENOISE_` constants.
    pub method: usize,
}

/// A call whose series has been checked, and the addresses that it reads and writes so far.
struct Call<'a> {
    patches: Patches<'a>,
    voxels: usize,
    /// The short side of a whole block.
    short_side: usize,
    inputs: std::vec::Vec<Range<usize>>,
    outputs: std::vec::Vec<Range<usize>>,
}

impl<'a> Call<'a> {
    /// An optional input, which must come before any optional output.
    unsafe fn input<T>(&mut self, start: *const T, len: usize) -> Result<Option<&'a [T]>, Error> {
        if start.is_null() || len == 0 {
            return Ok(None);
        }
        let own = span(start, len)?;
        require(self.outputs.iter().all(|other| apart(&own, other)), Error::Overlap)?;
        self.inputs.push(own);
        // SAFETY: the array is aligned and apart from the outputs, and the header requires its length.
        Ok(Some(unsafe { slice::from_raw_parts(start, len) }))
    }

    unsafe fn map<T>(&mut self, start: *mut T) -> Result<Option<&'a mut [T]>, Error> {
        if start.is_null() || self.voxels == 0 {
            return Ok(None);
        }
        let own = span(start, self.voxels)?;
        require(
            self.inputs.iter().chain(&self.outputs).all(|other| apart(&own, other)),
            Error::Overlap,
        )?;
        self.outputs.push(own);
        // SAFETY: the array is aligned and apart from the outputs, and the header requires its length.
        Ok(Some(unsafe { slice::from_raw_parts_mut(start, self.voxels) }))
    }
}

unsafe fn with_call<E: Entry>(
    fields: *const fpsvt_patches,
    y: *const E,
    z: *mut E,
    is_denoising: bool,
    work: impl FnOnce(Call<'_>) -> Result<Status, Error>,
) -> Result<Status, Error> {
    // SAFETY: the header requires that a struct which is not null has the size that it states.
    let mut own = unsafe { read_grown(fields, core::mem::offset_of!(fpsvt_patches, threads))? };
    let axes = own.axes;
    require((1..=4).contains(&axes), Error::SizeMismatch)?;
    let method = match own.method {
        FPSVT_DENOISE_SHRINK => DenoiseMethod::Shrink,
        FPSVT_DENOISE_TRUNCATE => DenoiseMethod::Truncate,
        _ => return Err(Error::BadParameter),
    };
    let or = |given: usize, default: usize| if given == 0 { default } else { given };
    for axis in 0..axes {
        own.block[axis] = or(own.block[axis], default_side(axes, own.frames, is_denoising));
        own.step[axis] = or(own.step[axis], default_step(own.block[axis], own.extent[axis]));
    }
    let (extent, block) = (&own.extent[..axes], &own.block[..axes]);
    let patches = Patches::new(extent, &own.stride[..axes], own.frames, own.frame_stride);
    let len = patches.checked_extent::<E>()?;
    let (input, output) = (span(y, len)?, span(z, len)?);
    require(input == output || apart(&input, &output), Error::Overlap)?;
    let voxels = extent.iter().copied().fold(1, usize::saturating_mul);
    let volume =
        extent.iter().zip(block).map(|(len, side)| *len.min(side)).fold(1, usize::saturating_mul);
    let mut call = Call {
        patches: patches
            .with_block(block)
            .with_step(&own.step[..axes])
            .with_threads(own.threads)
            .with_method(method),
        voxels,
        short_side: volume.min(own.frames),
        inputs: [input].into(),
        outputs: [output].into(),
    };
    unsafe {
        call.patches.cut.shift = call.input(own.shift, axes)?;
        call.patches.mask = call.input(own.mask, voxels)?;
    }
    work(call)
}

unsafe fn locally_low_rank<E: Entry>(
    patches: *const fpsvt_patches,
    rule: *const RuleFields<E::Real>,
    y: *const E,
    z: *mut E,
) -> fpsvt_status {
    code(unsafe {
        with_call(patches, y, z, false, |mut call| {
            let fields = read_sized(rule)?;
            let len = if fields.kind == FPSVT_RULE_WEIGHTED { call.short_side } else { 0 };
            span(fields.values, len)?;
            let weights = call.input(fields.values, len)?.unwrap_or_default();
            fields.with(weights, call.short_side == 0, |rule| {
                call.patches.run(Shrinker::Rule(rule), y, z, [None, None])
            })
        })
    })
}

unsafe fn denoise<E: Entry>(
    patches: *const fpsvt_patches,
    noise: *const E::Real,
    y: *const E,
    z: *mut E,
    [noise_found, rank]: [*mut E::Real; 2],
) -> fpsvt_status {
    code(unsafe {
        with_call(patches, y, z, true, |mut call| {
            let noise = call.input(noise, call.voxels)?.unwrap_or_default();
            let maps = [call.map(noise_found)?, call.map(rank)?];
            call.patches.run(call.patches.denoiser(noise), y, z, maps)
        })
    })
}

/// Applies the rule to every patch of `y`, and writes each voxel's mean over its patches to `z`. The
/// default block has a side of 8. Any rule will do but `FPSVT_RULE_EACH`.
///
/// A voxel that is outside the mask, or not finite in some frame, comes back as it was; the second
/// kind gives `FPSVT_WARNING_NON_FINITE`. The calls on patches allocate, so firmware has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_locally_low_rank_f32(
    patches: *const fpsvt_patches,
    rule: *const fpsvt_rule_f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { locally_low_rank(patches, rule.cast(), y, z) }
}

/// As `fpsvt_locally_low_rank_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_locally_low_rank_f64(
    patches: *const fpsvt_patches,
    rule: *const fpsvt_rule_f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { locally_low_rank(patches, rule.cast(), y, z) }
}

/// As `fpsvt_locally_low_rank_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_locally_low_rank_c32(
    patches: *const fpsvt_patches,
    rule: *const fpsvt_rule_f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
) -> fpsvt_status {
    unsafe { locally_low_rank::<C32>(patches, rule.cast(), y.cast(), z.cast()) }
}

/// As `fpsvt_locally_low_rank_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_locally_low_rank_c64(
    patches: *const fpsvt_patches,
    rule: *const fpsvt_rule_f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
) -> fpsvt_status {
    unsafe { locally_low_rank::<C64>(patches, rule.cast(), y.cast(), z.cast()) }
}

/// Removes noise from every patch, by the `method`. The default block is the smallest cube with at
/// least 1.5 voxels a frame, and 64 voxels.
///
/// `noise` is a map of standard deviations, or null to have them estimated. `noise_found` and `rank`
/// may be null, or get each voxel's mean over its patches. Maps are laid out like the mask.
///
/// Where the noise is estimated, a voxel that is the same in every frame is in no patch, and a patch of
/// under 8 voxels or 4 frames counts for nothing. A voxel with no patch comes back as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_denoise_f32(
    patches: *const fpsvt_patches,
    noise: *const f32,
    y: *const f32,
    z: *mut f32,
    noise_found: *mut f32,
    rank: *mut f32,
) -> fpsvt_status {
    unsafe { denoise(patches, noise, y, z, [noise_found, rank]) }
}

/// As `fpsvt_denoise_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_denoise_f64(
    patches: *const fpsvt_patches,
    noise: *const f64,
    y: *const f64,
    z: *mut f64,
    noise_found: *mut f64,
    rank: *mut f64,
) -> fpsvt_status {
    unsafe { denoise(patches, noise, y, z, [noise_found, rank]) }
}

/// As `fpsvt_denoise_f32`, for complex entries. The noise is that of both parts together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_denoise_c32(
    patches: *const fpsvt_patches,
    noise: *const f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    noise_found: *mut f32,
    rank: *mut f32,
) -> fpsvt_status {
    unsafe { denoise::<C32>(patches, noise, y.cast(), z.cast(), [noise_found, rank]) }
}

/// As `fpsvt_denoise_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_denoise_c64(
    patches: *const fpsvt_patches,
    noise: *const f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    noise_found: *mut f64,
    rank: *mut f64,
) -> fpsvt_status {
    unsafe { denoise::<C64>(patches, noise, y.cast(), z.cast(), [noise_found, rank]) }
}
