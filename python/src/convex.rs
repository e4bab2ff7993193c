//! The root finder of `rules.convex`, which asks for the derivative of a whole stack at each step.
//!
//! The prox is soft thresholding at the root t of g(t) = τ·f′(Σ(σᵢ − t)₊) − t. As g falls at least as
//! fast as t rises, the root lies between t and t + g(t). Secants move within those brackets.

use numpy::PyArray1;
use numpy::prelude::*;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Array, input};

/// After this many steps, every other one halves the bracket.
const SECANT_STEPS: usize = 10;

/// `sigma` is planar and in double precision, and `epsilon` is that of the data.
#[pyfunction]
pub fn convex_levels<'py>(
    py: Python<'py>,
    sigma: Array<'py>,
    tau: f64,
    epsilon: f64,
    derivative: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (count, sigma) = (sigma.shape()[1], input::<f64>(&sigma)?);
    let largest: Vec<f64> = sigma[..count].iter().map(|value| larger(*value, 0.0)).collect();
    let [mut level, mut low, mut last, mut last_gap] = [0.0; 4].map(|start| vec![start; count]);
    let mut high = largest.clone();
    for step in 0.. {
        let norms = PyArray1::<f64>::zeros(py, count, false);
        for plane in sigma.chunks(count) {
            for ((norm, value), level) in
                norms.readwrite().as_slice_mut()?.iter_mut().zip(plane).zip(&level)
            {
                *norm += larger(value - level, 0.0);
            }
        }
        let slopes = derivative.call1((norms,))?.cast_into::<PyArray1<f64>>()?.readonly();
        let (slopes, may_cut) =
            (&slopes.as_slice()?[..count], step < SECANT_STEPS || step % 2 == 0);
        let (mut is_sound, mut is_done) = (true, true);
        let [level, low, high, last, last_gap] =
            [&mut level, &mut low, &mut high, &mut last, &mut last_gap]
                .map(|own| &mut own[..count]);
        for (k, largest) in largest[..count].iter().enumerate() {
            let (t, image) = (level[k], tau * slopes[k]);
            // ∞·0 stands for no pull at all.
            let gap = larger(image, 0.0) - t;
            (low[k], high[k]) =
                (larger(smaller(t, t + gap), low[k]), smaller(larger(t, t + gap), high[k]));
            let (secant, middle) =
                (t - gap * (t - last[k]) / (gap - last_gap[k]), low[k] + 0.5 * (high[k] - low[k]));
            let is_inside = may_cut & (low[k] <= secant) & (secant <= high[k]) & (secant != t);
            let is_close = high[k] - low[k] <= larger(epsilon * largest, f64::from_bits(2));
            // At the top, the result must be exactly zero.
            let end = if high[k] == *largest { *largest } else { middle };
            let next = if step == 0 {
                high[k]
            } else if is_inside {
                secant
            } else {
                middle
            };
            (level[k], last[k], last_gap[k]) = (if is_close { end } else { next }, t, gap);
            (is_sound, is_done) = (is_sound & (slopes[k] >= 0.0), is_done & is_close);
        }
        if !is_sound {
            return Err(PyValueError::new_err("the derivative must be at least 0, and not NaN"));
        }
        if is_done {
            break;
        }
    }
    let beyond =
        |(level, largest): (&f64, &f64)| if level >= largest { f64::INFINITY } else { *level };
    Ok(PyArray1::from_iter(py, level.iter().zip(&largest).map(beyond)))
}

/// These give their second argument if either is NaN, and vectorise.
fn larger(x: f64, y: f64) -> f64 {
    if x > y { x } else { y }
}

fn smaller(x: f64, y: f64) -> f64 {
    if x < y { x } else { y }
}
