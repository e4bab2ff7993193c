//! Compiles the kernels once, in this crate, rather than in every crate that names `f32` or `f64`.
//! Without vectors there is little to compile, and inlining saves flash.

/// Defines the generic function `$name`, which hands its argument to a copy of the body compiled
/// here with `Number` as `f32` or `f64`.
macro_rules! precompiled {
    ($name:ident -> $result:ty, |$call:ident: $kind:ident<'_, Number>| $body:expr) => {
        #[inline(always)]
        fn $name<Number: $crate::lanes::Real>(call: $kind<'_, Number>) -> $result {
            #[cfg_attr(vectors, inline(never))]
            #[cfg_attr(not(vectors), inline)]
            fn single($call: &$kind<'_, f32>) -> $result {
                $body
            }
            #[cfg_attr(vectors, inline(never))]
            #[cfg_attr(not(vectors), inline)]
            fn double($call: &$kind<'_, f64>) -> $result {
                $body
            }
            let call = core::ptr::from_ref(&call);
            // SAFETY: `Real` is sealed, and `IS_SINGLE` tells its two types apart.
            unsafe { if Number::IS_SINGLE { single(&*call.cast()) } else { double(&*call.cast()) } }
        }
    };
}
