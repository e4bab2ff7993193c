//! Where the wide kernel's workspace comes from: the heap, or the caller.

use core::cell::Cell;
use core::fmt;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

use super::path::Outcome;
use super::path::wide::WorkspaceSize;
use super::plan::{MAX_NARROW, MAX_WIDE};
use super::run::{split, thread_index, threads_for};
use super::{Job, Layout};
use crate::error::{Error, Status, require};
use crate::lanes::{Backend, Entry};

pub type Bytes = [MaybeUninit<u8>];

/// The bytes that any call on this layout needs. Zero if it needs none, or would be refused.
#[inline]
pub fn size<E: Entry>(layout: &Layout, backend: Backend) -> usize {
    let is_wide = (MAX_NARROW + 1..=MAX_WIDE).contains(&layout.rank());
    if is_wide { backend.run(WorkspaceSize::<E>(layout.rank(), PhantomData)) } else { 0 }
}

/// A source of workspace. The unit type stands for the heap, where there is one.
pub trait Storage {
    /// If not, no code for a short side over three is linked.
    const SERVES_WIDE: bool;
    /// Whether a batch may go to a pool of threads, which allocates.
    const MAY_SPLIT: bool;

    /// Calls `work` with `size` bytes for each of `threads` threads.
    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error>;
}

impl Storage for () {
    const SERVES_WIDE: bool = cfg!(has_heap);
    const MAY_SPLIT: bool = true;

    #[cfg(has_heap)]
    #[inline]
    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut bytes = std::vec::Vec::new();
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
pub struct Workspace<'a>(Cell<&'a mut Bytes>);

impl<'a> Workspace<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a mut Bytes) -> Self {
        Self(Cell::new(bytes))
    }
}

impl Storage for Workspace<'_> {
    const SERVES_WIDE: bool = true;
    const MAY_SPLIT: bool = false;

    #[inline]
    fn lend<R>(
        &self,
        size: usize,
        _: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        // A callback that comes back to this batch finds none.
        let bytes = self.0.take();
        let result = bytes.get_mut(..size).ok_or(Error::WorkspaceTooSmall).and_then(work);
        self.0.set(bytes);
        result
    }
}

impl fmt::Debug for Workspace<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Workspace")
    }
}

/// Refuses a shape that this storage cannot serve.
#[inline(always)]
pub fn check_shape<S: Storage>(layout: &Layout) -> Result<(), Error> {
    require(
        layout.rank() <= if S::SERVES_WIDE { MAX_WIDE } else { MAX_NARROW },
        Error::UnsupportedShape,
    )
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
    let size = if S::SERVES_WIDE { size::<E>(&job.layout, backend) } else { 0 };
    let share_out = |bytes: &mut Bytes| {
        if threads == 1 {
            return work(job, bytes).result();
        }
        let start = bytes.as_mut_ptr();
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
