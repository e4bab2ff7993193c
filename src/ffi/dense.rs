//! Matrices of any size.

use std::boxed::Box;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::any_rule::{RuleFields, fpsvt_rule_f32, fpsvt_rule_f64, with_rule};
use super::complex::{C32, C64, fpsvt_c32, fpsvt_c64};
use super::status::{code, fpsvt_status};
use super::view::{Matrices, read_sized, span};
use crate::batch::Layout;
use crate::call::{AnySize, Operands, operations};
use crate::dense::batch::Staging;
use crate::dense::{DenseFloat, Randomized, RandomizedOptions};
use crate::error::{Error, Status, require};
use crate::lanes::Entry;
use crate::rule::Rule;

/// The settings of randomized SVT. Zero the struct and set `size`; a zero field means the default.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fpsvt_randomized_options {
    /// The size of this struct.
    pub size: usize,
    /// The same seed and the same calls give the same results.
    pub seed: u64,
    /// The error allowed, as a share of the Frobenius norm of y: 1e-4 in float, 1e-8 in double.
    pub tolerance: f64,
    /// The rank to try on the first call: 3% of the short side.
    pub initial_rank: usize,
    /// Samples beyond the predicted rank: 10.
    pub oversampling: usize,
    /// Power iterations to make whatever the checks say: 0.
    pub power_iterations: usize,
    /// An exact SVD takes over when the samples would exceed this share of the short side: 0.35.
    pub max_rank_share: f64,
}

/// Randomized SVT, which carries each result's range and rank to the next call. One thread at a time.
pub struct fpsvt_randomized_f32(Randomized<f32>);

/// As `fpsvt_randomized_f32`, in double precision.
pub struct fpsvt_randomized_f64(Randomized<f64>);

/// A panic in the dense algebra must not cross into C. Outputs are written last, so they are intact.
pub fn guarded(work: impl FnOnce() -> Result<Status, Error>) -> fpsvt_status {
    code(catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Error::DecompositionFailed)))
}

/// `Box::new`, which would abort when memory runs out.
pub fn try_box<H>(value: H) -> Result<Box<H>, Error> {
    const { assert!(size_of::<H>() > 0) };
    // SAFETY: the size is not zero, and a box may own what the global allocator gives for its type.
    unsafe {
        let place: *mut H = std::alloc::alloc(std::alloc::Layout::new::<H>()).cast();
        require(!place.is_null(), Error::OutOfMemory)?;
        place.write(value);
        Ok(Box::from_raw(place))
    }
}

pub fn unless_zero<N: Default + PartialEq>(value: N) -> Option<N> {
    Some(value).filter(|value| *value != N::default())
}

pub unsafe fn randomized_options(
    options: *const fpsvt_randomized_options,
) -> Result<RandomizedOptions, Error> {
    let defaults = RandomizedOptions::default();
    if options.is_null() {
        return Ok(defaults);
    }
    // SAFETY: the header requires that a struct which is not null has the size that it states.
    let given = unsafe { read_sized(options)? };
    Ok(RandomizedOptions {
        seed: given.seed,
        tolerance: unless_zero(given.tolerance),
        initial_rank: unless_zero(given.initial_rank),
        oversampling: unless_zero(given.oversampling).unwrap_or(defaults.oversampling),
        power_iterations: given.power_iterations,
        max_rank_share: unless_zero(given.max_rank_share).unwrap_or(defaults.max_rank_share),
    })
}

unsafe fn create<T: DenseFloat, H>(
    options: *const fpsvt_randomized_options,
    handle: *mut *mut H,
    wrap: fn(Randomized<T>) -> H,
) -> fpsvt_status {
    guarded(|| {
        span(handle, 1)?;
        let state = try_box(wrap(Randomized::new(unsafe { randomized_options(options)? })?))?;
        // SAFETY: `span` has checked the handle's place, and the header requires it to be writable.
        unsafe { handle.write(Box::into_raw(state)) };
        Ok(Status::Done)
    })
}

unsafe fn randomized_apply<T: DenseFloat>(
    state: Option<&mut Randomized<T>>,
    layout: *const Layout,
    rule: *const RuleFields<T>,
    arrays: (*const T, *mut T, *mut T),
) -> fpsvt_status {
    guarded(|| {
        let state = state.ok_or(Error::NullPointer)?;
        unsafe {
            with_rule(layout, rule, arrays, 0..0, |own, rule| {
                operations::apply_by(state, &mut Staging::default(), own, rule)
            })
        }
    })
}

fn run_exact<E: Entry>(
    operands: Operands<'_, E>,
    rule: Rule<'_, E::Real>,
) -> Result<Status, Error> {
    operations::apply(operands, rule, &AnySize::FASTEST)
}

