//! Checks the pointers of a call.

use core::ops::Range;
use core::slice;

use crate::batch::{Job, Layout};
use crate::call::{Input, Operands};
use crate::error::{Error, require};

/// The addresses of `len` elements, if they could be an array. An empty one may be anywhere.
#[inline(always)]
pub fn span<T>(pointer: *const T, len: usize) -> Result<Range<usize>, Error> {
    if len == 0 {
        return Ok(0..0);
    }
    require(!pointer.is_null(), Error::NullPointer)?;
    require(pointer.is_aligned(), Error::MisalignedPointer)?;
    require(len <= isize::MAX as usize / size_of::<T>(), Error::ExtentOverflow)?;
    let end = pointer.addr().checked_add(len * size_of::<T>()).ok_or(Error::ExtentOverflow)?;
    Ok(pointer.addr()..end)
}

#[inline(always)]
pub fn apart(first: &Range<usize>, second: &Range<usize>) -> bool {
    first.end <= second.start || second.end <= first.start
}

/// # Safety
/// A pointer that is aligned and not null must point to a `T`.
#[inline]
pub unsafe fn read<T: Copy>(pointer: *const T) -> Result<T, Error> {
    span(pointer, 1)?;
    // SAFETY: the pointer is aligned and not null, so it points to a `T`.
    Ok(unsafe { pointer.read() })
}

/// Reads a struct that starts with its own size, which was `first_size` when it was released. Fields that an
/// older header lacks are zero, which means the default. Those that only a newer header has must be zero.
///
/// # Safety
/// As for [`read`], for as many bytes as the struct says it has. Zero must be valid in every later field.
#[inline]
pub unsafe fn read_grown<T: Copy>(pointer: *const T, first_size: usize) -> Result<T, Error> {
    // No struct will grow this large, so such a size was never set.
    const MAX_SIZE: usize = 4096;
    span(pointer, 1)?;
    let mut own = core::mem::MaybeUninit::<T>::zeroed();
    // SAFETY: the struct starts with its size, and has that many bytes.
    unsafe {
        let (size, bytes) = (pointer.cast::<usize>().read(), pointer.cast::<u8>());
        let fits = (first_size..=MAX_SIZE).contains(&size)
            && (size_of::<T>()..size).all(|at| *bytes.add(at) == 0);
        require(fits, Error::SizeMismatch)?;
        bytes.copy_to_nonoverlapping(
            own.as_mut_ptr().cast(),
            size.clamp(first_size, size_of::<T>()),
        );
        Ok(own.assume_init())
    }
}

/// Reads a struct that starts with its own size, and has not grown.
///
/// # Safety
/// As for [`read`], for as many bytes as the struct says it has.
#[inline]
pub unsafe fn read_sized<T: Copy>(pointer: *const T) -> Result<T, Error> {
    // SAFETY: the struct has as many bytes as it says, and no field is left to be zero.
    unsafe { read_grown(pointer, size_of::<T>()) }
}

/// A batch's input and output, with the addresses that they and the caller's workspace span.
pub struct Matrices<'a, E> {
    pub job: Job<'a, E>,
    pub layout: Layout,
    pub input: Range<usize>,
    pub output: Range<usize>,
    workspace: Range<usize>,
}

impl<'a, E> Matrices<'a, E> {
    /// # Safety
    /// The header's conventions: pointers that pass the checks reach all the layout's entries.
    #[inline(always)]
    pub unsafe fn new(
        layout: *const Layout,
        y: *const E,
        z: Option<*mut E>,
    ) -> Result<Self, Error> {
        // SAFETY: the header requires that a layout which is not null is readable.
        let (bytes, layout) = unsafe { (checked_bytes(layout, y, z)?, layout.read()) };
        let addresses =
            |start: *const E| if bytes == 0 { 0..0 } else { start.addr()..start.addr() + bytes };
        let (input, output) = (addresses(y), z.map_or(0..0, |z| addresses(z)));
        // SAFETY: the layout is sound, and both pointers are aligned, reach it, and are equal or apart.
        let job = unsafe { Job::from_raw(layout, y, z.unwrap_or_default()) };
        Ok(Self { job, layout, input, output, workspace: 0..0 })
    }

