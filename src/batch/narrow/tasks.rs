//! Takes real matrices of up to three columns down the path that the plan names. Each path tells
//! whether every matrix was finite.

use super::scalar;
use crate::batch::pass::Pass;
use crate::batch::plan::MAX_NARROW;
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{ThreeByTwo, ThreeColumns, TwoByTwo, TwoColumns};
use crate::lanes::{Float, Real, Task};
#[cfg(vectors)]
use {
    super::long::{self, BY_COLUMNS, BY_ROWS},
    super::{gapped, small, staged, strips},
    crate::batch::moves::order::Order,
    crate::batch::plan::{Path, STAGED_PLANES, is_small, is_wide, plan},
    crate::kernel::narrow::OneColumn,
    crate::lanes::Vector,
    crate::rule::{Rule, Soft},
};

/// A rule's pass over a job.
#[derive(Clone, Copy)]
pub struct Work<'a, T: Real> {
    job: &'a Job<'a, T>,
    pass: &'a Pass<'a, T>,
}

impl<'a, T: Real> Work<'a, T> {
    /// # Safety
    /// The job must be tall, have one to three columns, and be a part of the one for which the pass was made.
    #[inline(always)]
    pub unsafe fn new(job: &'a Job<'a, T>, pass: &'a Pass<'a, T>) -> Self {
        debug_assert!(job.layout.cols <= MAX_NARROW && pass.suits(job));
        Self { job, pass }
    }
}

impl<T: Real> Task<T> for Work<'_, T> {
    type Output = bool;

    #[inline(never)]
    fn on_scalars(self) -> bool {
        let Self { job, pass } = self;
        // SAFETY: each kernel has its number of columns.
        unsafe {
            // Firmware saves this path's flash, and takes these shapes as it does the others.
            #[cfg(vectors)]
            if let Some(mu) = pass.soft.filter(|_| is_small(&job.layout)) {
                return scalar::soft_two_columns(job, mu);
            }
            match job.layout.cols {
                ..=2 => scalar::run::<T, TwoColumns, 2>(job, pass),
                _ => scalar::run::<T, ThreeColumns, 3>(job, pass),
            }
        }
    }

    #[cfg(vectors)]
    #[inline]
    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        let Self { job, pass } = self;
        let (rows, cols) = (job.layout.rows, job.layout.cols);
        // SAFETY: the plan has checked the layout, and each kernel has its shape.
        unsafe {
            match plan(&job.layout, pass.soft.is_some(), V::UNIT, V::COUNT, size_of::<T>()) {
                Path::Scalar => self.on_scalars(),
                Path::Small => match (rows, cols, pass.soft.unwrap_or_default()) {
                    (_, 1, mu) => small::run::<V, OneColumn, 3, 1, 3>(
                        job,
                        Soft(mu),
                        || Order::ColMajor,
                        &|part| staged::run::<V, OneColumn, 0, 1>(part, pass, false),
                    ),
                    (.., mu) => small::two_columns::<V, _>(job, Soft(mu), &|part| match rows {
                        2 => small::soft_rest::<V, 2>(part, mu),
                        _ => small::soft_rest::<V, 3>(part, mu),
                    }),
                },
                Path::Staged { in_place } => match (rows, cols) {
                    (_, 1) => staged::run::<V, OneColumn, 0, 1>(job, pass, in_place),
                    (2, 2) => staged::run::<V, TwoByTwo, 2, 2>(job, pass, in_place),
                    (3, 2) => staged::run::<V, ThreeByTwo, 3, 2>(job, pass, in_place),
                    (_, 2) => staged::run::<V, TwoColumns, 0, 2>(job, pass, in_place),
                    (3, 3) => staged::run::<V, ThreeColumns, 3, 3>(job, pass, in_place),
                    _ => staged::run::<V, ThreeColumns, 0, 3>(job, pass, in_place),
                },
                Path::Strips => {
                    let rest = |part: &Job<'_, T>| {
                        staged::run::<V, TwoColumns, 0, 2>(part, pass, rows * cols > STAGED_PLANES)
                    };
                    if const { is_wide(V::UNIT) } {
                        strips::run::<V>(job, pass, &rest)
                    } else {
                        rest(job)
                    }
                }
                Path::Long { is_row_major } => match (cols, is_row_major) {
                    (1, _) => long::run::<V, OneColumn, 1, BY_COLUMNS>(job, pass),
                    (2, false) => long::two_columns::<V, BY_COLUMNS>(job, pass),
                    (2, true) => long::two_columns::<V, BY_ROWS>(job, pass),
                    (_, false) => long::run::<V, ThreeColumns, 3, BY_COLUMNS>(job, pass),
                    (_, true) => long::run::<V, ThreeColumns, 3, BY_ROWS>(job, pass),
                },
                Path::Gapped => match cols {
                    1 => gapped::run::<V, OneColumn, 1>(job, pass),
                    2 => gapped::run::<V, TwoColumns, 2>(job, pass),
                    _ => gapped::run::<V, ThreeColumns, 3>(job, pass),
                },
            }
        }
    }
}

