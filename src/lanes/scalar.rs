//! One lane.

use core::ops::{Add, Div, Mul, Sub};

use super::{Lanes, Real};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Scalar<T>(pub T);

impl<T> Scalar<T> {
    #[cfg(feature = "dense")]
    pub fn wrapped(numbers: &[T]) -> &[Self] {
        // SAFETY: `Scalar` is transparent.
        unsafe { core::slice::from_raw_parts(numbers.as_ptr().cast(), numbers.len()) }
    }

    #[inline(always)]
    pub fn unwrapped(numbers: &mut [Self]) -> &mut [T] {
        // SAFETY: the type is transparent.
        unsafe { core::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), numbers.len()) }
    }
}

macro_rules! operators {
    ($($operator:ident::$method:ident = $function:ident),*) => {
        $(impl<T: Real> $operator for Scalar<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(T::$function(self.0, other.0))
            }
        })*
    };
}

operators!(
    Add::add = sum_of,
    Sub::sub = difference_of,
    Mul::mul = product_of,
    Div::div = quotient_of
);

impl<T: Real> Lanes for Scalar<T> {
    type Elem = T;
    type Mask = bool;
    const COUNT: usize = 1;

    #[inline(never)]
    fn enter<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat(value: T) -> Self {
        Self(value)
    }

    // Unfused: where there is no instruction, a fused one goes through soft `f64`.
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn neg_mul_add(self, factor: Self, term: Self) -> Self {
        term - self * factor
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(T::sqrt_of(self.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(self < other, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(self > other, self, other)
    }

    #[inline(always)]
    fn and(self, bits: Self) -> Self {
        Self(T::and_of(self.0, bits.0))
    }

    #[inline(always)]
    fn xor(self, bits: Self) -> Self {
        Self(T::xor_of(self.0, bits.0))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(T::abs_of(self.0))
    }

    // These three work on the bits: a microcontroller takes four instructions to compare floats.
    #[inline(always)]
    fn positive_part(self) -> Self {
        Self(T::positive_part_of(self.0))
    }

    #[inline(always)]
    fn saturated(self) -> Self {
        Self(T::saturation_of(self.0))
    }

    #[inline(always)]
    fn is_within(self, low: Self, high: Self) -> bool {
        T::is_within(self.0, low.0, high.0)
    }

    #[inline(always)]
    fn lt(self, other: Self) -> bool {
        self.0 < other.0
    }

    #[inline(always)]
    fn le(self, other: Self) -> bool {
        self.0 <= other.0
    }

    #[inline(always)]
    fn both(first: bool, second: bool) -> bool {
        first & second
    }

    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }

    #[inline(always)]
    fn bits(mask: bool) -> u64 {
        mask.into()
    }

    #[inline(always)]
    unsafe fn store_records<const E: usize>(numbers: [Self; E], target: *mut T, live: usize) {
        if live > 0 {
            // SAFETY: with `live` above 0, the target has room for one record.
            unsafe { target.cast::<[Self; E]>().write(numbers) }
        }
    }

    #[inline(always)]
    unsafe fn load_first(source: *const T, len: usize) -> Self {
        // SAFETY: with `len` above 0, one number is readable.
        if len > 0 { Self(unsafe { source.read() }) } else { Self::of(0.0) }
    }

    #[inline(always)]
    unsafe fn store_first(self, target: *mut T, len: usize) {
        if len > 0 {
            // SAFETY: with `len` above 0, one number is writable.
            unsafe { target.write(self.0) }
        }
    }
}
