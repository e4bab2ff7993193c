//! The caller's workspace, with which no shape needs a heap.

use core::ffi::c_void;
use core::ops::Range;

use super::any_rule::{RuleFields, fpsvt_rule_f32, fpsvt_rule_f64, with_rule};
use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::{code, fpsvt_status};
use super::view::{read, span};
use crate::batch::Layout;
use crate::batch::plan::workspace_size;
use crate::call::{OrHeap, Workspace, operations};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry};

/// A call's context, and the addresses of the caller's workspace, which no other argument may overlap.
pub struct Lent<'a, C> {
    pub context: &'a C,
    pub addresses: Range<usize>,
}

impl Lent<'_, ()> {
    /// For an entry that takes no workspace.
    pub const NOTHING: Self = Self { context: &(), addresses: 0..0 };
}

/// Calls `work` with the workspace. A null one is empty.
#[inline(always)]
pub unsafe fn lend(
    start: *mut c_void,
    size: usize,
    work: impl FnOnce(Lent<'_, Workspace<'_>>) -> Result<Status, Error>,
) -> fpsvt_status {
    code(span(start.cast::<u8>(), if start.is_null() { 0 } else { size }).and_then(|addresses| {
        let bytes = core::ptr::slice_from_raw_parts_mut(start.cast(), addresses.len());
        // SAFETY: the header requires `size` bytes, and each call refuses an overlap before it uses them.
        work(Lent { context: &unsafe { Workspace::new(bytes) }, addresses })
    }))
}

/// As [`lend`], but a null workspace stands for the heap, where there is one.
#[inline(always)]
pub unsafe fn lend_or_allocate(
    start: *mut c_void,
    size: usize,
    work: impl FnOnce(Lent<'_, OrHeap<'_, '_>>) -> Result<Status, Error>,
) -> fpsvt_status {
    // SAFETY: the header requires `size` bytes, unless they are null.
    unsafe {
        lend(start, size, |Lent { context, addresses }| {
            work(Lent {
                context: &OrHeap((!cfg!(has_heap) || !start.is_null()).then_some(context)),
                addresses,
            })
        })
    }
}

unsafe fn size<E: Entry>(layout: *const Layout) -> usize {
    // SAFETY: the header requires that a struct which is not null has the size that it states.
    unsafe { read(layout) }.map_or(0, |layout| workspace_size::<E>(&layout, Backend::best()))
}

unsafe fn apply<E: Entry>(
    layout: *const Layout,
    rule: *const RuleFields<E::Real>,
    arrays: (*const E, *mut E, *mut E::Real),
    Lent { context, addresses }: Lent<'_, Workspace<'_>>,
) -> Result<Status, Error> {
    unsafe {
        with_rule(layout, rule, arrays, addresses, |operands, rule| {
            operations::apply(operands, rule, context)
        })
    }
}

/// The bytes of workspace that any `_in` call needs on this processor. It depends on the short side
/// alone. It is 0 up to a short side of 3, and for a layout that is null or too wide.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_workspace_size_f32(layout: *const Layout) -> usize {
    unsafe { size::<f32>(layout) }
}

/// As `fpsvt_workspace_size_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_workspace_size_f64(layout: *const Layout) -> usize {
    unsafe { size::<f64>(layout) }
}

/// As `fpsvt_workspace_size_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_workspace_size_c32(layout: *const Layout) -> usize {
    unsafe { size::<C32>(layout) }
}

/// As `fpsvt_workspace_size_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_workspace_size_c64(layout: *const Layout) -> usize {
    unsafe { size::<C64>(layout) }
}

/// `fpsvt_apply_f32` on one thread and with no heap, in `size` bytes of any alignment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_in_f32(
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const f32,
    z: *mut f32,
    sigma: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| apply(layout, rule.cast(), (y, z, sigma), own)) }
}

/// As `fpsvt_apply_in_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_in_f64(
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const f64,
    z: *mut f64,
    sigma: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe { lend(workspace, size, |own| apply(layout, rule.cast(), (y, z, sigma), own)) }
}

/// As `fpsvt_apply_in_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_in_c32(
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    sigma: *mut f32,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend(workspace, size, |own| {
            apply::<C32>(layout, rule.cast(), (y.cast(), z.cast(), sigma), own)
        })
    }
}

/// As `fpsvt_apply_in_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_in_c64(
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    sigma: *mut f64,
    workspace: *mut c_void,
    size: usize,
) -> fpsvt_status {
    unsafe {
        lend(workspace, size, |own| {
            apply::<C64>(layout, rule.cast(), (y.cast(), z.cast(), sigma), own)
        })
    }
}
