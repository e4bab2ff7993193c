//! One matrix at a time, inlined into the caller.

use core::ops::Deref;

use super::batch::Batch;
use super::matrix::Matrix;
use crate::batch::narrow::stages::Groups;
use crate::batch::narrow::strided::{Planes, Strided};
use crate::batch::{Job, Layout};
use crate::error::Error;
use crate::kernel::narrow::{
    Kernel, OneColumn, Scaled, Scaling, ThreeByTwo, ThreeColumns, TwoByTwo, TwoColumns, Unscaled,
};
use crate::lanes::{Float, Lanes, Real, Scalar, Scale, limits};
use crate::rule::Soft;

/// Singular value thresholding of one matrix: U (Σ − μ)₊ Vᵀ.
///
/// It is inlined and has no branches, so a plain loop over it vectorises. The result is all NaN if
/// an entry is not finite, or if `mu` is negative or NaN.
///
/// A flat array always has two columns. So one of 16 numbers, such as glam's `to_cols_array` gives, is 8×2 and not
/// 4×4. Pass a matrix as an array of its columns, as `to_cols_array_2d` gives.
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
    threshold(&mut z, mu);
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
    SingularValues { values: threshold(&mut y, T::of(0.0)), len: rows.min(cols) }
}

/// Up to three singular values, as a descending slice. They are NaN if an entry was not finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SingularValues<T> {
    /// Zero past `len`.
    values: [T; 3],
    len: usize,
}

impl<T: Float> SingularValues<T> {
    /// The singular values of one column-major matrix whose size is known only at run time.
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

/// Returns the input's singular values. With no branch, the optimiser drops the half that the
/// caller does not use, and a loop around it can vectorise.
#[inline(always)]
fn threshold<T: Float, A: Matrix<T>>(matrix: &mut A, mu: T) -> [T; 3] {
    #[inline(always)]
    fn by_kernel<T: Real, K: Kernel<Scalar<T>, Strided<Scalar<T>, 0, N>>, const N: usize>(
        job: Job<'_, T>,
        rule: &Soft<T>,
    ) -> [T; 3] {
        // SAFETY: the job has one matrix.
        let mut tile: Strided<_, 0, N> = unsafe { Planes::in_place(&job).group(0) };
        let scaling = Scaled::for_all(K::measure(&tile, Unscaled).1);
        let (moments, energy) = K::measure(&tile, scaling);
        let scaling = scaling.poisoned_unless(energy.le(limits::largest()));
        let parts = K::decompose(&tile, moments, scaling, rule);
        K::apply(&mut tile, K::weigh(parts, scaling.scale(), rule), scaling, rule);
        let (sigma, mut values) = (K::sigma(&parts), [T::of(0.0); 3]);
        for i in 0..N {
            values[i] = Scale::undo_value(sigma[i], scaling.scale().outward, N).0;
        }
        values
    }
    const {
        let (rows, cols) = A::ROWS_AND_COLS;
        assert!(rows <= 3 || cols <= 3, "with both sides over three, call `svt_batch` or `Batch`");
    }
    let (rows, cols) = A::ROWS_AND_COLS;
    let entries: *mut T = core::ptr::from_mut(matrix).cast();
    // SAFETY: a `Matrix` is its entries, column-major.
    let job = unsafe { Job::from_raw(Layout::col_major(rows, cols, 1), entries, entries) }.tall();
    match (rows.max(cols), rows.min(cols)) {
        (_, 0) => [T::of(0.0); 3],
        (_, 1) => by_kernel::<T, OneColumn, 1>(job, &Soft(mu)),
        (2, 2) => by_kernel::<T, TwoByTwo, 2>(job, &Soft(mu)),
        (3, 2) => by_kernel::<T, ThreeByTwo, 2>(job, &Soft(mu)),
        (_, 2) => by_kernel::<T, TwoColumns, 2>(job, &Soft(mu)),
        _ => by_kernel::<T, ThreeColumns, 3>(job, &Soft(mu)),
    }
}
