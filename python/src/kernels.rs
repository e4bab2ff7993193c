//! The calls on stacks. Each returns its warning, if it has one. An output has its input's strides,
//! unless it is a factor or singular values, which are packed.

use fpsvt::{Batch, Rule, dense};
use pyo3::prelude::*;

use crate::arrays::{Array, Entry, Stack, detached, has_kernels, output};
use crate::rules::with_rule;

type Warning = PyResult<Option<String>>;

/// In place if there is no `y`.
#[pyfunction]
pub fn apply(
    py: Python<'_>,
    rule: (String, f64, f64),
    y: Option<Array<'_>>,
    z: Array<'_>,
    values: Option<Array<'_>>,
) -> Warning {
    by_entry!(z, E => {
        let (y, z) = (y.as_ref().map(Stack::<E>::new).transpose()?, Stack::<E>::new(&z)?);
        let values = values.as_ref().map(Stack::new).transpose()?.map_or(&[][..], |own| own.read());
        let (layout, z) = (z.layout, z.write(y.as_ref().map(Stack::addresses).as_slice())?);
        let y = y.as_ref().map(Stack::read);
        detached(py, || with_rule((&rule.0, rule.1, rule.2), values, |rule| E::apply(layout, rule, y, z)))
    })
}

#[pyfunction]
pub fn singular_values(py: Python<'_>, y: Array<'_>, sigma: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (y, sigma) = (Stack::<E>::new(&y)?, output(&sigma)?);
        let (layout, y) = (y.layout, y.read());
        detached(py, || E::singular_values(layout, y, sigma))
    })
}

#[pyfunction]
pub fn svd(py: Python<'_>, y: Array<'_>, u: Array<'_>, sigma: Array<'_>, v: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (y, u, sigma, v) = (Stack::<E>::new(&y)?, output(&u)?, output(&sigma)?, output(&v)?);
        let (layout, y) = (y.layout, y.read());
        detached(py, || {
            if has_kernels(&layout) {
                Batch::new(layout).svd(y, Some(u), sigma, Some(v))
            } else {
                dense::svd(layout, y, u, sigma, v)
            }
        })
    })
}

#[pyfunction]
pub fn polar(py: Python<'_>, y: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (y, z) = (Stack::<E>::new(&y)?, output(&z)?);
        let (layout, y) = (y.layout, y.read());
        detached(py, || Batch::new(layout).polar(y, z))
    })
}

#[pyfunction]
pub fn nearest_rotation(py: Python<'_>, y: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (y, z) = (Stack::<<E as fpsvt::Entry>::Real>::new(&y)?, output(&z)?);
        let (layout, y) = (y.layout, y.read());
        detached(py, || Batch::new(layout).nearest_rotation(y, z))
    })
}

#[pyfunction]
pub fn derivative(
    py: Python<'_>,
    y: Array<'_>,
    dy: Array<'_>,
    mu: Array<'_>,
    dz: Array<'_>,
    dmu: Array<'_>,
) -> Warning {
    by_entry!(y, E => {
        let (y, dy, mu) = (Stack::<E>::new(&y)?, Stack::new(&dy)?.read(), Stack::new(&mu)?.read());
        let (layout, y, dz, dmu) = (y.layout, y.read(), output(&dz)?, output(&dmu)?);
        detached(py, || Batch::new(layout).derivative(Rule::each(mu), y, dy, dz, Some(dmu)))
    })
}
