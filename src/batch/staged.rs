//! Matrices of four rows or more, one to a lane. Unless they are planar already, they pass through
//! a stage on the stack.

use core::mem::MaybeUninit;

use super::fixed::first_group;
use super::strided::Strided;
use super::{Job, Layout, transpose};
use crate::kernel::{Kernel, Ordinary, Plain, Units};
use crate::lanes::{Lanes, Pair, Vector};
use crate::rule::{Group, Map};

/// The most entries of a staged matrix.
pub const CAPACITY: usize = 128;
/// The vectors of the stage, which holds two groups.
const STAGE_LEN: usize = 2 * CAPACITY;
/// With more planes, prefetching them would crowd the first-level cache.
const PREFETCHED_ENTRIES: usize = 32;
/// Groups that need scaling come in runs, and a vain try at the fast loop reads one twice.
const GROUPS_BETWEEN_TRIES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Transport {
    /// Planar matrices that stay where they are.
    None,
    Blocks,
    /// A short packed group, which is first copied into the stage's second half and padded there.
    PaddedBlocks,
    Entries,
}

/// How groups of `live` matrices reach the kernel.
#[derive(Clone, Copy)]
struct Mover {
    layout: Layout,
    transport: Transport,
    /// The strides that the kernel sees.
    seen: Layout,
    live: usize,
}

impl Mover {
    #[inline(always)]
    fn new<V: Vector>(layout: Layout, live: usize) -> Self {
        let Layout { rows, cols, row_stride, col_stride, matrix_stride, .. } = layout;
        let strides = (row_stride, col_stride);
        let is_compact = strides == (1, rows) || strides == (cols, 1);
        let is_whole = live == Pair::<V>::COUNT;
        let (transport, (row_stride, col_stride)) = if matrix_stride == 1 {
            (Transport::None, strides)
        } else if is_compact && (is_whole || matrix_stride == rows * cols) {
            let transport = if is_whole { Transport::Blocks } else { Transport::PaddedBlocks };
            (transport, (row_stride * Pair::<V>::COUNT, col_stride * Pair::<V>::COUNT))
        } else {
            (Transport::Entries, (Pair::<V>::COUNT, rows * Pair::<V>::COUNT))
        };
        Self { layout, transport, seen: Layout { row_stride, col_stride, ..layout }, live }
    }

