//! Matrices that are already one to a lane in memory: planar batches, staged ones, and any batch
//! when there is only one lane.

use super::{Job, Layout};
use crate::kernel::{Kernel, Rows};
#[cfg(vectors)]
use crate::lanes::vector::prefetch_bytes;
use crate::lanes::{Lanes, Real, Scalar, keep_rolled};
use crate::rule::{Group, Map};

pub struct Strided<V: Lanes, const N: usize> {
    y: *const V::Elem,
    z: *mut V::Elem,
    rows: usize,
    row_stride: usize,
    col_stride: usize,
    live: usize,
    #[cfg(vectors)]
    ahead: usize,
}

impl<V: Lanes, const N: usize> Strided<V, N> {
    /// # Safety
    /// At each entry of one matrix of `layout`, `live` numbers must be readable from `y`, and
    /// writable from `z` if the rule writes. The kernel must suit the layout's shape.
    #[inline(always)]
    pub unsafe fn new(layout: &Layout, y: *const V::Elem, z: *mut V::Elem, live: usize) -> Self {
        let Layout { rows, row_stride, col_stride, .. } = *layout;
        Self {
            y,
            z,
            rows,
            row_stride,
            col_stride,
            live,
            #[cfg(vectors)]
            ahead: 0,
        }
    }

    /// While it writes, it prefetches the planes `ahead` numbers on, unless that is 0. The output
    /// needs it most, as a processor's own prefetcher is slow to follow many streams of stores.
    #[cfg(vectors)]
    #[inline(always)]
    pub fn prefetching(self, ahead: usize) -> Self {
        Self { ahead, ..self }
    }
}

impl<V: Lanes, const N: usize> Rows<N> for Strided<V, N> {
    type Lanes = V;

    #[inline(always)]
    fn len(&self) -> usize {
        self.rows
    }

    #[cfg_attr(optimised, inline(always))]
    fn row(&self, i: usize) -> [V; N] {
        debug_assert!(i < self.rows);
        // Unrolling costs time on vectors, and flash on microcontrollers.
        if V::COUNT > 1 || cfg!(target_os = "none") {
            keep_rolled();
        }
        let mut row = [V::of(0.0); N];
        for j in 0..N {
            // SAFETY: the promise of `new`.
            row[j] = unsafe {
                V::load(self.y.add(i * self.row_stride + j * self.col_stride), self.live)
            };
        }
        row
    }

    #[cfg_attr(optimised, inline(always))]
    fn set_row(&mut self, i: usize, row: [V; N]) {
        debug_assert!(i < self.rows);
        for j in 0..N {
            let offset = i * self.row_stride + j * self.col_stride;
            #[cfg(vectors)]
            if V::COUNT > 1 && self.ahead > 0 {
                prefetch_bytes(self.y.wrapping_add(offset + self.ahead), size_of::<V>());
                prefetch_bytes(self.z.wrapping_add(offset + self.ahead), size_of::<V>());
            }
            // SAFETY: the promise of `new`.
            unsafe { row[j].store(self.z.add(offset), self.live) };
        }
    }
}

/// Runs the kernel on one matrix at a time, and tells whether every matrix was finite.
///
/// # Safety
/// The kernel must suit the job's shape.
#[inline(always)]
pub unsafe fn run<T: Real, K: Kernel<Scalar<T>, Strided<Scalar<T>, N>>, const N: usize>(
    job: &Job<'_, T>,
    rule: &impl Map<T>,
) -> bool {
    let mut all_finite = true;
    for k in 0..job.layout.count {
        let offset = k * job.layout.matrix_stride;
        // SAFETY: this matrix is in the job.
        let mut tile =
            unsafe { Strided::new(&job.layout, job.y.add(offset), job.z.wrapping_add(offset), 1) };
        all_finite &= K::run(&mut tile, rule, Group { first: job.first + k, live: 1 });
    }
    all_finite
}
