//! Groups of matrices with their rows in lanes. A pass over the entries vectorises down each matrix, a chunk at a time,
//! and its sums are then gathered one matrix to a lane.

use core::convert::identity;
use core::mem::MaybeUninit;

use super::short::Short;
use crate::batch::narrow::stages::Groups;
use crate::batch::plan::{UNROLLED_ROWS, is_wide};
use crate::batch::{Job, Layout};
use crate::kernel::narrow::{PerLane, SHORT_ROWS, Tile, sum_in_runs};
use crate::lanes::vector::{MAX_COUNT, prefetch_bytes, sum_each};
use crate::lanes::{Real, Vector, keep_rolled, opaque, packed};

/// Each column is contiguous.
pub const BY_COLUMNS: u8 = 0;
/// The rows are packed one after another.
pub const BY_ROWS: u8 = 1;
/// One of those two, as the layout tells. Rare input saves bodies that way, and its columns may be short.
pub const BY_LAYOUT: u8 = 2;

/// The chunks after which a sum starts afresh.
const CHUNKS_A_RUN: usize = 16;

/// The layout tells how many chunks a column has.
const ANY: usize = 0;
/// A column is shorter than a vector.
pub const UNDER_A_VECTOR: usize = usize::MAX;

/// Matrices that are stored as `ORDER` says. A chunk is a vector of rows. If `CHUNKS` tells how many a column has, the
/// groups are whole, and a sum over one is straight code.
#[derive(Clone, Copy)]
pub struct Columns<V: Vector, const N: usize, const ORDER: u8, const CHUNKS: usize = ANY> {
    layout: Layout,
    y: *const V::Elem,
    z: *mut V::Elem,
    first: usize,
    live: usize,
    /// What the sums prefetch, and what the writes do, so that memory traffic overlaps arithmetic. In straight code the
    /// writes prefetch both.
    ahead: [*const V::Elem; 2],
}

impl<V: Vector, const N: usize, const ORDER: u8, const CHUNKS: usize> Columns<V, N, ORDER, CHUNKS> {
    #[inline(always)]
    pub fn new(job: &Job<'_, V::Elem>, ahead: [*const V::Elem; 2]) -> Self {
        let Job { layout, y, z, first, .. } = *job;
        Self { layout, y, z, first, live: layout.count, ahead }
    }

    #[inline(always)]
    fn is_by_rows(&self) -> bool {
        ORDER == BY_ROWS || (ORDER == BY_LAYOUT && N > 1 && self.layout.row_stride != 1)
    }

    #[inline(always)]
    fn is_under_a_vector(&self) -> bool {
        CHUNKS == UNDER_A_VECTOR
            || (const { ORDER == BY_LAYOUT && N == 2 && is_wide(V::UNIT) }
                && self.layout.rows < V::COUNT)
    }

    #[inline(always)]
    fn short(&self) -> Short {
        Short {
            rows: self.layout.rows,
            col_stride: self.layout.col_stride,
            is_by_rows: self.is_by_rows(),
        }
    }

    /// The chunks before the last.
    #[inline(always)]
    fn chunks(&self) -> usize {
        match CHUNKS {
            ANY => (self.layout.rows - 1) / V::COUNT,
            UNDER_A_VECTOR => 0,
            _ => CHUNKS - 1,
        }
    }

