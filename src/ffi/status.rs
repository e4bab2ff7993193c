//! The status codes, which are part of the ABI.

use core::ffi::{CStr, c_char};

use crate::error::{Error, Status};

/// 0: done. Negative: refused, nothing written. Positive: done, with a warning.
pub type fpsvt_status = i32;

/// Every matrix was computed.
pub const FPSVT_OK: fpsvt_status = 0;
/// Each matrix that held an infinity or a NaN became all NaN. The others were computed. In a
/// series, each such voxel was left out, and came back as it was.
pub const FPSVT_WARNING_NON_FINITE: fpsvt_status = 1;
/// A solver, or the general kernel, ran out of iterations. The outputs hold its best result.
pub const FPSVT_WARNING_NOT_CONVERGED: fpsvt_status = 2;
/// The progress callback stopped a solver. The outputs hold its best result.
pub const FPSVT_WARNING_CANCELLED: fpsvt_status = 3;
/// There were few frames or voxels to estimate the noise from, so pass the noise instead. With under 16
/// frames the estimate is rough. With under 4, or with no patch of 8 voxels, nothing was denoised.
pub const FPSVT_WARNING_FEW_FRAMES: fpsvt_status = 4;
/// A threshold, weight, radius or option is negative, NaN or otherwise out of range.
pub const FPSVT_ERROR_BAD_PARAMETER: fpsvt_status = -1;
/// A required pointer is null.
pub const FPSVT_ERROR_NULL_POINTER: fpsvt_status = -2;
/// A pointer is not aligned for its type.
pub const FPSVT_ERROR_MISALIGNED_POINTER: fpsvt_status = -3;
/// The strides put two entries at one address.
pub const FPSVT_ERROR_STRIDES_COLLIDE: fpsvt_status = -4;
/// A stride or size is negative, or the layout spans more memory than can be addressed.
pub const FPSVT_ERROR_EXTENT_OVERFLOW: fpsvt_status = -5;
/// An output overlaps another argument, other than by `z == y`.
pub const FPSVT_ERROR_OVERLAP: fpsvt_status = -6;
/// The short side is over 256, or over 3 with neither a heap nor a workspace, or a rotation is not
/// 2x2 or 3x3, or a Hermitian matrix is not square.
pub const FPSVT_ERROR_UNSUPPORTED_SHAPE: fpsvt_status = -7;
/// A length, a shape or a struct's `size` does not fit.
pub const FPSVT_ERROR_SIZE_MISMATCH: fpsvt_status = -8;
/// A derivative or a custom rule returned a value out of range.
pub const FPSVT_ERROR_BAD_CALLBACK: fpsvt_status = -9;
/// This processor cannot run the back end asked for.
pub const FPSVT_ERROR_BACKEND_UNAVAILABLE: fpsvt_status = -10;
/// A solver was given an infinity or a NaN.
pub const FPSVT_ERROR_NON_FINITE_DATA: fpsvt_status = -11;
/// The workspace could not be allocated.
pub const FPSVT_ERROR_OUT_OF_MEMORY: fpsvt_status = -12;
/// A dense decomposition broke down.
pub const FPSVT_ERROR_DECOMPOSITION_FAILED: fpsvt_status = -13;
/// The workspace is null, or smaller than `fpsvt_workspace_size_f32` or its twin says.
pub const FPSVT_ERROR_WORKSPACE_TOO_SMALL: fpsvt_status = -14;
/// A step is longer than its block.
pub const FPSVT_ERROR_BAD_STEP: fpsvt_status = -15;
/// A noise map is negative or NaN at a voxel that is in use.
pub const FPSVT_ERROR_BAD_NOISE: fpsvt_status = -16;

/// Both directions from one table.
macro_rules! codes {
    ($($side:ident($kind:ident::$variant:ident) = $code:ident,)*) => {
        #[inline(always)]
        pub fn code(result: Result<Status, Error>) -> fpsvt_status {
            match result {
                $($side($kind::$variant) => $code,)*
                // These are about the lengths of slices, which C does not pass.
                Err(Error::BadBlock | Error::BadShift | Error::BadMask) => FPSVT_ERROR_SIZE_MISMATCH,
            }
        }

        fn message(status: fpsvt_status) -> &'static CStr {
            match status {
                $($code => $kind::$variant.message(),)*
                _ => c"unknown status",
            }
        }
    };
}

codes! {
    Ok(Status::Done) = FPSVT_OK,
    Ok(Status::NonFinite) = FPSVT_WARNING_NON_FINITE,
    Ok(Status::NotConverged) = FPSVT_WARNING_NOT_CONVERGED,
    Ok(Status::Cancelled) = FPSVT_WARNING_CANCELLED,
    Ok(Status::FewFrames) = FPSVT_WARNING_FEW_FRAMES,
    Err(Error::BadParameter) = FPSVT_ERROR_BAD_PARAMETER,
    Err(Error::NullPointer) = FPSVT_ERROR_NULL_POINTER,
    Err(Error::MisalignedPointer) = FPSVT_ERROR_MISALIGNED_POINTER,
    Err(Error::StridesCollide) = FPSVT_ERROR_STRIDES_COLLIDE,
    Err(Error::ExtentOverflow) = FPSVT_ERROR_EXTENT_OVERFLOW,
    Err(Error::Overlap) = FPSVT_ERROR_OVERLAP,
    Err(Error::UnsupportedShape) = FPSVT_ERROR_UNSUPPORTED_SHAPE,
    Err(Error::SizeMismatch) = FPSVT_ERROR_SIZE_MISMATCH,
    Err(Error::BadCallback) = FPSVT_ERROR_BAD_CALLBACK,
    Err(Error::BackendUnavailable) = FPSVT_ERROR_BACKEND_UNAVAILABLE,
    Err(Error::NonFiniteData) = FPSVT_ERROR_NON_FINITE_DATA,
    Err(Error::OutOfMemory) = FPSVT_ERROR_OUT_OF_MEMORY,
    Err(Error::DecompositionFailed) = FPSVT_ERROR_DECOMPOSITION_FAILED,
    Err(Error::WorkspaceTooSmall) = FPSVT_ERROR_WORKSPACE_TOO_SMALL,
    Err(Error::BadStep) = FPSVT_ERROR_BAD_STEP,
    Err(Error::BadNoise) = FPSVT_ERROR_BAD_NOISE,
}

/// A sentence for any status. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn fpsvt_status_message(status: fpsvt_status) -> *const c_char {
    message(status).as_ptr()
}
