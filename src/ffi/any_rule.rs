//! Rules as C data, and callbacks as closures.

use core::ffi::c_void;
use core::ops::Range;

use super::status::{code, fpsvt_status};
use super::view::{Matrices, read, read_sized};
use crate::batch::Layout;
use crate::call::{Operands, operations};
use crate::error::{Error, Status};
use crate::lanes::{Entry, Float};
use crate::rule::Rule;

/// As `fpsvt_svt_f32`. Reads `value`.
pub const FPSVT_RULE_SOFT: i32 = 0;
/// As `fpsvt_svt_each_f32`. Reads `values`.
pub const FPSVT_RULE_EACH: i32 = 1;
/// As `fpsvt_svt_weighted_f32`. Reads `values`.
pub const FPSVT_RULE_WEIGHTED: i32 = 2;
/// As `fpsvt_svt_partial_f32`. Reads `keep` and `value`.
pub const FPSVT_RULE_PARTIAL: i32 = 3;
/// As `fpsvt_svt_hard_f32`. Reads `value`.
pub const FPSVT_RULE_HARD: i32 = 4;
/// As `fpsvt_svt_squared_f32`. Reads `value`.
pub const FPSVT_RULE_SQUARED: i32 = 5;
/// As `fpsvt_svt_exp_f32`. Reads `value`.
pub const FPSVT_RULE_EXP: i32 = 6;
/// As `fpsvt_project_spectral_f32`. Reads `value`.
pub const FPSVT_RULE_PROJECT_SPECTRAL: i32 = 7;
/// As `fpsvt_project_nuclear_f32`. Reads `value`.
pub const FPSVT_RULE_PROJECT_NUCLEAR: i32 = 8;
/// As `fpsvt_svt_convex_f32`. Reads `value`, `derivative` and `context`.
pub const FPSVT_RULE_CONVEX: i32 = 9;
/// As `fpsvt_svt_custom_f32`. Reads `map` and `context`.
pub const FPSVT_RULE_CUSTOM: i32 = 10;
/// Optimal shrinkage, after Gavish and Donoho. `value` is the standard deviation of an entry's
/// noise; for a complex entry, the root of its mean squared modulus.
pub const FPSVT_RULE_OPTIMAL: i32 = 11;
/// WNNM's reweighted threshold: s becomes (s + sqrt(s^2 - 4C))/2, or 0 if s^2 < 4C. `value` is C.
pub const FPSVT_RULE_REWEIGHTED: i32 = 12;
/// Clips each singular value to [`value`, `values[0]`]. `value` must be finite.
pub const FPSVT_RULE_CLAMP: i32 = 13;
/// As `FPSVT_RULE_OPTIMAL`, with each matrix's noise estimated from its smaller singular values.
/// The estimate is rough for a short side under 16. Under 4, the matrices stay as they are, and the
/// status is `FPSVT_WARNING_FEW_FRAMES`.
pub const FPSVT_RULE_OPTIMAL_ESTIMATED: i32 = 14;

/// Returns f'(x), for x >= 0. NaN or a negative value makes the call fail.
pub type fpsvt_derivative_f32 = Option<unsafe extern "C" fn(x: f32, context: *mut c_void) -> f32>;
/// As `fpsvt_derivative_f32`, in double precision.
pub type fpsvt_derivative_f64 = Option<unsafe extern "C" fn(x: f64, context: *mut c_void) -> f64>;
/// Changes the `len` descending singular values of matrix `index`, in place.
/// A value that is NaN, negative or raised to infinity makes the call fail.
pub type fpsvt_map_f32 =
    Option<unsafe extern "C" fn(index: usize, sigma: *mut f32, len: usize, context: *mut c_void)>;
/// As `fpsvt_map_f32`, in double precision.
pub type fpsvt_map_f64 =
    Option<unsafe extern "C" fn(index: usize, sigma: *mut f64, len: usize, context: *mut c_void)>;

/// Any operator. Zero the struct, then set `size`, `kind` and the fields that the kind reads.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fpsvt_rule_f32 {
    /// The size of this struct.
    pub size: usize,
    /// One of the `FPSVT_RULE_` constants.
    pub kind: i32,
    /// The threshold, radius or tau.
    pub value: f32,
    /// For partial thresholding.
    pub keep: usize,
    /// The thresholds, the weights or the upper limit.
    pub values: *const f32,
    /// For a convex function.
    pub derivative: fpsvt_derivative_f32,
    /// For a custom rule.
    pub map: fpsvt_map_f32,
    /// Passed to either callback.
    pub context: *mut c_void,
}

/// As `fpsvt_rule_f32`, in double precision.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fpsvt_rule_f64 {
    /// The size of this struct.
    pub size: usize,
    /// One of the `FPSVT_RULE_` constants.
    pub kind: i32,
    /// The threshold, radius or tau.
    pub value: f64,
    /// For partial thresholding.
    pub keep: usize,
    /// The thresholds, the weights or the upper limit.
    pub values: *const f64,
    /// For a convex function.
    pub derivative: fpsvt_derivative_f64,
    /// For a custom rule.
    pub map: fpsvt_map_f64,
    /// Passed to either callback.
    pub context: *mut c_void,
}

