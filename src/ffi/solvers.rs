//! The low-rank solvers.

use super::solver_options::{fpsvt_solver_options, fpsvt_solver_report, solve_with};
use super::status::fpsvt_status;
use super::view::{Matrices, apart, read, share_entries};
use crate::batch::{Job, Layout};
use crate::dense::DenseFloat;
use crate::dense::matrix::Mat;
use crate::error::{Error, require};
use crate::solve::{Report, Solver, observations};

/// Two outputs of one input.
unsafe fn outputs<'a, T>(
    layout: *const Layout,
    x: *const T,
    low_rank: *mut T,
    sparse: *mut T,
) -> Result<[Job<'a, T>; 2], Error> {
    unsafe {
        let (first, second) =
            (Matrices::new(layout, x, Some(low_rank))?, Matrices::new(layout, x, Some(sparse))?);
        require(
            !share_entries::<T>(&read(layout)?, &first.output, &second.output),
            Error::Overlap,
        )?;
        Ok([first.job, second.job])
    }
}

unsafe fn mask(layout: *const Layout, observed: *const u8) -> Result<Mat<bool>, Error> {
    observations(unsafe { Matrices::new(layout, observed, None)? }.job)
}

unsafe fn rpca<T: DenseFloat>(
    solver: &mut Solver<'_, T>,
    layout: *const Layout,
    x: *const T,
    observed: Option<*const u8>,
    low_rank: *mut T,
    sparse: *mut T,
) -> Result<Report, Error> {
    unsafe {
        let [low_rank, sparse] = outputs(layout, x, low_rank, sparse)?;
        solver.run_robust(
            low_rank,
            Some(sparse),
            observed.map(|observed| mask(layout, observed)).transpose()?,
        )
    }
}

unsafe fn complete<T: DenseFloat>(
    solver: &mut Solver<'_, T>,
    layout: *const Layout,
    x: *const T,
    observed: *const u8,
    low_rank: *mut T,
) -> Result<Report, Error> {
    unsafe {
        solver.run_robust(
            Matrices::new(layout, x, Some(low_rank))?.job,
            None,
            Some(mask(layout, observed)?),
        )
    }
}

unsafe fn tensor<T: DenseFloat>(
    solver: &mut Solver<'_, T>,
    layout: *const Layout,
    x: *const T,
    low_rank: *mut T,
    sparse: *mut T,
) -> Result<Report, Error> {
    let [low_rank, sparse] = unsafe { outputs(layout, x, low_rank, sparse)? };
    solver.run_tensor(low_rank, sparse)
}

unsafe fn lrr<T: DenseFloat>(
    solver: &mut Solver<'_, T>,
    (layout, x, errors): (*const Layout, *const T, *mut T),
    (dictionary_layout, dictionary): (*const Layout, *const T),
    (coefficients_layout, coefficients): (*const Layout, *mut T),
) -> Result<Report, Error> {
    unsafe {
        let errors = Matrices::new(layout, x, Some(errors))?;
        let dictionary = Matrices::new(dictionary_layout, dictionary, None)?;
        let coefficients = Matrices::new(coefficients_layout, coefficients, Some(coefficients))?;
        require(apart(&errors.output, &coefficients.output), Error::Overlap)?;
        solver.run_representation(errors.job, dictionary.job, coefficients.job)
    }
}

/// Robust PCA of one matrix: minimises |low_rank|_* + lambda |sparse|_1, with the two summing to x.
/// lambda is 1/sqrt(max(rows, cols)) by default.
///
/// For every solver: `options` and `report` may be null. Outputs have the layout of `x`, and one
/// of them may be `x` itself. Data that is not finite is refused. Running out of iterations, or
/// being cancelled, gives a positive status and the best result found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_rpca_f32(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f32,
    low_rank: *mut f32,
    sparse: *mut f32,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe { solve_with(options, report, |solver| rpca(solver, layout, x, None, low_rank, sparse)) }
}

/// As `fpsvt_rpca_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_rpca_f64(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f64,
    low_rank: *mut f64,
    sparse: *mut f64,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe { solve_with(options, report, |solver| rpca(solver, layout, x, None, low_rank, sparse)) }
}

/// Robust PCA from the entries where `observed`, which has the same layout, is not 0. The others
/// may hold anything. The default lambda is divided by the root of the share observed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_rpca_with_missing_f32(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f32,
    observed: *const u8,
    low_rank: *mut f32,
    sparse: *mut f32,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe {
        solve_with(options, report, |solver| {
            rpca(solver, layout, x, Some(observed), low_rank, sparse)
        })
    }
}

/// As `fpsvt_rpca_with_missing_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_rpca_with_missing_f64(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f64,
    observed: *const u8,
    low_rank: *mut f64,
    sparse: *mut f64,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe {
        solve_with(options, report, |solver| {
            rpca(solver, layout, x, Some(observed), low_rank, sparse)
        })
    }
}

/// Matrix completion: minimises |low_rank|_*, equal to x where `observed` is not 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_complete_f32(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f32,
    observed: *const u8,
    low_rank: *mut f32,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe { solve_with(options, report, |solver| complete(solver, layout, x, observed, low_rank)) }
}

/// As `fpsvt_complete_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_complete_f64(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f64,
    observed: *const u8,
    low_rank: *mut f64,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe { solve_with(options, report, |solver| complete(solver, layout, x, observed, low_rank)) }
}

/// Low-rank representation: minimises |Z|_* + lambda |errors|, with dictionary Z + errors = x.
/// The dictionary has x's rows, and may be x. With d the root-mean-square length of its columns,
/// lambda is by default 1/(2 d) for the L21 norm and 1/(d sqrt(rows)) for the L1 norm.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_lrr_f32(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f32,
    dictionary_layout: *const Layout,
    dictionary: *const f32,
    coefficients_layout: *const Layout,
    coefficients: *mut f32,
    errors: *mut f32,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe {
        solve_with(options, report, |solver| {
            lrr(
                solver,
                (layout, x, errors),
                (dictionary_layout, dictionary),
                (coefficients_layout, coefficients),
            )
        })
    }
}

/// As `fpsvt_lrr_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_lrr_f64(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f64,
    dictionary_layout: *const Layout,
    dictionary: *const f64,
    coefficients_layout: *const Layout,
    coefficients: *mut f64,
    errors: *mut f64,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe {
        solve_with(options, report, |solver| {
            lrr(
                solver,
                (layout, x, errors),
                (dictionary_layout, dictionary),
                (coefficients_layout, coefficients),
            )
        })
    }
}

/// Robust PCA of the rows x cols x count tensor that the layout describes, over its weighted
/// unfoldings. By default lambda is the sum of each weight over the root of its unfolding's longer side.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_tensor_rpca_f32(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f32,
    low_rank: *mut f32,
    sparse: *mut f32,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe { solve_with(options, report, |solver| tensor(solver, layout, x, low_rank, sparse)) }
}

/// As `fpsvt_tensor_rpca_f32`, in double precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fpsvt_tensor_rpca_f64(
    layout: *const Layout,
    options: *const fpsvt_solver_options,
    x: *const f64,
    low_rank: *mut f64,
    sparse: *mut f64,
    report: *mut fpsvt_solver_report,
) -> fpsvt_status {
    unsafe { solve_with(options, report, |solver| tensor(solver, layout, x, low_rank, sparse)) }
}
