//! Rules that need logarithms or the user's code, and so take one matrix at a time.

use core::fmt;

use super::Scale;
use crate::error::Error;
use crate::lanes::{Real, Scalar};

/// One matrix's singular values, descending and in the kernel's scale, to be lowered in place.
pub struct Spectrum<'a, T> {
    pub index: usize,
    pub sigma: &'a mut [Scalar<T>],
    pub scale: Scale<Scalar<T>>,
    /// As long as `sigma`.
    pub scratch: &'a mut [T],
}

#[derive(Clone, Copy)]
pub enum Source<'a, T> {
    BuiltIn,
    Derivative(&'a dyn Fn(T) -> T),
    Custom(&'a dyn Fn(usize, &mut [T])),
}

type Solver<T> = fn(&OneByOne<'_, T>, Spectrum<'_, T>) -> Result<(), Error>;

/// The solver is a pointer, so firmware links it only if it names the rule.
#[derive(Clone, Copy)]
pub struct OneByOne<'a, T> {
    solver: Solver<T>,
    pub(super) tau: T,
    pub(super) source: Source<'a, T>,
}

impl<'a, T: Real> OneByOne<'a, T> {
    pub(super) const fn new(solver: Solver<T>, tau: T, source: Source<'a, T>) -> Self {
        Self { solver, tau, source }
    }

    pub fn calls_back(&self) -> bool {
        !matches!(self.source, Source::BuiltIn)
    }

    /// On an error `sigma` is unchanged.
    pub fn lower(
        &self,
        index: usize,
        sigma: &mut [Scalar<T>],
        scale: Scale<Scalar<T>>,
        scratch: &mut [T],
    ) -> Result<(), Error> {
        (self.solver)(self, Spectrum { index, sigma, scale, scratch })
    }
}

impl<T: fmt::Debug> fmt::Debug for OneByOne<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.source {
            Source::BuiltIn => write!(formatter, "Exp({:?})", self.tau),
            Source::Derivative(_) => write!(formatter, "Convex({:?})", self.tau),
            Source::Custom(_) => formatter.write_str("Custom"),
        }
    }
}
