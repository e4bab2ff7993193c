//! Rules from their Python form.

use fpsvt::{__private as call, Error, Rule};
use numpy::PyArray1;
use numpy::prelude::*;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Array, Real, input};

/// Calls `work` with the rule of this name. `values` has the thresholds, the weights, or for `given`
/// every new singular value.
pub fn with_rule<T: Real, R>(
    (kind, first, second): (&str, f64, f64),
    values: &[T],
    work: impl FnOnce(Rule<'_, T>) -> Result<R, Error>,
) -> Result<R, Error> {
    let value = T::from_double(first);
    let given = |index: usize, sigma: &mut [T]| {
        sigma.copy_from_slice(&values[index * sigma.len()..][..sigma.len()])
    };
    work(match kind {
        "soft" => Rule::soft(value),
        "each" => Rule::each(values),
        "weighted" => Rule::weighted(values),
        "partial" => Rule::partial(second as usize, value),
        "hard" => Rule::hard(value),
        "project_spectral" => Rule::project_spectral(value),
        "project_nuclear" => Rule::project_nuclear(value),
        "squared" => Rule::squared(value),
        "exp" => Rule::exp(value),
        "optimal" => Rule::optimal(value),
        "optimal_estimated" => Rule::optimal_estimated(),
        "reweighted" => Rule::reweighted(value),
        "clamp" => Rule::clamp(value, T::from_double(second)),
        "given" => call::known_values(&given),
        _ => return Err(Error::BadParameter),
    })
}

/// The thresholds of `rules.convex`. `sigma` is planes in double precision, and `epsilon` is that of the data.
#[pyfunction]
pub fn convex_levels<'py>(
    sigma: Array<'py>,
    tau: f64,
    epsilon: f64,
    derivative: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, planes, count) = (sigma.py(), input(&sigma)?, sigma.shape()[1]);
    let levels = call::convex_levels(planes, count, tau, epsilon, |norms| {
        let slopes = derivative.call1((PyArray1::from_slice(py, norms),))?;
        norms.copy_from_slice(slopes.cast_into::<PyArray1<f64>>()?.readonly().as_slice()?);
        let is_sound = norms.iter().fold(true, |so_far, slope| so_far & (*slope >= 0.0));
        is_sound
            .then_some(())
            .ok_or_else(|| PyValueError::new_err("the derivative must be at least 0, and not NaN"))
    })?;
    Ok(PyArray1::from_vec(py, levels))
}
