//! How a call ends: a [`Status`] if it ran, an [`Error`] if it was refused.

use core::ffi::CStr;
use core::fmt;

/// The end of a call that wrote its outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Every matrix was computed.
    Done,
    /// Each matrix that held an infinity or a NaN became all NaN. The others were computed. In a
    /// series, each such voxel was left out, and came back as it was.
    NonFinite,
    /// A solver, or the general kernel, ran out of iterations. The outputs hold its best result.
    NotConverged,
    /// The progress callback stopped a solver. The outputs hold its best result.
    Cancelled,
    /// There were few frames or voxels to estimate the noise from, so pass the noise instead. With under 16
    /// frames the estimate is rough. With under 4, or with no patch of 8 voxels, nothing was denoised.
    FewFrames,
}

/// The reason a call was refused. Its outputs are untouched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Error {
    /// A threshold, weight, radius or option is negative, NaN or otherwise out of range.
    BadParameter,
    /// A pointer from C is null.
    NullPointer,
    /// A pointer from C is not aligned for its type.
    MisalignedPointer,
    /// The strides put two entries at one address.
    StridesCollide,
    /// A stride or size is negative, or the layout spans more memory than can be addressed.
    ExtentOverflow,
    /// An output overlaps another argument, other than by working in place.
    Overlap,
    /// The short side is over 256, or over three with neither `std` nor a workspace, or a rotation is
    /// not 2×2 or 3×3, or a Hermitian matrix is not square.
    UnsupportedShape,
    /// A slice's length, or a matrix's shape, does not fit the other arguments.
    SizeMismatch,
    /// A derivative or a custom rule returned a value out of range.
    BadCallback,
    /// This processor cannot run the back end asked for.
    BackendUnavailable,
    /// A solver was given an infinity or a NaN.
    NonFiniteData,
    /// The workspace could not be allocated.
    OutOfMemory,
    /// A dense decomposition broke down.
    DecompositionFailed,
    /// The caller's workspace is smaller than [`Batch::workspace_size`](crate::Batch::workspace_size).
    WorkspaceTooSmall,
    /// A block lacks a side of at least 1 for each axis.
    BadBlock,
    /// A step lacks a length from 1 to the block's for each axis.
    BadStep,
    /// A shift lacks a length for each axis.
    BadShift,
    /// A mask lacks a flag for each voxel.
    BadMask,
    /// The noise is negative or NaN, or is neither one number nor one for each voxel.
    BadNoise,
}

impl Status {
    pub(crate) const fn from_finite(all_finite: bool) -> Self {
        if all_finite { Self::Done } else { Self::NonFinite }
    }

    /// The status of a call whose parts ended in these two ways.
    #[inline(always)]
    pub(crate) fn graver(self, other: Self) -> Self {
        let gravity = |status: Self| match status {
            Self::Done => 0,
            Self::FewFrames => 1,
            Self::NonFinite => 2,
            Self::NotConverged => 3,
            Self::Cancelled => 4,
        };
        if gravity(other) > gravity(self) { other } else { self }
    }

    pub(crate) const fn message(self) -> &'static CStr {
        match self {
            Self::Done => c"done",
            Self::NonFinite => c"a matrix held an infinity or a NaN, and its result is all NaN",
            Self::NotConverged => c"the iterations ran out; the result is the best so far",
            Self::Cancelled => c"the solver was cancelled; the result is its best",
            Self::FewFrames => {
                c"too few frames or voxels to estimate the noise well: with under 4 frames or 8 voxels nothing was \
                  changed, and otherwise the estimate is less sure; pass the noise"
            }
        }
    }
}

impl Error {
    pub(crate) const fn message(self) -> &'static CStr {
        match self {
            Self::BadParameter => c"a parameter is negative, NaN or out of range",
            Self::NullPointer => c"a pointer is null",
            Self::MisalignedPointer => c"a pointer is misaligned for its type",
            Self::StridesCollide => c"the strides put two entries at one address",
            Self::ExtentOverflow => c"a stride or size is negative, or the layout spans more memory than can be addressed",
            Self::Overlap => c"an output overlaps another argument in part",
            #[cfg(has_heap)]
            Self::UnsupportedShape => {
                c"unsupported shape: the short side is over 256, or a Hermitian matrix is not square, or a rotation is not \
                  2x2 or 3x3; past 256 there are only thresholds (fpsvt_dense_apply, dense::apply) and dense::svd"
            }
            #[cfg(not(has_heap))]
            Self::UnsupportedShape => {
                c"unsupported shape: without std, a short side over 3 needs a workspace (fpsvt_apply_in, \
                  Batch::with_workspace), and 256 is the most; a Hermitian matrix is square, and a rotation 2x2 or 3x3"
            }
            Self::SizeMismatch => c"a length or shape does not fit the other arguments",
            Self::BadCallback => c"a callback returned NaN, a negative value or an infinite singular value",
            Self::BackendUnavailable => c"this processor cannot run that back end",
            Self::NonFiniteData => c"the data holds an infinity or a NaN",
            Self::OutOfMemory => c"the workspace could not be allocated",
            Self::DecompositionFailed => c"a dense decomposition broke down",
            Self::WorkspaceTooSmall => {
                c"the workspace is null or too small; call fpsvt_workspace_size (Batch::workspace_size) for its size"
            }
            Self::BadBlock => c"the block needs a side of at least 1 for each axis",
            Self::BadStep => c"the step needs a length from 1 to the block's for each axis",
            Self::BadShift => c"the shift needs a length for each axis",
            Self::BadMask => c"the mask needs a flag for each voxel",
            Self::BadNoise => c"the noise needs one number, or one for each voxel, of at least 0",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.message().to_str().map_err(|_| fmt::Error)?)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.message().to_str().map_err(|_| fmt::Error)?)
    }
}

impl core::error::Error for Error {}

/// `Ok` if `holds`, and otherwise the error.
#[inline(always)]
pub(crate) fn require(holds: bool, error: Error) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(error) }
}
