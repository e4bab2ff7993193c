//! Planar batches of two columns, whose planes would evict each other. Each pass over the rows runs along a strip of a few
//! planes at a time, and keeps its sums in memory. The bits are those of the staged path.

use core::cell::{Cell, OnceCell};
use core::mem::MaybeUninit;

use super::stages::{Groups, run_tile};
use super::strided::{Planes, Strided};
use crate::batch::Job;
use crate::batch::pass::Pass;
use crate::batch::plan::{STRIP_BYTES, is_uncached};
use crate::kernel::narrow::{
    BLOCK, Gram, PerLane, Rows, SHORT_ROWS, Scaling, Tile, TwoColumns, Unscaled, add_two_rows,
    carry_over,
};
use crate::lanes::packed::resized;
use crate::lanes::vector::prefetch_bytes;
use crate::lanes::{Backend, Lanes, Pair, Vector, keep_rolled};

/// `rest` takes the ragged ends, and each strip that needs scaling. It and this tell whether every matrix was finite.
///
/// # Safety
/// The job must be planar, have two columns of over `SHORT_ROWS`, and be in the pass's job.
#[inline(never)]
pub unsafe fn run<V: Vector>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    rest: &dyn Fn(&Job<'_, V::Elem>) -> bool,
) -> bool {
    debug_assert!(
        job.layout.matrix_stride == 1
            && job.layout.cols == 2
            && job.layout.rows > SHORT_ROWS
            && pass.suits(job)
    );
    let (len, prefetches) =
        (STRIP_BYTES / size_of::<V::Elem>(), is_uncached(&job.layout, size_of::<V::Elem>()));
    let head = job.matrices_before_line::<Pair<V>>();
    let mut all_finite = head == 0 || rest(&job.part(0, head));
    for strip in job.part(head, job.layout.count).parts(len) {
        let served = (strip.layout.count == len).then(|| {
            V::enter(
                #[inline(always)]
                // SAFETY: the strip is whole, which is that many groups, and is in the pass's job.
                || unsafe {
                    if const { matches!(V::UNIT, Backend::Avx512) } {
                        unscaled::<Pair<V>, { STRIP_BYTES / 128 }>(&strip, pass, prefetches)
                    } else {
                        unscaled::<Pair<V>, { STRIP_BYTES / 64 }>(&strip, pass, prefetches)
                    }
                },
            )
        });
        all_finite &= served.flatten().unwrap_or_else(|| rest(&strip));
    }
    all_finite
}

/// # Safety
/// The job must be planar, be in the pass's job, and have `G` groups of matrices with two columns.
#[inline(always)]
unsafe fn unscaled<V: Lanes, const G: usize>(
    job: &Job<'_, V::Elem>,
    pass: &Pass<'_, V::Elem>,
    prefetches: bool,
) -> Option<bool> {
    debug_assert!(job.layout.count == G * V::COUNT && G * size_of::<V>() == STRIP_BYTES);
    let mut planes = Planes { job: *job, width: V::COUNT, is_padded: true, ahead: 0 };
    planes.job.layout.matrix_stride = V::COUNT;
    let next = prefetches.then(|| job.y.wrapping_add(job.layout.count));
    let ahead = next.map(|next| if pass.wants_matrices { job.z.cast_const() } else { next });
    let products = sums::<V, 3, G>(
        &planes,
        ahead,
        #[inline(always)]
        |_, row, sums| Gram::add_row(sums, row),
    );
    let (residuals, weights) = (OnceCell::new(), Cell::new(MaybeUninit::uninit()));
    let strip = Member {
        planes: &planes,
        next,
        products: &products,
        residuals: &residuals,
        weights: &weights,
        index: 0,
    };
    // SAFETY: the groups are in the pass's job, and have the kernel's columns.
    unsafe { run_tile::<V, TwoColumns, Unscaled, Member<'_, V, G>, 2, G>(&strip, pass) }
}

/// Calls `visit` with each group of the strip and its index, and prefetches those rows of it at `ahead`.
#[inline(always)]
fn along<V: Lanes, const G: usize>(
    planes: &Planes<'_, V::Elem>,
    rows: core::ops::Range<usize>,
    ahead: Option<*const V::Elem>,
    mut visit: impl FnMut(usize, Strided<V, 0, 2>),
) {
    for g in 0..G {
        keep_rolled();
        if let Some(ahead) = ahead {
            for i in rows.clone() {
                unrolled!(for j in 0..2 {
                    prefetch_bytes(
                        ahead.wrapping_add(planes.job.layout.offset(g, i, j)),
                        size_of::<V>(),
                    );
                });
            }
        }
        // SAFETY: a strip has `G` groups.
        visit(g, unsafe { planes.group(g) });
    }
}

/// Folds `add` over the rows of each group, in the order of one group's own [`Tile::sum`].
#[inline(always)]
fn sums<V: Lanes, const K: usize, const G: usize>(
    planes: &Planes<'_, V::Elem>,
    ahead: Option<*const V::Elem>,
    add: impl Fn(usize, [V; 2], [V; K]) -> [V; K],
) -> [[V; K]; G] {
    let rows = planes.job.layout.rows;
    let pairs = rows / 2;
    let [mut blocks, mut totals] = [[[V::of(-0.0); K]; G]; 2];
    for start in (0..pairs).step_by(BLOCK) {
        for i in start..pairs.min(start + BLOCK) {
            along::<V, G>(
                planes,
                2 * i..2 * i + 2,
                ahead,
                #[inline(always)]
                |g, group| {
                    blocks[g] = add_two_rows(
                        &group,
                        i,
                        blocks[g],
                        #[inline(always)]
                        |row, sums| add(g, row, sums),
                    );
                },
            );
        }
        for g in 0..G {
            keep_rolled();
            carry_over(&mut blocks[g], &mut totals[g]);
        }
    }
    if rows % 2 == 1 {
        along::<V, G>(
            planes,
            rows - 1..rows,
            ahead,
            #[inline(always)]
            |g, group| {
                totals[g] = add(g, group.row(rows - 1), totals[g]);
            },
        );
    }
    totals
}

/// One group of a strip, as the kernel sees it. Each of its passes is made for the whole strip at once.
#[derive(Clone, Copy)]
struct Member<'a, V: Lanes, const G: usize> {
    planes: &'a Planes<'a, V::Elem>,
    /// The next strip, if it is to be prefetched.
    next: Option<*const V::Elem>,
    products: &'a [[V; 3]; G],
    /// These are found when the first group asks for its own.
    residuals: &'a OnceCell<[[V; 1]; G]>,
    /// What each group's rows are written with.
    weights: &'a Cell<MaybeUninit<[[V; 3]; G]>>,
    index: usize,
}

