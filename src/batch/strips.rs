//! Tall planar batches whose planes the caches cannot follow all at once: planes a power of two
//! apart evict each other, and a prefetcher tracks only a few streams. Here each pass runs along a
//! strip of a few planes at a time, and keeps its sums in memory.

use core::mem::replace;
use core::ptr::null;

use super::fixed::first_group;
use super::{Job, Layout};
use crate::kernel::{Abreast, BLOCK, PerTile, SHORT_ROWS, Strips, WIDTH, carry_over, sum_of_two};
use crate::lanes::vector::prefetch;
use crate::lanes::{Pair, Vector, keep_rolled};
use crate::rule::{Group, Map};

/// A batch this large is unlikely to be in any cache.
const UNCACHED_BYTES: usize = 12 << 20;
/// Addresses this far apart share a set of the first-level cache, which holds about `WAYS` lines.
const WAY_BYTES: usize = 4096;
const WAYS: usize = 8;
/// The planes that a prefetcher can follow, in and out.
const STREAMS: usize = 12;
/// The most sums that a pass takes.
const MAX_SUMS: usize = 6;

/// Whether strips pay for a planar layout. They change no bit of the result.
#[inline]
pub fn pay<V: Vector>(job: &Job<'_, V::Elem>) -> bool {
    let layout = &job.layout;
    let entries = layout.rows * layout.cols;
    let outruns_prefetcher = entries > STREAMS && is_uncached::<V::Elem>(layout);
    layout.count >= WIDTH / 2 * V::COUNT && (outruns_prefetcher || crowds_a_set::<V>(job))
}

#[inline(always)]
fn is_uncached<T>(layout: &Layout) -> bool {
    layout.rows * layout.cols * layout.count * size_of::<T>() >= UNCACHED_BYTES
}

/// Whether the lines of one staged group would evict each other between passes.
fn crowds_a_set<V: Vector>(job: &Job<'_, V::Elem>) -> bool {
    let (layout, room) = (&job.layout, WAYS - usize::from(output_shares_sets(job)));
    let (mut lines, width) = ([0_u8; WAY_BYTES / 64], size_of::<Pair<V>>().max(64));
    for j in 0..layout.cols {
        for i in 0..layout.rows {
            let set = layout.offset(0, i, j) * size_of::<V::Elem>() % WAY_BYTES / width;
            lines[set] += 1;
            if usize::from(lines[set]) > room {
                return true;
            }
        }
    }
    false
}

/// Whether a staged group's output falls in the sets of the input that is being read, as it often
/// does for two large allocations.
fn output_shares_sets<T>(job: &Job<'_, T>) -> bool {
    let distance = job.z.addr().wrapping_sub(job.y.addr());
    !job.z.is_null() && distance != 0 && distance.wrapping_add(64) % WAY_BYTES < 4 * 64
}

struct Planes<'a, V: Vector, F> {
    /// The matrices that fill whole tiles.
    body: Job<'a, V::Elem>,
    strip: Job<'a, V::Elem>,
    /// What the next sum prefetches, or null. The first fetches the output, and the write fetches
    /// the next strip.
    ahead: *const V::Elem,
    is_uncached: bool,
    /// For each tile, the blocks of rows that a long sum has finished.
    totals: [V; MAX_SUMS * WIDTH],
    otherwise: F,
    all_finite: bool,
}

#[inline(always)]
fn for_each_tile<V: Vector>(strip: &Job<'_, V::Elem>, mut visit: impl FnMut(usize)) {
    for t in 0..(strip.layout.count / V::COUNT).min(WIDTH) {
        keep_rolled();
        visit(t);
    }
}

/// Row `i` of a tile of the strip. It also prefetches the same entries of `ahead`, unless null.
#[inline(always)]
fn row<V: Vector, const N: usize>(
    strip: &Job<'_, V::Elem>,
    tile: usize,
    i: usize,
    ahead: *const V::Elem,
) -> [V; N] {
    let mut row = [V::of(0.0); N];
    unrolled!(for j in 0..N {
        let offset = tile * V::COUNT + strip.layout.offset(0, i, j);
        if !ahead.is_null() {
            prefetch(ahead.wrapping_add(offset));
        }
        // SAFETY: the callers stay within the strip's tiles and rows.
        row[j] = unsafe { V::load(strip.y.add(offset), V::COUNT) };
    });
    row
}

