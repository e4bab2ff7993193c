//! Long matrices. The passes over the entries vectorise down each matrix; between passes the sums
//! of a group of matrices are gathered one to a lane, so the square roots are vectorised too.

use core::mem::MaybeUninit;

use super::{Job, Layout};
use crate::kernel::{Kernel, PerLane, Tile, blocked_sum};
use crate::lanes::vector::{MAX_COUNT, prefetch, sum_each};
use crate::lanes::{Vector, keep_rolled, packed};
use crate::rule::{Group, Map};

/// A larger group would leave the first-level cache between passes.
const GROUP_BYTES: usize = 16 << 10;

/// Each column is contiguous, or with `INTERLEAVED` the rows are packed one after another.
pub struct Columns<V: Vector, const N: usize, const INTERLEAVED: bool> {
    layout: Layout,
    y: *const V::Elem,
    z: *mut V::Elem,
    live: usize,
    /// What the sums prefetch, and what the writes do, so that memory traffic overlaps arithmetic.
    ahead: [*const V::Elem; 2],
}

impl<V: Vector, const N: usize, const INTERLEAVED: bool> Columns<V, N, INTERLEAVED> {
    /// Where the `j`th vector of a chunk of rows starts within its matrix.
    #[inline(always)]
    fn offset(&self, chunk: usize, j: usize) -> usize {
        if INTERLEAVED {
            (chunk * N + j) * V::COUNT
        } else {
            chunk * V::COUNT + j * self.layout.col_stride
        }
    }

    #[inline(always)]
    fn prefetch(&self, group: *const V::Elem, matrix: usize, chunk: usize) {
        for j in 0..N {
            prefetch(group.wrapping_add(matrix + self.offset(chunk, j)));
        }
    }

    /// The first `len` rows of a chunk, which must exist, of the matrix at offset `matrix`.
    #[inline(always)]
    fn load(&self, matrix: usize, chunk: usize, len: usize) -> [V; N] {
        // SAFETY: the rows are in the job.
        unsafe {
            if INTERLEAVED {
                return packed::load(self.y.add(matrix + self.offset(chunk, 0)), len);
            }
            let mut columns = [V::of(0.0); N];
            for j in 0..N {
                columns[j] = V::load(self.y.add(matrix + self.offset(chunk, j)), len);
            }
            columns
        }
    }

    #[inline(always)]
    fn store(&self, matrix: usize, chunk: usize, len: usize, columns: [V; N]) {
        // SAFETY: the rows are in the job.
        unsafe {
            if INTERLEAVED {
                return packed::store(columns, self.z.add(matrix + self.offset(chunk, 0)), len);
            }
            for j in 0..N {
                columns[j].store(self.z.add(matrix + self.offset(chunk, j)), len);
            }
        }
    }
}

impl<V: Vector, const N: usize, const INTERLEAVED: bool> Tile<N> for Columns<V, N, INTERLEAVED> {
    type Lanes = V;
    const IS_LONG: bool = true;

    #[cfg_attr(optimised, inline(always))]
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [V; N], [V; K]) -> [V; K],
    ) -> [V; K] {
        let (chunks, rest) = (self.layout.rows / V::COUNT, self.layout.rows % V::COUNT);
        let ahead = self.ahead[0];
        let mut partial = [[MaybeUninit::<V>::uninit(); MAX_COUNT]; K];
        for k in 0..self.live {
            let (matrix, own) = (k * self.layout.matrix_stride, given.lane(k));
            let mut sums = blocked_sum::<V, K, 16>(
                chunks,
                #[inline(always)]
                |chunk, sums| {
                    keep_rolled();
                    self.prefetch(ahead, matrix, chunk);
                    add(&own, self.load(matrix, chunk, V::COUNT), sums)
                },
            );
            if rest > 0 {
                self.prefetch(ahead, matrix, chunks);
                sums = add(&own, self.load(matrix, chunks, rest), sums);
            }
            for j in 0..K {
                partial[j][k % V::COUNT].write(sums[j]);
            }
        }
        for k in self.live..V::COUNT {
            for j in 0..K {
                partial[j][k].write(V::of(0.0));
            }
        }
        let mut totals = [V::of(0.0); K];
        for j in 0..K {
            // SAFETY: the loops above wrote `COUNT` vectors.
            totals[j] = unsafe { sum_each(&partial[j]) };
        }
        totals
    }

    #[cfg_attr(optimised, inline(always))]
    fn write<P: PerLane>(&mut self, given: P, new_row: impl Fn(&P, [V; N]) -> [V; N]) {
        let (chunks, rest) = (self.layout.rows / V::COUNT, self.layout.rows % V::COUNT);
        for k in 0..self.live {
            let (matrix, own) = (k * self.layout.matrix_stride, given.lane(k));
            for chunk in 0..chunks {
                keep_rolled();
                self.prefetch(self.ahead[1], matrix, chunk);
                self.store(
                    matrix,
                    chunk,
                    V::COUNT,
                    new_row(&own, self.load(matrix, chunk, V::COUNT)),
                );
            }
            if rest > 0 {
                self.prefetch(self.ahead[1], matrix, chunks);
                self.store(matrix, chunks, rest, new_row(&own, self.load(matrix, chunks, rest)));
            }
        }
    }
}

/// Runs the kernel, and tells whether every matrix was finite.
///
/// # Safety
/// The job's matrices must have `N` columns, stored as `INTERLEAVED` says.
#[inline(always)]
pub unsafe fn run<
    V: Vector,
    K: Kernel<V, Columns<V, N, INTERLEAVED>>,
    const N: usize,
    const INTERLEAVED: bool,
>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
) -> bool {
    let group_len = (GROUP_BYTES / (job.layout.rows * N * size_of::<V::Elem>())).clamp(1, V::COUNT);
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let Job { layout, y, z, first, .. } = job.part(start, group_len);
        let live = layout.count;
        let next = y.wrapping_add(live * layout.matrix_stride);
        let ahead = [if rule.wants_matrices() { z.cast_const() } else { next }, next];
        all_finite &= K::run(
            &mut Columns { layout: job.layout, y, z, live, ahead },
            rule,
            Group { first, live },
        );
        start += live;
    }
    all_finite
}
