//! The derivative of soft thresholding.

use core::ffi::c_void;

use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::{code, fpsvt_status};
use super::view::Matrices;
use super::workspace::{Lent, lend};
use crate::batch::Layout;
use crate::call::{Context, operations};
use crate::error::{Error, Status};
use crate::lanes::Entry;
use crate::rule::Rule;

unsafe fn derivative<E: Entry>(
    layout: *const Layout,
    mu: E::Real,
    y: *const E,
    dy: *const E,
    dz: *mut E,
    dmu: *mut E::Real,
    Lent { context, addresses }: Lent<'_, impl Context>,
) -> Result<Status, Error> {
    unsafe {
        let matrices = Matrices::new(layout, y, Some(dz))?.beside(addresses)?;
        let direction = Matrices::new(layout, dy, Some(dz))?;
        matrices.check_input(&direction.input)?;
        let dmu = (!dmu.is_null())
            .then(|| {
                matrices.extra(dmu, matrices.layout.count, core::slice::from_ref(&direction.input))
            })
            .transpose()?;
        operations::soft_derivative(
            matrices.operands()?,
            Rule::soft(mu),
            direction.read_only(),
            dmu,
            context,
        )
    }
}

/// `dz` gets the derivative of `fpsvt_svt_f32` at `y` along `dy`, and may be either of them. It is
/// self-adjoint, so this is the backward pass too. Unless `dmu` is null, it gets one number a matrix:
/// the real inner product of `dy` with dZ/dmu. A singular value equal to `mu` counts as below it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_f32(
    layout: *const Layout,
    mu: f32,
    y: *const f32,
    dy: *const f32,
    dz: *mut f32,
    dmu: *mut f32,
) -> fpsvt_status {
    code(unsafe { derivative(layout, mu, y, dy, dz, dmu, Lent::NOTHING) })
}

/// As `fpsvt_svt_derivative_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_f64(
    layout: *const Layout,
    mu: f64,
    y: *const f64,
    dy: *const f64,
    dz: *mut f64,
    dmu: *mut f64,
) -> fpsvt_status {
    code(unsafe { derivative(layout, mu, y, dy, dz, dmu, Lent::NOTHING) })
}

/// As `fpsvt_svt_derivative_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_c32(
    layout: *const Layout,
    mu: f32,
    y: *const fpsvt_c32,
    dy: *const fpsvt_c32,
    dz: *mut fpsvt_c32,
    dmu: *mut f32,
) -> fpsvt_status {
    code(unsafe {
        derivative::<C32>(layout, mu, y.cast(), dy.cast(), dz.cast(), dmu, Lent::NOTHING)
    })
}

/// As `fpsvt_svt_derivative_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_c64(
    layout: *const Layout,
    mu: f64,
    y: *const fpsvt_c64,
    dy: *const fpsvt_c64,
    dz: *mut fpsvt_c64,
    dmu: *mut f64,
) -> fpsvt_status {
    code(unsafe {
        derivative::<C64>(layout, mu, y.cast(), dy.cast(), dz.cast(), dmu, Lent::NOTHING)
    })
}

/// `fpsvt_svt_derivative_f32` in a workspace, as `fpsvt_apply_in_f32` takes one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_in_f32(
    layout: *const Layout,
    mu: f32,
    y: *const f32,
    dy: *const f32,
    dz: *mut f32,
    dmu: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| derivative(layout, mu, y, dy, dz, dmu, own)) }
}

/// As `fpsvt_svt_derivative_in_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_in_f64(
    layout: *const Layout,
    mu: f64,
    y: *const f64,
    dy: *const f64,
    dz: *mut f64,
    dmu: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| derivative(layout, mu, y, dy, dz, dmu, own)) }
}

/// As `fpsvt_svt_derivative_in_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_in_c32(
    layout: *const Layout,
    mu: f32,
    y: *const fpsvt_c32,
    dy: *const fpsvt_c32,
    dz: *mut fpsvt_c32,
    dmu: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend(workspace, size, |own| {
            derivative::<C32>(layout, mu, y.cast(), dy.cast(), dz.cast(), dmu, own)
        })
    }
}

/// As `fpsvt_svt_derivative_in_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_derivative_in_c64(
    layout: *const Layout,
    mu: f64,
    y: *const fpsvt_c64,
    dy: *const fpsvt_c64,
    dz: *mut fpsvt_c64,
    dmu: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend(workspace, size, |own| {
            derivative::<C64>(layout, mu, y.cast(), dy.cast(), dz.cast(), dmu, own)
        })
    }
}
