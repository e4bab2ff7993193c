//! Long matrices. The passes over the entries vectorise down each matrix; between passes the sums
//! of a group of matrices are gathered one to a lane, so the square roots are vectorised too.

use core::mem::MaybeUninit;

use super::{Job, Layout};
use crate::kernel::{Kernel, PerLane, Tile, blocked_sum};
use crate::lanes::vector::{MAX_COUNT, prefetch_bytes, sum_each};
use crate::lanes::{Real, Vector, keep_rolled, packed};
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
    /// The last chunk ends with the matrix, so it may overlap the one before and is never partial.
    #[inline(always)]
    fn last_chunk(&self) -> usize {
        self.layout.rows - V::COUNT
    }

    /// The lanes of the last chunk whose rows are in no other.
    #[inline(always)]
    fn new_in_last_chunk(&self) -> V::Mask {
        let rows = if INTERLEAVED {
            packed::shuffled_indices::<V, N>()
        } else {
            packed::shuffled_indices::<V, 1>()
        };
        V::splat(Real::of_count(V::COUNT - 1 - (self.layout.rows - 1) % V::COUNT)).le(rows)
    }

    /// The chunk from `row` of the matrix at offset `matrix`. It also prefetches as much of the
    /// group at `ahead`, in the order of a packed batch: one stream is faster than one a column.
    #[inline(always)]
    fn load(&self, matrix: usize, row: usize, ahead: *const V::Elem) -> [V; N] {
        prefetch_bytes(ahead.wrapping_add(matrix + row * N), N * size_of::<V>());
        // SAFETY: the rows are in the job.
        unsafe {
            if INTERLEAVED {
                return packed::load_shuffled(self.y.add(matrix + row * N));
            }
            let mut columns = [V::of(0.0); N];
            unrolled!(for j in 0..N {
                columns[j] =
                    V::load(self.y.add(matrix + row + j * self.layout.col_stride), V::COUNT);
            });
            columns
        }
    }

    #[inline(always)]
    fn store(&self, matrix: usize, row: usize, columns: [V; N]) {
        // SAFETY: the rows are in the job.
        unsafe {
            if INTERLEAVED {
                return packed::store_shuffled(columns, self.z.add(matrix + row * N));
            }
            unrolled!(for j in 0..N {
                columns[j].store(self.z.add(matrix + row + j * self.layout.col_stride), V::COUNT);
            });
        }
    }

    /// Calls `pass` with the number of chunks before the last, and whether its loop over them must
    /// stay rolled. A few chunks cost less than a loop's overhead, so each such number is a constant.
    #[inline(always)]
    fn with_chunks<P: PerLane>(&self, mut pass: impl FnMut(usize, bool)) {
        let chunks = (self.layout.rows - 1) / V::COUNT;
        if const { N != 2 || P::IS_RARE } {
            return pass(chunks, true);
        }
        match chunks {
            1 => pass(1, false),
            2 => pass(2, false),
            3 => pass(3, false),
            4 => pass(4, false),
            5 => pass(5, false),
            6 => pass(6, false),
            7 => pass(7, false),
            8 => pass(8, false),
            9 => pass(9, false),
            10 => pass(10, false),
            11 => pass(11, false),
            12 => pass(12, false),
            _ => pass(chunks, true),
        }
    }
}

impl<V: Vector, const N: usize, const INTERLEAVED: bool> Tile<N> for Columns<V, N, INTERLEAVED> {
    type Lanes = V;

    #[inline(always)]
    fn is_long(&self) -> bool {
        true
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [V; N], [V; K]) -> [V; K],
    ) -> [V; K] {
        let ahead = self.ahead[0];
        let is_new = self.new_in_last_chunk();
        let mut partial = [[MaybeUninit::<V>::uninit(); MAX_COUNT]; K];
        self.with_chunks::<P>(
            #[cfg_attr(optimised, inline(always))]
            |chunks, is_rolled| {
                for k in 0..self.live {
                    keep_rolled();
                    let (matrix, own) = (k * self.layout.matrix_stride, given.lane(k));
                    let sums = blocked_sum::<V, K, 16>(
                        chunks,
                        #[inline(always)]
                        |chunk, sums| {
                            if is_rolled {
                                keep_rolled();
                            }
                            add(&own, self.load(matrix, chunk * V::COUNT, ahead), sums)
                        },
                    );
                    let mut last = self.load(matrix, self.last_chunk(), ahead);
                    unrolled!(for j in 0..N {
                        last[j] = V::select(is_new, last[j], V::of(0.0));
                    });
                    let sums = add(&own, last, sums);
                    unrolled!(for j in 0..K {
                        partial[j][k % V::COUNT].write(sums[j]);
                    });
                }
            },
        );
        for k in self.live..V::COUNT {
            unrolled!(for j in 0..K {
                partial[j][k].write(V::of(0.0));
            });
        }
        let mut totals = [V::of(0.0); K];
        unrolled!(for j in 0..K {
            // SAFETY: the loops above wrote `COUNT` vectors.
            totals[j] = unsafe { sum_each(&partial[j]) };
        });
        totals
    }

    #[cfg_attr(optimised, inline(always))]
    fn write<P: PerLane>(&mut self, given: P, new_row: impl Fn(&P, [V; N]) -> [V; N]) {
        let ahead = self.ahead[1];
        self.with_chunks::<P>(
            #[cfg_attr(optimised, inline(always))]
            |chunks, is_rolled| {
                for k in 0..self.live {
                    keep_rolled();
                    let (matrix, own) = (k * self.layout.matrix_stride, given.lane(k));
                    // In place, the chunk before overwrites some of these rows.
                    let last = self.load(matrix, self.last_chunk(), ahead);
                    for chunk in 0..chunks {
                        if is_rolled {
                            keep_rolled();
                        }
                        let row = chunk * V::COUNT;
                        self.store(matrix, row, new_row(&own, self.load(matrix, row, ahead)));
                    }
                    self.store(matrix, self.last_chunk(), new_row(&own, last));
                }
            },
        );
    }
}

/// The matrices that make each pass together.
#[inline(always)]
pub fn group_len<V: Vector>(layout: &Layout) -> usize {
    (GROUP_BYTES / (layout.rows * layout.cols * size_of::<V::Elem>())).clamp(1, V::COUNT)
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
    let group_len = group_len::<V>(&job.layout);
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let Job { layout, y, z, first, .. } = job.part(start, group_len);
        let live = layout.count;
        let next =
            y.wrapping_add(job.prefetch_offset(start + 2 * live, live * layout.matrix_stride));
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
