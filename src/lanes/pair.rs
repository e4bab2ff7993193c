//! Two registers as one vector. A kernel is one long chain of dependent square roots and
//! divisions, and a second, interleaved chain fills its waits.

use core::ops::{Add, Div, Mul, Sub};

use super::Lanes;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair<V>(V, V);

/// Methods that act on each register alone.
macro_rules! in_both {
    ($($method:ident($($operand:ident),*) -> $result:ty;)*) => {
        $(#[cfg_attr(optimised, inline(always))]
        fn $method(self, $($operand: Self),*) -> $result {
            Pair(self.0.$method($($operand.0),*), self.1.$method($($operand.1),*))
        })*
    };
}

macro_rules! operators {
    ($($operator:ident::$method:ident),*) => {
        $(impl<V: Lanes> $operator for Pair<V> {
            type Output = Self;

            in_both! { $method(other) -> Self; }
        })*
    };
}

operators!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<V: Lanes> Lanes for Pair<V> {
    type Elem = V::Elem;
    type Mask = Pair<V::Mask>;
    const COUNT: usize = 2 * V::COUNT;
    const REGISTERS: usize = 2;

    in_both! {
        mul_add(factor, term) -> Self;
        neg_mul_add(factor, term) -> Self;

        scaled(power_of_two) -> Self;
        saturated() -> Self;
        min(other) -> Self;
        max(other) -> Self;
        and(bits) -> Self;
        xor(bits) -> Self;
        lt(other) -> Self::Mask;
        le(other) -> Self::Mask;
    }

    #[inline(always)]
    fn enter<R>(work: impl FnOnce() -> R) -> R {
        V::enter(work)
    }

    /// Left alone, the optimiser may finish one register's chain before it starts the other's.
    #[cfg_attr(optimised, inline(always))]
    fn sqrt(self) -> Self {
        let (front, back) = self.0.in_step(self.1);
        Pair(front.sqrt(), back.sqrt())
    }

    #[inline(always)]
    fn splat(value: V::Elem) -> Self {
        Pair(V::splat(value), V::splat(value))
    }

    #[inline(always)]
    fn root_and_half_inverse(self) -> (Self, Self) {
        let (front, back) = (self.0.root_and_half_inverse(), self.1.root_and_half_inverse());
        (Pair(front.0, back.0), Pair(front.1, back.1))
    }

    #[inline(always)]
    fn both(first: Self::Mask, second: Self::Mask) -> Self::Mask {
        Pair(V::both(first.0, second.0), V::both(first.1, second.1))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Pair(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
    }

    #[inline(always)]
    fn bits(mask: Self::Mask) -> u64 {
        V::bits(mask.0) | V::bits(mask.1) << V::COUNT
    }

    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        V::bits(mask.0) | V::bits(mask.1) != 0
    }

    #[inline(always)]
    fn all(mask: Self::Mask, live: usize) -> bool {
        if live == Self::COUNT {
            V::all(V::both(mask.0, mask.1), V::COUNT)
        } else {
            !Self::bits(mask) & ((1 << live) - 1) == 0
        }
    }

    #[inline(always)]
    unsafe fn store_records<const E: usize>(numbers: [Self; E], target: *mut V::Elem, live: usize) {
        let (mut front, mut back) = ([V::of(0.0); E], [V::of(0.0); E]);
        for e in 0..E {
            Pair(front[e], back[e]) = numbers[e];
        }
        // SAFETY: the two halves share out the `live` records that are writable.
        unsafe {
            V::store_records(front, target, live.min(V::COUNT));
            V::store_records(
                back,
                target.wrapping_add(E * V::COUNT),
                live.saturating_sub(V::COUNT),
            );
        }
    }

    memory_intrinsics! {
        fn load_first(source: *const V::Elem, len: usize) -> Self {
            if len <= V::COUNT {
                return Pair(V::load(source, len), V::of(0.0));
            }
            Pair(V::load(source, V::COUNT), V::load_first(source.add(V::COUNT), len - V::COUNT))
        }
        fn store_first(self, target: *mut V::Elem, len: usize) {
            self.0.store(target, len);
            if len > V::COUNT {
                self.1.store_first(target.add(V::COUNT), len - V::COUNT);
            }
        }
    }
}
