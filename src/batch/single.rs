//! One matrix at a time, inlined into the caller.

use core::cell::Cell;
use core::ops::Deref;

use super::strided::Strided;
use super::{Batch, Job, Layout, Matrix};
use crate::error::Error;
use crate::kernel::{Kernel, OneColumn, ThreeByTwo, ThreeColumns, TwoByTwo, TwoColumns};
use crate::lanes::{Float, Lanes, Real, Scalar};
use crate::rule::{Group, Map, Scale, Soft};

/// Singular value thresholding of one matrix: U (Σ − μ)₊ Vᵀ.
///
/// It is inlined and has no branches, so a plain loop over it vectorises. The result is all NaN if
/// an entry is not finite, or if `mu` is negative or NaN.
///
/// ```
/// assert_eq!(fpsvt::svt([3.0_f32, 0.0, 0.0, -1.0], 0.5), [2.5, 0.0, 0.0, -0.5]);
/// ```
#[inline(always)]
#[must_use]
pub fn svt<T: Float, A: Matrix<T>>(y: A, mu: T) -> A {
    let (rows, cols) = A::ROWS_AND_COLS;
    let mut z = y;
    let entries: *mut T = core::ptr::from_mut(&mut z).cast();
    if rows * cols > 0 {
        // A NaN entry poisons the whole matrix.
        let poison = Scalar::select(mu >= T::of(0.0), Scalar::of(1.0), Scalar::of(f64::NAN));
        // SAFETY: a `Matrix` is its entries, and it has a first one.
        unsafe { *entries = (Scalar(*entries) * poison).0 };
    }
    run_straight(&mut z, &Soft(mu));
    z
}

/// The singular values of one matrix, and through them its norms and its rank.
///
/// ```
/// let sigma = fpsvt::singular_values([3.0, 0.0, 0.0, -1.0]);
/// assert_eq!(*sigma, [3.0, 1.0]);
/// assert_eq!((sigma.nuclear_norm(), sigma.spectral_norm(), sigma.rank(2.0)), (4.0, 3.0, 1));
/// ```
#[inline(always)]
#[must_use]
pub fn singular_values<T: Float, A: Matrix<T>>(mut y: A) -> SingularValues<T> {
    let (rows, cols) = A::ROWS_AND_COLS;
    let record = Record(Cell::new([T::of(0.0); 3]));
    run_straight(&mut y, &record);
    SingularValues { values: record.0.get(), len: rows.min(cols) }
}

/// Up to three singular values, as a descending slice. They are NaN if an entry was not finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SingularValues<T> {
    /// Zero past `len`.
    values: [T; 3],
    len: usize,
}

impl<T: Float> SingularValues<T> {
    /// Those of one column-major matrix whose size is known only at run time.
    ///
    /// # Errors
    /// If both sides are over three, or `y` is too short.
    pub fn new(rows: usize, cols: usize, y: &[T]) -> Result<Self, Error> {
        let (mut values, len) = ([T::of(0.0); 3], rows.min(cols));
        let sigma = values.get_mut(..len).ok_or(Error::UnsupportedShape)?;
        Batch::new(Layout::col_major(rows, cols, 1)).singular_values(y, sigma)?;
        Ok(Self { values, len })
    }

    /// Σ σᵢ.
    #[inline]
    pub fn nuclear_norm(&self) -> T {
        let [first, second, third] = self.values;
        (Scalar(first) + (Scalar(second) + Scalar(third))).0
    }

    /// σ₁.
    #[inline]
    pub fn spectral_norm(&self) -> T {
        self.values[0]
    }

    /// How many singular values are above `threshold`.
    #[inline]
    pub fn rank(&self, threshold: T) -> usize {
        self.iter().filter(|sigma| **sigma > threshold).count()
    }
}

impl<T> Deref for SingularValues<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.values[..self.len.min(3)]
    }
}

#[inline(always)]
fn run_straight<T: Float, A: Matrix<T>>(matrix: &mut A, rule: &impl Map<T>) {
    let (rows, cols) = A::ROWS_AND_COLS;
    let entries: *mut T = core::ptr::from_mut(matrix).cast();
    // SAFETY: a `Matrix` is its entries, column-major.
    let job =
        unsafe { Job::from_raw(Layout::col_major(rows, cols, 1), entries, entries) }.upright();
    #[inline(always)]
    fn run<T: Real, K: Kernel<Scalar<T>, Strided<Scalar<T>, N>>, const N: usize>(
        job: Job<'_, T>,
        rule: &impl Map<T>,
    ) {
        // SAFETY: the match below suits the kernel to the shape.
        let mut tile = unsafe { Strided::new(&job.layout, job.y, job.z, 1) };
        K::run_straight(&mut tile, rule, Group { first: 0, live: 1 });
    }
    match (rows.max(cols), rows.min(cols)) {
        (_, 0) => {}
        (_, 1) => run::<T, OneColumn, 1>(job, rule),
        (2, 2) => run::<T, TwoByTwo, 2>(job, rule),
        (3, 2) => run::<T, ThreeByTwo, 2>(job, rule),
        (_, 2) => run::<T, TwoColumns, 2>(job, rule),
        _ => run::<T, ThreeColumns, 3>(job, rule),
    }
}

/// A rule that only notes the singular values.
struct Record<T>(Cell<[T; 3]>);

impl<T: Real> Map<T> for Record<T> {
    const IS_SOFT: bool = true;

    #[inline(always)]
    fn lower<V: Lanes<Elem = T>, const N: usize>(
        &self,
        sigma: [V; N],
        scale: Scale<V>,
        _: Group,
    ) -> [V; N] {
        let mut values = self.0.get();
        for i in 0..N {
            values[i] = (sigma[i] * scale.outward).as_slice()[0];
        }
        self.0.set(values);
        sigma
    }

    #[inline(always)]
    fn is_identity(&self) -> bool {
        false
    }

    #[inline(always)]
    fn wants_matrices(&self) -> bool {
        false
    }
}
