//! Matrices that are already one to a lane in memory: planar batches, staged ones, and any batch
//! when there is only one lane.

use super::{Job, Layout};
use crate::kernel::{Kernel, Rows};
use crate::lanes::Lanes;
use crate::rule::{Group, Map};

pub struct Strided<V: Lanes, const N: usize> {
    y: *const V::Elem,
    z: *mut V::Elem,
    rows: usize,
    row_stride: usize,
    col_stride: usize,
    live: usize,
}

impl<V: Lanes, const N: usize> Strided<V, N> {
    /// # Safety
    /// At each entry of one matrix of `layout`, `live` numbers must be readable from `y`, and
    /// writable from `z` if the rule writes. The kernel must suit the layout's shape.
    #[inline(always)]
    pub unsafe fn new(layout: &Layout, y: *const V::Elem, z: *mut V::Elem, live: usize) -> Self {
        let Layout { rows, row_stride, col_stride, .. } = *layout;
        Self { y, z, rows, row_stride, col_stride, live }
    }
}

impl<V: Lanes, const N: usize> Rows<N> for Strided<V, N> {
    type Lanes = V;

    #[inline(always)]
    fn len(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    fn row(&self, i: usize) -> [V; N] {
        debug_assert!(i < self.rows);
        let mut row = [V::of(0.0); N];
        for j in 0..N {
            // SAFETY: the promise of `new`.
            row[j] = unsafe {
                V::load(self.y.add(i * self.row_stride + j * self.col_stride), self.live)
            };
        }
        row
    }

    #[inline(always)]
    fn set_row(&mut self, i: usize, row: [V; N]) {
        debug_assert!(i < self.rows);
        for j in 0..N {
            // SAFETY: the promise of `new`.
            unsafe {
                row[j].store(self.z.add(i * self.row_stride + j * self.col_stride), self.live)
            };
        }
    }
}

/// Runs the kernel straight on the job's memory, and tells whether every matrix was finite.
///
/// # Safety
/// The kernel must suit the job's shape, and the job must be planar unless there is one lane.
#[inline(always)]
pub unsafe fn run<V: Lanes, K: Kernel<V, Strided<V, N>>, const N: usize>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
) -> bool {
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let live = V::COUNT.min(job.layout.count - start);
        let offset = start * job.layout.matrix_stride;
        // SAFETY: these matrices are in the job, and their lanes are adjacent.
        let mut tile = unsafe {
            Strided::new(&job.layout, job.y.add(offset), job.z.wrapping_add(offset), live)
        };
        all_finite &= K::run(&mut tile, rule, Group { first: job.first + start, live });
        start += live;
    }
    all_finite
}
