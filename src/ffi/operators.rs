//! One function for each of the other rules.

use core::ffi::c_void;

use super::any_rule::{
    derivative_closure, fpsvt_derivative_f32, fpsvt_derivative_f64, fpsvt_map_f32, fpsvt_map_f64,
    map_closure, on_kernels,
};
use super::kernels::apply;
use super::status::{FPSVT_ERROR_NULL_POINTER, code, fpsvt_status};
use super::view::Matrices;
use crate::batch::Layout;
use crate::call::operations::lower;
use crate::error::{Error, Status};
use crate::lanes::Float;
use crate::rule::Rule;

unsafe fn each<T: Float>(
    layout: *const Layout,
    mu: *const T,
    y: *const T,
    z: *mut T,
) -> Result<Status, Error> {
    unsafe {
        let matrices = Matrices::new(layout, y, Some(z))?;
        lower(matrices.operands()?, Rule::each(matrices.thresholds(mu)?), &())
    }
}

unsafe fn weighted<T: Float>(
    layout: *const Layout,
    weights: *const T,
    y: *const T,
    z: *mut T,
) -> Result<Status, Error> {
    unsafe {
        let matrices = Matrices::new(layout, y, Some(z))?;
        lower(matrices.operands()?, Rule::weighted(matrices.weights(weights)?), &())
    }
}

/// Soft thresholding with a threshold for each matrix: `mu` has `count` entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_each_f32(
    layout: *const Layout,
    mu: *const f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { each(layout, mu, y, z) })
}

/// As `fpsvt_svt_each_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_each_f64(
    layout: *const Layout,
    mu: *const f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { each(layout, mu, y, z) })
}

/// The prox of the weighted sum of the singular values, largest first.
/// `weights` has min(rows, cols) entries, in any order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_weighted_f32(
    layout: *const Layout,
    weights: *const f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    code(unsafe { weighted(layout, weights, y, z) })
}

/// As `fpsvt_svt_weighted_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_weighted_f64(
    layout: *const Layout,
    weights: *const f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    code(unsafe { weighted(layout, weights, y, z) })
}

/// Keeps the `keep` largest singular values, and soft-thresholds the rest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_partial_f32(
    layout: *const Layout,
    keep: usize,
    mu: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::partial(keep, mu), y, z) }
}

/// As `fpsvt_svt_partial_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_partial_f64(
    layout: *const Layout,
    keep: usize,
    mu: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::partial(keep, mu), y, z) }
}

/// Keeps the singular values above `threshold`, and makes the rest zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_hard_f32(
    layout: *const Layout,
    threshold: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::hard(threshold), y, z) }
}

/// As `fpsvt_svt_hard_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_hard_f64(
    layout: *const Layout,
    threshold: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::hard(threshold), y, z) }
}

/// The prox of tau times the squared nuclear norm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_squared_f32(
    layout: *const Layout,
    tau: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::squared(tau), y, z) }
}

/// As `fpsvt_svt_squared_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_squared_f64(
    layout: *const Layout,
    tau: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::squared(tau), y, z) }
}

/// The prox of tau times the exponential of the nuclear norm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_exp_f32(
    layout: *const Layout,
    tau: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::exp(tau), y, z) }
}

/// As `fpsvt_svt_exp_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_exp_f64(
    layout: *const Layout,
    tau: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::exp(tau), y, z) }
}

/// The nearest matrix whose largest singular value is at most `radius`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_spectral_f32(
    layout: *const Layout,
    radius: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::project_spectral(radius), y, z) }
}

/// As `fpsvt_project_spectral_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_spectral_f64(
    layout: *const Layout,
    radius: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::project_spectral(radius), y, z) }
}

/// The nearest matrix whose singular values sum to at most `radius`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_nuclear_f32(
    layout: *const Layout,
    radius: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::project_nuclear(radius), y, z) }
}

/// As `fpsvt_project_nuclear_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_nuclear_f64(
    layout: *const Layout,
    radius: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::project_nuclear(radius), y, z) }
}

/// The prox of tau times f(nuclear norm), for a convex increasing f given as its `derivative`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_convex_f32(
    layout: *const Layout,
    tau: f32,
    derivative: fpsvt_derivative_f32,
    context: *mut c_void,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe {
        let Some(derivative) = derivative else { return FPSVT_ERROR_NULL_POINTER };
        apply(layout, Rule::convex(tau, &derivative_closure(derivative, context)), y, z)
    }
}

/// As `fpsvt_svt_convex_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_convex_f64(
    layout: *const Layout,
    tau: f64,
    derivative: fpsvt_derivative_f64,
    context: *mut c_void,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe {
        let Some(derivative) = derivative else { return FPSVT_ERROR_NULL_POINTER };
        apply(layout, Rule::convex(tau, &derivative_closure(derivative, context)), y, z)
    }
}

/// Applies your own `map` to the singular values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_custom_f32(
    layout: *const Layout,
    map: fpsvt_map_f32,
    context: *mut c_void,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe {
        let Some(map) = map else { return FPSVT_ERROR_NULL_POINTER };
        let map = map_closure(map, context);
        code(
            Matrices::new(layout, y, Some(z))
                .and_then(|own| on_kernels(own.operands()?, Rule::custom(&map))),
        )
    }
}

/// As `fpsvt_svt_custom_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_custom_f64(
    layout: *const Layout,
    map: fpsvt_map_f64,
    context: *mut c_void,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe {
        let Some(map) = map else { return FPSVT_ERROR_NULL_POINTER };
        let map = map_closure(map, context);
        code(
            Matrices::new(layout, y, Some(z))
                .and_then(|own| on_kernels(own.operands()?, Rule::custom(&map))),
        )
    }
}