/// Work that may take 2×2 and 3×2 down the small path, though it is no soft threshold. That is a projection on the
/// spectral ball if `IS_CAPPED`, and otherwise a pass that only writes the singular values. This is a task of its own,
/// so that other rules do not link that code.
#[cfg(vectors)]
pub struct Shortcut<'a, T: Real, const IS_CAPPED: bool>(pub Work<'a, T>);

#[cfg(vectors)]
impl<T: Real, const IS_CAPPED: bool> Task<T> for Shortcut<'_, T, IS_CAPPED> {
    type Output = bool;

    fn on_scalars(self) -> bool {
        self.0.on_scalars()
    }

    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        let Work { job, pass } = self.0;
        let rest: small::Rest<'_, T> = &|job| Work { job, pass }.on_vectors::<V>();
        if !is_small(&job.layout) {
            return rest(job);
        }
        // SAFETY: each arm has its shape and its order. A pass with a cap has an output, and one with plain values
        // has room for the job's.
        unsafe {
            if const { IS_CAPPED } {
                return pass
                    .cap()
                    .map_or_else(|| rest(job), |cap| small::two_columns::<V, _>(job, cap, rest));
            }
            match (pass.plain_values(job.first), job.layout.rows, Order::of(&job.layout)) {
                (Some(sigma), 2, Order::ColMajor) => {
                    small::values::<V, TwoByTwo, 2, 4>(job, sigma, rest)
                }
                (Some(sigma), _, Order::ColMajor) => {
                    small::values::<V, ThreeByTwo, 3, 6>(job, sigma, rest)
                }
                _ => rest(job),
            }
        }
    }
}

/// Soft thresholding of a packed, column-major job of M×N, for 2×2, 3×2 and 3×3. It links no other
/// shape or rule.
#[derive(Clone, Copy)]
pub struct PackedSoft<'a, T, const M: usize, const N: usize>(&'a Job<'a, T>, T);

impl<'a, T, const M: usize, const N: usize> PackedSoft<'a, T, M, N> {
    /// # Safety
    /// The job must be packed and column-major, with M×N matrices and an output.
    #[inline(always)]
    pub unsafe fn new(job: &'a Job<'a, T>, mu: T) -> Self {
        debug_assert!(job.layout == Layout::col_major(M, N, job.layout.count) && job.has_output());
        Self(job, mu)
    }
}

impl<T: Float, const M: usize, const N: usize> Task<T> for PackedSoft<'_, T, M, N> {
    type Output = bool;

    #[inline(always)]
    fn on_scalars(self) -> bool {
        let Self(&(mut job), mu) = self;
        // The layout does not change, but the optimiser now knows its strides.
        job.layout = Layout::col_major(M, N, job.layout.count);
        macro_rules! by_kernel {
            ($kernel:ty, $rows:literal, $cols:literal) => {{
                #[cfg(helium)]
                if let Some(job) = job.as_single() {
                    let mu = T::widened(mu) as f32;
                    let rest =
                        |job: &Job<'_, f32>| scalar::soft::<f32, $kernel, $rows, $cols>(job, mu);
                    return super::helium::soft::<$kernel, $rows, $cols>(&job, mu, rest);
                }
                scalar::soft::<T, $kernel, $rows, $cols>(&job, mu)
            }};
        }
        // SAFETY: the job is packed with an output, and each kernel has its shape.
        unsafe {
            match const { (M, N) } {
                (2, _) => by_kernel!(TwoByTwo, 2, 2),
                (_, 2) => by_kernel!(ThreeByTwo, 3, 2),
                _ => by_kernel!(ThreeColumns, 3, 3),
            }
        }
    }

    #[cfg(vectors)]
    #[inline(always)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        let Self(job, mu) = self;
        // SAFETY: each path has its shape, and the pass writes no singular values.
        unsafe {
            if const { N == 2 } {
                return small::packed::<V, _, M>(job, Soft(mu), &|part| {
                    small::soft_rest::<V, M>(part, mu)
                });
            }
            let rule = Rule::soft(mu).shrink;
            staged::run::<V, ThreeColumns, 3, 3>(
                job,
                &Pass::new(&rule, (3, 3), core::ptr::null_mut(), true),
                false,
            )
        }
    }
}
