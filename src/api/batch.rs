//! Batch calls on slices with a layout.

use num_complex::Complex;

use crate::batch::Layout;
use crate::batch::plan::workspace_size;
use crate::batch::{Bytes, Reach};
use crate::call::{Context, Input, Operands, Workspace, operations};
use crate::error::{Error, Status};
use crate::lanes::{Backend, Entry, Float};
use crate::rule::Rule;

/// Batch calls on slices, with sizes and strides given at run time.
///
/// A slice must reach the layout's last entry, and may be longer. Padding is never written. Each
/// call returns an [`Error`], and writes nothing, if the layout, the rule or a length is unsound,
/// or if both sides of the matrices are over 256.
///
/// If both are over three, a call needs a workspace. With `std` it allocates one; without, give it
/// one by [`with_workspace`](Self::with_workspace).
///
/// ```
/// use fpsvt::{Batch, Layout, Rule};
///
/// // One array of 1,000 numbers for each entry of a 3×2 matrix.
/// let mut planes = vec![1.0_f32; 6 * 1000];
/// Batch::new(Layout::planar(3, 2, 1000)).apply_in_place(Rule::soft(3.0), &mut planes)?;
/// assert!(planes.iter().all(|entry| *entry == 0.0));
/// # Ok::<(), fpsvt::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Batch<W = ()> {
    layout: Layout,
    backend: Backend,
    storage: W,
}

impl Batch {
    /// Calls on this layout, on the fastest back end.
    #[inline]
    pub fn new(layout: Layout) -> Self {
        Self { layout, backend: Backend::best(), storage: () }
    }

    /// Forces a back end. If the processor lacks it, calls return [`Error::BackendUnavailable`].
    #[inline]
    pub const fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The bytes of workspace that any call needs, for entries of type `E`. It depends on the short
    /// side and the back end alone, and is zero up to a short side of three.
    #[inline]
    #[must_use]
    pub fn workspace_size<E: Entry>(&self) -> usize {
        workspace_size::<E>(&self.layout, self.backend)
    }

    /// Calls that work in these bytes, on one thread, and never allocate. Any alignment will do.
    ///
    /// ```
    /// use fpsvt::{Batch, Complex, Layout, Rule};
    ///
    /// let mut y = [Complex::new(0.0_f32, 1.0); 9 * 4];
    /// let batch = Batch::new(Layout::col_major(9, 4, 1));
    /// let mut bytes = vec![0; batch.workspace_size::<Complex<f32>>()];
    /// batch.with_workspace(&mut bytes).apply_complex_in_place(Rule::soft(3.0), &mut y)?;
    /// assert!(y.iter().all(|entry| (entry.im - 0.5).abs() < 1e-6));
    /// # Ok::<(), fpsvt::Error>(())
    /// ```
    #[inline]
    pub fn with_workspace(self, bytes: &mut [u8]) -> Batch<Workspace<'_>> {
        // SAFETY: the kernels write only numbers and zeros, so the bytes stay initialised.
        let storage = unsafe { Workspace::new(core::ptr::from_mut(bytes) as *mut Bytes) };
        Batch { layout: self.layout, backend: self.backend, storage }
    }
}

impl<W: Context> Reach for Batch<W> {
    const SERVES_GENERAL: bool = W::SERVES_GENERAL;
    const MAY_BE_SCALAR: bool = true;
}

impl<W: Context> Context for Batch<W> {
    const MAY_SPLIT: bool = W::MAY_SPLIT;

    #[inline(always)]
    fn backend(&self) -> Backend {
        self.backend
    }

    #[inline(always)]
    fn lend<R>(
        &self,
        size: usize,
        threads: usize,
        work: impl FnOnce(&mut Bytes) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.storage.lend(size, threads, work)
    }
}

