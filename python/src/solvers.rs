//! The solvers, on real matrices.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use fpsvt::solve::{ErrorNorm, Options, Report, Solver};
use pyo3::prelude::*;

use crate::arrays::{Array, Real, Stack, exception, input, output};

/// Taking the GIL can mean a wait of milliseconds, so a solver takes it only this often.
pub const BETWEEN_CALLS: Duration = Duration::from_millis(50);

#[derive(FromPyObject)]
pub struct Settings {
    lam: Option<f64>,
    tolerance: Option<f64>,
    max_iterations: usize,
    keep: usize,
    scattered_errors: bool,
}

/// The iterations, the residual, the rank and whether it converged.
type Summary = (usize, f64, usize, bool);

/// With no `second` output this is completion. `given` is the mask of observed entries, or else the
/// dictionary of a low-rank representation. `progress` gets the iterations and the residual.
#[pyfunction]
pub fn solve(
    py: Python<'_>,
    x: Array<'_>,
    given: (Option<Array<'_>>, Option<Array<'_>>),
    outputs: (Array<'_>, Option<Array<'_>>),
    settings: Settings,
    progress: Py<PyAny>,
) -> PyResult<Summary> {
    let mut options = Options::default();
    (options.lambda, options.tolerance) = (settings.lam, settings.tolerance);
    (options.max_iterations, options.keep) = (settings.max_iterations, settings.keep);
    options.error_norm = if settings.scattered_errors { ErrorNorm::L1 } else { ErrorNorm::L21 };
    by_entry!(x, E => run::<<E as fpsvt::Entry>::Real>(py, &x, &given, &outputs, options, &progress))
}

fn run<T: Real>(
    py: Python<'_>,
    x: &Array<'_>,
    (observed, dictionary): &(Option<Array<'_>>, Option<Array<'_>>),
    (first, second): &(Array<'_>, Option<Array<'_>>),
    options: Options,
    progress: &Py<PyAny>,
) -> PyResult<Summary> {
    let (layout, first_layout) = (Stack::<T>::new(x)?.layout, Stack::<T>::new(first)?.layout);
    let (x, first) = (input::<T>(x)?, output(first)?);
    let second = second.as_ref().map(output).transpose()?;
    let observed = observed.as_ref().map(input::<bool>).transpose()?;
    let dictionary = dictionary
        .as_ref()
        .map(|own| PyResult::Ok((Stack::<T>::new(own)?.layout, input(own)?)))
        .transpose()?;

    let mut raised = Ok(());
    let result = py.detach(|| {
        let mut last = Instant::now();
        let mut solver = Solver::new(options)?.with_progress(|report: &Report| {
            if last.elapsed() >= BETWEEN_CALLS {
                raised = Python::attach(|py| {
                    py.check_signals()?;
                    progress.call1(py, (report.iterations, report.residual)).map(drop)
                });
                last = Instant::now();
            }
            if raised.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        match (dictionary, observed, second) {
            (Some(dictionary), _, Some(errors)) => {
                solver.lrr((layout, x), dictionary, (first_layout, first), errors)
            }
            (_, Some(observed), Some(sparse)) => {
                solver.rpca_with_missing(layout, x, observed, first, sparse)
            }
            (_, None, Some(sparse)) => solver.rpca(layout, x, first, sparse),
            (_, observed, None) => solver.complete(layout, x, observed.unwrap_or_default(), first),
        }
    });
    raised?;
    let report = result.map_err(exception)?;
    Ok((report.iterations, report.residual, report.rank, report.converged()))
}
