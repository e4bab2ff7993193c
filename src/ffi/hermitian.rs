//! Hermitian matrices.

use core::ffi::c_void;

use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::fpsvt_status;
use super::view::{Matrices, span};
use super::workspace::{Lent, lend_or_allocate};
use crate::batch::Layout;
use crate::call::check::check_square;
use crate::call::{Context, operations};
use crate::error::{Error, Status};
use crate::lanes::Entry;

unsafe fn eigh<E: Entry>(
    layout: *const Layout,
    a: *const E,
    values: *mut E::Real,
    vectors: *mut E,
    Lent { context, addresses }: Lent<'_, impl Context>,
) -> Result<Status, Error> {
    // SAFETY: the header requires room for each matrix's values, and for its vectors unless they are null.
    unsafe {
        let matrices = Matrices::new(layout, a, None)?.beside(addresses)?;
        check_square(&matrices.layout)?;
        // The entries do not collide, so their number cannot overflow.
        let len = if matrices.layout.is_empty() {
            0
        } else {
            matrices.layout.cols * matrices.layout.count
        };
        let (taken, _) = ([span(values, len)?], matrices.extra(values, len, &[])?);
        matrices.extra(
            vectors,
            if vectors.is_null() { 0 } else { len * matrices.layout.rows },
            &taken,
        )?;
        operations::eigh_at(matrices.job, values, vectors, context)
    }
}

unsafe fn project_psd<E: Entry>(
    layout: *const Layout,
    least: E::Real,
    a: *const E,
    z: *mut E,
    Lent { context, addresses }: Lent<'_, impl Context>,
) -> Result<Status, Error> {
    // SAFETY: the header requires that `a` and `z` reach the layout's last entry.
    let matrices = unsafe { Matrices::new(layout, a, Some(z))? };
    operations::project_psd(matrices.beside(addresses)?.operands()?, least, context)
}

/// The eigenvalues of each symmetric or Hermitian n x n matrix, ascending, packed in `values`. Unless it is
/// null, `vectors` gets a packed, column-major n x n matrix for each, with an eigenvector in each column.
/// Only the lower triangle of `a` is read, and the imaginary part of its diagonal is ignored.
/// The workspace is as for `fpsvt_apply_in_f32`. If it is null, one is allocated where there is a heap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh_f32(
    layout: *const Layout,
    a: *const f32,
    values: *mut f32,
    vectors: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend_or_allocate(workspace, size, |own| eigh::<f32>(layout, a, values, vectors, own)) }
}

/// As `fpsvt_eigh_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh_f64(
    layout: *const Layout,
    a: *const f64,
    values: *mut f64,
    vectors: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend_or_allocate(workspace, size, |own| eigh::<f64>(layout, a, values, vectors, own)) }
}

/// As `fpsvt_eigh_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh_c32(
    layout: *const Layout,
    a: *const fpsvt_c32,
    values: *mut f32,
    vectors: *mut fpsvt_c32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| {
            eigh::<C32>(layout, a.cast(), values, vectors.cast(), own)
        })
    }
}

/// As `fpsvt_eigh_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_eigh_c64(
    layout: *const Layout,
    a: *const fpsvt_c64,
    values: *mut f64,
    vectors: *mut fpsvt_c64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| {
            eigh::<C64>(layout, a.cast(), values, vectors.cast(), own)
        })
    }
}

/// The nearest symmetric or Hermitian matrix with no eigenvalue under `least`, which is any finite number.
/// It takes `a` and the workspace as `fpsvt_eigh_f32` does, and fills both triangles of `z`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_psd_f32(
    layout: *const Layout,
    least: f32,
    a: *const f32,
    z: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend_or_allocate(workspace, size, |own| project_psd::<f32>(layout, least, a, z, own)) }
}

/// As `fpsvt_project_psd_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_psd_f64(
    layout: *const Layout,
    least: f64,
    a: *const f64,
    z: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend_or_allocate(workspace, size, |own| project_psd::<f64>(layout, least, a, z, own)) }
}

/// As `fpsvt_project_psd_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_psd_c32(
    layout: *const Layout,
    least: f32,
    a: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| {
            project_psd::<C32>(layout, least, a.cast(), z.cast(), own)
        })
    }
}

/// As `fpsvt_project_psd_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_project_psd_c64(
    layout: *const Layout,
    least: f64,
    a: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend_or_allocate(workspace, size, |own| {
            project_psd::<C64>(layout, least, a.cast(), z.cast(), own)
        })
    }
}
