//! The few operations the kernels need, for a scalar and for each vector unit.
//!
//! A vector type is named only by [`Backend::run`], after detection, and its code runs only inside
//! [`Lanes::enter`]. That is what makes the intrinsics behind these safe methods sound. Everything
//! between `enter` and an intrinsic is `#[inline(always)]`, closures too, so that it is compiled
//! with that unit's instructions.

#[cfg(vectors)]
#[macro_use]
mod define;
#[macro_use]
mod unrolled;
#[cfg(x86_vectors)]
#[macro_use]
mod x86_blocks;

#[cfg(x86_vectors)]
mod avx2;
#[cfg(x86_vectors)]
mod avx512;
mod backend;

#[cfg(vectors)]
pub(crate) mod blocks;
mod entry;
mod float;
#[cfg(any(helium, test))]
mod helium;
pub(crate) mod limits;
pub(crate) mod logarithm;
mod mover;
#[cfg(neon_vectors)]
mod neon;
mod number;
#[cfg(vectors)]
pub(crate) mod packed;
#[cfg(vectors)]
mod pair;
mod scalar;
mod scale;
mod sqrt;
#[cfg(x86_vectors)]
mod sse2;

#[cfg(vectors)]
pub(crate) mod vector;

use core::ops::{Add, Div, Mul, Sub};

pub use backend::Backend;
pub(crate) use backend::Task;
pub use entry::Entry;
pub use entry::InLane;
#[cfg(feature = "dense")]
pub use entry::as_reals;
#[cfg(has_heap)]
pub use entry::as_reals_mut;
pub use float::Float;
pub(crate) use float::Real;
#[cfg(helium)]
pub use helium::HeliumLane;
pub(crate) use mover::Mover;
pub(crate) use number::{ComplexLanes, Number};
#[cfg(vectors)]
pub(crate) use pair::Pair;
pub(crate) use scalar::Scalar;
pub(crate) use scale::{Scale, binade};
#[cfg(vectors)]
pub(crate) use vector::{Vector, Zip};

/// The bytes of the widest vector of any unit.
pub const WIDEST_VECTOR: usize = 64;

