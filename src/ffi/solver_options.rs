//! The solvers' options and report, as C data.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ops::ControlFlow;

use super::dense::{fpsvt_randomized_options, guarded, randomized_options, try_box, unless_zero};
use super::status::fpsvt_status;
use super::view::read_sized;
use crate::dense::DenseFloat;
use crate::error::Error;
use crate::solve::{ErrorNorm, Options, Report, Solver, SvtMethod};

/// At each iteration, the fastest way for the shape and rank that is accurate enough.
pub const FPSVT_METHOD_AUTO: i32 = 0;
/// A full SVD at each iteration.
pub const FPSVT_METHOD_EXACT: i32 = 1;
/// Randomized SVT, which itself turns exact when the rank is high.
pub const FPSVT_METHOD_RANDOMIZED: i32 = 2;
/// The sum of the columns' lengths, for whole columns that are outliers.
pub const FPSVT_NORM_L21: i32 = 0;
/// The sum of the entries' sizes, for scattered errors.
pub const FPSVT_NORM_L1: i32 = 1;

/// How a solve ended or, in a progress callback, how it stands. Set `size` before the call.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fpsvt_solver_report {
    /// The size of this struct.
    pub size: usize,
    /// 1 if the result met the tolerance, and otherwise 0.
    pub converged: i32,
    /// The iterations run.
    pub iterations: usize,
    /// The rank of the low-rank result; for a tensor, the largest of its unfoldings' ranks.
    pub rank: usize,
    /// How far the result is from meeting the constraint, as a share of the Frobenius norm of x
    /// with its outliers clipped.
    pub residual: f64,
}

/// Called after each iteration. Anything but 0 cancels the solve.
pub type fpsvt_progress =
    Option<unsafe extern "C" fn(report: *const fpsvt_solver_report, context: *mut c_void) -> i32>;

/// The settings of a solver. Zero the struct and set `size`; a zero field means the default.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct fpsvt_solver_options {
    /// The size of this struct.
    pub size: usize,
    /// The weight of the errors. Each solver states its default.
    pub lambda: f64,
    /// For the residual: 1e-5 in float, 1e-7 in double.
    pub tolerance: f64,
    /// 5,000.
    pub max_iterations: usize,
    /// Leaves this many of the largest singular values out of each nuclear norm.
    pub keep: usize,
    /// One of the `FPSVT_METHOD_` constants.
    pub method: i32,
    /// For low-rank representation: one of the `FPSVT_NORM_` constants.
    pub error_norm: i32,
    /// For low-rank representation: anything but 0 picks linearised ADMM.
    pub linearised: i32,
    /// For a tensor: the weights of its unfoldings along rows, columns and matrices; a third each.
    pub mode_weights: [f64; 3],
    /// For randomized SVT, or null. The solver sets its tolerance at each iteration.
    pub randomized: *const fpsvt_randomized_options,
    /// May be null.
    pub progress: fpsvt_progress,
    /// Passed to `progress`.
    pub context: *mut c_void,
}

fn for_c(report: &Report) -> fpsvt_solver_report {
    let Report { iterations, rank, residual, .. } = *report;
    fpsvt_solver_report {
        size: size_of::<fpsvt_solver_report>(),
        iterations,
        rank,
        residual,
        converged: report.converged().into(),
    }
}

unsafe fn solver<T: DenseFloat>(
    options: *const fpsvt_solver_options,
) -> Result<Solver<'static, T>, Error> {
    let defaults = Options::default();
    if options.is_null() {
        return Solver::new(defaults);
    }
    // SAFETY: the header requires that a struct which is not null has the size that it states.
    let given = unsafe { read_sized(options)? };
    let solver = Solver::new(Options {
        lambda: unless_zero(given.lambda),
        tolerance: unless_zero(given.tolerance),
        max_iterations: unless_zero(given.max_iterations).unwrap_or(defaults.max_iterations),
        keep: given.keep,
        method: match given.method {
            FPSVT_METHOD_AUTO => SvtMethod::Auto,
            FPSVT_METHOD_EXACT => SvtMethod::Exact,
            FPSVT_METHOD_RANDOMIZED => SvtMethod::Randomized,
            _ => return Err(Error::BadParameter),
        },
        randomized: unsafe { randomized_options(given.randomized)? },
        error_norm: match given.error_norm {
            FPSVT_NORM_L21 => ErrorNorm::L21,
            FPSVT_NORM_L1 => ErrorNorm::L1,
            _ => return Err(Error::BadParameter),
        },
        linearised: given.linearised != 0,
        mode_weights: unless_zero(given.mode_weights).unwrap_or(defaults.mode_weights),
    })?;
    let Some(progress) = given.progress else { return Ok(solver) };
    Ok(solver.with_boxed_progress(try_box(move |report: &Report| {
        let cancels = unsafe { progress(&for_c(report), given.context) } != 0;
        if cancels { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?))
}

/// Runs `solve` with these options, and fills in the report if there is one.
pub unsafe fn solve_with<T: DenseFloat>(
    options: *const fpsvt_solver_options,
    report: *mut fpsvt_solver_report,
    solve: impl FnOnce(&mut Solver<'_, T>) -> Result<Report, Error>,
) -> fpsvt_status {
    guarded(|| unsafe {
        if !report.is_null() {
            read_sized(report.cast_const().cast::<MaybeUninit<fpsvt_solver_report>>())?;
        }
        let outcome = solve(&mut solver(options)?)?;
        if !report.is_null() {
            report.write(fpsvt_solver_report { size: (*report).size, ..for_c(&outcome) });
        }
        Ok(outcome.status)
    })
}