    /// The matrices as an input.
    #[inline(always)]
    pub fn read_only(&self) -> Input<'a, E> {
        Input::of(self.job)
    }

    /// The matrices with their output, or an error if they were made with none.
    #[inline(always)]
    pub fn operands(&self) -> Result<Operands<'a, E>, Error> {
        require(self.output.is_empty() == self.input.is_empty(), Error::NullPointer)?;
        // SAFETY: `new` has checked both pointers against the layout, and their overlap.
        Ok(unsafe { Operands::unchecked(self.layout, self.job.y, self.job.z) })
    }

    /// Keeps the matrices, and every later argument, apart from these addresses.
    #[inline(always)]
    pub fn beside(self, workspace: Range<usize>) -> Result<Self, Error> {
        require(apart(&workspace, &self.input) && apart(&workspace, &self.output), Error::Overlap)?;
        Ok(Self { workspace, ..self })
    }

    /// Checks that an input is apart from the workspace.
    #[inline(always)]
    pub fn check_input(&self, own: &Range<usize>) -> Result<(), Error> {
        require(apart(own, &self.workspace), Error::Overlap)
    }

    /// One more output, which must be apart from the matrices and from `others`.
    ///
    /// # Safety
    /// A pointer that passes the checks must reach `len` elements.
    #[inline]
    pub unsafe fn extra<X>(
        &self,
        start: *mut X,
        len: usize,
        others: &[Range<usize>],
    ) -> Result<&'a mut [X], Error> {
        self.check_output(start, len, others)?;
        // SAFETY: the array is aligned, reaches `len` elements, and is apart from every other argument.
        Ok(if len == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(start, len) } })
    }

    /// The addresses of one more output, which must be apart from the matrices and from `others`.
    #[inline(always)]
    pub fn check_output<X>(
        &self,
        start: *mut X,
        len: usize,
        others: &[Range<usize>],
    ) -> Result<Range<usize>, Error> {
        let own = span(start, len)?;
        let is_apart = |other: &Range<usize>| apart(&own, other);
        let is_clear = is_apart(&self.input) && is_apart(&self.output) && is_apart(&self.workspace);
        require(is_clear && others.iter().all(is_apart), Error::Overlap).map(|()| own)
    }

    /// # Safety
    /// A pointer that passes the checks must reach `count` elements.
    #[inline]
    pub unsafe fn thresholds<T>(&self, mu: *const T) -> Result<&'a [T], Error> {
        // SAFETY: the header requires a threshold for each matrix.
        unsafe { self.parameters(mu, self.layout.count) }
    }

    /// # Safety
    /// A pointer that passes the checks must reach min(rows, cols) elements.
    #[inline]
    pub unsafe fn weights<T>(&self, weights: *const T) -> Result<&'a [T], Error> {
        // SAFETY: the header requires a weight for each singular value.
        unsafe { self.parameters(weights, self.layout.short_side()) }
    }

    /// An input array, which the output must leave alone. An empty batch reads none of it.
    #[inline]
    unsafe fn parameters<T>(&self, values: *const T, len: usize) -> Result<&'a [T], Error> {
        let len = if self.layout.is_empty() { 0 } else { len };
        let own = span(values, len)?;
        require(apart(&own, &self.output) && apart(&own, &self.workspace), Error::Overlap)?;
        // SAFETY: the array is aligned, reaches `len` elements, and is apart from the outputs.
        Ok(if len == 0 { &[] } else { unsafe { slice::from_raw_parts(values, len) } })
    }

    /// The output for singular values, which must be apart from the matrices and from `parameters`.
    ///
    /// # Safety
    /// A pointer that passes the checks must reach min(rows, cols)·count elements.
    #[inline]
    pub unsafe fn sigma<T>(&self, sigma: *mut T, parameters: &[T]) -> Result<&'a mut [T], Error> {
        let others = [span(parameters.as_ptr(), parameters.len())?];
        // SAFETY: the header requires room for each matrix's singular values.
        unsafe { self.extra(sigma, self.layout.short_side() * self.layout.count, &others) }
    }
}

/// The bytes that a layout spans, once it and both pointers have passed their checks.
///
/// # Safety
/// As for [`read`].
#[inline(never)]
unsafe fn checked_bytes<E>(
    layout: *const Layout,
    y: *const E,
    z: Option<*mut E>,
) -> Result<usize, Error> {
    // SAFETY: a layout that is aligned and not null is readable.
    let layout = unsafe { read(layout)? };
    let extent = layout.checked_extent::<E>()?;
    let (input, output) = (span(y, extent)?, z.map_or(Ok(0..0), |z| span(z, extent))?);
    require(input == output || !share_entries::<E>(&layout, &input, &output), Error::Overlap)?;
    Ok(input.len())
}

/// Two batches of one layout may interleave, as fields of an array of structs do.
#[inline]
pub fn share_entries<T>(layout: &Layout, first: &Range<usize>, second: &Range<usize>) -> bool {
    if apart(first, second) {
        return false;
    }
    let bytes = first.start.abs_diff(second.start);
    // Some ABIs align a double to half its size.
    bytes == 0
        || !bytes.is_multiple_of(size_of::<T>())
        || layout.has_entries_apart(bytes / size_of::<T>())
}