/// `COUNT` numbers that go through the same arithmetic, laid out as `[Elem; COUNT]`.
pub trait Lanes:
    'static + Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Elem: Real;
    type Mask: Copy;
    const COUNT: usize;
    const REGISTERS: usize = 1;

    /// Runs `work` in a function of its own, compiled for this unit.
    fn enter<R>(work: impl FnOnce() -> R) -> R;

    fn splat(value: Self::Elem) -> Self;
    /// `self * factor + term`, fused where the unit can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `term - self * factor`, fused where the unit can.
    fn neg_mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    /// Either operand may come back if one is NaN, here and in `max`.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, bits: Self) -> Self;
    fn xor(self, bits: Self) -> Self;

    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Bit `k` tells whether lane `k` holds.
    fn bits(mask: Self::Mask) -> u64;

    /// Loads the first `len` numbers, at most `COUNT`, and zeros after them.
    ///
    /// # Safety
    /// Those numbers must be readable.
    unsafe fn load_first(source: *const Self::Elem, len: usize) -> Self;

    /// Stores the first `len` numbers, at most `COUNT`.
    ///
    /// # Safety
    /// Those numbers must be writable.
    unsafe fn store_first(self, target: *mut Self::Elem, len: usize);

    /// Stores `live` records, one after another. Number `e` of record `k` is lane `k` of `numbers[e]`.
    ///
    /// # Safety
    /// `live * E` numbers must be writable, and `live` must be at most `COUNT`.
    unsafe fn store_records<const E: usize>(
        numbers: [Self; E],
        target: *mut Self::Elem,
        live: usize,
    );

    /// As `load_first`, with a plain load when `len` reaches `COUNT`.
    ///
    /// # Safety
    /// `min(len, COUNT)` numbers must be readable.
    #[inline(always)]
    unsafe fn load(source: *const Self::Elem, len: usize) -> Self {
        // SAFETY: a whole vector is read only if `COUNT` numbers are readable.
        unsafe {
            if len >= Self::COUNT {
                source.cast::<Self>().read_unaligned()
            } else {
                Self::load_first(source, len)
            }
        }
    }

    /// As `store_first`, with a plain store when `len` reaches `COUNT`.
    ///
    /// # Safety
    /// `min(len, COUNT)` numbers must be writable.
    #[inline(always)]
    unsafe fn store(self, target: *mut Self::Elem, len: usize) {
        // SAFETY: a whole vector is written only if `COUNT` numbers are writable.
        unsafe {
            if len >= Self::COUNT {
                target.cast::<Self>().write_unaligned(self);
            } else {
                self.store_first(target, len);
            }
        }
    }

    /// The start of `values`, padded with zeros.
    #[inline(always)]
    fn from_slice(values: &[Self::Elem]) -> Self {
        // SAFETY: no more than the slice's length is read.
        unsafe { Self::load(values.as_ptr(), values.len()) }
    }

    #[inline(always)]
    fn as_slice(&self) -> &[Self::Elem] {
        // SAFETY: the layout is that of `[Elem; COUNT]`.
        unsafe { core::slice::from_raw_parts(core::ptr::from_ref(self).cast(), Self::COUNT) }
    }

    #[inline(always)]
    fn as_mut_slice(&mut self) -> &mut [Self::Elem] {
        // SAFETY: the layout is that of `[Elem; COUNT]`.
        unsafe { core::slice::from_raw_parts_mut(core::ptr::from_mut(self).cast(), Self::COUNT) }
    }

    #[inline(always)]
    fn of(constant: f64) -> Self {
        Self::splat(Real::of(constant))
    }

    /// The same two vectors, which the optimiser must now have ready at the same point.
    #[inline(always)]
    fn in_step(self, other: Self) -> (Self, Self) {
        (self, other)
    }

    /// √x and 1/(2√x), each within an ulp, for a normal x.
    #[inline(always)]
    fn root_and_half_inverse(self) -> (Self, Self) {
        let root = self.sqrt();
        (root, Self::of(0.5) / root)
    }

    /// The product with a power of two or NaN, for a number or a product that may be subnormal.
    #[inline(always)]
    fn scaled(self, power_of_two: Self) -> Self {
        self * power_of_two
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.times_sign_of(self)
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        self.max(Self::of(0.0))
    }

    /// Turns infinities into the largest finite numbers, and keeps NaN.
    #[inline(always)]
    fn saturated(self) -> Self {
        let largest = limits::largest::<Self>();
        Self::select(largest.lt(self.abs()), largest.times_sign_of(self), self)
    }

    /// Where `low <= self <= high`, for positive bounds.
    #[inline(always)]
    fn is_within(self, low: Self, high: Self) -> Self::Mask {
        Self::both(low.le(self), self.le(high))
    }

    #[inline(always)]
    fn times_sign_of(self, other: Self) -> Self {
        self.xor(other.and(Self::of(-0.0)))
    }

    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        Self::bits(mask) != 0
    }

    /// Whether the mask holds in each of the first `live` lanes.
    #[inline(always)]
    fn all(mask: Self::Mask, live: usize) -> bool {
        !Self::bits(mask) & ((1 << live) - 1) == 0
    }
}

/// Tells the optimiser that the calling branch is rare.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}

/// Keeps the optimiser from unrolling the calling loop, which costs more than it saves when the
/// loop runs only a few times.
#[inline(always)]
pub(crate) fn keep_rolled() {
    // SAFETY: it does nothing.
    #[cfg(any(vectors, target_arch = "arm", target_arch = "riscv32"))]
    unsafe {
        core::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
    // Hexagon's assembly needs a nightly feature, and this becomes the same.
    #[cfg(target_arch = "hexagon")]
    core::hint::black_box(());
}

/// As [`keep_rolled`], where flash matters more than time.
#[inline(always)]
pub(crate) fn keep_rolled_in_firmware() {
    if cfg!(target_os = "none") {
        keep_rolled();
    }
}

/// The same pointer. The optimiser then steps it as it is written, and does not turn it into a base and an offset,
/// which cost an instruction more at each use.
#[cfg(any(jacobi, vectors))]
#[inline(always)]
#[allow(clippy::pointers_in_nomem_asm_block)]
pub(crate) fn opaque<X>(#[allow(unused_mut)] mut pointer: *mut X) -> *mut X {
    // SAFETY: the assembly is empty, so the pointer comes back unchanged.
    #[cfg(any(vectors, target_arch = "arm", target_arch = "riscv32"))]
    unsafe {
        core::arch::asm!("/* {0} */", inout(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}