impl<V: Lanes, const G: usize> Groups<Self> for Member<'_, V, G> {
    #[inline(always)]
    fn first_and_count(&self) -> (usize, usize) {
        (self.planes.job.first, G * V::COUNT)
    }

    #[inline(always)]
    unsafe fn group(&self, index: usize) -> Self {
        debug_assert!(index < G);
        Self { index, ..*self }
    }
}

impl<V: Lanes, const G: usize> Tile<2> for Member<'_, V, G> {
    type Lanes = V;

    #[inline(always)]
    fn is_long(&self) -> bool {
        true
    }

    /// The kernel has two such passes: one for the three inner products, and one for the residual.
    #[inline(always)]
    fn sum<P: PerLane, const K: usize>(
        &self,
        _: P,
        _: impl Fn(&P, [V; 2], [V; K]) -> [V; K],
    ) -> [V; K] {
        const { assert!(K == 3 || K == 1) };
        if const { K == 3 } {
            return resized(self.products[self.index % G]);
        }
        if self.residuals.get().is_none() {
            let mut slopes = [V::of(0.0); G];
            for g in 0..G {
                keep_rolled();
                slopes[g] = Gram::new(self.products[g], Unscaled.normalising(V::of(1.0))).slope();
            }
            _ = self.residuals.set(sums::<V, 1, G>(
                self.planes,
                None,
                #[inline(always)]
                |g, row, sum| Gram::add_residual(sum, slopes[g], row),
            ));
        }
        resized(self.residuals.get().map_or([V::of(0.0)], |all| all[self.index % G]))
    }

    /// The groups come in order, so the last one writes them all.
    #[inline(always)]
    fn write<P: PerLane>(&mut self, given: P, new_row: impl Fn(&P, [V; 2]) -> [V; 2]) {
        const { assert!(size_of::<P>() <= size_of::<[V; 3]>() && align_of::<P>() <= align_of::<V>()) };
        let weights = self.weights.as_ptr().cast::<P>();
        // SAFETY: there is room for each group's weights.
        unsafe { weights.add(self.index % G).write(given) };
        for i in 0..if self.index + 1 == G { self.planes.job.layout.rows } else { 0 } {
            along::<V, G>(
                self.planes,
                i..i + 1,
                self.next,
                #[inline(always)]
                |g, mut group| {
                    // SAFETY: every group has left its weights.
                    group.set_row(i, new_row(unsafe { &*weights.add(g) }, group.row(i)));
                },
            );
        }
    }
}
