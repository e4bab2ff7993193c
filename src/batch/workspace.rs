//! Where the general kernel's workspace comes from: the heap, or the caller.

use core::cell::Cell;
use core::fmt;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

use super::Job;
use super::outcome::Outcome;
use super::plan::workspace_size;
use super::threads::{split, thread_index, threads_for};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry};

pub type Bytes = [MaybeUninit<u8>];

/// A source of workspace. The unit type stands for the heap, where there is one.
pub trait Storage {
    /// If not, no code for a short side over three is linked.
    const SERVES_GENERAL: bool;
    /// Whether a batch may go to a pool of threads, which allocates.
    const MAY_SPLIT: bool;

    /// Calls `work` with at least `size` bytes for each of `threads` threads.
    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error>;
}

impl Storage for () {
    const SERVES_GENERAL: bool = cfg!(has_heap);
    const MAY_SPLIT: bool = true;

    #[cfg(has_heap)]
    #[inline]
    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        // More room lets more groups take turns, and pages that are never used cost nothing.
        let (size, mut bytes) = (size + size.min(4 << 20), std::vec::Vec::new());
        bytes.try_reserve_exact(size.saturating_mul(threads)).map_err(|_| Error::OutOfMemory)?;
        work(bytes.spare_capacity_mut())
    }

    #[cfg(not(has_heap))]
    fn lend<R>(
        &self,
        _: usize,
        _: usize,
        _: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        Err(Error::UnsupportedShape)
    }
}

/// The caller's bytes, in a [`Batch`](super::Batch) that never allocates.
pub struct Workspace<'a> {
    /// A pointer, as a reference may be made only once the call's checks have found no overlap.
    bytes: Cell<Option<NonNull<Bytes>>>,
    borrow: PhantomData<Cell<&'a mut Bytes>>,
}

// SAFETY: it stands for a mutable borrow of the bytes.
unsafe impl Send for Workspace<'_> {}

impl Workspace<'_> {
    /// A constant that is at least [`Batch::workspace_size`](super::Batch::workspace_size) for entries of
    /// type `E` and any short side up to this one, on any processor of the target.
    ///
    /// ```
    /// use fpsvt::{Batch, Layout, Rule, Workspace};
    ///
    /// let mut bytes = [0; Workspace::max_size::<f32>(4)];
    /// let batch = Batch::new(Layout::col_major(9, 4, 1)).with_workspace(&mut bytes);
    /// batch.apply_in_place(Rule::soft(3.0), &mut [1.0_f32; 36])?;
    /// # Ok::<(), fpsvt::Error>(())
    /// ```
    pub const fn max_size<E: Entry>(short_side: usize) -> usize {
        super::plan::workspace_bound(short_side) * size_of::<E>()
    }
    /// # Safety
    /// The bytes must be null, or free to use in any call that passes its checks.
    #[inline]
    pub(crate) unsafe fn new(bytes: *mut Bytes) -> Self {
        Self { bytes: Cell::new(NonNull::new(bytes)), borrow: PhantomData }
    }
}

impl Storage for Workspace<'_> {
    const SERVES_GENERAL: bool = true;
    const MAY_SPLIT: bool = false;

    #[inline]
    fn lend<R>(
        &self,
        size: usize,
        _: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        // A callback that comes back to this batch finds none.
        let bytes = self.bytes.take();
        // SAFETY: the promise of `new`, and nothing else has them meanwhile.
        let own = bytes.map_or(&mut [][..], |mut bytes| unsafe { bytes.as_mut() });
        let result = own.get_mut(..size).ok_or(Error::WorkspaceTooSmall).and_then(work);
        self.bytes.set(bytes);
        result
    }
}

impl fmt::Debug for Workspace<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Workspace")
    }
}

/// Calls `work` on parts of the job, each with a workspace, and on several threads if `may_split`.
///
/// # Safety
/// As for [`split`], if `may_split`.
#[inline]
pub unsafe fn with_workspace<'a, E: Entry, S: Storage>(
    job: Job<'a, E>,
    (backend, storage, may_split): (Backend, &S, bool),
    work: impl Fn(Job<'a, E>, &mut Bytes) -> Outcome,
) -> Result<Status, Error> {
    let threads = if may_split && S::MAY_SPLIT { threads_for(&job) } else { 1 };
    let size = if S::SERVES_GENERAL { workspace_size::<E>(&job.layout, backend) } else { 0 };
    let share_out = |bytes: &mut Bytes| {
        if !cfg!(feature = "rayon") || threads == 1 {
            return work(job, bytes).result();
        }
        let (start, size) = (bytes.as_mut_ptr(), bytes.len() / threads);
        // SAFETY: the caller's promise. A thread runs one part at a time, in its own share.
        unsafe {
            split(job, |part| {
                work(part, core::slice::from_raw_parts_mut(start.add(thread_index() * size), size))
            })
        }
        .result()
    };
    if size == 0 { share_out(&mut []) } else { storage.lend(size, threads, share_out) }
}
