//! Picks the kernel for a job's shape and the mover for its strides.
//!
//! No choice that could change a bit depends on the count or on addresses, so a matrix is
//! independent of its batch. Plain soft thresholding of 2×2 and 3×2 has leaner code, which every
//! layout uses, since a padded batch of one cannot be told from a packed one.

use super::any_rule::AnyRule;
use super::strided::Strided;
use super::{Job, strided};
use crate::kernel::{Kernel, OneColumn, ThreeByTwo, ThreeColumns, TwoByTwo, TwoColumns};
use crate::lanes::{Backend, Lanes, Real, Scalar, Task};
use crate::rule::{Map, Soft};
#[cfg(vectors)]
use {
    super::columns::{self, Columns},
    super::fixed,
    super::order::Order,
    super::{Layout, repacked, staged, strips},
    crate::kernel::{Abreast, Registers, SHORT_ROWS},
    crate::lanes::{Pair, Vector},
};

/// An upright, non-empty job of at most three columns. It yields whether every matrix was finite.
pub struct Route<'a, T> {
    pub job: &'a Job<'a, T>,
    pub rule: &'a AnyRule<'a, T>,
    pub backend: Backend,
}

impl<T: Real> Task<T> for &Route<'_, T> {
    type Output = bool;

    #[inline]
    fn on_scalars(self) -> bool {
        match (self.job.layout.rows, self.job.layout.cols, self.rule.soft_threshold().map(Soft)) {
            (_, 1, _) => self.scalar::<OneColumn, 1>(self.rule),
            (2, 2, Some(soft)) => self.scalar::<TwoByTwo, 2>(&soft),
            (2, 2, None) => self.scalar::<TwoByTwo, 2>(self.rule),
            (3, 2, Some(soft)) => self.scalar::<ThreeByTwo, 2>(&soft),
            (3, 2, None) => self.scalar::<ThreeByTwo, 2>(self.rule),
            (_, 2, _) => self.scalar::<TwoColumns, 2>(self.rule),
            _ => self.scalar::<ThreeColumns, 3>(self.rule),
        }
    }

    #[cfg(vectors)]
    #[inline]
    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        match (self.job.layout.rows, self.job.layout.cols) {
            (1, 1) => self.fixed::<V, OneColumn, 1, 1, 1>(),
            (2, 1) => self.fixed::<V, OneColumn, 2, 1, 2>(),
            (3, 1) => self.fixed::<V, OneColumn, 3, 1, 3>(),
            (2, 2) => self.fixed::<V, TwoByTwo, 2, 2, 4>(),
            (3, 2) => self.fixed::<V, ThreeByTwo, 3, 2, 6>(),
            (3, 3) => self.fixed::<V, ThreeColumns, 3, 3, 9>(),
            (_, 1) => self.tall::<V, OneColumn, 1>(),
            (_, 2) => self.tall::<V, TwoColumns, 2>(),
            _ => self.tall::<V, ThreeColumns, 3>(),
        }
    }
}

impl<T: Real> Route<'_, T> {
    fn scalar<K: Kernel<Scalar<T>, Strided<Scalar<T>, N>>, const N: usize>(
        &self,
        rule: &impl Map<T>,
    ) -> bool {
        Scalar::<T>::enter(
            #[inline(always)]
            // SAFETY: the callers match the kernel to the shape.
            move || unsafe { strided::run::<T, K, N>(self.job, rule) },
        )
    }
}

#[cfg(vectors)]
impl<T: Real> Route<'_, T> {
    fn fixed<
        V: Vector<Elem = T>,
        K: Kernel<V, Registers<V, M, N>>,
        const M: usize,
        const N: usize,
        const E: usize,
    >(
        &self,
    ) -> bool {
        // SAFETY: the caller matches the shape.
        unsafe {
            match self.rule.soft_threshold().map(Soft) {
                Some(soft) if const { N == 2 } && self.job.layout.matrix_stride == 1 => {
                    fixed::run::<V, K, M, N, E>(self.job, |_| Order::Planar, soft)
                }
                Some(soft) if const { N == 2 } => {
                    fixed::run::<V, K, M, N, E>(self.job, Order::of, soft)
                }
                _ => fixed::run::<V, K, M, N, E>(self.job, Order::of, *self.rule),
            }
        }
    }

    /// Matrices of four rows or more.
    fn tall<V: Vector<Elem = T>, K, const N: usize>(&self) -> bool
    where
        K: Kernel<V, Columns<V, N, false>>
            + Kernel<V, Columns<V, N, true>>
            + Kernel<Pair<V>, Strided<Pair<V>, N>>
            + Abreast<V, N>,
    {
        let Layout { rows, row_stride, col_stride, matrix_stride, .. } = self.job.layout;
        let is_planar = matrix_stride == 1;
        let is_long = !is_planar && rows >= long_rows::<V>(N);
        let is_row_major = (row_stride, col_stride) == (N, 1);
        let fits_stage = rows * N <= staged::CAPACITY;
        // Unzipping three columns in every pass costs more than transposing them once.
        let unzips = N == 2 || !fits_stage;
        if is_long && row_stride == 1 {
            self.columns::<V, K, N, false>()
        } else if N > 1 && unzips && is_long && is_row_major {
            self.columns::<V, K, N, true>()
        } else if is_long && !is_row_major && repacked::suits::<T>(rows, N) {
            let packed = |job: &Job<'_, T>| Route { job, ..*self }.columns::<V, K, N, false>();
            // SAFETY: the shape has just been checked.
            unsafe { repacked::run::<V, N>(self.job, self.rule.wants_matrices(), packed) }
        } else if is_planar && strips::pay::<V>(self.job) {
            let narrow = |job: &Job<'_, T>| Route { job, ..*self }.staged::<V, K, N>();
            V::enter(
                #[inline(always)]
                // SAFETY: the job is planar, and the caller matches the shape.
                move || unsafe { strips::run::<V, K, N>(self.job, self.rule, narrow) },
            )
        } else if is_planar || fits_stage {
            self.staged::<V, K, N>()
        } else {
            self.on_scalars()
        }
    }

    fn staged<V: Vector<Elem = T>, K: Kernel<Pair<V>, Strided<Pair<V>, N>>, const N: usize>(
        &self,
    ) -> bool {
        // SAFETY: `tall` has checked the shape.
        unsafe { staged::run::<V, K, N>(self.job, self.rule) }
    }

    fn columns<
        V: Vector<Elem = T>,
        K: Kernel<V, Columns<V, N, INTERLEAVED>>,
        const N: usize,
        const INTERLEAVED: bool,
    >(
        &self,
    ) -> bool {
        V::enter(
            #[inline(always)]
            // SAFETY: the caller matches the strides.
            move || unsafe { columns::run::<V, K, N, INTERLEAVED>(self.job, self.rule) },
        )
    }
}

/// From this many rows on, going down the columns beats staging, as the sweep benchmark shows.
/// Long columns are summed to the looser bound.
#[cfg(vectors)]
const fn long_rows<V: Vector>(cols: usize) -> usize {
    SHORT_ROWS + if cols == 2 { 1 + V::COUNT / 8 } else { V::COUNT }
}
