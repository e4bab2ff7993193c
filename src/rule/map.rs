//! Rules as the kernels see them.

use super::{OneByOne, ball, shrink};
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real};

/// The matrices in the lanes: `live` of them, starting at index `first` of the batch.
#[derive(Clone, Copy)]
pub struct Group {
    pub first: usize,
    pub live: usize,
}

/// Kernels work on the user's matrix times the power of two `inward`.
#[derive(Clone, Copy)]
pub struct Scale<V> {
    pub inward: V,
    /// The inverse of `inward`, or NaN for a matrix that is not finite.
    pub outward: V,
}

pub trait Map<T> {
    /// Soft thresholding treats equal singular values alike, and leaves a matrix alone only if it
    /// is the identity. A kernel can then skip some work.
    const IS_SOFT: bool;

    /// Takes descending singular values in the kernel's scale, and lowers them.
    fn lower<V: Lanes<Elem = T>, const N: usize>(
        &self,
        sigma: [V; N],
        scale: Scale<V>,
        group: Group,
    ) -> [V; N];

    /// The threshold, if the rule is soft thresholding and nothing more. A kernel then need not
    /// call `lower`.
    #[inline(always)]
    fn soft_threshold(&self) -> Option<T> {
        None
    }

    /// Whether the matrices must come back bit for bit.
    fn is_identity(&self) -> bool;

    /// False when only the singular values are wanted.
    #[inline(always)]
    fn wants_matrices(&self) -> bool {
        true
    }
}

/// Soft thresholding alone, for the paths that link nothing else.
#[derive(Clone, Copy)]
pub struct Soft<T>(pub T);

impl<T: Real> Map<T> for Soft<T> {
    const IS_SOFT: bool = true;

    #[inline(always)]
    fn lower<V: Lanes<Elem = T>, const N: usize>(
        &self,
        mut sigma: [V; N],
        scale: Scale<V>,
        _: Group,
    ) -> [V; N] {
        shrink::soft(&mut sigma, 0, V::splat(self.0).scaled(scale.inward));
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

/// Every rule. Choosing one with a predictable branch for each vector costs little, and saves a
/// copy of every kernel for each.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a, T> {
    Soft(T),
    Each(&'a [T]),
    Weighted(&'a [T]),
    Partial { keep: usize, mu: T },
    Hard(T),
    SpectralBall(T),
    NuclearBall(T),
    Squared(T),
    OneByOne(OneByOne<'a, T>),
}

impl<T: Real> Kind<'_, T> {
    /// Checks the parameters for `count` matrices with `rank` singular values each.
    #[inline]
    pub fn check(&self, rank: usize, count: usize) -> Result<(), Error> {
        let (parameters, expected): (&[T], usize) = match self {
            Self::Each(mu) => (mu, count),
            Self::Weighted(weights) => (weights, rank),
            Self::Soft(value)
            | Self::Partial { mu: value, .. }
            | Self::Hard(value)
            | Self::SpectralBall(value)
            | Self::NuclearBall(value)
            | Self::Squared(value)
            | Self::OneByOne(OneByOne { tau: value, .. }) => (core::slice::from_ref(value), 1),
        };
        require(parameters.len() == expected || rank == 0 || count == 0, Error::SizeMismatch)?;
        // No early exit, so that it vectorises.
        let in_range =
            parameters.iter().fold(true, |so_far, value| so_far & (*value >= T::of(0.0)));
        require(in_range, Error::BadParameter)
    }

    /// Lowers any number of descending singular values. A rule that goes one matrix at a time is
    /// handed back instead.
    #[inline(always)]
    pub fn lower_in_lanes<V: Lanes<Elem = T>>(
        &self,
        sigma: &mut [V],
        inward: V,
        group: Group,
    ) -> Option<&OneByOne<'_, T>> {
        match self {
            Self::Soft(mu) => shrink::soft(sigma, 0, V::splat(*mu) * inward),
            Self::Each(mu) => {
                let own = V::from_slice(mu.get(group.first..).unwrap_or_default());
                shrink::soft(sigma, 0, own * inward);
            }
            Self::Weighted(weights) => shrink::weighted(sigma, weights, inward),
            Self::Partial { keep, mu } => shrink::soft(sigma, *keep, V::splat(*mu) * inward),
            Self::Hard(threshold) => shrink::hard(sigma, V::splat(*threshold) * inward),
            Self::SpectralBall(radius) => ball::spectral(sigma, V::splat(*radius) * inward),
            Self::NuclearBall(radius) => ball::nuclear(sigma, V::splat(*radius) * inward),
            Self::Squared(tau) => ball::squared(sigma, *tau),
            Self::OneByOne(rule) => return Some(rule),
        }
        None
    }

    #[inline(always)]
    pub fn is_identity(&self) -> bool {
        matches!(self, Self::Soft(mu) if Soft(*mu).is_identity())
    }

    /// The level at or below which singular value `position` of matrix `index`, and every later
    /// one, becomes zero. `None` if the rule must see all the singular values.
    #[cfg(feature = "dense")]
    pub fn cutoff(&self, index: usize, position: usize) -> Option<T> {
        match *self {
            Self::Soft(level) | Self::Hard(level) => Some(level),
            Self::Each(mu) => mu.get(index).copied(),
            Self::Partial { keep, mu } => Some(if position < keep { T::of(0.0) } else { mu }),
            Self::Weighted(weights) if weights.is_sorted() => weights.get(position).copied(),
            _ => None,
        }
    }

    /// Whether it runs the user's code, which may fail and need not be thread-safe.
    #[inline(always)]
    pub fn calls_back(&self) -> bool {
        matches!(self, Self::OneByOne(rule) if rule.calls_back())
    }
}
