//! Long matrices. The passes over the entries vectorise down each matrix; between passes the sums
//! of a group of matrices are gathered one to a lane, so the square roots are vectorised too.

use core::convert::identity;
use core::mem::MaybeUninit;

use super::stages::{Groups, run_tile, unscaled_or_scaled};
use crate::batch::pass::Pass;
use crate::batch::plan::{GROUP_BYTES, UNROLLED_ROWS, is_frugal};
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{Kernel, PerLane, Scaled, Tile, Unscaled, sum_in_runs};
use crate::lanes::vector::{MAX_COUNT, prefetch_bytes, sum_each};
use crate::lanes::{Real, Vector, keep_rolled, packed};

/// Each column is contiguous.
pub const BY_COLUMNS: u8 = 0;
/// The rows are packed one after another.
pub const BY_ROWS: u8 = 1;
/// One of those two, as the layout tells. Rare input saves a body that way.
const BY_LAYOUT: u8 = 2;

/// A group of matrices that are stored as `ORDER` says.
#[derive(Clone, Copy)]
pub struct Columns<V: Vector, const N: usize, const ORDER: u8> {
    layout: Layout,
    y: *const V::Elem,
    z: *mut V::Elem,
    first: usize,
    live: usize,
    /// What the sums prefetch, and what the writes do, so that memory traffic overlaps arithmetic.
    ahead: [*const V::Elem; 2],
}

impl<V: Vector, const N: usize, const ORDER: u8> Columns<V, N, ORDER> {
    #[inline(always)]
    fn is_by_rows(&self) -> bool {
        ORDER == BY_ROWS || (ORDER == BY_LAYOUT && N > 1 && self.layout.row_stride != 1)
    }

    /// The last chunk ends with the matrix, so it may overlap the one before and is never partial.
    #[inline(always)]
    fn last_chunk(&self) -> usize {
        self.layout.rows - V::COUNT
    }

