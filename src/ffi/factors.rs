//! The SVD, the polar factor and the nearest rotation.

use core::ffi::c_void;

use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::{code, fpsvt_status};
use super::view::Matrices;
use super::workspace::{Lent, lend};
use crate::batch::Layout;
use crate::call::{Context, operations};
use crate::error::{Error, Status};
use crate::lanes::{Entry, Float, keep_rolled};

unsafe fn svd<E: Entry>(
    layout: *const Layout,
    y: *const E,
    u: *mut E,
    sigma: *mut E::Real,
    v: *mut E,
    Lent { context, addresses }: Lent<'_, impl Context>,
) -> Result<Status, Error> {
    unsafe {
        let matrices = Matrices::new(layout, y, None)?.beside(addresses)?;
        // The entries do not collide, so their number cannot overflow.
        let Layout { rows, cols, count, .. } = matrices.layout;
        let len = rows.min(cols) * count;
        let of_factor = |start: *mut E, rows: usize| {
            (start.cast(), if start.is_null() { 0 } else { len * rows * E::PARTS })
        };
        let mut taken = [0..0, 0..0, 0..0];
        for (k, (start, len)) in
            [(sigma, len), of_factor(u, rows), of_factor(v, cols)].into_iter().enumerate()
        {
            keep_rolled();
            taken[k % 3] = matrices.check_output(start, len, &taken[..k % 3])?;
        }
        operations::svd_at(matrices.job, [u, v], sigma, context)
    }
}

unsafe fn polar<E: Entry>(
    layout: *const Layout,
    y: *const E,
    z: *mut E,
    Lent { context, addresses }: Lent<'_, impl Context>,
) -> Result<Status, Error> {
    let matrices = unsafe { Matrices::new(layout, y, Some(z))? };
    operations::polar(matrices.beside(addresses)?.operands()?, context)
}

unsafe fn nearest_rotation<T: Float>(
    layout: *const Layout,
    y: *const T,
    z: *mut T,
) -> Result<Status, Error> {
    operations::nearest_rotation(unsafe { Matrices::new(layout, y, Some(z))? }.operands()?, &())
}

/// The thin SVD, Y = U diag(sigma) V^H. With r = min(rows, cols), each matrix gets a U of rows x r,
/// r descending values and a V of cols x r, all packed and column-major. U and V are orthonormal at
/// any rank. `u` or `v` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_f32(
    layout: *const Layout,
    y: *const f32,
    u: *mut f32,
    sigma: *mut f32,
    v: *mut f32,
) -> fpsvt_status {
    code(unsafe { svd(layout, y, u, sigma, v, Lent::NOTHING) })
}

/// As `fpsvt_svd_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_f64(
    layout: *const Layout,
    y: *const f64,
    u: *mut f64,
    sigma: *mut f64,
    v: *mut f64,
) -> fpsvt_status {
    code(unsafe { svd(layout, y, u, sigma, v, Lent::NOTHING) })
}

/// As `fpsvt_svd_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_c32(
    layout: *const Layout,
    y: *const fpsvt_c32,
    u: *mut fpsvt_c32,
    sigma: *mut f32,
    v: *mut fpsvt_c32,
) -> fpsvt_status {
    code(unsafe { svd::<C32>(layout, y.cast(), u.cast(), sigma, v.cast(), Lent::NOTHING) })
}

/// As `fpsvt_svd_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_c64(
    layout: *const Layout,
    y: *const fpsvt_c64,
    u: *mut fpsvt_c64,
    sigma: *mut f64,
    v: *mut fpsvt_c64,
) -> fpsvt_status {
    code(unsafe { svd::<C64>(layout, y.cast(), u.cast(), sigma, v.cast(), Lent::NOTHING) })
}

/// `fpsvt_svd_f32` in a workspace, as `fpsvt_apply_in_f32` takes one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_in_f32(
    layout: *const Layout,
    y: *const f32,
    u: *mut f32,
    sigma: *mut f32,
    v: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| svd(layout, y, u, sigma, v, own)) }
}

/// As `fpsvt_svd_in_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_in_f64(
    layout: *const Layout,
    y: *const f64,
    u: *mut f64,
    sigma: *mut f64,
    v: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| svd(layout, y, u, sigma, v, own)) }
}

/// As `fpsvt_svd_in_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_in_c32(
    layout: *const Layout,
    y: *const fpsvt_c32,
    u: *mut fpsvt_c32,
    sigma: *mut f32,
    v: *mut fpsvt_c32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend(workspace, size, |own| svd::<C32>(layout, y.cast(), u.cast(), sigma, v.cast(), own))
    }
}

/// As `fpsvt_svd_in_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svd_in_c64(
    layout: *const Layout,
    y: *const fpsvt_c64,
    u: *mut fpsvt_c64,
    sigma: *mut f64,
    v: *mut fpsvt_c64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend(workspace, size, |own| svd::<C64>(layout, y.cast(), u.cast(), sigma, v.cast(), own))
    }
}

/// The polar factor U V^H: a nearest matrix with orthonormal columns, or rows if it is wide.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_f32(
    layout: *const Layout,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { polar(layout, y, z, Lent::NOTHING) })
}

/// As `fpsvt_polar_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_f64(
    layout: *const Layout,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { polar(layout, y, z, Lent::NOTHING) })
}

/// As `fpsvt_polar_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_c32(
    layout: *const Layout,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
) -> fpsvt_status {
    code(unsafe { polar::<C32>(layout, y.cast(), z.cast(), Lent::NOTHING) })
}

/// As `fpsvt_polar_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_c64(
    layout: *const Layout,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
) -> fpsvt_status {
    code(unsafe { polar::<C64>(layout, y.cast(), z.cast(), Lent::NOTHING) })
}

/// `fpsvt_polar_f32` in a workspace, as `fpsvt_apply_in_f32` takes one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_in_f32(
    layout: *const Layout,
    y: *const f32,
    z: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| polar(layout, y, z, own)) }
}

/// As `fpsvt_polar_in_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_in_f64(
    layout: *const Layout,
    y: *const f64,
    z: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| polar(layout, y, z, own)) }
}

/// As `fpsvt_polar_in_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_in_c32(
    layout: *const Layout,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| polar::<C32>(layout, y.cast(), z.cast(), own)) }
}

/// As `fpsvt_polar_in_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_polar_in_c64(
    layout: *const Layout,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| polar::<C64>(layout, y.cast(), z.cast(), own)) }
}

/// A nearest matrix that is orthogonal with determinant +1, for 2x2 and 3x3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_nearest_rotation_f32(
    layout: *const Layout,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { nearest_rotation(layout, y, z) })
}

/// As `fpsvt_nearest_rotation_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_nearest_rotation_f64(
    layout: *const Layout,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { nearest_rotation(layout, y, z) })
}