unsafe fn svt<E: Entry>(
    layout: *const Layout,
    mu: E::Real,
    y: *const E,
    z: *mut E,
) -> fpsvt_status {
    guarded(|| run_exact(unsafe { Matrices::new(layout, y, Some(z))? }.operands()?, Rule::soft(mu)))
}

/// `fpsvt_svt_f32` for matrices of any size, by an exact SVD.
/// It allocates, and needs the dense feature (-DFPSVT_DENSE=ON), as do the randomized calls
/// and the solvers. Once its thread has begun to exit, as in an `atexit` handler, each of these
/// may be refused with `FPSVT_ERROR_OUT_OF_MEMORY`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_svt_f32(
    layout: *const Layout,
    mu: f32,
    y: *const f32,
    z: *mut f32,
) -> fpsvt_status {
    unsafe { svt(layout, mu, y, z) }
}

/// As `fpsvt_dense_svt_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_svt_f64(
    layout: *const Layout,
    mu: f64,
    y: *const f64,
    z: *mut f64,
) -> fpsvt_status {
    unsafe { svt(layout, mu, y, z) }
}

/// As `fpsvt_dense_svt_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_svt_c32(
    layout: *const Layout,
    mu: f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
) -> fpsvt_status {
    unsafe { svt::<C32>(layout, mu, y.cast(), z.cast()) }
}

/// As `fpsvt_dense_svt_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_svt_c64(
    layout: *const Layout,
    mu: f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
) -> fpsvt_status {
    unsafe { svt::<C64>(layout, mu, y.cast(), z.cast()) }
}

/// `fpsvt_apply_f32` for matrices of any size, by an exact SVD.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_apply_f32(
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const f32,
    z: *mut f32,
    sigma: *mut f32,
) -> fpsvt_status {
    guarded(|| unsafe { with_rule(layout, rule.cast(), (y, z, sigma), 0..0, run_exact) })
}

/// As `fpsvt_dense_apply_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_apply_f64(
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const f64,
    z: *mut f64,
    sigma: *mut f64,
) -> fpsvt_status {
    guarded(|| unsafe { with_rule(layout, rule.cast(), (y, z, sigma), 0..0, run_exact) })
}

/// As `fpsvt_dense_apply_f32`, for complex entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_apply_c32(
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const fpsvt_c32,
    z: *mut fpsvt_c32,
    sigma: *mut f32,
) -> fpsvt_status {
    guarded(|| unsafe {
        with_rule(layout, rule.cast(), (y.cast::<C32>(), z.cast(), sigma), 0..0, run_exact)
    })
}

/// As `fpsvt_dense_apply_c32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_dense_apply_c64(
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const fpsvt_c64,
    z: *mut fpsvt_c64,
    sigma: *mut f64,
) -> fpsvt_status {
    guarded(|| unsafe {
        with_rule(layout, rule.cast(), (y.cast::<C64>(), z.cast(), sigma), 0..0, run_exact)
    })
}

/// Sets `*handle` to a new object, to be freed. `options` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_randomized_new_f32(
    options: *const fpsvt_randomized_options,
    handle: *mut *mut fpsvt_randomized_f32,
) -> fpsvt_status {
    unsafe { create(options, handle, fpsvt_randomized_f32) }
}

/// As `fpsvt_randomized_new_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_randomized_new_f64(
    options: *const fpsvt_randomized_options,
    handle: *mut *mut fpsvt_randomized_f64,
) -> fpsvt_status {
    unsafe { create(options, handle, fpsvt_randomized_f64) }
}

/// As `fpsvt_dense_apply_f32`, within the tolerance, and faster when the result has low rank.
/// When sampling cannot pay or cannot be verified, an exact SVD gives the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_randomized_apply_f32(
    handle: *mut fpsvt_randomized_f32,
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const f32,
    z: *mut f32,
    sigma: *mut f32,
) -> fpsvt_status {
    unsafe {
        randomized_apply(
            handle.as_mut().map(|handle| &mut handle.0),
            layout,
            rule.cast(),
            (y, z, sigma),
        )
    }
}

/// As `fpsvt_randomized_apply_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_randomized_apply_f64(
    handle: *mut fpsvt_randomized_f64,
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const f64,
    z: *mut f64,
    sigma: *mut f64,
) -> fpsvt_status {
    unsafe {
        randomized_apply(
            handle.as_mut().map(|handle| &mut handle.0),
            layout,
            rule.cast(),
            (y, z, sigma),
        )
    }
}

/// Frees the object. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_randomized_free_f32(handle: *mut fpsvt_randomized_f32) {
    // SAFETY: the header requires a handle that is null, or was made here and not yet freed.
    drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
}

/// As `fpsvt_randomized_free_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_randomized_free_f64(handle: *mut fpsvt_randomized_f64) {
    // SAFETY: the header requires a handle that is null, or was made here and not yet freed.
    drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
}
