//! Patches of a series, whose frames lie on the last axis.

use std::cell::RefCell;
use std::ops::Range;
use std::time::Instant;

use fpsvt::__private::{self as private, Cut, Ending, Progression, Series, SeriesJob, Shrinker};
use fpsvt::dense::DenseEntry;
use fpsvt::{DenoiseMethod, Error, Layout, Status};
use numpy::prelude::*;
use numpy::{Element, PyArray1, PyArrayDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{
    Array, Real, exception, optional_input, output, require_writable, without_gil,
};
use crate::rules::with_rule;
use crate::solvers::BETWEEN_CALLS;

type Lengths = Option<Vec<usize>>;

/// For each axis, the start, the step, the side and the count of each progression of blocks.
type Grid = Vec<Vec<[usize; 4]>>;

/// The status's name and its message, and whether every voxel was left out.
type Summary = (&'static str, String, bool);

#[pyfunction]
pub fn grid(
    extent: Vec<usize>,
    frames: usize,
    block: Lengths,
    step: Lengths,
    shift: Lengths,
    is_denoising: bool,
) -> PyResult<Grid> {
    let cut = Cut { block: block.as_deref(), step: step.as_deref(), shift: shift.as_deref() };
    let side = private::default_side(extent.len(), frames, is_denoising);
    let fields = |own: &Progression| [own.start, own.step, own.side, own.count];
    let grid = cut.progressions(&extent, side).map_err(exception)?;
    Ok(grid.iter().map(|axis| axis.iter().map(fields).collect()).collect())
}

/// Maps are flat, with the first axis fastest.
#[derive(FromPyObject)]
pub struct Task<'py> {
    y: Array<'py>,
    z: Array<'py>,
    grid: Grid,
    mask: Option<Array<'py>>,
    /// With neither a rule nor a function, `values` is the noise.
    rule: Option<(String, f64, f64)>,
    values: Option<Array<'py>>,
    /// The function changes a flat copy of a tile, given its shape and whether that is row-major.
    function: Option<Py<PyAny>>,
    truncates: bool,
    maps: Option<(Array<'py>, Array<'py>)>,
    threads: usize,
    progress: Py<PyAny>,
}

#[pyfunction]
pub fn shrink_patches(py: Python<'_>, task: Task<'_>) -> PyResult<Summary> {
    by_entry!(task.y, E => run::<E>(py, &task))
}

/// An array whose entries are aligned, and whole entries apart.
fn series<E: Element>(array: &Array<'_>) -> PyResult<Series<E>> {
    let (start, size) = (array.cast::<PyArrayDyn<E>>()?.data(), size_of::<E>() as isize);
    let stride = |(len, bytes): (&usize, &isize)| {
        if *len > 1 { (bytes % size == 0).then(|| bytes / size) } else { Some(0) }
    };
    let strides: Option<Vec<isize>> =
        array.shape().iter().zip(array.strides()).map(stride).collect();
    match strides.as_deref().filter(|_| start.is_aligned()) {
        Some([strides @ .., frame_stride]) => {
            Ok(Series { start, strides: strides.to_vec(), frame_stride: *frame_stride })
        }
        _ => Err(PyValueError::new_err("the kernels cannot read these strides")),
    }
}

/// The addresses that an array spans.
fn span(array: &Array<'_>) -> Range<usize> {
    // SAFETY: the array is alive.
    let start = unsafe { (*array.as_array_ptr()).fields.data }.addr();
    let reaches =
        array.shape().iter().zip(array.strides()).map(|(len, bytes)| (*len as isize - 1) * bytes);
    let [back, on] =
        [isize::min, isize::max].map(|side| reaches.clone().map(|reach| side(reach, 0)).sum());
    if array.is_empty() {
        0..0
    } else {
        start.wrapping_add_signed(back)..start.wrapping_add_signed(on) + array.dtype().itemsize()
    }
}

impl Task<'_> {
    /// Refuses outputs that do not fit, or that overlap anything but themselves. `z` may be `y`.
    fn check_outputs<E>(&self) -> PyResult<()> {
        let (y, z) = (&self.y, &self.z);
        if y.shape() != z.shape() {
            return Err(exception(Error::SizeMismatch));
        }
        let axes = z.strides().iter().map(|bytes| bytes.unsigned_abs() / size_of::<E>());
        private::checked_extent(axes.zip(z.shape().iter().copied()).collect(), size_of::<E>())
            .map_err(exception)?;
        let is_same_axis =
            |axis: usize| y.shape()[axis] < 2 || y.strides()[axis] == z.strides()[axis];
        let is_in_place = span(y) == span(z) && (0..y.ndim()).all(is_same_axis);
        let mut others: Vec<_> = self
            .mask
            .iter()
            .chain(&self.values)
            .chain((!is_in_place).then_some(y))
            .map(span)
            .collect();
        for own in self.maps.iter().flat_map(|(noise, rank)| [noise, rank]).chain([z]).map(span) {
            if others.iter().any(|other| own.start < other.end && other.start < own.end) {
                return Err(exception(Error::Overlap));
            }
            others.push(own);
        }
        require_writable(z)
    }
}