impl<W: Context> Batch<W> {
    /// Applies the rule to each matrix of `y`, into `z`, for any of the four types of entry.
    ///
    /// ```
    /// use fpsvt::{Batch, Complex, Entry, Error, Layout, Rule};
    ///
    /// fn threshold<E: Entry>(y: &[E], mu: E::Real) -> Result<Vec<E>, Error> {
    ///     let mut z = y.to_vec();
    ///     Batch::new(Layout::col_major(y.len(), 1, 1)).apply_any(Rule::soft(mu), y, &mut z)?;
    ///     Ok(z)
    /// }
    ///
    /// assert_eq!(threshold(&[4.0_f32], 1.0)?, [3.0]);
    /// assert_eq!(threshold(&[Complex::new(0.0_f64, 4.0)], 1.0)?, [Complex::new(0.0, 3.0)]);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn apply_any<E: Entry>(
        &self,
        rule: Rule<'_, E::Real>,
        y: &[E],
        z: &mut [E],
    ) -> Result<Status, Error> {
        operations::apply(Operands::new(self.layout, y, z)?, rule, self)
    }

    /// As [`apply_any`](Self::apply_any), in place.
    #[inline]
    pub fn apply_any_in_place<E: Entry>(
        &self,
        rule: Rule<'_, E::Real>,
        data: &mut [E],
    ) -> Result<Status, Error> {
        operations::apply(Operands::in_place(self.layout, data)?, rule, self)
    }

    /// Applies the rule to each real matrix of `y`, into `z`.
    #[inline]
    pub fn apply<T: Float>(
        &self,
        rule: Rule<'_, T>,
        y: &[T],
        z: &mut [T],
    ) -> Result<Status, Error> {
        self.apply_any(rule, y, z)
    }

    /// Applies the rule to each matrix.
    #[inline]
    pub fn apply_in_place<T: Float>(
        &self,
        rule: Rule<'_, T>,
        data: &mut [T],
    ) -> Result<Status, Error> {
        self.apply_any_in_place(rule, data)
    }

    /// Writes each matrix's min(rows, cols) singular values, descending, to `sigma`.
    #[inline]
    pub fn singular_values<T: Float>(&self, y: &[T], sigma: &mut [T]) -> Result<Status, Error> {
        operations::singular_values(Input::new(self.layout, y)?, sigma, self)
    }

    /// As [`apply`](Self::apply), for complex entries.
    #[inline]
    pub fn apply_complex<T: Float>(
        &self,
        rule: Rule<'_, T>,
        y: &[Complex<T>],
        z: &mut [Complex<T>],
    ) -> Result<Status, Error> {
        self.apply_any(rule, y, z)
    }

    /// As [`apply_in_place`](Self::apply_in_place), for complex entries.
    #[inline]
    pub fn apply_complex_in_place<T: Float>(
        &self,
        rule: Rule<'_, T>,
        data: &mut [Complex<T>],
    ) -> Result<Status, Error> {
        self.apply_any_in_place(rule, data)
    }

    /// As [`singular_values`](Self::singular_values), for complex entries.
    #[inline]
    pub fn singular_values_complex<T: Float>(
        &self,
        y: &[Complex<T>],
        sigma: &mut [T],
    ) -> Result<Status, Error> {
        operations::singular_values(Input::new(self.layout, y)?, sigma, self)
    }

    /// The thin SVD, Y = U·diag(σ)·Vᴴ. With r = min(rows, cols), each U is rows×r and each V is
    /// cols×r, packed and column-major whatever the layout. Both are orthonormal at any rank.
    ///
    /// ```
    /// let (mut u, mut sigma) = ([0.0_f64; 4], [0.0; 2]);
    /// let batch = fpsvt::Batch::new(fpsvt::Layout::col_major(2, 2, 1));
    /// batch.svd(&[0.0, 3.0, 0.0, 0.0], Some(&mut u), &mut sigma, None)?;
    /// assert_eq!((sigma, u[1].abs()), ([3.0, 0.0], 1.0));
    /// # Ok::<(), fpsvt::Error>(())
    /// ```
    #[inline]
    pub fn svd<E: Entry>(
        &self,
        y: &[E],
        u: Option<&mut [E]>,
        sigma: &mut [E::Real],
        v: Option<&mut [E]>,
    ) -> Result<Status, Error> {
        operations::svd(Input::new(self.layout, y)?, [u, v], sigma, self)
    }

    /// The polar factor U·Vᴴ: a nearest matrix with orthonormal columns, or rows if it is wide.
    #[inline]
    pub fn polar<E: Entry>(&self, y: &[E], z: &mut [E]) -> Result<Status, Error> {
        operations::polar(Operands::new(self.layout, y, z)?, self)
    }

    /// A nearest matrix that is orthogonal with determinant +1, for 2×2 and 3×3.
    #[inline]
    pub fn nearest_rotation<T: Float>(&self, y: &[T], z: &mut [T]) -> Result<Status, Error> {
        operations::nearest_rotation(Operands::new(self.layout, y, z)?, self)
    }

    /// The eigenvalues of each Hermitian matrix, ascending, and their vectors as packed, column-major matrices.
    /// Only the lower triangle of `a` is read, and the imaginary part of its diagonal is ignored.
    ///
    /// ```
    /// let mut values = [0.0_f64; 2];
    /// let batch = fpsvt::Batch::new(fpsvt::Layout::col_major(2, 2, 1));
    /// batch.eigh(&[0.0, 1.0, f64::NAN, 0.0], &mut values, None)?;
    /// approx::assert_abs_diff_eq!(values[..], [-1.0, 1.0], epsilon = 1e-15);
    /// # Ok::<(), fpsvt::Error>(())
    /// ```
    #[inline]
    pub fn eigh<E: Entry>(
        &self,
        a: &[E],
        values: &mut [E::Real],
        vectors: Option<&mut [E]>,
    ) -> Result<Status, Error> {
        operations::eigh(Input::new(self.layout, a)?, values, vectors, self)
    }

    /// The nearest Hermitian matrix with no eigenvalue under `floor`, which is any finite number. It reads `a` as
    /// [`eigh`](Self::eigh) does, and fills both triangles of `z`.
    #[inline]
    pub fn project_psd<E: Entry>(
        &self,
        floor: E::Real,
        a: &[E],
        z: &mut [E],
    ) -> Result<Status, Error> {
        operations::project_psd(Operands::new(self.layout, a, z)?, floor, self)
    }

    /// As [`project_psd`](Self::project_psd), in place.
    #[inline]
    pub fn project_psd_in_place<E: Entry>(
        &self,
        floor: E::Real,
        data: &mut [E],
    ) -> Result<Status, Error> {
        operations::project_psd(Operands::in_place(self.layout, data)?, floor, self)
    }

    /// The pseudo-inverse, in which σ becomes σ/(σ² + damping²) if it is above `rtol`·σ₁, and otherwise zero. Each
    /// result is cols×rows, packed and column-major whatever the layout. An `rtol` of max(rows, cols, 8)·ε drops what
    /// rounding leaves of a zero.
    #[inline]
    pub fn pinv<E: Entry>(
        &self,
        rtol: E::Real,
        damping: E::Real,
        y: &[E],
        z: &mut [E],
    ) -> Result<Status, Error> {
        operations::pinv(Input::new(self.layout, y)?, [rtol, damping], z, self)
    }

    /// The derivative `dz` of the rule at `y` along `dy`. It is self-adjoint, so this is the backward
    /// pass too. `dmu` gets, for each matrix, the real inner product of `dy` with ∂Z/∂μ.
    ///
    /// The rule must be [`Rule::soft`] or [`Rule::each`], with no output of its own, or the call
    /// returns [`Error::BadParameter`]. A singular value equal to μ counts as below it.
    #[inline]
    pub fn derivative<E: Entry>(
        &self,
        rule: Rule<'_, E::Real>,
        y: &[E],
        dy: &[E],
        dz: &mut [E],
        dmu: Option<&mut [E::Real]>,
    ) -> Result<Status, Error> {
        let direction = Input::new(self.layout, dy)?;
        operations::soft_derivative(Operands::new(self.layout, y, dz)?, rule, direction, dmu, self)
    }
}
