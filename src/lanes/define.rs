//! The parts that every vector type spells the same way.

/// Methods whose bodies are intrinsics. The parent module's comment says why they are sound.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty $body:block)*) => {
        $(#[cfg_attr(optimised, inline(always))]
        #[allow(unused_unsafe)]
        fn $name($($arguments)*) -> $result {
            // SAFETY: this type's code runs only once its unit has been detected.
            unsafe { $body }
        })*
    };
}

/// Loads and stores, whose callers vouch for the memory.
macro_rules! memory_intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {
        $(#[cfg_attr(optimised, inline(always))]
        unsafe fn $name($($arguments)*) $(-> $result)? {
            // SAFETY: the unit has been detected, and the caller vouches for the memory.
            unsafe { $body }
        })*
    };
}

/// A vector type with its four operators.
macro_rules! vector_type {
    ($name:ident($raw:ty), $add:ident, $sub:ident, $mul:ident, $div:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($raw);

        vector_type!(@operators $name: Add::add = $add, Sub::sub = $sub, Mul::mul = $mul, Div::div = $div);
    };
    (@operators $name:ident: $($operator:ident::$method:ident = $intrinsic:ident),*) => {
        $(impl core::ops::$operator for $name {
            type Output = Self;

            intrinsics! {
                fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) }
            }
        })*
    };
}

/// The methods of `Lanes` that are one intrinsic on every unit.
macro_rules! common_methods {
    ($features:literal, $splat:ident, $sqrt:ident, $($method:ident = $intrinsic:ident),*) => {
        #[inline(always)]
        fn enter<R>(work: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $features)]
            #[inline(never)]
            fn compiled_for_unit<V, R>(work: impl FnOnce() -> R) -> R {
                // Only a local makes the compiler align the frame. Spills that straddle a line or
                // a page can double a kernel's time, depending on where the caller's stack is.
                let aligned = core::mem::MaybeUninit::<V>::uninit();
                // SAFETY: it does nothing.
                unsafe {
                    core::arch::asm!("/* {0} */", in(reg) &aligned, options(readonly, nostack, preserves_flags))
                };
                work()
            }
            // SAFETY: this type is named only once its unit has been detected.
            unsafe { compiled_for_unit::<Self, R>(work) }
        }

        #[inline(always)]
        unsafe fn store_records<const E: usize>(numbers: [Self; E], target: *mut Self::Elem, live: usize) {
            // SAFETY: the trait requires `live * E` writable numbers, as `packed::store` does.
            unsafe { super::packed::store(numbers, target, live) }
        }

        // A constant needs no intrinsic, and the compiler has far less to inline without one.
        #[inline(always)]
        fn of(constant: f64) -> Self {
            let lanes = [<Self::Elem as super::Real>::of(constant); <Self as Lanes>::COUNT];
            // SAFETY: a vector is laid out as the array of its lanes.
            unsafe { core::mem::transmute(lanes) }
        }

        intrinsics! {
            fn splat(value: Self::Elem) -> Self { Self($splat(value)) }
            fn sqrt(self) -> Self { Self($sqrt(self.0)) }
            $(fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) })*
        }
    };
}

/// Defines `opaque`, which hides where a vector came from. The optimiser would otherwise redo its
/// shuffles block by block.
#[cfg(x86_vectors)]
macro_rules! define_opaque {
    ($raw:ty, $register:ident, $feature:literal) => {
        #[inline]
        #[target_feature(enable = $feature)]
        fn opaque(mut vector: $raw) -> $raw {
            // SAFETY: it does nothing.
            unsafe {
                core::arch::asm!("/* {0} */", inout($register) vector, options(pure, nomem, nostack, preserves_flags))
            };
            vector
        }
    };
}

/// x86's `min` and `max` pass on a NaN in their second operand.
#[cfg(x86_vectors)]
macro_rules! saturated_by_clamping {
    () => {
        #[inline(always)]
        fn saturated(self) -> Self {
            let largest = super::limits::largest::<Self>();
            largest.min((Self::of(0.0) - largest).max(self))
        }
    };
}

/// Partial loads and stores, and blocks, for a unit whose register is one block with no masks.
macro_rules! one_block_methods {
    (Lanes) => {
        memory_intrinsics! {
            fn load_first(source: *const Self::Elem, len: usize) -> Self {
                let mut lanes = [0.0; Self::COUNT];
                for k in 0..Self::COUNT {
                    lanes[k] = if k < len { source.add(k).read() } else { 0.0 };
                }
                core::mem::transmute::<[Self::Elem; Self::COUNT], Self>(lanes)
            }
            fn store_first(self, target: *mut Self::Elem, len: usize) {
                let lanes = core::mem::transmute::<Self, [Self::Elem; Self::COUNT]>(self);
                for k in 0..Self::COUNT {
                    if k < len {
                        target.add(k).write(lanes[k]);
                    }
                }
            }
        }
    };
    (Vector) => {
        intrinsics! {
            fn zip_blocks(self, other: Self) -> [Self; 2] { Self::zip2([self, other]) }
        }
        memory_intrinsics! {
            fn load_blocks(source: *const Self::Elem, _: usize) -> Self { Self::load(source, Self::COUNT) }
            fn store_blocks(self, target: *mut Self::Elem, _: usize) { self.store(target, Self::COUNT) }
        }
    };
}

/// Defines `in_step` for a unit with this class of register.
#[cfg(x86_vectors)]
macro_rules! in_step_by_asm {
    ($raw:ty, $register:ident, $feature:literal) => {
        #[inline(always)]
        fn in_step(self, other: Self) -> (Self, Self) {
            #[inline]
            #[target_feature(enable = $feature)]
            fn tied(mut first: $raw, mut second: $raw) -> ($raw, $raw) {
                // SAFETY: it does nothing.
                unsafe {
                    core::arch::asm!(
                        "/* {0} {1} */",
                        inout($register) first,
                        inout($register) second,
                        options(pure, nomem, nostack, preserves_flags),
                    )
                };
                (first, second)
            }
            // SAFETY: this type's code runs only once its unit has been detected.
            let (first, second) = unsafe { tied(self.0, other.0) };
            (Self(first), Self(second))
        }
    };
}