fn run<E: DenseEntry<Real: Real> + Element>(py: Python<'_>, task: &Task<'_>) -> PyResult<Summary> {
    let (shape, y, z) = (task.y.shape().to_vec(), series::<E>(&task.y)?, series::<E>(&task.z)?);
    task.check_outputs::<E>()?;
    let (mask, values) = (optional_input::<u8>(&task.mask)?, optional_input(&task.values)?);
    let maps = match &task.maps {
        Some((noise, rank)) => [Some(output(noise)?), Some(output(rank)?)],
        None => [None, None],
    };
    let raised = RefCell::new(Ok(()));
    let in_python = |work: &mut dyn FnMut(Python<'_>) -> PyResult<()>| {
        raised.replace(Python::attach(work)).is_ok() && raised.borrow().is_ok()
    };
    let mut last = Instant::now();
    let progress = RefCell::new(|done: usize, total: usize| {
        last.elapsed() < BETWEEN_CALLS || {
            last = Instant::now();
            in_python(&mut |py| {
                py.check_signals().and_then(|()| task.progress.call1(py, (done, total)).map(drop))
            })
        }
    });
    let transform = |layout: Layout, tile: &mut [E]| {
        let is_done = in_python(&mut |py| {
            let (copy, shape) =
                (PyArray1::from_slice(py, tile), (layout.count, layout.rows, layout.cols));
            task.function.iter().try_for_each(|own| {
                own.call1(py, (&copy, shape, layout.col_stride == 1)).map(drop)
            })?;
            tile.copy_from_slice(copy.readonly().as_slice()?);
            Ok(())
        });
        if is_done { Ok(Status::Done) } else { Err(Error::BadCallback) }
    };
    let progression =
        |&[start, step, side, count]: &[usize; 4]| Progression { start, step, side, count };
    let grid: Vec<Vec<_>> =
        task.grid.iter().map(|axis| axis.iter().map(progression).collect()).collect();
    let method = if task.truncates { DenoiseMethod::Truncate } else { DenoiseMethod::Shrink };
    let run = |shrinker: Shrinker<'_, E>| {
        let job = SeriesJob {
            extent: &shape[..shape.len() - 1],
            frames: shape[shape.len() - 1],
            y,
            z,
            grid: &grid,
            mask: task.mask.is_some().then_some(mask),
            shrinker,
            threads: task.threads,
            progress: Some(&progress),
        };
        // SAFETY: both arrays are alive, aligned and of this shape. `z` is writable, and is `y` or lies apart from it.
        unsafe { job.run(maps) }
    };
    let ending = without_gil(py, || match &task.rule {
        Some((kind, first, second)) => {
            with_rule((kind, *first, *second), values, |rule| run(Shrinker::Rule(rule)))
        }
        None if task.function.is_some() => run(Shrinker::Transform(&transform)),
        None => run(Shrinker::Denoise(values, method)),
    });
    raised.replace(Ok(())).and(ending).map(summary)
}

fn summary(Ending { status, has_no_patch }: Ending) -> Summary {
    let name = match status {
        Status::Done => "done",
        Status::FewFrames => "few frames",
        Status::NonFinite => "not finite",
        _ => "other",
    };
    (name, status.to_string(), has_no_patch)
}
