//! Matrices that are already one to a lane in memory: planar batches, staged ones, and any batch
//! when there is only one lane.

use super::stages::Groups;
use crate::batch::Job;
use crate::kernel::narrow::Rows;
#[cfg(vectors)]
use crate::lanes::vector::prefetch_bytes;
use crate::lanes::{Lanes, Real, keep_rolled};

/// The job's matrix stride leads from each run of `width` lanes to the next.
#[derive(Clone, Copy)]
pub struct Planes<'a, T> {
    pub job: Job<'a, T>,
    pub width: usize,
    /// Whether whole vectors can be moved even where there are fewer matrices.
    pub is_padded: bool,
    /// While it writes, a group prefetches the planes this many numbers on, unless that is 0. The
    /// output needs it most, as a processor's own prefetcher is slow to follow streams of stores.
    pub ahead: usize,
}

impl<'a, T: Real> Planes<'a, T> {
    #[inline(always)]
    pub fn in_place(job: &Job<'a, T>) -> Self {
        Self { job: *job, width: 1, is_padded: false, ahead: 0 }
    }
}

impl<V: Lanes, const M: usize, const N: usize> Groups<Strided<V, M, N>> for Planes<'_, V::Elem> {
    #[inline(always)]
    fn first_and_count(&self) -> (usize, usize) {
        (self.job.first, self.job.layout.count)
    }

    #[inline(always)]
    unsafe fn group(&self, index: usize) -> Strided<V, M, N> {
        debug_assert!(index * V::COUNT < self.job.layout.count);
        let (Job { layout, y, z, .. }, start) = (self.job, index * V::COUNT);
        let offset = start / self.width * layout.matrix_stride + start % self.width;
        Strided {
            y: y.wrapping_add(offset),
            z: z.wrapping_add(offset),
            rows: layout.rows,
            cols: layout.cols,
            strides: (layout.row_stride, layout.col_stride),
            live: if self.is_padded || V::COUNT == 1 { V::COUNT } else { layout.count - start },
            ahead: self.ahead,
        }
    }
}

/// A group of M×N matrices, where an M of 0 leaves the rows to the layout.
pub struct Strided<V: Lanes, const M: usize, const N: usize> {
    y: *const V::Elem,
    z: *mut V::Elem,
    rows: usize,
    cols: usize,
    strides: (usize, usize),
    live: usize,
    #[cfg_attr(not(vectors), allow(dead_code))]
    ahead: usize,
}

impl<V: Lanes, const M: usize, const N: usize> Strided<V, M, N> {
    /// Scalar code saves a kernel by taking one column as two, of which the second is zero.
    #[inline(always)]
    fn is_padding(&self, column: usize) -> bool {
        V::COUNT == 1 && (N, column) == (2, 1) && self.cols == 1
    }
}

impl<V: Lanes, const M: usize, const N: usize> Rows<N> for Strided<V, M, N> {
    type Lanes = V;

    #[inline(always)]
    fn len(&self) -> usize {
        if M > 0 { M } else { self.rows }
    }

    #[cfg_attr(optimised, inline(always))]
    fn row(&self, i: usize) -> [V; N] {
        // Unrolling costs time on vectors, and flash on microcontrollers.
        if M == 0 && (V::COUNT > 1 || cfg!(target_os = "none")) {
            keep_rolled();
        }
        let mut row = [V::of(0.0); N];
        for j in 0..N {
            if self.is_padding(j) {
                break;
            }
            // SAFETY: the group is in its job.
            row[j] =
                unsafe { V::load(self.y.add(i * self.strides.0 + j * self.strides.1), self.live) };
        }
        row
    }

    #[cfg_attr(optimised, inline(always))]
    fn set_row(&mut self, i: usize, row: [V; N]) {
        for j in 0..N {
            if self.is_padding(j) {
                break;
            }
            let offset = i * self.strides.0 + j * self.strides.1;
            #[cfg(vectors)]
            if M == 0 && V::COUNT > 1 && self.ahead > 0 {
                prefetch_bytes(self.y.wrapping_add(offset + self.ahead), size_of::<V>());
                prefetch_bytes(self.z.wrapping_add(offset + self.ahead), size_of::<V>());
            }
            // SAFETY: the group is in its job, which has an output if it is written.
            unsafe { row[j].store(self.z.add(offset), self.live) };
        }
    }
}
