//! The calls on stacks. Each returns its warning, if it has one. An output has its input's strides,
//! unless it is a factor or singular values, which are packed.

use fpsvt::__private::{self as private, Map};
use fpsvt::{Entry, Rule};
use pyo3::prelude::*;

use crate::arrays::{Array, Real, Stack, detached, input, optional_input, output};
use crate::rules::with_rule;

type Warning = PyResult<Option<String>>;

/// Asked of a whole stack, so that every share of it goes the same way.
#[pyfunction]
pub fn has_kernels(y: Array<'_>) -> PyResult<bool> {
    by_entry!(y, E => Ok(private::has_kernels::<E>(&Stack::<E>::new(&y)?.layout)))
}

#[pyfunction]
pub fn apply(
    py: Python<'_>,
    on_kernels: bool,
    rule: (String, f64, f64),
    y: Array<'_>,
    z: Array<'_>,
    values: Option<Array<'_>>,
) -> Warning {
    by_entry!(z, E => {
        let (job, values) = (Stack::<E>::new(&y)?.job(Some(&Stack::new(&z)?))?, optional_input(&values)?);
        detached(py, || with_rule((&rule.0, rule.1, rule.2), values, |rule| private::apply(job, rule, on_kernels)))
    })
}

#[pyfunction]
pub fn singular_values(
    py: Python<'_>,
    on_kernels: bool,
    y: Array<'_>,
    sigma: Array<'_>,
) -> Warning {
    by_entry!(y, E => {
        let (job, rule) = (Stack::<E>::new(&y)?.job(None)?, Rule::soft(0.0).with_sigma(output(&sigma)?));
        detached(py, || private::apply(job, rule, on_kernels))
    })
}

#[pyfunction]
pub fn svd(
    py: Python<'_>,
    on_kernels: bool,
    y: Array<'_>,
    u: Array<'_>,
    sigma: Array<'_>,
    v: Array<'_>,
) -> Warning {
    by_entry!(y, E => {
        let (job, factors) = (Stack::<E>::new(&y)?.job(None)?, (output(&u)?, output(&sigma)?, output(&v)?));
        detached(py, || private::svd(job, factors, on_kernels))
    })
}

#[pyfunction]
pub fn polar(py: Python<'_>, y: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let job = Stack::<E>::new(&y)?.job(Some(&Stack::new(&z)?))?;
        detached(py, || private::polar(job))
    })
}

#[pyfunction]
pub fn nearest_rotation(py: Python<'_>, y: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let job = Stack::<<E as Entry>::Real>::new(&y)?.job(Some(&Stack::new(&z)?))?;
        detached(py, || private::nearest_rotation(job))
    })
}

/// `values` is planar, as are `known` and `diagonal` below.
#[pyfunction]
pub fn rebuild(py: Python<'_>, y: Array<'_>, z: Array<'_>, values: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (job, values) = (Stack::<E>::new(&y)?.job(Some(&Stack::new(&z)?))?, input(&values)?);
        detached(py, || private::rebuild(job, values))
    })
}

fn map<'a, T: Real>(kind: &str, known: &'a Array<'a>) -> PyResult<Map<'a, T>> {
    Ok(match kind {
        "soft" => Map::Soft(input(known)?),
        "given" => Map::Given(input(known)?),
        "rotation" => Map::Rotation,
        _ => Map::Polar,
    })
}

#[pyfunction]
pub fn derivative(
    py: Python<'_>,
    kind: String,
    known: Array<'_>,
    y: Array<'_>,
    dy: Array<'_>,
    dz: Array<'_>,
    diagonal: Array<'_>,
) -> Warning {
    by_entry!(y, E => {
        let job = Stack::<E>::new(&y)?.job(Some(&Stack::new(&dz)?))?;
        let (map, dy, diagonal) = (map(&kind, &known)?, input(&dy)?, output(&diagonal)?);
        detached(py, || private::derivative_of(job, map, dy, diagonal))
    })
}

#[pyfunction]
pub fn slopes(kind: String, known: Array<'_>, sigma: Array<'_>, pairs: Array<'_>) -> PyResult<()> {
    by_entry!(sigma, E => {
        type T = <E as Entry>::Real;
        let layout = Stack::<T>::new(&sigma)?.layout;
        private::slopes::<T>(map(&kind, &known)?, (layout.rows, layout.cols), input(&sigma)?, output(&pairs)?);
        Ok(())
    })
}
