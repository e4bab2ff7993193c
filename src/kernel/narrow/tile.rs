//! What a kernel needs from the matrices in its lanes: sums over their rows, and new rows.

use crate::lanes::{Lanes, Number};

/// Up to this many rows, the tighter error bound applies.
pub const SHORT_ROWS: usize = 16;
/// Equal entries round alike, and a longer run of them could pass the tighter bound.
const SHORT_RUN: usize = 5;
/// The pairs of rows after which a sum starts afresh, where the looser error bound holds.
pub const BLOCK: usize = 8;

/// Values with a lane for each matrix.
pub trait PerLane: Copy {
    /// Matrix `k`'s values, in every lane.
    #[cfg_attr(not(vectors), allow(dead_code))]
    fn lane(&self, k: usize) -> Self;
}

impl<V: Lanes> PerLane for V {
    #[inline(always)]
    fn lane(&self, k: usize) -> Self {
        V::splat(self.as_slice()[k % V::COUNT])
    }
}

impl<P: PerLane, const N: usize> PerLane for [P; N] {
    #[inline(always)]
    fn lane(&self, k: usize) -> Self {
        let mut values = *self;
        for i in 0..N {
            values[i] = self[i].lane(k);
        }
        values
    }
}

impl<P: PerLane, Q: PerLane> PerLane for (P, Q) {
    #[inline(always)]
    fn lane(&self, k: usize) -> Self {
        (self.0.lane(k), self.1.lane(k))
    }
}

/// A group of matrices with `N` columns.
///
/// The closures see either one row of each matrix, or several rows of one matrix with its own
/// `given` values in every lane. A row of zeros must add nothing to a sum.
pub trait Tile<const N: usize> {
    type Lanes: Lanes;

    /// Whether a pass over the rows costs much more than a branch, and the looser bound applies.
    fn is_long(&self) -> bool;

    /// Folds `add` over the rows. Lane `k` of the result belongs to matrix `k`.
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [Self::Lanes; N], [Self::Lanes; K]) -> [Self::Lanes; K],
    ) -> [Self::Lanes; K];

    /// Writes `new_row` of each input row to the output. Rows that are only read need none.
    #[inline(always)]
    fn write<P: PerLane>(
        &mut self,
        _given: P,
        _new_row: impl Fn(&P, [Self::Lanes; N]) -> [Self::Lanes; N],
    ) {
    }
}

/// A tile with one matrix to a lane.
pub trait Rows<const N: usize> {
    type Lanes: Lanes;
    /// The rows that are written by straight code. Helium vectorises a loop round the kernel only if they all are.
    const UNROLLED: usize = 0;

    fn len(&self) -> usize;
    fn row(&self, i: usize) -> [Self::Lanes; N];
    fn set_row(&mut self, i: usize, row: [Self::Lanes; N]);
}

impl<S: Rows<N>, const N: usize> Tile<N> for S {
    type Lanes = S::Lanes;

    #[inline(always)]
    fn is_long(&self) -> bool {
        S::Lanes::COUNT > 1 && self.len() > SHORT_ROWS
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [S::Lanes; N], [S::Lanes; K]) -> [S::Lanes; K],
    ) -> [S::Lanes; K] {
        let len = self.len();
        if S::Lanes::COUNT == 1 {
            return sum_in_runs(
                len,
                SHORT_RUN,
                #[inline(always)]
                |i, sums| add(&given, self.row(i), sums),
            );
        }
        // Two rows at a time is faster, but takes more flash than scalar code can spare.
        // Stable Rust takes an attribute on a closure only where it is an argument.
        let add_two = core::convert::identity(
            #[inline(always)]
            |i: usize, sums: [S::Lanes; K]| {
                add_two_rows(
                    self,
                    i,
                    sums,
                    #[inline(always)]
                    |row, own| add(&given, row, own),
                )
            },
        );
        // In the pairs of vectors that usual input takes, one run has a loop of its own, whose sums
        // need not share registers with the totals.
        let mut sums = [S::Lanes::of(-0.0); K];
        if len / 2 <= if S::Lanes::REGISTERS == 2 { SHORT_RUN } else { 0 } {
            for i in 0..len / 2 {
                sums = add_two(i, sums);
            }
        } else {
            let run = match len {
                _ if len / 2 <= SHORT_RUN => SHORT_RUN,
                ..=SHORT_ROWS => SHORT_RUN - 1,
                _ => BLOCK,
            };
            sums = sum_in_runs(len / 2, run, add_two);
        }
        if len % 2 == 1 { add(&given, self.row(len - 1), sums) } else { sums }
    }

    #[cfg_attr(optimised, inline(always))]
    fn write<P: PerLane>(
        &mut self,
        given: P,
        new_row: impl Fn(&P, [S::Lanes; N]) -> [S::Lanes; N],
    ) {
        unrolled!(for i in 0..(S::UNROLLED) {
            self.set_row(i, new_row(&given, self.row(i)));
        });
        for i in S::UNROLLED..self.len() {
            self.set_row(i, new_row(&given, self.row(i)));
        }
    }
}

/// Sums pair `i` of rows alone, and adds that to `sums`.
#[inline(always)]
pub fn add_two_rows<S: Rows<N>, const N: usize, const K: usize>(
    tile: &S,
    i: usize,
    sums: [S::Lanes; K],
    add: impl Fn([S::Lanes; N], [S::Lanes; K]) -> [S::Lanes; K],
) -> [S::Lanes; K] {
    let first = add(tile.row(2 * i), [S::Lanes::of(-0.0); K]);
    sum_of_two(sums, add(tile.row(2 * i + 1), first))
}

/// Folds `add` over `0..len` in short blocks, and adds the blocks with Kahan's compensation, so
/// that the error does not grow with `len`.
#[cfg_attr(optimised, inline(always))]
pub fn sum_in_runs<V: Lanes, const K: usize>(
    len: usize,
    run: usize,
    add: impl Fn(usize, [V; K]) -> [V; K],
) -> [V; K] {
    // Adding to −0 changes nothing, so the optimiser can drop the first addition.
    let (mut total, mut block) = ([V::of(-0.0); K], [V::of(-0.0); K]);
    let mut start = 0;
    loop {
        for i in start..len.min(start + run) {
            block = add(i, block);
        }
        if len <= run {
            return block;
        }
        carry_over(&mut block, &mut total);
        start += run;
        if start >= len {
            return total;
        }
    }
}

/// Adds a block to the total. The next block starts from what that rounded away.
#[inline(always)]
pub fn carry_over<V: Lanes, const K: usize>(block: &mut [V; K], total: &mut [V; K]) {
    for j in 0..K {
        (total[j], block[j]) = total[j].plus_keeping_error(block[j]);
    }
}

#[inline(always)]
fn sum_of_two<V: Lanes, const K: usize>(mut sums: [V; K], others: [V; K]) -> [V; K] {
    for j in 0..K {
        sums[j] = sums[j] + others[j];
    }
    sums
}

/// `M` rows held in registers.
pub struct Registers<V, const M: usize, const N: usize>(pub [[V; N]; M]);

impl<V: Lanes, const M: usize, const N: usize> Rows<N> for Registers<V, M, N> {
    type Lanes = V;
    const UNROLLED: usize = if cfg!(helium) { M } else { 0 };

    #[inline(always)]
    fn len(&self) -> usize {
        M
    }

    #[inline(always)]
    fn row(&self, i: usize) -> [V; N] {
        self.0[i]
    }

    #[inline(always)]
    fn set_row(&mut self, i: usize, row: [V; N]) {
        self.0[i] = row;
    }
}
