//! The calls on stacks. Each returns its warning, if it has one. An output has its input's strides,
//! unless it is a factor or singular values, which are packed.

use fpsvt::__private::{self as call, AnySize, KernelsUpTo, ValueMap};
use fpsvt::Entry;
use pyo3::prelude::*;

use crate::arrays::{Array, Real, Stack, detached, input, optional_input, output};
use crate::rules::with_rule;

type Warning = PyResult<Option<String>>;

fn on(threads: usize) -> AnySize {
    AnySize { storage: (), kernels_up_to: KernelsUpTo::Small, threads }
}

#[pyfunction]
pub fn apply(
    threads: usize,
    rule: (String, f64, f64),
    y: Array<'_>,
    z: Array<'_>,
    values: Option<Array<'_>>,
) -> Warning {
    by_entry!(z, E => {
        let (operands, values) = (Stack::<E>::new(&y)?.operands(&z)?, optional_input(&values)?);
        detached(y.py(), || with_rule((&rule.0, rule.1, rule.2), values, |rule| call::apply(operands, rule, &on(threads))))
    })
}

#[pyfunction]
pub fn singular_values(threads: usize, y: Array<'_>, sigma: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let stack = Stack::<E>::new(&y)?;
        let (input, sigma) = (stack.input(&stack)?, output(&sigma)?);
        detached(y.py(), || call::singular_values(input, sigma, &on(threads)))
    })
}

#[pyfunction]
pub fn svd(threads: usize, y: Array<'_>, u: Array<'_>, sigma: Array<'_>, v: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (stack, vectors) = (Stack::<E>::new(&y)?, [Some(output(&u)?), Some(output(&v)?)]);
        let (input, sigma) = (stack.input(&stack)?, output(&sigma)?);
        detached(y.py(), || call::svd(input, vectors, sigma, &on(threads)))
    })
}

/// The polar factor, or the nearest rotation of real 2×2 or 3×3.
#[pyfunction]
pub fn orthogonal(threads: usize, is_rotation: bool, y: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(y, E => if is_rotation {
        let operands = Stack::<<E as Entry>::Real>::new(&y)?.operands(&z)?;
        detached(y.py(), || call::nearest_rotation(operands, &on(threads)))
    } else {
        let operands = Stack::<E>::new(&y)?.operands(&z)?;
        detached(y.py(), || call::polar(operands, &on(threads)))
    })
}

/// `values` is a new array of planes.
#[pyfunction]
pub fn rebuild(threads: usize, y: Array<'_>, z: Array<'_>, values: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let (operands, values) = (Stack::<E>::new(&y)?.operands(&z)?, output(&values)?);
        detached(y.py(), || call::rebuild(operands, values, &on(threads)))
    })
}

/// `known` and `slopes` are planes.
#[pyfunction]
pub fn derivative(
    threads: usize,
    map: (String, Array<'_>),
    inputs: (Array<'_>, Array<'_>),
    outputs: (Array<'_>, Array<'_>),
) -> Warning {
    let ((kind, known), (y, dy), (dz, slopes)) = (map, inputs, outputs);
    by_entry!(y, E => {
        let map = match kind.as_str() {
            "soft" => ValueMap::Soft(input(&known)?),
            "given" => ValueMap::Given(input(&known)?),
            "rotation" => ValueMap::Rotation,
            _ => ValueMap::Polar(input(&known)?),
        };
        let stack = Stack::<E>::new(&y)?;
        let (operands, direction) = (stack.operands(&dz)?, Stack::new(&dy)?.input(&stack)?);
        let slopes = Some(output(&slopes)?);
        detached(y.py(), || call::derivative(operands, map, direction, slopes, &on(threads)))
    })
}

#[pyfunction]
pub fn eigh(
    threads: usize,
    a: Array<'_>,
    values: Array<'_>,
    vectors: Option<Array<'_>>,
) -> Warning {
    by_entry!(a, E => {
        let (stack, vectors) = (Stack::<E>::new(&a)?, vectors.as_ref().map(output).transpose()?);
        let (input, values) = (stack.input(&stack)?, output(&values)?);
        detached(a.py(), || call::eigh(input, values, vectors, &on(threads)))
    })
}

#[pyfunction]
pub fn project_psd(threads: usize, floor: f64, a: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(a, E => {
        let operands = Stack::<E>::new(&a)?.operands(&z)?;
        detached(a.py(), || call::project_psd(operands, Real::from_double(floor), &on(threads)))
    })
}

#[pyfunction]
pub fn pinv(threads: usize, parameters: [f64; 2], y: Array<'_>, z: Array<'_>) -> Warning {
    by_entry!(y, E => {
        let stack = Stack::<E>::new(&y)?;
        let (input, z) = (stack.input(&stack)?, output(&z)?);
        detached(y.py(), || call::pinv(input, parameters.map(Real::from_double), z, &on(threads)))
    })
}