    /// The lanes of the last chunk whose rows are in no other.
    #[inline(always)]
    fn new_in_last_chunk(&self) -> V::Mask {
        let rows = if self.is_by_rows() {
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
            if self.is_by_rows() {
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
            if self.is_by_rows() {
                return packed::store_shuffled(columns, self.z.add(matrix + row * N));
            }
            unrolled!(for j in 0..N {
                columns[j].store(self.z.add(matrix + row + j * self.layout.col_stride), V::COUNT);
            });
        }
    }

    /// Whether a pass is worth unrolling. It is for two columns that need no scaling, which shows in `P` being just the
    /// `vectors` that the pass itself needs. It is not for row-major matrices on the narrowest units, where the time
    /// goes to unzipping their rows.
    const fn is_hot<P>(vectors: usize) -> bool {
        N == 2
            && !(ORDER == BY_ROWS && V::COUNT == V::BLOCK)
            && size_of::<P>() == vectors * size_of::<V>()
    }

    /// Calls `pass` with the number of chunks before the last, and whether its loop over them must
    /// stay rolled. A few chunks cost less than a loop's overhead, so in the pass that two columns
    /// always make, each such number is a constant.
    #[inline(always)]
    fn with_chunks<P>(&self, mut pass: impl FnMut(usize, bool)) {
        if const { !Self::is_hot::<P>(0) } {
            return pass((self.layout.rows - 1) / V::COUNT, true);
        }
        macro_rules! constants {
            ($($len:literal)*) => {
                match (self.layout.rows - 1) / V::COUNT {
                    $($len if const { matches!($len * V::COUNT, 16..=UNROLLED_ROWS) } => pass($len, false),)*
                    chunks => pass(chunks, true),
                }
            };
        }
        constants!(2 3 4 5 6 7 8 9 10 11 12)
    }
}

impl<V: Vector, const N: usize, const ORDER: u8> Tile<N> for Columns<V, N, ORDER> {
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
        let (ahead, is_new) = (self.ahead[0], self.new_in_last_chunk());
        let mut partial = [[MaybeUninit::<V>::uninit(); MAX_COUNT]; K];
        self.with_chunks::<P>(
            #[inline(always)]
            |chunks, is_rolled| {
                for k in 0..self.live {
                    keep_rolled();
                    let (matrix, own) = (k * self.layout.matrix_stride, given.lane(k));
                    let sums = sum_in_runs::<V, K>(
                        chunks,
                        16,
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
        let (ahead, chunks) = (self.ahead[1], (self.layout.rows - 1) / V::COUNT);
        for k in 0..self.live {
            keep_rolled();
            let (matrix, own) = (k * self.layout.matrix_stride, given.lane(k));
            // In place, the chunk before overwrites some of these rows.
            let last = self.load(matrix, self.last_chunk(), ahead);
            let write_chunk = identity(
                #[inline(always)]
                |chunk: usize| {
                    let row = chunk * V::COUNT;
                    self.store(matrix, row, new_row(&own, self.load(matrix, row, ahead)));
                },
            );
            if const { Self::is_hot::<P>(3) } {
                for pair in 0..chunks / 2 {
                    keep_rolled();
                    write_chunk(2 * pair);
                    write_chunk(2 * pair + 1);
                }
                if chunks % 2 == 1 {
                    write_chunk(chunks - 1);
                }
            } else {
                for chunk in 0..chunks {
                    keep_rolled();
                    write_chunk(chunk);
                }
            }
            self.store(matrix, self.last_chunk(), new_row(&own, last));
        }
    }
}

/// The matrices that make each pass together.
#[inline(always)]
pub fn group_len<V: Vector>(layout: &Layout) -> usize {
    (GROUP_BYTES / (layout.rows * layout.cols * size_of::<V::Elem>()).max(1)).clamp(1, V::COUNT)
}

impl<V: Vector, const N: usize, const ORDER: u8> Groups<Self> for Columns<V, N, ORDER> {
    #[inline(always)]
    fn first_and_count(&self) -> (usize, usize) {
        (self.first, self.live)
    }

    #[inline(always)]
    unsafe fn group(&self, index: usize) -> Self {
        debug_assert!(index == 0);
        *self
    }
}

/// # Safety
/// The job's matrices must have `N` columns, stored as `ORDER` says.
#[inline(never)]
pub unsafe fn run<V: Vector, K, const N: usize, const ORDER: u8>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
) -> bool
where
    K: Kernel<V, Columns<V, N, ORDER>> + LongKernel<V, N>,
{
    debug_assert!(job.layout.cols == N && job.layout.rows >= V::COUNT && pass.suits(job));
    debug_assert!(if ORDER == BY_ROWS {
        (job.layout.row_stride, job.layout.col_stride) == (N, 1)
    } else {
        job.layout.row_stride == 1
    });
    let group_len = group_len::<V>(&job.layout);
    let (mut start, mut all_finite) = (0, true);
    while start < job.layout.count {
        let Job { layout, y, z, first, .. } = job.part(start, group_len);
        let live = layout.count;
        let next =
            y.wrapping_add(job.prefetch_offset(start + 2 * live, live * layout.matrix_stride));
        let ahead = [if pass.wants_matrices { z.cast_const() } else { next }, next];
        let group = Columns::<V, N, ORDER> { layout, y, z, first, live, ahead };
        // SAFETY: the group is in the pass's job, whose columns lie as `ORDER` says.
        all_finite &= unsafe {
            unscaled_or_scaled(
                || {
                    if const { is_frugal::<V>() && N == 3 } {
                        return None;
                    }
                    V::enter(
                        #[inline(always)]
                        || run_tile::<V, K, Unscaled, Columns<V, N, ORDER>, N, 1>(&{ group }, pass),
                    )
                },
                || scaled::<V, K, N>(&Columns { layout, y, z, first, live, ahead }, pass),
            )
        };
        start += live;
    }
    all_finite
}

/// A kernel that takes long matrices in any order.
pub trait LongKernel<V: Vector, const N: usize>: Kernel<V, Columns<V, N, BY_LAYOUT>> {}

impl<V: Vector, const N: usize, K: Kernel<V, Columns<V, N, BY_LAYOUT>>> LongKernel<V, N> for K {}

/// # Safety
/// The group must be in the pass's job.
#[inline(always)]
unsafe fn scaled<V: Vector, K: LongKernel<V, N>, const N: usize>(
    group: &Columns<V, N, BY_LAYOUT>,
    pass: &Pass<'_, V::Elem>,
) -> Option<bool> {
    debug_assert!(group.layout.cols == N);
    V::enter(
        #[inline(always)]
        // SAFETY: the group is in the pass's job, and has the kernel's columns.
        || unsafe { run_tile::<V, K, Scaled<V>, _, N, 1>(&{ *group }, pass) },
    )
}
