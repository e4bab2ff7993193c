//! The pseudo-inverse.

use core::ffi::c_void;

use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::fpsvt_status;
use super::view::Matrices;
use super::workspace::{Lent, lend_or_allocate};
use crate::batch::Layout;
use crate::call::{Context, operations};
use crate::error::{Error, Status};
use crate::lanes::Entry;

unsafe fn pinv<E: Entry>(
    layout: *const Layout,
    parameters: [E::Real; 2],
    y: *const E,
    z: *mut E,
    Lent { context, addresses }: Lent<'_, impl Context>,
) -> Result<Status, Error> {
    // SAFETY: the header requires room for as many entries at `z` as `y` has. `extra` checks that they lie apart.
    unsafe {
        let matrices = Matrices::new(layout, y, None)?.beside(addresses)?;
        let (len, Layout { rows, cols, count, matrix_stride, .. }) =
            (operations::entries(&matrices.layout), matrices.layout);
        let is_packed = matrices.input.len() == len * size_of::<E>()
            && (count == 1 || matrix_stride == rows * cols);
        if !(y == z && rows == cols && is_packed) {
            matrices.extra(z, len, &[])?;
        }
        operations::pinv_at(matrices.job, parameters, z, context)
    }
}

/// The pseudo-inverse: each singular value s becomes s / (s^2 + damping^2) if it is above `rtol` times the
/// largest, and otherwise 0. An `rtol` of max(rows, cols, 8) times the type's epsilon drops what rounding
/// leaves of a zero. Each result is
/// cols x rows, packed and column-major whatever the layout, so `z` may be `y` only for packed squares.
/// It takes the workspace as `fpsvt_eigh_f32` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_pinv_f32(
    layout: *const Layout,
    rtol: f32,
    damping: f32,
    y: *const f32,
    z: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| pinv::<f32>(layout, [rtol, damping], y, z, own))
    }
}

/// As `fpsvt_pinv_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_pinv_f64(
    layout: *const Layout,
    rtol: f64,
    damping: f64,
    y: *const f64,
    z: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| pinv::<f64>(layout, [rtol, damping], y, z, own))
    }
}

/// As `fpsvt_pinv_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_pinv_c32(
    layout: *const Layout,
    rtol: f32,
    damping: f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| {
            pinv::<C32>(layout, [rtol, damping], y.cast(), z.cast(), own)
        })
    }
}

/// As `fpsvt_pinv_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_pinv_c64(
    layout: *const Layout,
    rtol: f64,
    damping: f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| {
            pinv::<C64>(layout, [rtol, damping], y.cast(), z.cast(), own)
        })
    }
}
