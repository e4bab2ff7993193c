//! NumPy's arrays as layouts and slices, and errors as exceptions.

use fpsvt::dense::{self, DenseEntry, DenseFloat};
use fpsvt::{Batch, Complex, Error, Layout, Rule, Status};
use numpy::prelude::*;
use numpy::{Element, PyArrayDyn, PyUntypedArray};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub type Array<'py> = Bound<'py, PyUntypedArray>;

/// Evaluates the body with `$entry` as the array's type of entry.
macro_rules! by_entry {
    ($array:expr, $entry:ident => $body:expr) => {{
        use numpy::prelude::*;
        let dtype = $array.dtype();
        by_entry!(@ (dtype.kind(), dtype.itemsize()), $entry, $body,
            (b'f', 4) f32, (b'f', _) f64, (_, 8) fpsvt::Complex<f32>, _ fpsvt::Complex<f64>)
    }};
    (@ $key:expr, $entry:ident, $body:expr, $($pattern:tt $kind:ty),*) => {
        match $key {
            $($pattern => {
                type $entry = $kind;
                $body
            })*
        }
    };
}

pub trait Real: DenseFloat + Element {
    fn from_double(value: f64) -> Self;
}

impl Real for f32 {
    fn from_double(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    fn from_double(value: f64) -> Self {
        value
    }
}

/// The kernels' calls where they reach, and the dense layer's beyond.
pub trait Entry: DenseEntry<Real: Real> + Element {
    /// In place if there is no `y`.
    fn apply(
        layout: Layout,
        rule: Rule<'_, Self::Real>,
        y: Option<&[Self]>,
        z: &mut [Self],
    ) -> Result<Status, Error>;
    fn singular_values(
        layout: Layout,
        y: &[Self],
        sigma: &mut [Self::Real],
    ) -> Result<Status, Error>;
}

macro_rules! entry {
    ($($kind:ty),*: $apply:ident, $in_place:ident, $values:ident) => {
        $(impl Entry for $kind {
            fn apply(layout: Layout, rule: Rule<'_, Self::Real>, y: Option<&[Self]>, z: &mut [Self]) -> Result<Status, Error> {
                match (y, has_kernels(&layout)) {
                    (Some(y), true) => Batch::new(layout).$apply(rule, y, z),
                    (None, true) => Batch::new(layout).$in_place(rule, z),
                    (Some(y), false) => dense::$apply(layout, rule, y, z),
                    (None, false) => dense::$in_place(layout, rule, z),
                }
            }

            fn singular_values(layout: Layout, y: &[Self], sigma: &mut [Self::Real]) -> Result<Status, Error> {
                if has_kernels(&layout) { Batch::new(layout).$values(y, sigma) } else { dense::$values(layout, y, sigma) }
            }
        })*
    };
}

entry!(f32, f64: apply, apply_in_place, singular_values);
entry!(Complex<f32>, Complex<f64>: apply_complex, apply_complex_in_place, singular_values_complex);

/// The choice ignores the count, so that a matrix has the same bits in any stack, on any threads.
pub fn has_kernels(layout: &Layout) -> bool {
    layout.rows.min(layout.cols) <= 64
}

/// The numbers of an array of up to three axes, as a stack. Missing axes come first.
pub struct Stack<'a, E> {
    pub layout: Layout,
    start: *mut E,
    extent: usize,
    array: &'a Array<'a>,
}

impl<'a, E: Element> Stack<'a, E> {
    pub fn new(array: &'a Array<'a>) -> PyResult<Self> {
        let start = array.cast::<PyArrayDyn<E>>()?.data();
        let mut axes = [(1, 0); 3];
        let mut is_sound = array.ndim() <= 3 && start.is_aligned();
        for (axis, (len, bytes)) in
            axes.iter_mut().rev().zip(array.shape().iter().zip(array.strides()).rev())
        {
            let bytes = if *len > 1 { *bytes } else { 0 };
            is_sound &= bytes >= 0 && bytes.unsigned_abs() % size_of::<E>() == 0;
            *axis = (*len, bytes.unsigned_abs() / size_of::<E>());
        }
        if !is_sound {
            return Err(PyValueError::new_err("the kernels cannot read these strides"));
        }
        let [(count, matrix_stride), (rows, row_stride), (cols, col_stride)] = axes;
        let extent = if array.is_empty() {
            0
        } else {
            1 + axes.iter().map(|(len, stride)| (len - 1) * stride).sum::<usize>()
        };
        Ok(Self {
            layout: Layout { rows, cols, count, row_stride, col_stride, matrix_stride },
            start,
            extent,
            array,
        })
    }

    pub fn read(&self) -> &'a [E] {
        // SAFETY: the array is alive and spans the extent. As with NumPy's own functions, the caller
        // keeps other threads from writing it.
        unsafe { std::slice::from_raw_parts(self.start, self.extent) }
    }

    /// As an output, apart from the inputs that lie at these addresses.
    pub fn write(self, inputs: &[std::ops::Range<*const u8>]) -> PyResult<&'a mut [E]> {
        let own = self.addresses();
        let is_writable = self.array.getattr("flags")?.getattr("writeable")?.is_truthy()?;
        let is_apart = inputs.iter().all(|other| own.end <= other.start || other.end <= own.start);
        if !is_writable || !is_apart {
            return Err(PyValueError::new_err("an output is read-only, or overlaps an input"));
        }
        // SAFETY: as for `read`, and checked above.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.start, self.extent) })
    }

    pub fn addresses(&self) -> std::ops::Range<*const u8> {
        self.start.cast_const().cast()..self.start.wrapping_add(self.extent).cast_const().cast()
    }
}

/// A new array that the Python half has made for a result.
pub fn output<'a, E: Element>(array: &'a Array<'a>) -> PyResult<&'a mut [E]> {
    Stack::new(array)?.write(&[])
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        Error::DecompositionFailed => PyRuntimeError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Runs without the GIL, and returns the warning, if there is one.
pub fn detached(
    py: Python<'_>,
    work: impl FnOnce() -> Result<Status, Error> + Send,
) -> PyResult<Option<String>> {
    let status = py.detach(work).map_err(exception)?;
    Ok((status != Status::Done).then(|| status.to_string()))
}
