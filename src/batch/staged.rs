//! Matrices of four rows or more, one to a lane. Unless they are planar already, they pass through
//! a stage on the stack.

use super::fixed::first_group;
use super::strided::Strided;
use super::{Job, Layout, transpose};
use crate::kernel::Kernel;
use crate::lanes::Vector;
use crate::rule::{Group, Map};

/// The most entries of a staged matrix.
pub const CAPACITY: usize = 128;
/// The vectors of the stage, which holds two groups.
pub const STAGE_LEN: usize = 2 * CAPACITY;

/// A whole word, so that copying a `Staged` does not stall on its padding.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
enum Transport {
    /// Planar matrices that stay where they are.
    None,
    Blocks,
    Entries,
}

impl Transport {
    #[inline(always)]
    fn of<V: Vector>(layout: &Layout, live: usize) -> Self {
        let Layout { rows, cols, row_stride, col_stride, matrix_stride, .. } = *layout;
        if matrix_stride == 1 {
            return Self::None;
        }
        let is_compact =
            (row_stride, col_stride) == (1, rows) || (row_stride, col_stride) == (cols, 1);
        if is_compact && live == V::COUNT { Self::Blocks } else { Self::Entries }
    }
}

/// A group of matrices, and the place where the kernel finds them.
struct Staged<V> {
    start: usize,
    live: usize,
    transport: Transport,
    stage: *mut V,
}

impl<V: Vector> Staged<V> {
    #[inline(always)]
    fn stage_layout(&self, layout: &Layout) -> Layout {
        let (down, across) = match self.transport {
            Transport::Blocks => (layout.row_stride, layout.col_stride),
            _ => (1, layout.rows),
        };
        Layout { row_stride: down * V::COUNT, col_stride: across * V::COUNT, ..*layout }
    }

    /// # Safety
    /// Here and below: the group must be in the job, and the stage must hold it.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn fetch(&self, job: &Job<'_, V::Elem>) {
        let (layout, entries) = (&job.layout, job.layout.rows * job.layout.cols);
        // SAFETY: the caller's promise.
        unsafe {
            let source = job.y.add(self.start * layout.matrix_stride);
            if self.live < V::COUNT && self.transport != Transport::None {
                self.stage.write_bytes(0, entries);
            }
            match self.transport {
                Transport::None => {}
                Transport::Blocks => {
                    transpose::blocks_in(source, layout.matrix_stride, entries, self.stage)
                }
                Transport::Entries => {
                    transpose::gather(layout, source, self.live, self.stage.cast(), V::COUNT)
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn tile<const N: usize>(&self, job: &Job<'_, V::Elem>) -> Strided<V, N> {
        // SAFETY: the caller's promise.
        unsafe {
            if self.transport == Transport::None {
                Strided::new(
                    &job.layout,
                    job.y.add(self.start),
                    job.z.wrapping_add(self.start),
                    self.live,
                )
            } else {
                Strided::new(
                    &self.stage_layout(&job.layout),
                    self.stage.cast(),
                    self.stage.cast(),
                    V::COUNT,
                )
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    unsafe fn deliver(&self, job: &Job<'_, V::Elem>) {
        let (layout, entries) = (&job.layout, job.layout.rows * job.layout.cols);
        // SAFETY: the caller's promise.
        unsafe {
            let target = job.z.add(self.start * layout.matrix_stride);
            match self.transport {
                Transport::None => {}
                Transport::Blocks => {
                    transpose::blocks_out(target, layout.matrix_stride, entries, self.stage)
                }
                Transport::Entries => {
                    transpose::scatter(layout, target, self.live, self.stage.cast(), V::COUNT)
                }
            }
        }
    }
}

/// Runs the kernel, and tells whether every matrix was finite. Two groups are under way at once:
/// one is finished, delivered and replaced while the other waits on its square roots and divisions.
///
/// # Safety
/// The job's matrices must have `N` columns and at least four rows, and be planar or have at most
/// `CAPACITY` entries. Unless they are planar, `STAGE_LEN` vectors at `front` must be free to use.
#[inline(always)]
pub unsafe fn run<V: Vector, K: Kernel<V, Strided<V, N>>, const N: usize>(
    job: &Job<'_, V::Elem>,
    rule: &impl Map<V::Elem>,
    front: *mut V,
) -> bool {
    let layout = job.layout;
    let empty = |stage: *mut V| Staged { start: 0, live: 0, transport: Transport::None, stage };
    let (mut current, mut other) =
        (empty(front), empty(front.wrapping_add((layout.rows * N).min(CAPACITY))));

    let mut next_len = if layout.matrix_stride == 1 { first_group::<V>(job) } else { V::COUNT };
    let mut scalings = [None, None];
    let [mut scaling, mut other_scaling] = scalings.each_mut();
    let (mut start, mut weights, mut all_finite) = (0, None, true);
    while start < layout.count || current.live + other.live > 0 {
        let group = Group { first: job.first + current.start, live: current.live };
        let mut parts = None;
        *scaling = None;
        // SAFETY: each group is in the job, and is fetched, computed and delivered in turn.
        unsafe {
            if group.live > 0 {
                parts = Some(K::begin(&current.tile::<N>(job), scaling, rule, group.live));
            }
            if let Some(weights) = weights.take() {
                all_finite &=
                    K::finish(&mut other.tile::<N>(job), weights, other_scaling, rule, other.live);
                if rule.wants_matrices() {
                    other.deliver(job);
                }
            }
            if let Some(parts) = parts {
                weights = Some(K::proceed(parts, scaling, rule, group));
            }
            let live = next_len.min(layout.count - start);
            other = Staged { start, live, transport: Transport::of::<V>(&layout, live), ..other };
            if live > 0 {
                other.fetch(job);
            }
        }
        (start, next_len) = (start + other.live, V::COUNT);
        (current, other, scaling, other_scaling) = (other, current, other_scaling, scaling);
    }
    all_finite
}
