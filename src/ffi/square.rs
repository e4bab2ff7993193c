//! One 2×2 or 3×3 a call, with no layout, workspace or dispatch.

use super::status::{code, fpsvt_status};
use crate::api::square::{finite_eigh, finite_signed_svd};
use crate::error::{Error, Status, require};
use crate::lanes::{Float, keep_rolled, rarely};

type Square<T, const N: usize> = [[T; N]; N];

/// Checks the input, the values and the matrices that may be null. Any output may be the input, but not another output.
#[inline(always)]
fn check<T, const N: usize, const K: usize>(
    input: *const T,
    values: *mut T,
    matrices: [*mut T; K],
) -> Result<(), Error> {
    require(!input.is_null() && !values.is_null(), Error::NullPointer)?;
    let (mut bits, mut overlaps) = (input.addr() | values.addr(), false);
    // An array starts within another if it is less than that one's length after it. No array starts near null.
    let starts_in = |own: *mut T, other: *mut T, len: usize| {
        own.addr().wrapping_sub(other.addr()) < len * size_of::<T>()
    };
    for own in matrices {
        bits |= own.addr();
        overlaps |= starts_in(own, values, N) | starts_in(values, own, N * N);
    }
    if let [u, v] = matrices[..] {
        overlaps |= (starts_in(u, v, N * N) | starts_in(v, u, N * N)) & !u.is_null();
    }
    require(bits.is_multiple_of(align_of::<T>()), Error::MisalignedPointer)?;
    require(!overlaps, Error::Overlap)
}

/// # Safety
/// Unless it is null, `output` must be aligned and have room for the result.
#[inline(always)]
unsafe fn write<T, R>(output: *mut T, result: R) {
    if !output.is_null() {
        unsafe { output.cast::<R>().write(result) }
    }
}

/// # Safety
/// Unless it is null, `output` must be aligned and have room for `len` numbers.
#[cold]
#[inline(never)]
unsafe fn spoil<T: Float>(output: *mut T, len: usize) {
    for at in 0..if output.is_null() { 0 } else { len } {
        keep_rolled();
        unsafe { output.add(at).write(T::of(f64::NAN)) }
    }
}

#[inline(always)]
unsafe fn signed_svd<T: Float, const N: usize>(
    y: *const T,
    u: *mut T,
    sigma: *mut T,
    v: *mut T,
) -> Result<Status, Error> {
    check::<T, N, 2>(y, sigma, [u, v])?;
    unsafe {
        let Some(own) = finite_signed_svd(y.cast::<Square<T, N>>().read()) else {
            rarely();
            spoil(u, N * N);
            spoil(sigma, N);
            spoil(v, N * N);
            return Ok(Status::NonFinite);
        };
        write(u, own.u);
        write(sigma, own.sigma);
        write(v, own.v);
    }
    Ok(Status::Done)
}

#[inline(always)]
unsafe fn eigh<T: Float, const N: usize>(
    a: *const T,
    values: *mut T,
    vectors: *mut T,
) -> Result<Status, Error> {
    check::<T, N, 1>(a, values, [vectors])?;
    unsafe {
        let Some(own) = finite_eigh(a.cast::<Square<T, N>>().read()) else {
            spoil(values, N);
            spoil(vectors, N * N);
            return Ok(Status::NonFinite);
        };
        write(values, own.values);
        write(vectors, own.vectors);
    }
    Ok(Status::Done)
}

/// The SVD of one 3 x 3, y = u diag(sigma) v^T, in which `u` and `v` are rotations. The values descend in size, and
/// the last is negative if `y` reflects. All arrays are packed and column-major. `u` and `v` may be null, and any
/// output may be `y`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_signed_svd3_f32(
    y: *const f32,
    u: *mut f32,
    sigma: *mut f32,
    v: *mut f32,
) -> fpsvt_status {
    code(unsafe { signed_svd::<f32, 3>(y, u, sigma, v) })
}

/// As `fpsvt_signed_svd3_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_signed_svd3_f64(
    y: *const f64,
    u: *mut f64,
    sigma: *mut f64,
    v: *mut f64,
) -> fpsvt_status {
    code(unsafe { signed_svd::<f64, 3>(y, u, sigma, v) })
}

/// As `fpsvt_signed_svd3_f32`, for 2 x 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_signed_svd2_f32(
    y: *const f32,
    u: *mut f32,
    sigma: *mut f32,
    v: *mut f32,
) -> fpsvt_status {
    code(unsafe { signed_svd::<f32, 2>(y, u, sigma, v) })
}

/// As `fpsvt_signed_svd2_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_signed_svd2_f64(
    y: *const f64,
    u: *mut f64,
    sigma: *mut f64,
    v: *mut f64,
) -> fpsvt_status {
    code(unsafe { signed_svd::<f64, 2>(y, u, sigma, v) })
}

/// The eigenvalues of one symmetric 3 x 3, ascending, and unless `vectors` is null an eigenvector in each column of
/// that. All arrays are packed and column-major. Only the lower triangle of `a` is read, and any output may be `a`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh3_f32(
    a: *const f32,
    values: *mut f32,
    vectors: *mut f32,
) -> fpsvt_status {
    code(unsafe { eigh::<f32, 3>(a, values, vectors) })
}

/// As `fpsvt_eigh3_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh3_f64(
    a: *const f64,
    values: *mut f64,
    vectors: *mut f64,
) -> fpsvt_status {
    code(unsafe { eigh::<f64, 3>(a, values, vectors) })
}

/// As `fpsvt_eigh3_f32`, for 2 x 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh2_f32(
    a: *const f32,
    values: *mut f32,
    vectors: *mut f32,
) -> fpsvt_status {
    code(unsafe { eigh::<f32, 2>(a, values, vectors) })
}

/// As `fpsvt_eigh2_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh2_f64(
    a: *const f64,
    values: *mut f64,
    vectors: *mut f64,
) -> fpsvt_status {
    code(unsafe { eigh::<f64, 2>(a, values, vectors) })
}
