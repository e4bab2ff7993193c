//! NumPy's arrays as operands and slices, and errors as exceptions.

use fpsvt::__private::{Input, Operands};
use fpsvt::dense::DenseFloat;
use fpsvt::{Error, Layout, Status};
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
            let is_whole = *bytes >= 0 && bytes.unsigned_abs() % size_of::<E>() == 0;
            is_sound &= is_whole || *len < 2;
            *axis = (*len, if is_whole { bytes.unsigned_abs() / size_of::<E>() } else { 0 });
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

    /// The stack as an input with the layout of `like`, whose strides it must have.
    pub fn input(&self, like: &Self) -> PyResult<Input<'a, E>> {
        self.require_strides_of(like)?;
        // SAFETY: the array is alive, and reaches as far as that layout. As with NumPy's own functions, the
        // caller keeps other threads from its entries.
        unsafe { Input::from_raw(like.layout, self.start) }.map_err(exception)
    }

    /// The stack with the output `z`, which is the same or lies apart with the same strides.
    pub fn operands(&self, z: &Array<'_>) -> PyResult<Operands<'a, E>> {
        let z = Stack::<E>::new(z)?;
        let is_apart = self.start.wrapping_add(self.extent) <= z.start
            || z.start.wrapping_add(z.extent) <= self.start;
        if !is_apart && z.start != self.start {
            return Err(PyValueError::new_err("an output overlaps its input"));
        }
        z.require_strides_of(self).and_then(|()| require_writable(z.array))?;
        // SAFETY: both arrays are alive and reach as far as the layout, and they are the same or apart.
        unsafe { Operands::from_raw(self.layout, self.start, z.start) }.map_err(exception)
    }

    fn require_strides_of(&self, other: &Stack<'_, E>) -> PyResult<()> {
        let fits = self.extent == other.extent;
        if fits { Ok(()) } else { Err(PyValueError::new_err("the arrays have other strides")) }
    }

    /// A slice may cover no gap, which another thread could own.
    fn require_gapless(&self) -> PyResult<()> {
        let is_gapless = self.extent == self.array.len();
        if is_gapless { Ok(()) } else { Err(PyValueError::new_err("this array must have no gaps")) }
    }

    pub fn read(&self) -> PyResult<&'a [E]> {
        // SAFETY: the array is alive, and its entries fill the extent.
        self.require_gapless()
            .map(|()| unsafe { std::slice::from_raw_parts(self.start, self.extent) })
    }
}

pub fn require_writable(array: &Array<'_>) -> PyResult<()> {
    let is_writable = array.getattr("flags")?.getattr("writeable")?.is_truthy()?;
    if is_writable { Ok(()) } else { Err(PyValueError::new_err("an output is read-only")) }
}

pub fn input<'a, E: Element>(array: &'a Array<'a>) -> PyResult<&'a [E]> {
    Stack::new(array)?.read()
}

pub fn optional_input<'a, E: Element>(array: &'a Option<Array<'a>>) -> PyResult<&'a [E]> {
    array.as_ref().map_or(Ok(&[]), input)
}

/// A new array that the Python half has made for a result.
pub fn output<'a, E: Element>(array: &'a Array<'a>) -> PyResult<&'a mut [E]> {
    let stack = Stack::new(array)?;
    stack.require_gapless().and_then(|()| require_writable(array))?;
    // SAFETY: nothing else has the array yet.
    Ok(unsafe { std::slice::from_raw_parts_mut(stack.start, stack.extent) })
}

pub fn exception(error: Error) -> PyErr {
    let message = match error {
        Error::BadNoise => "noise must be at least 0, and not NaN".into(),
        _ => error.to_string(),
    };
    match error {
        Error::OutOfMemory => PyMemoryError::new_err(message),
        Error::DecompositionFailed => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Runs without the GIL, and returns the warning, if there is one.
pub fn detached(
    py: Python<'_>,
    work: impl FnOnce() -> Result<Status, Error>,
) -> PyResult<Option<String>> {
    without_gil(py, work).map(|status| (status != Status::Done).then(|| status.to_string()))
}

/// `work` must hold no Python object that is bound to the GIL.
pub fn without_gil<R: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<R, Error>,
) -> PyResult<R> {
    struct OnThisThread<F>(F);
    // SAFETY: `detach` runs it on this thread. Its bound is there to keep out Python's objects, and
    // would keep out raw pointers too.
    unsafe impl<F> Send for OnThisThread<F> {}
    impl<R, F: FnOnce() -> R> OnThisThread<F> {
        fn run(self) -> R {
            self.0()
        }
    }
    let work = OnThisThread(work);
    py.detach(|| work.run()).map_err(exception)
}
