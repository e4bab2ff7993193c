//! Complex entries.

use num_complex::Complex;

use super::any_rule::{fpsvt_rule_f32, fpsvt_rule_f64, on_kernels, with_rule};
use super::kernels::{apply, singular_values};
use super::status::{code, fpsvt_status};
use crate::batch::Layout;
use crate::rule::Rule;

pub(super) type C32 = Complex<f32>;
pub(super) type C64 = Complex<f64>;

/// Laid out as `float _Complex` and `std::complex<float>`. Strides count such entries.
#[repr(C)]
pub struct fpsvt_c32 {
    pub re: f32,
    pub im: f32,
}

/// As `fpsvt_c32`, in double precision.
#[repr(C)]
pub struct fpsvt_c64 {
    pub re: f64,
    pub im: f64,
}

/// As `fpsvt_svt_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_c32(
    layout: *const Layout,
    mu: f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::soft(mu), y.cast::<C32>(), z.cast()) }
}

/// As `fpsvt_svt_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_svt_c64(
    layout: *const Layout,
    mu: f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
) -> fpsvt_status {
    unsafe { apply(layout, Rule::soft(mu), y.cast::<C64>(), z.cast()) }
}

/// As `fpsvt_singular_values_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_singular_values_c32(
    layout: *const Layout,
    y: *const fpsvt_c32,
    sigma: *mut f32,
) -> fpsvt_status {
    code(unsafe { singular_values(layout, y.cast::<C32>(), sigma) })
}

/// As `fpsvt_singular_values_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_singular_values_c64(
    layout: *const Layout,
    y: *const fpsvt_c64,
    sigma: *mut f64,
) -> fpsvt_status {
    code(unsafe { singular_values(layout, y.cast::<C64>(), sigma) })
}

/// As `fpsvt_apply_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_c32(
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    sigma: *mut f32,
) -> fpsvt_status {
    code(unsafe {
        with_rule(layout, rule.cast(), (y.cast::<C32>(), z.cast(), sigma), 0..0, on_kernels)
    })
}

/// As `fpsvt_apply_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_c64(
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    sigma: *mut f64,
) -> fpsvt_status {
    code(unsafe {
        with_rule(layout, rule.cast(), (y.cast::<C64>(), z.cast(), sigma), 0..0, on_kernels)
    })
}