    /// The last chunk ends with the matrix, so it may overlap the one before.
    #[inline(always)]
    fn last_chunk(&self) -> usize {
        if CHUNKS == 1 { 0 } else { self.layout.rows - V::COUNT }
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
    fn load(&self, matrix: usize, row: usize, ahead: Option<*const V::Elem>) -> [V; N] {
        if let Some(ahead) = ahead {
            prefetch_bytes(ahead.wrapping_add(matrix + row * N), N * size_of::<V>());
        }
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

    /// Straight code would spread a lane with shuffles, which are scarcer than loads.
    #[inline(always)]
    fn in_memory<P>(given: &P) -> &P {
        if const { CHUNKS == ANY || size_of::<P>() == 0 } {
            given
        } else {
            core::hint::black_box(given)
        }
    }

    /// Whether a pass is worth unrolling. It is for two columns that need no scaling, which shows in `P` being just the
    /// `vectors` that the pass itself needs. It is not for row-major matrices on the narrowest units, where the time
    /// goes to unzipping their rows.
    const fn is_hot<P>(vectors: usize) -> bool {
        N == 2
            && CHUNKS == ANY
            && ORDER != BY_LAYOUT
            && !(ORDER == BY_ROWS && V::COUNT == V::BLOCK)
            && size_of::<P>() == vectors * size_of::<V>()
    }

    /// Calls `pass` with the number of chunks before the last, and whether its loop over them must
    /// stay rolled. A few chunks cost less than a loop's overhead, so in the pass that two columns
    /// always make, each such number is a constant.
    #[inline(always)]
    fn with_chunks<P>(&self, mut pass: impl FnMut(usize, bool)) {
        if const { !Self::is_hot::<P>(0) } {
            return pass(self.chunks(), true);
        }
        macro_rules! constants {
            ($($len:literal)*) => {
                match self.chunks() {
                    $($len if const { matches!($len * V::COUNT, 16..=UNROLLED_ROWS) } => pass($len, false),)*
                    chunks => pass(chunks, true),
                }
            };
        }
        constants!(2 3 4 5 6 7 8 9 10 11 12)
    }
}

impl<V: Vector, const N: usize, const ORDER: u8, const CHUNKS: usize> Tile<N>
    for Columns<V, N, ORDER, CHUNKS>
{
    type Lanes = V;

    #[inline(always)]
    fn is_long(&self) -> bool {
        CHUNKS == ANY && (ORDER != BY_LAYOUT || self.layout.rows > SHORT_ROWS)
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [V; N], [V; K]) -> [V; K],
    ) -> [V; K] {
        let ahead = (CHUNKS == ANY).then_some(self.ahead[0]);
        let is_new = self.new_in_last_chunk();
        let given = Self::in_memory(&given);
        let sums_of = identity(
            #[inline(always)]
            |group: &Self, matrix: usize, own: P, chunks: usize, is_rolled: bool| {
                let sums = sum_in_runs::<V, K>(
                    chunks,
                    CHUNKS_A_RUN,
                    #[inline(always)]
                    |chunk, sums| {
                        if is_rolled {
                            keep_rolled();
                        }
                        add(&own, group.load(matrix, chunk * V::COUNT, ahead), sums)
                    },
                );
                if self.is_under_a_vector() {
                    // SAFETY: the matrix is in the job.
                    let rows = unsafe { self.short().load_padded(group.y.add(matrix)) };
                    return add(&own, rows, sums);
                }
                let mut last = group.load(matrix, self.last_chunk(), ahead);
                if const { CHUNKS != 1 } {
                    unrolled!(for j in 0..N {
                        last[j] = V::select(is_new, last[j], V::of(0.0));
                    });
                }
                add(&own, last, sums)
            },
        );
        if const { CHUNKS != ANY } {
            // The matrices come in order.
            let (mut rest, stride) = (*self, self.layout.matrix_stride);
            return sum_each(
                #[inline(always)]
                |k| {
                    let sums = sums_of(&rest, 0, given.lane(k), self.chunks(), false);
                    rest.y = opaque(rest.y.wrapping_add(stride).cast_mut());
                    sums
                },
            );
        }
        let mut partial = [[MaybeUninit::<V>::uninit(); MAX_COUNT]; K];
        self.with_chunks::<P>(
            #[inline(always)]
            |chunks, is_rolled| {
                for k in 0..self.live {
                    keep_rolled();
                    let matrix = k * self.layout.matrix_stride;
                    let sums = sums_of(self, matrix, given.lane(k), chunks, is_rolled);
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
            [totals[j]] = sum_each(
                #[inline(always)]
                |k| unsafe { [partial[j][k].assume_init()] },
            );
        });
        totals
    }

    #[cfg_attr(optimised, inline(always))]
    fn write<P: PerLane>(&mut self, given: P, new_row: impl Fn(&P, [V; N]) -> [V; N]) {
        let (ahead, chunks) = ((CHUNKS == ANY).then_some(self.ahead[1]), self.chunks());
        let given = Self::in_memory(&given);
        let start = identity(
            #[inline(always)]
            |k: usize| {
                keep_rolled();
                let matrix = k * self.layout.matrix_stride;
                if const { CHUNKS != ANY } {
                    for ahead in self.ahead {
                        prefetch_bytes(
                            ahead.wrapping_add(matrix),
                            (chunks + 1) * N * size_of::<V>(),
                        );
                    }
                }
                (matrix, given.lane(k))
            },
        );
        if self.is_under_a_vector() {
            for k in 0..self.live {
                let (matrix, own) = start(k);
                // SAFETY: the matrix is in the job.
                unsafe {
                    let rows = self.short().load_halves(self.y.add(matrix));
                    self.short().store_halves(self.z.add(matrix), new_row(&own, rows));
                }
            }
            return;
        }
        for k in 0..self.live {
            let (matrix, own) = start(k);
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
                    if const { CHUNKS == ANY } {
                        keep_rolled();
                    }
                    write_chunk(chunk);
                }
            }
            self.store(matrix, self.last_chunk(), new_row(&own, last));
        }
    }
}

impl<V: Vector, const N: usize, const ORDER: u8, const CHUNKS: usize> Groups<Self>
    for Columns<V, N, ORDER, CHUNKS>
{
    #[inline(always)]
    fn first_and_count(&self) -> (usize, usize) {
        (self.first, self.live)
    }

    #[inline(always)]
    unsafe fn group(&self, index: usize) -> Self {
        debug_assert!(index * V::COUNT < self.live);
        if const { CHUNKS == ANY } {
            return *self;
        }
        let offset = index * V::COUNT * self.layout.matrix_stride;
        Self {
            y: self.y.wrapping_add(offset),
            z: self.z.wrapping_add(offset),
            live: V::COUNT,
            ahead: [self.ahead[0].wrapping_add(offset), self.ahead[1].wrapping_add(offset)],
            ..*self
        }
    }
}
