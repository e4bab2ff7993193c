//! A call's matrices, built safely from slices, or unsafely from pointers.

use core::ptr::null_mut;

use crate::batch::{Job, Layout};
use crate::error::{Error, require};

/// Matrices that a call only reads.
pub struct Input<'a, E>(Job<'a, E>);

/// Matrices that a call reads, and an output with the same layout.
pub struct Operands<'a, E>(Job<'a, E>);

impl<'a, E> Input<'a, E> {
    /// The matrices that lie in a slice.
    #[inline]
    pub fn new(layout: Layout, y: &'a [E]) -> Result<Self, Error> {
        require(y.len() >= layout.checked_extent::<E>()?, Error::SizeMismatch)?;
        // SAFETY: the slice covers the layout.
        Ok(Self(unsafe { Job::from_raw(layout, y.as_ptr(), null_mut()) }))
    }

    /// The matrices at a pointer, whose gaps may be another thread's.
    ///
    /// # Safety
    /// Unless the layout is refused, its entries must be readable at `y` for `'a`.
    #[cfg(feature = "dense")]
    pub unsafe fn from_raw(layout: Layout, y: *const E) -> Result<Self, Error> {
        // SAFETY: the layout is sound, and the caller vouches for `y`.
        layout.checked_extent::<E>().map(|_| Self(unsafe { Job::from_raw(layout, y, null_mut()) }))
    }

    #[cfg(feature = "capi")]
    #[inline(always)]
    pub(crate) fn of(job: Job<'a, E>) -> Self {
        Self(job.without_output())
    }

    #[inline(always)]
    pub(crate) fn job(self) -> Job<'a, E> {
        self.0
    }
}

impl<'a, E> Operands<'a, E> {
    /// From `y` into `z`.
    #[inline]
    pub fn new(layout: Layout, y: &'a [E], z: &'a mut [E]) -> Result<Self, Error> {
        require(y.len().min(z.len()) >= layout.checked_extent::<E>()?, Error::SizeMismatch)?;
        // SAFETY: both slices cover the layout, and the borrows keep them apart.
        Ok(unsafe { Self::unchecked(layout, y.as_ptr(), z.as_mut_ptr()) })
    }

    /// The results replace the matrices.
    #[inline]
    pub fn in_place(layout: Layout, data: &'a mut [E]) -> Result<Self, Error> {
        require(data.len() >= layout.checked_extent::<E>()?, Error::SizeMismatch)?;
        let z = data.as_mut_ptr();
        // SAFETY: the slice covers the layout.
        Ok(unsafe { Self::unchecked(layout, z, z) })
    }

    /// From `y` into `z`, whose gaps may be another thread's.
    ///
    /// # Safety
    /// Unless the layout is refused, its entries must be readable at `y` and writable at `z` for `'a`.
    /// `z` must be `y`, or share no entry with it.
    #[cfg(feature = "dense")]
    pub unsafe fn from_raw(layout: Layout, y: *const E, z: *mut E) -> Result<Self, Error> {
        // SAFETY: the layout is sound, and the caller vouches for both pointers.
        layout.checked_extent::<E>().map(|_| unsafe { Self::unchecked(layout, y, z) })
    }

    /// # Safety
    /// As for [`Job::from_raw`], with a `z` that is null only if the layout is empty.
    #[inline(always)]
    pub(crate) unsafe fn unchecked(layout: Layout, y: *const E, z: *mut E) -> Self {
        // SAFETY: this function requires all that `Job::from_raw` does.
        Self(unsafe { Job::from_raw(layout, y, z) })
    }

    #[inline(always)]
    pub(crate) fn layout(&self) -> Layout {
        self.0.layout
    }

    #[inline(always)]
    pub(crate) fn job(self) -> Job<'a, E> {
        self.0
    }
}
