//! The four types of a matrix's entries.

use core::fmt::Debug;

use num_complex::Complex;

use super::{ComplexLanes, Float, Lanes, Number};

/// `f32`, `f64`, or a [`Complex`] of either. This trait is sealed.
pub trait Entry: Parts {
    /// The type of singular values and of parameters.
    type Real: Float;
}

/// The private side of [`Entry`], which is laid out as `[Real; PARTS]`.
pub trait Parts: Copy + Debug + Default + Send + Sync + 'static {
    const PARTS: usize;
    type InLanes<V: Lanes>: Number<Lanes = V>;
}

/// An entry as a number in one lane, which has the same layout.
pub type InLane<E> = <E as Parts>::InLanes<super::Scalar<<E as Entry>::Real>>;

impl<T: Float> Entry for T {
    type Real = T;
}

impl<T: Float> Parts for T {
    const PARTS: usize = 1;
    type InLanes<V: Lanes> = V;
}

impl<T: Float> Entry for Complex<T> {
    type Real = T;
}

impl<T: Float> Parts for Complex<T> {
    const PARTS: usize = 2;
    type InLanes<V: Lanes> = ComplexLanes<V>;
}

#[cfg(feature = "dense")]
pub fn as_reals<E: Entry>(entries: &[E]) -> &[E::Real] {
    // SAFETY: an entry is its parts.
    unsafe { core::slice::from_raw_parts(entries.as_ptr().cast(), entries.len() * E::PARTS) }
}

#[cfg(has_heap)]
pub fn as_reals_mut<E: Entry>(entries: &mut [E]) -> &mut [E::Real] {
    // SAFETY: an entry is its parts.
    unsafe {
        core::slice::from_raw_parts_mut(entries.as_mut_ptr().cast(), entries.len() * E::PARTS)
    }
}
