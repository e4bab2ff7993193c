//! Long matrices. The passes over the entries vectorise down each matrix; between passes the sums
//! of a group of matrices are gathered one to a lane, so the square roots are vectorised too.

use core::mem::MaybeUninit;

use super::{Job, Layout};
use crate::kernel::{Kernel, PerLane, Tile, blocked_sum};
use crate::lanes::vector::{MAX_COUNT, prefetch, sum_each};
use crate::lanes::{Vector, packed};
use crate::rule::{Group, Map};

/// Each column is contiguous, or with `INTERLEAVED` the rows are packed one after another.
pub struct Columns<V: Vector, const N: usize, const INTERLEAVED: bool> {
    layout: Layout,
    y: *const V::Elem,
    z: *mut V::Elem,
    live: usize,
}

impl<V: Vector, const N: usize, const INTERLEAVED: bool> Columns<V, N, INTERLEAVED> {
    /// Where the `j`th vector of the chunk of rows from `i` starts.
    #[inline(always)]
    fn offset(&self, k: usize, i: usize, j: usize) -> usize {
        let within =
            if INTERLEAVED { i * N + j * V::COUNT } else { i + j * self.layout.col_stride };
        k * self.layout.matrix_stride + within
    }

    /// Rows `i..i + len` of matrix `k`, which must exist.
    #[inline(always)]
    fn load(&self, k: usize, i: usize, len: usize) -> [V; N] {
        // SAFETY: the rows are in the job.
        unsafe {
            if INTERLEAVED {
                return packed::load(self.y.add(self.offset(k, i, 0)), len);
            }
            let mut columns = [V::of(0.0); N];
            for j in 0..N {
                columns[j] = V::load(self.y.add(self.offset(k, i, j)), len);
            }
            columns
        }
    }

    #[inline(always)]
    fn store(&self, k: usize, i: usize, len: usize, columns: [V; N]) {
        // SAFETY: the rows are in the job.
        unsafe {
            if INTERLEAVED {
                return packed::store(columns, self.z.add(self.offset(k, i, 0)), len);
            }
            for j in 0..N {
                columns[j].store(self.z.add(self.offset(k, i, j)), len);
            }
        }
    }
}

impl<V: Vector, const N: usize, const INTERLEAVED: bool> Tile<N> for Columns<V, N, INTERLEAVED> {
    type Lanes = V;

    #[inline(always)]
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [V; N], [V; K]) -> [V; K],
    ) -> [V; K] {
        let (chunks, rest) = (self.layout.rows / V::COUNT, self.layout.rows % V::COUNT);
        let mut partial = [[MaybeUninit::<V>::uninit(); MAX_COUNT]; K];
        for k in 0..V::COUNT {
            let mut sums = [V::of(0.0); K];
            if k < self.live {
                let own = given.lane(k);
                sums = blocked_sum(
                    chunks,
                    #[inline(always)]
                    |chunk, sums| add(&own, self.load(k, chunk * V::COUNT, V::COUNT), sums),
                );
                if rest > 0 {
                    sums = add(&own, self.load(k, chunks * V::COUNT, rest), sums);
                }
            }
            for j in 0..K {
                partial[j][k].write(sums[j]);
            }
        }
        let mut totals = [V::of(0.0); K];
        for j in 0..K {
            // SAFETY: the loop above wrote `COUNT` vectors.
            totals[j] = unsafe { sum_each(&partial[j]) };
        }
        totals
    }

    #[inline(always)]
    fn write<P: PerLane>(&mut self, given: P, new_row: impl Fn(&P, [V; N]) -> [V; N]) {
        let (chunks, rest) = (self.layout.rows / V::COUNT, self.layout.rows % V::COUNT);
        for k in 0..self.live {
            let own = given.lane(k);
            for chunk in 0..chunks {
                let i = chunk * V::COUNT;
                // The next group arrives while this one leaves, as in a copy.
                for j in 0..N {
                    prefetch(self.y.wrapping_add(self.offset(k + V::COUNT, i, j)));
                }
                self.store(k, i, V::COUNT, new_row(&own, self.load(k, i, V::COUNT)));
            }
            if rest > 0 {
                let i = chunks * V::COUNT;
                for j in 0..N {
                    prefetch(self.y.wrapping_add(self.offset(k + V::COUNT, i, j)));
                }
                self.store(k, i, rest, new_row(&own, self.load(k, i, rest)));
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
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let part = job.part(start, V::COUNT);
        let live = part.layout.count;
        let mut tile = Columns { layout: job.layout, y: part.y, z: part.z, live };
        all_finite &= K::run(&mut tile, rule, Group { first: part.first, live });
        start += live;
    }
    all_finite
}
