//! Cuts a job into parts for its threads, and gives each thread a workspace.

use super::Context;
use crate::batch::Job;
use crate::batch::run::Bytes;
use crate::error::{Error, Status};

/// How a job may be cut, and what its engine needs.
#[derive(Clone, Copy)]
#[cfg_attr(not(has_heap), allow(dead_code))]
pub struct Division {
    /// A part has a multiple of this many matrices. With none, the job stays on the calling thread.
    pub multiple: Option<usize>,
    /// The bytes of workspace for each thread.
    pub workspace: usize,
}

impl Division {
    /// On the kernels, a part is a multiple of every lane count, so that it ends in no short group.
    #[inline(always)]
    pub fn for_kernels(workspace: usize, may_split: bool) -> Self {
        Self { multiple: may_split.then_some(if workspace == 0 { 32 } else { 16 }), workspace }
    }

    /// The dense engine keeps off rayon's pool, as a part that ran out of memory would leave others written.
    #[cfg(feature = "dense")]
    pub fn for_dense(context: &impl Context, may_split: bool) -> Self {
        Self { multiple: (may_split && context.threads() > 1).then_some(1), workspace: 0 }
    }
}

/// Calls `work` on parts of the job that together cover it, each with a workspace.
///
/// # Safety
/// If the job may be cut, `work` must be safe to run on different parts from several threads at once.
#[inline(always)]
pub unsafe fn in_parts<'a, E, C: Context>(
    job: Job<'a, E>,
    (context, division): (&C, Division),
    work: impl Fn(Job<'a, E>, &mut Bytes) -> Result<Status, Error>,
) -> Result<Status, Error> {
    #[cfg(has_heap)]
    if const { C::MAY_SPLIT }
        && let Some(multiple) = division.multiple
    {
        // A part this large takes tens of microseconds, well above the cost of handing it to a thread.
        const PART_BYTES: usize = 1 << 18;
        let (count, bytes) = (job.layout.count, job.layout.rows * job.layout.cols * size_of::<E>());
        if count > multiple && count * bytes > 3 * PART_BYTES {
            let len = PART_BYTES.div_ceil(bytes).next_multiple_of(multiple);
            let threads = super::threads::available(context.threads()).min(count.div_ceil(len));
            if threads > 1 {
                return context.lend(division.workspace, threads, |bytes| {
                    // SAFETY: the job may be cut, so the caller vouches for `work` on several threads.
                    unsafe { share_out((job, len), (context.threads(), threads), bytes, &work) }
                });
            }
        }
    }
    let whole = |bytes: &mut Bytes| work(job, bytes);
    if division.workspace == 0 {
        whole(&mut [])
    } else {
        context.lend(division.workspace, 1, whole)
    }
}

/// Lets the threads claim parts of `len` matrices in turn.
///
/// # Safety
/// `work` must be safe to run on different parts from several threads at once.
#[cfg(has_heap)]
unsafe fn share_out<'a, E>(
    (job, len): (Job<'a, E>, usize),
    threads: (usize, usize),
    bytes: &mut Bytes,
    work: &PartWork<'a, '_, E>,
) -> Result<Status, Error> {
    use super::threads::{Shared, graver, on_threads};
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    let (next, size) = (AtomicUsize::new(0), bytes.len() / threads.1);
    // SAFETY: each part is claimed once, and each thread has a share of the bytes to itself.
    let shared = unsafe { Shared::new((job, work, bytes.as_mut_ptr())) };
    on_threads(threads, &|index| {
        let (job, work, bytes) = *shared.get();
        // SAFETY: the index is below the number of shares, and no other thread has it.
        let own = unsafe { core::slice::from_raw_parts_mut(bytes.add(index * size), size) };
        let starts = core::iter::repeat_with(|| next.fetch_add(len, Relaxed));
        starts
            .take_while(|start| *start < job.layout.count)
            .try_fold(Status::Done, |so_far, start| {
                graver(Ok(so_far), work(job.part(start, len), own))
            })
    })
}

#[cfg(has_heap)]
type PartWork<'a, 'w, E> = dyn Fn(Job<'a, E>, &mut Bytes) -> Result<Status, Error> + 'w;