type Derivative<T> = unsafe extern "C" fn(T, *mut c_void) -> T;
type SigmaMap<T> = unsafe extern "C" fn(usize, *mut T, usize, *mut c_void);

/// The fields of both structs above, in the same order.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RuleFields<T> {
    size: usize,
    pub kind: i32,
    value: T,
    keep: usize,
    pub values: *const T,
    derivative: Option<Derivative<T>>,
    map: Option<SigmaMap<T>>,
    context: *mut c_void,
}

pub unsafe fn derivative_closure<T>(
    derivative: Derivative<T>,
    context: *mut c_void,
) -> impl Fn(T) -> T {
    // SAFETY: the header requires a callback that takes this context and returns normally.
    move |x| unsafe { derivative(x, context) }
}

pub unsafe fn map_closure<T>(map: SigmaMap<T>, context: *mut c_void) -> impl Fn(usize, &mut [T]) {
    // SAFETY: the header requires a callback that takes this context and returns normally.
    move |index, sigma| unsafe { map(index, sigma.as_mut_ptr(), sigma.len(), context) }
}

impl<T: Float> RuleFields<T> {
    /// Calls `work` with the rule, whose thresholds or weights are `values`.
    #[inline(always)]
    pub unsafe fn with<R>(
        &self,
        values: &[T],
        is_empty: bool,
        work: impl FnOnce(Rule<'_, T>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let Self { kind, value, keep, context, .. } = *self;
        unsafe {
            let derivative =
                self.derivative.map(|derivative| derivative_closure(derivative, context));
            let map = self.map.map(|map| map_closure(map, context));
            let rule = match kind {
                FPSVT_RULE_SOFT => Rule::soft(value),
                FPSVT_RULE_EACH => Rule::each(values),
                FPSVT_RULE_WEIGHTED => Rule::weighted(values),
                FPSVT_RULE_PARTIAL => Rule::partial(keep, value),
                FPSVT_RULE_HARD => Rule::hard(value),
                FPSVT_RULE_SQUARED => Rule::squared(value),
                FPSVT_RULE_EXP => Rule::exp(value),
                FPSVT_RULE_PROJECT_SPECTRAL => Rule::project_spectral(value),
                FPSVT_RULE_PROJECT_NUCLEAR => Rule::project_nuclear(value),
                FPSVT_RULE_OPTIMAL => Rule::optimal(value),
                FPSVT_RULE_OPTIMAL_ESTIMATED => Rule::optimal_estimated(),
                FPSVT_RULE_REWEIGHTED => Rule::reweighted(value),
                FPSVT_RULE_CLAMP if is_empty => Rule::clamp(value, value),
                FPSVT_RULE_CLAMP => Rule::clamp(value, read(self.values)?),
                FPSVT_RULE_CONVEX => {
                    Rule::convex(value, derivative.as_ref().ok_or(Error::NullPointer)?)
                }
                FPSVT_RULE_CUSTOM => Rule::custom(map.as_ref().ok_or(Error::NullPointer)?),
                _ => return Err(Error::BadParameter),
            };
            // The optimiser would otherwise copy the checks that follow for each kind of rule.
            work(core::hint::black_box(rule))
        }
    }
}

/// Checks every pointer, and hands the operands and their rule to `runner`.
pub unsafe fn with_rule<E: Entry<Real = T>, T: Float>(
    layout: *const Layout,
    fields: *const RuleFields<T>,
    (y, z, sigma): (*const E, *mut E, *mut T),
    workspace: Range<usize>,
    runner: impl FnOnce(Operands<'_, E>, Rule<'_, T>) -> Result<Status, Error>,
) -> Result<Status, Error> {
    unsafe {
        let fields = read_sized(fields)?;
        let matrices = Matrices::new(layout, y, Some(z))?.beside(workspace)?;
        let values = match fields.kind {
            FPSVT_RULE_EACH => matrices.thresholds(fields.values)?,
            FPSVT_RULE_WEIGHTED => matrices.weights(fields.values)?,
            _ => &[],
        };
        fields.with(values, matrices.layout.is_empty(), |rule| {
            let rule = if sigma.is_null() {
                rule
            } else {
                rule.with_sigma(matrices.sigma(sigma, values)?)
            };
            runner(matrices.operands()?, rule)
        })
    }
}

pub fn on_kernels<E: Entry>(
    operands: Operands<'_, E>,
    rule: Rule<'_, E::Real>,
) -> Result<Status, Error> {
    operations::apply(operands, rule, &())
}

/// Applies any rule. Unless `sigma` is null, it gets each result's min(rows, cols) singular
/// values, packed, from the same pass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_f32(
    layout: *const Layout,
    rule: *const fpsvt_rule_f32,
    y: *const f32,
    z: *mut f32,
    sigma: *mut f32,
) -> fpsvt_status {
    code(unsafe { with_rule(layout, rule.cast(), (y, z, sigma), 0..0, on_kernels) })
}

/// As `fpsvt_apply_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_apply_f64(
    layout: *const Layout,
    rule: *const fpsvt_rule_f64,
    y: *const f64,
    z: *mut f64,
    sigma: *mut f64,
) -> fpsvt_status {
    code(unsafe { with_rule(layout, rule.cast(), (y, z, sigma), 0..0, on_kernels) })
}
