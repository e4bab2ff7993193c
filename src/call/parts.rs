//! Cuts a job into parts for its threads, and gives each thread a workspace.

use super::Context;
#[cfg(has_heap)]
use super::threads::{Shared, Threads};
use crate::batch::Bytes;
use crate::batch::Job;
use crate::error::{Error, Status};

/// How a job may be cut, and what the kernels need for it.
#[derive(Clone, Copy)]
#[cfg_attr(not(has_heap), allow(dead_code))]
pub struct Division {
    /// A part has a multiple of this many matrices. With none, the job stays on the calling thread.
    multiple: Option<usize>,
    /// The bytes of workspace for each thread.
    workspace: usize,
}

impl Division {
    /// The matrices in the largest group of the narrow kernels, which is a pair of the widest vectors.
    const NARROW_GROUP: usize = 2 * Self::GENERAL_GROUP;
    const GENERAL_GROUP: usize = crate::lanes::WIDEST_VECTOR / size_of::<f32>();

    /// On the kernels, a part is a multiple of every lane count, so that it ends in no short group.
    #[inline(always)]
    pub fn for_kernels(workspace: usize, may_split: bool) -> Self {
        Self {
            multiple: may_split.then_some(if workspace == 0 {
                Self::NARROW_GROUP
            } else {
                Self::GENERAL_GROUP
            }),
            workspace,
        }
    }
}

/// Calls `work` on parts of the job that together cover it, each with a workspace.
///
/// # Safety
/// If the job may be cut, `work` must be safe to run on different parts from several threads at once.
#[inline(always)]
pub unsafe fn in_parts<'a, E, C: Context>(
    job: Job<'a, E>,
    context: &C,
    division: Division,
    work: impl Fn(Job<'a, E>, &mut Bytes) -> Result<Status, Error>,
) -> Result<Status, Error> {
    #[cfg(has_heap)]
    if const { C::MAY_SPLIT }
        && let Some(cut) = division.multiple.and_then(|own| Cut::new(&job, own, context.threads()))
    {
        return context.lend(division.workspace, cut.threads.count, |bytes| {
            let (start, size) = (bytes.as_mut_ptr(), bytes.len() / cut.threads.count);
            // SAFETY: the job may be cut, so the caller vouches for `work` on several threads. Each of those has
            // a share of the bytes to itself.
            unsafe {
                cut.share_out(job, &|part, thread| {
                    work(part, core::slice::from_raw_parts_mut(start.add(thread * size), size))
                })
            }
        });
    }
    let whole = |bytes: &mut Bytes| work(job, bytes);
    if division.workspace == 0 {
        whole(&mut [])
    } else {
        context.lend(division.workspace, 1, whole)
    }
}

/// As [`in_parts`] on up to this many threads, for the dense engine. `room` takes all the memory for a part, and
/// every thread has its own before any writes. If memory is short, fewer threads do the job.
///
/// # Safety
/// With several threads, `work` must be safe to run on different parts at once.
#[cfg(feature = "dense")]
pub unsafe fn in_dense_parts<'a, E, R>(
    job: Job<'a, E>,
    threads: usize,
    room: impl Fn(&crate::Layout) -> Result<R, Error>,
    work: impl Fn(Job<'a, E>, &mut R) -> Result<Status, Error>,
) -> Result<Status, Error> {
    use crate::dense::memory::{prepare_thread, reserve};

    prepare_thread()?;
    let Some(cut) = Cut::new(&job, 1, threads.max(1)) else {
        return work(job, &mut room(&job.layout)?);
    };
    let (layout, mut rooms) = (job.part(0, cut.len).layout, std::vec::Vec::new());
    reserve(&mut rooms, cut.threads.count)?;
    rooms.push(room(&layout)?);
    rooms.extend((1..cut.threads.count).map_while(|_| room(&layout).ok()));
    let (threads, start) = (cut.threads.at_most(rooms.len()).for_dense(), rooms.as_mut_ptr());
    // SAFETY: the caller vouches for `work` on several threads, and each of those has a room to itself.
    unsafe {
        Cut { threads, ..cut }.share_out(job, &|part, thread| work(part, &mut *start.add(thread)))
    }
}

/// Parts of `len` matrices, for several threads.
#[cfg(has_heap)]
struct Cut {
    len: usize,
    threads: Threads,
}

#[cfg(has_heap)]
impl Cut {
    /// A part this large takes tens of microseconds, well above the cost of handing it to a thread.
    const PART_BYTES: usize = 1 << 18;
    /// A job of up to this many parts is done before other threads would be of use.
    const FEW_PARTS: usize = 3;

    /// `None` if the job is best left to the calling thread.
    #[inline(always)]
    fn new<E>(job: &Job<'_, E>, multiple: usize, asked: usize) -> Option<Self> {
        let (count, bytes) = (job.layout.count, job.layout.rows * job.layout.cols * size_of::<E>());
        if count <= multiple || count * bytes <= Self::FEW_PARTS * Self::PART_BYTES {
            return None;
        }
        let len = Self::PART_BYTES.div_ceil(bytes).next_multiple_of(multiple);
        let threads = Threads::available(asked).at_most(count.div_ceil(len));
        (threads.count > 1).then_some(Self { len, threads })
    }

    /// Lets the threads claim the parts in turn. `work` gets a part and the index of its thread.
    ///
    /// # Safety
    /// `work` must be safe to run on different parts from several threads at once.
    unsafe fn share_out<'a, E>(
        &self,
        job: Job<'a, E>,
        work: &dyn Fn(Job<'a, E>, usize) -> Result<Status, Error>,
    ) -> Result<Status, Error> {
        debug_assert!(self.len > 0);
        use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

        // SAFETY: each part is claimed once.
        let (next, shared) = (AtomicUsize::new(0), unsafe { Shared::new((job, work)) });
        self.threads.run(&|thread| {
            let (job, work) = *shared.get();
            let starts = core::iter::repeat_with(|| next.fetch_add(self.len, Relaxed));
            starts
                .take_while(|start| *start < job.layout.count)
                .try_fold(Status::Done, |so_far, start| {
                    Ok(so_far.graver(work(job.part(start, self.len), thread)?))
                })
        })
    }
}