    /// # Safety
    /// Here and below: the group must be in the job, and the stage must hold it,
    /// twice over if it is short. They prefetch a group `ahead` numbers on.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn fetch<V: Vector>(
        &self,
        mut source: *const V::Elem,
        stage: *mut Pair<V>,
        ahead: usize,
    ) {
        let (layout, entries) = (self.layout, self.layout.rows * self.layout.cols);
        // SAFETY: the caller's promise.
        unsafe {
            match self.transport {
                Transport::None => {}
                Transport::Blocks | Transport::PaddedBlocks => {
                    if self.transport == Transport::PaddedBlocks {
                        let (spare, len) = (stage.add(entries).cast(), self.live * entries);
                        source.copy_to_nonoverlapping(spare, len);
                        spare.add(len).write_bytes(0, Pair::<V>::COUNT * entries - len);
                        source = spare;
                    }
                    transpose::blocks_in(source, layout.matrix_stride, entries, stage, ahead)
                }
                Transport::Entries => {
                    if self.live < Pair::<V>::COUNT {
                        stage.write_bytes(0, entries);
                    }
                    transpose::gather(
                        &{ layout },
                        source,
                        self.live,
                        stage.cast(),
                        Pair::<V>::COUNT,
                    )
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn tile<V: Vector, const N: usize>(
        &self,
        y: *const V::Elem,
        z: *mut V::Elem,
        stage: *mut Pair<V>,
        ahead: usize,
    ) -> Strided<Pair<V>, N> {
        let (y, z, live, ahead) = if self.transport == Transport::None {
            (y, z, self.live, if self.layout.rows * N <= PREFETCHED_ENTRIES { ahead } else { 0 })
        } else {
            (stage.cast_const().cast(), stage.cast(), Pair::<V>::COUNT, 0)
        };
        // SAFETY: the caller's promise.
        unsafe { Strided::new(&self.seen, y, z, live) }.prefetching(ahead)
    }

    #[cfg_attr(optimised, inline(always))]
    unsafe fn deliver<V: Vector>(&self, target: *mut V::Elem, stage: *mut Pair<V>, ahead: usize) {
        let (layout, entries) = (self.layout, self.layout.rows * self.layout.cols);
        // SAFETY: the caller's promise.
        unsafe {
            match self.transport {
                Transport::None => {}
                Transport::Blocks | Transport::PaddedBlocks => {
                    let is_padded = self.transport == Transport::PaddedBlocks;
                    let whole = if is_padded { stage.add(entries).cast() } else { target };
                    transpose::blocks_out(whole, layout.matrix_stride, entries, stage, ahead);
                    if is_padded {
                        whole.copy_to_nonoverlapping(target, self.live * entries);
                    }
                }
                Transport::Entries => transpose::scatter(
                    &{ layout },
                    target,
                    self.live,
                    stage.cast(),
                    Pair::<V>::COUNT,
                ),
            }
        }
    }
}

/// Runs the kernel, and tells whether every matrix was finite.
///
/// # Safety
/// The job's matrices must have `N` columns and at least four rows, and be planar or have at most
/// `CAPACITY` entries.
#[inline(never)]
pub unsafe fn run<V: Vector, K: Kernel<Pair<V>, Strided<Pair<V>, N>>, const N: usize>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
) -> bool {
    let mut buffer = [MaybeUninit::<Pair<V>>::uninit(); STAGE_LEN];
    let stage: *mut Pair<V> = buffer.as_mut_ptr().cast();
    let count = job.layout.count;
    let mut len =
        if job.layout.matrix_stride == 1 { first_group::<Pair<V>>(job) } else { Pair::<V>::COUNT };
    let (mut start, mut next_try, mut all_finite) = (0, 0, true);
    while start < count {
        if len == Pair::<V>::COUNT && count - start >= Pair::<V>::COUNT && start >= next_try {
            let rest = job.part(start, count);
            let done = V::enter(
                #[inline(always)]
                // SAFETY: the caller's promise.
                || unsafe { while_ordinary::<V, K, N>(rest, rule, stage) },
            );
            if done == 0 {
                next_try = start + GROUPS_BETWEEN_TRIES * Pair::<V>::COUNT;
            }
            start += done;
        }
        let group = job.part(start, len);
        if group.layout.count > 0 {
            all_finite &= V::enter(
                #[inline(always)]
                // SAFETY: the caller's promise.
                || unsafe { any_group::<V, K, N>(&group, rule, stage) },
            );
        }
        (start, len) = (start + group.layout.count, Pair::<V>::COUNT);
    }
    all_finite
}

/// One group, which may be short or need scaling.
#[inline(always)]
unsafe fn any_group<V: Vector, K: Kernel<Pair<V>, Strided<Pair<V>, N>>, const N: usize>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
    stage: *mut Pair<V>,
) -> bool {
    let group = Group { first: job.first, live: job.layout.count };
    let mover = Mover::new::<V>(job.layout, group.live);
    // SAFETY: the promise of `run`.
    unsafe {
        mover.fetch(job.y, stage, 0);
        let all_finite = K::run(&mut mover.tile(job.y, job.z, stage, 0), rule, group);
        if rule.wants_matrices() {
            mover.deliver(job.z, stage, 0);
        }
        all_finite
    }
}

/// Takes whole groups until one needs scaling, and counts their matrices. Two are under way at
/// once: one is finished and delivered while the other waits on its square roots and divisions.
#[inline(always)]
unsafe fn while_ordinary<V: Vector, K: Kernel<Pair<V>, Strided<Pair<V>, N>>, const N: usize>(
    job: Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
    mut stage: *mut Pair<V>,
) -> usize {
    let (mover, ordinary) = (
        Mover::new::<V>(job.layout, Pair::<V>::COUNT),
        Ordinary::<Pair<V>>::new(K::IS_QUARTIC, rule),
    );
    let mut other_stage = stage.wrapping_add((job.layout.rows * N).min(CAPACITY));
    let step = Pair::<V>::COUNT * job.layout.matrix_stride;
    // Planes are prefetched while they are written, when the next group has been read already.
    let reach = if mover.transport == Transport::None { 2 * step } else { step };
    let (mut y, mut z, mut done, mut weights) = (job.y, job.z, 0, MaybeUninit::uninit());
    // SAFETY: each group is in the job, and is fetched, weighed and delivered in turn.
    unsafe {
        loop {
            let ahead = job.prefetch_offset(done + 2 * Pair::<V>::COUNT, reach);
            let mut parts = None;
            if job.layout.count - done >= Pair::<V>::COUNT {
                mover.fetch(y, stage, ahead);
                let tile = mover.tile(y, z, stage, 0);
                let (moments, energy) = K::measure(&tile, Plain);
                if Pair::<V>::all(ordinary.holds(energy), Pair::<V>::COUNT) {
                    parts = Some(K::decompose(&tile, moments, Plain, rule));
                }
            }
            if done > 0 && rule.wants_matrices() {
                let mut tile =
                    mover.tile(y.wrapping_sub(step), z.wrapping_sub(step), other_stage, ahead);
                K::apply(&mut tile, weights.assume_init(), Plain, rule);
                mover.deliver(z.wrapping_sub(step), other_stage, ahead);
            }
            let Some(parts) = parts else { return done };
            let group = Group { first: job.first + done, live: Pair::<V>::COUNT };
            weights.write(K::weigh(parts, Plain.scale(), rule, group));
            (y, z, done) = (y.wrapping_add(step), z.wrapping_add(step), done + Pair::<V>::COUNT);
            (stage, other_stage) = (other_stage, stage);
        }
    }
}
