//! What an entry gives the call layer beside its operands: a back end, a source of workspace, and threads.

use core::cell::Cell;
use core::fmt;
use core::marker::PhantomData;
use core::ptr::NonNull;

use crate::batch::plan::workspace_bound;
use crate::batch::{Bytes, Reach};
use crate::error::Error;
use crate::lanes::{Backend, Entry};

/// The means of a call. Its constants tell what the call can reach, so that nothing else is linked.
/// The unit type stands for the kernels with the heap, where there is one.
pub trait Context: Reach {
    /// Whether a batch may go to several threads, which allocates.
    const MAY_SPLIT: bool = false;
    /// Whether a batch may go to the dense engine.
    const MAY_TAKE_DENSE: bool = false;

    #[inline(always)]
    fn backend(&self) -> Backend {
        Backend::best()
    }

    /// The most threads that the call may use, or 0 for rayon's pool, if there is one.
    fn threads(&self) -> usize {
        0
    }

    /// The short side up to which a batch of any count stays on the kernels.
    fn kernels_up_to(&self) -> usize {
        usize::MAX
    }

    /// Calls `work` with at least `size` bytes of workspace for each of `threads` threads.
    fn lend<R>(
        &self,
        _size: usize,
        _threads: usize,
        _work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        Err(Error::UnsupportedShape)
    }
}

impl Reach for () {
    const SERVES_GENERAL: bool = cfg!(has_heap);
}

impl Context for () {
    const MAY_SPLIT: bool = cfg!(feature = "rayon");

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
}

/// The caller's bytes, in a [`Batch`](crate::Batch) that never allocates.
pub struct Workspace<'a> {
    /// A pointer, as a reference may be made only once the call's checks have found no overlap.
    bytes: Cell<Option<NonNull<Bytes>>>,
    borrow: PhantomData<Cell<&'a mut Bytes>>,
}

// SAFETY: a workspace stands for a mutable borrow of the bytes.
unsafe impl Send for Workspace<'_> {}

impl Workspace<'_> {
    /// A constant that is at least [`Batch::workspace_size`](crate::Batch::workspace_size) for entries of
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
        workspace_bound(short_side) * size_of::<E>()
    }

    /// # Safety
    /// The bytes must be null, or free to use in any call that passes its checks.
    #[inline]
    pub(crate) unsafe fn new(bytes: *mut Bytes) -> Self {
        Self { bytes: Cell::new(NonNull::new(bytes)), borrow: PhantomData }
    }
}

impl Reach for Workspace<'_> {}

impl Context for Workspace<'_> {
    #[inline]
    fn lend<R>(
        &self,
        size: usize,
        _: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        // A callback that comes back to this batch finds none.
        let bytes = self.bytes.take();
        // SAFETY: `new` requires that the bytes are free to use now, and `take` keeps them from other calls.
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

/// The caller's workspace, or with none the heap.
#[cfg(feature = "capi")]
pub struct OrHeap<'a, 'w>(pub Option<&'a Workspace<'w>>);

#[cfg(feature = "capi")]
impl Reach for OrHeap<'_, '_> {}

#[cfg(feature = "capi")]
impl Context for OrHeap<'_, '_> {
    const MAY_SPLIT: bool = <()>::MAY_SPLIT;

    fn threads(&self) -> usize {
        usize::from(self.0.is_some())
    }

    #[inline]
    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        match self.0 {
            Some(workspace) => workspace.lend(size, threads, work),
            None => ().lend(size, threads, work),
        }
    }
}