impl<V: Vector, F: Fn(&Job<'_, V::Elem>) -> bool, const N: usize> Strips<V, N>
    for Planes<'_, V, F>
{
    #[inline(always)]
    fn advance(&mut self) -> bool {
        let start = self.strip.first + self.strip.layout.count - self.body.first;
        self.strip = self.body.part(start, WIDTH * V::COUNT);
        self.ahead = if self.is_uncached { self.strip.z } else { null() };
        self.strip.layout.count > 0
    }

    #[inline(always)]
    fn decline(&mut self) {
        self.all_finite &= (self.otherwise)(&{ self.strip });
    }

    #[inline(always)]
    fn is_long(&self) -> bool {
        self.strip.layout.rows > SHORT_ROWS
    }

    #[inline(always)]
    fn group(&self, tile: usize) -> Group {
        Group { first: self.strip.first + tile * V::COUNT, live: V::COUNT }
    }

    #[inline(always)]
    fn for_each(&self, visit: impl FnMut(usize)) {
        for_each_tile::<V>(&self.strip, visit);
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum<const K: usize>(
        &mut self,
        sums: &mut PerTile<[V; K]>,
        add: impl Fn(usize, [V; N], [V; K]) -> [V; K],
    ) {
        let (strip, zeros) = (&{ self.strip }, [V::of(-0.0); K]);
        let ahead = replace(&mut self.ahead, null());
        let (rows, pairs) = (strip.layout.rows, strip.layout.rows / 2);
        let totals = &mut self.totals.as_chunks_mut::<K>().0[..WIDTH];
        for pair in 0..pairs {
            for_each_tile::<V>(
                strip,
                #[inline(always)]
                |t| {
                    let first = add(t, row(strip, t, 2 * pair, ahead), zeros);
                    let both = add(t, row(strip, t, 2 * pair + 1, ahead), first);
                    sums[t] = if pair == 0 { both } else { sum_of_two(sums[t], both) };
                },
            );
            let (done, is_last) = (pair + 1, pair + 1 == pairs);
            if pairs > BLOCK && (done % BLOCK == 0 || is_last) {
                for_each_tile::<V>(
                    strip,
                    #[inline(always)]
                    |t| {
                        let mut total = if done == BLOCK { zeros } else { totals[t] };
                        carry_over(&mut sums[t], &mut total);
                        *(if is_last { &mut sums[t] } else { &mut totals[t] }) = total;
                    },
                );
            }
        }
        if rows % 2 == 1 {
            for_each_tile::<V>(
                strip,
                #[inline(always)]
                |t| sums[t] = add(t, row(strip, t, rows - 1, ahead), sums[t]),
            );
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn write(&mut self, new_row: impl Fn(usize, [V; N]) -> [V; N]) {
        let strip = &{ self.strip };
        if strip.z.is_null() {
            return;
        }
        let ahead =
            if self.is_uncached { strip.y.wrapping_add(strip.layout.count) } else { null() };
        for i in 0..strip.layout.rows {
            for_each_tile::<V>(
                strip,
                #[inline(always)]
                |t| {
                    let row = new_row(t, row(strip, t, i, ahead));
                    unrolled!(for j in 0..N {
                        // SAFETY: the entries are in the strip.
                        unsafe {
                            row[j].store(
                                strip.z.add(t * V::COUNT + strip.layout.offset(0, i, j)),
                                V::COUNT,
                            )
                        };
                    });
                },
            );
        }
    }
}

/// Runs the kernel, and tells whether every matrix was finite. `otherwise` takes the ragged ends,
/// and any strip that needs scaling.
///
/// # Safety
/// The job must be planar, with `N` columns and at least two rows.
#[inline(always)]
pub unsafe fn run<V: Vector, K: Abreast<V, N>, const N: usize>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
    otherwise: impl Fn(&Job<'_, V::Elem>) -> bool,
) -> bool {
    let count = job.layout.count;
    let head = first_group::<V>(job) % V::COUNT;
    let body = job.part(head, (count - head) / V::COUNT * V::COUNT);
    let mut planes = Planes::<V, _> {
        body,
        strip: body.part(0, 0),
        ahead: null(),
        is_uncached: is_uncached::<V::Elem>(&job.layout),
        totals: [V::of(0.0); MAX_SUMS * WIDTH],
        otherwise: &otherwise,
        all_finite: otherwise(&job.part(0, head)),
    };
    K::run_abreast(&mut planes, rule);
    planes.all_finite & otherwise(&job.part(head + body.layout.count, count))
}
