//! One lane of a loop that the compiler vectorises for Helium, which has no intrinsics in stable Rust.
//!
//! Assembly or a branch would stop that, and Helium has no square root. So this is a scalar but for its root.

use core::ops::{Add, Div, Mul, Sub};

use super::{Lanes, Scalar};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct HeliumLane(pub Scalar<f32>);

macro_rules! as_scalar {
    ($($method:ident($($other:ident),*)),*) => {
        $(#[inline(always)]
        fn $method(self, $($other: Self),*) -> Self {
            Self(self.0.$method($($other.0),*))
        })*
    };
}

macro_rules! operators {
    ($($operator:ident::$method:ident),*) => {
        $(impl $operator for HeliumLane {
            type Output = Self;

            as_scalar!($method(other));
        })*
    };
}

operators!(Add::add, Sub::sub, Mul::mul, Div::div);

impl Lanes for HeliumLane {
    type Elem = f32;
    type Mask = bool;
    const COUNT: usize = 1;

    as_scalar!(
        mul_add(factor, term),
        neg_mul_add(factor, term),
        min(other),
        max(other),
        and(bits),
        xor(bits),
        abs(),
        positive_part()
    );

    #[inline(always)]
    fn enter<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(Scalar(value))
    }

    /// Newton's method, within an ulp for zero and for normal numbers up to 1e38.
    #[inline(always)]
    fn sqrt(self) -> Self {
        /// Less half of a number's bits, this is within 3.5% of half its inverse root.
        const ESTIMATE: u32 = 0x5eb7_5a86;
        let x = self.0.0;
        let (twice, mut half_inverse) =
            (x + x, f32::from_bits(ESTIMATE.wrapping_sub(x.to_bits() >> 1)));
        half_inverse *= 1.5 - twice * half_inverse * half_inverse;
        half_inverse *= 1.5 - twice * half_inverse * half_inverse;
        // That is good to 5e-6. The last step is on the root itself, so that it adds only its own rounding.
        let root = twice * half_inverse;
        Self::splat(root + (x - root * root) * half_inverse)
    }

    #[inline(always)]
    fn is_within(self, low: Self, high: Self) -> bool {
        self.0.is_within(low.0, high.0)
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
        Self(Scalar::select(mask, yes.0, no.0))
    }

    #[inline(always)]
    fn bits(mask: bool) -> u64 {
        mask.into()
    }

    #[inline(always)]
    unsafe fn store_records<const E: usize>(numbers: [Self; E], target: *mut f32, live: usize) {
        // SAFETY: a scalar requires the same.
        unsafe { Scalar::store_records(numbers.map(|own| own.0), target, live) }
    }

    #[inline(always)]
    unsafe fn load_first(source: *const f32, len: usize) -> Self {
        // SAFETY: a scalar requires the same.
        Self(unsafe { Scalar::load_first(source, len) })
    }

    #[inline(always)]
    unsafe fn store_first(self, target: *mut f32, len: usize) {
        // SAFETY: a scalar requires the same.
        unsafe { self.0.store_first(target, len) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_within_an_ulp() {
        assert_eq!(HeliumLane::splat(0.0).sqrt().0.0, 0.0);
        for x in (f32::MIN_POSITIVE.to_bits()..1e38_f32.to_bits()).step_by(997).map(f32::from_bits)
        {
            assert!(
                HeliumLane::splat(x).sqrt().0.0.to_bits().abs_diff(x.sqrt().to_bits()) <= 1,
                "{x:e}"
            );
        }
    }
}
