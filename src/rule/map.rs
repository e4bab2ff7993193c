//! Rules as the kernels see them.

use super::shrink;
use crate::lanes::{Lanes, Real, Scale};

pub trait Map<V: Lanes> {
    /// Soft thresholding treats equal singular values alike, and leaves a matrix alone only if it
    /// is the identity. A kernel can then skip some work.
    const IS_SOFT: bool;

    /// The new singular values for these descending ones, both in the kernel's scale.
    fn lower<const N: usize>(&self, sigma: [V; N], scale: Scale<V>) -> [V; N];

    /// The threshold, if the rule is soft thresholding and nothing more. A kernel then need not
    /// call `lower`.
    fn soft_threshold(&self) -> Option<V::Elem>;

    /// Whether the matrices must come back bit for bit.
    fn is_identity(&self) -> bool;
}

/// Soft thresholding, fused into a kernel.
#[derive(Clone, Copy)]
pub struct Soft<T>(pub T);

impl<T: Real, V: Lanes<Elem = T>> Map<V> for Soft<T> {
    const IS_SOFT: bool = true;

    #[inline(always)]
    fn lower<const N: usize>(&self, mut sigma: [V; N], scale: Scale<V>) -> [V; N] {
        // `shrink::soft` keeps its loop rolled in firmware, which would stop a loop round this from vectorising.
        let mu = V::splat(self.0).scaled(scale.inward);
        for i in 0..N {
            sigma[i] = shrink::softened(sigma[i], mu);
        }
        sigma
    }

    #[inline(always)]
    fn soft_threshold(&self) -> Option<T> {
        Some(self.0)
    }

    #[inline(always)]
    fn is_identity(&self) -> bool {
        self.0 == T::of(0.0)
    }
}

/// Projection on the spectral ball of this radius, fused into a kernel.
#[cfg(vectors)]
#[derive(Clone, Copy)]
pub struct Cap<T>(pub T);

#[cfg(vectors)]
impl<T: Real, V: Lanes<Elem = T>> Map<V> for Cap<T> {
    const IS_SOFT: bool = false;

    #[inline(always)]
    fn lower<const N: usize>(&self, mut sigma: [V; N], scale: Scale<V>) -> [V; N] {
        super::ball::spectral(&mut sigma, V::splat(self.0) * scale.inward);
        sigma
    }

    #[inline(always)]
    fn soft_threshold(&self) -> Option<T> {
        None
    }

    #[inline(always)]
    fn is_identity(&self) -> bool {
        false
    }
}

/// Any rule, as the values that it has given. Only the first N count.
#[derive(Clone, Copy)]
pub struct Given<V: Lanes> {
    pub values: [V; 3],
    /// With a threshold, there are no values.
    pub soft: Option<V::Elem>,
    pub is_identity: bool,
}

impl<V: Lanes> Given<V> {
    /// The stand-in for a decomposition that no rule follows.
    #[inline(always)]
    pub fn none() -> Self {
        Self { values: [V::of(0.0); 3], soft: None, is_identity: false }
    }
}

impl<V: Lanes> Map<V> for Given<V> {
    const IS_SOFT: bool = false;

    #[inline(always)]
    fn lower<const N: usize>(&self, mut sigma: [V; N], _: Scale<V>) -> [V; N] {
        sigma.copy_from_slice(&self.values[..N]);
        sigma
    }

    // Scalar code has no room for a second way to the gains.
    #[inline(always)]
    fn soft_threshold(&self) -> Option<V::Elem> {
        if V::COUNT > 1 { self.soft } else { None }
    }

    #[inline(always)]
    fn is_identity(&self) -> bool {
        self.is_identity
    }
}
