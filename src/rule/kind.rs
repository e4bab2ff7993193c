//! A rule's parameters, and the pointer to its code.

use core::cell::Cell;
use core::fmt;

use super::{LEAST_SHORT_SIDE, Noisy, Spectra};
use crate::error::{Error, require};
use crate::lanes::{Real, keep_rolled_in_firmware};

pub type Lower<T> = fn(&Kind<'_, T>, &mut Spectra<'_, T>) -> Result<(), Error>;

/// The code is behind a pointer, so a program links only the rules that it names.
#[derive(Clone, Copy)]
pub struct Shrink<'a, T> {
    pub kind: Kind<'a, T>,
    pub code: Lower<T>,
}

impl<T: Real> Shrink<'_, T> {
    #[inline(always)]
    pub fn lower(&self, spectra: &mut Spectra<'_, T>) -> Result<(), Error> {
        (self.code)(&self.kind, spectra)
    }
}

/// A reference that is not printed, such as to the user's code.
pub struct Opaque<'a, F: ?Sized>(pub &'a F);

impl<F: ?Sized> Copy for Opaque<'_, F> {}

impl<F: ?Sized> Clone for Opaque<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: ?Sized> fmt::Debug for Opaque<'_, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("..")
    }
}

type SigmaMap<'a, T> = dyn Fn(usize, &mut [T]) + 'a;

#[derive(Clone, Copy, Debug)]
pub enum Kind<'a, T> {
    Soft(T),
    Each(&'a [T]),
    Weighted(&'a [T]),
    Partial {
        keep: usize,
        mu: T,
    },
    Hard(T),
    SpectralBall(T),
    NuclearBall(T),
    Squared(T),
    Exp(T),
    Optimal(T),
    /// With no entries, each matrix counts all its rows and has its noise estimated.
    OptimalEach(Opaque<'a, [Cell<Noisy<T>>]>),
    Reweighted(T),
    Clamp {
        low: T,
        high: T,
    },
    Convex(T, Opaque<'a, dyn Fn(T) -> T + 'a>),
    Custom {
        map: Opaque<'a, SigmaMap<'a, T>>,
        /// Whether the map is thread-safe and cannot fail, as one that copies values which were checked.
        is_trusted: bool,
    },
}

impl<T: Real> Kind<'_, T> {
    /// Checks the parameters for `count` matrices with this short side.
    #[inline(always)]
    pub fn check(&self, short_side: usize, count: usize) -> Result<(), Error> {
        let (parameters, expected): (&[T], usize) = match self {
            Self::Each(mu) => (mu, count),
            Self::Weighted(weights) => (weights, short_side),
            Self::Soft(value)
            | Self::Partial { mu: value, .. }
            | Self::Hard(value)
            | Self::SpectralBall(value)
            | Self::NuclearBall(value)
            | Self::Squared(value)
            | Self::Exp(value)
            | Self::Optimal(value)
            | Self::Reweighted(value)
            | Self::Convex(value, _) => (core::slice::from_ref(value), 1),
            Self::Clamp { low, high } => {
                require(low <= high && *low < T::of(f64::INFINITY), Error::BadParameter)?;
                (core::slice::from_ref(low), 1)
            }
            Self::Custom { .. } | Self::OptimalEach(_) => (&[], 0),
        };
        require(
            parameters.len() == expected || short_side == 0 || count == 0,
            Error::SizeMismatch,
        )?;
        // No early exit, so that it vectorises.
        let in_range = parameters.iter().fold(true, |so_far, value| {
            keep_rolled_in_firmware();
            so_far & (*value >= T::of(0.0))
        });
        require(in_range, Error::BadParameter)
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

    /// Whether the rule runs the user's code, which may fail and need not be thread-safe.
    #[inline(always)]
    pub const fn calls_back(&self) -> bool {
        matches!(self, Self::Convex(..) | Self::Custom { is_trusted: false, .. })
    }

    /// Whether the rule would estimate the noise of matrices whose short side is too short for that.
    #[inline(always)]
    pub fn cannot_estimate(&self, short_side: usize) -> bool {
        matches!(self, Self::OptimalEach(Opaque([]))) && (1..LEAST_SHORT_SIDE).contains(&short_side)
    }

    #[inline(always)]
    pub fn may_raise(&self) -> bool {
        matches!(self, Self::Clamp { .. } | Self::Custom { .. })
    }
}
