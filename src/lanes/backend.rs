//! Detects the vector units, and runs work on one.

use core::ffi::CStr;
use core::fmt;

use super::Real;
#[cfg(vectors)]
use super::Vector;

/// The instructions that a batch runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// AVX-512 F, DQ and VL, on x86-64.
    Avx512,
    /// AVX2 with FMA, on x86-64.
    Avx2,
    /// SSE2, on x86-64.
    Sse2,
    /// NEON, on AArch64.
    Neon,
    /// One number at a time, on any processor.
    Scalar,
}

#[cfg(avx512)]
cpufeatures::new!(has_avx512, "avx512f", "avx512dq", "avx512vl", "bmi2", "avx2", "fma");
#[cfg(avx2)]
cpufeatures::new!(has_avx2, "avx2", "fma");

/// Work that is written once for every back end.
pub trait Task<T> {
    type Output;

    #[cfg(vectors)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> Self::Output;
    fn on_scalars(self) -> Self::Output;
}

impl Backend {
    /// The fastest back end of this processor. Batches use it unless told otherwise.
    #[inline]
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Scalar)
    }

    /// The back ends of this processor, fastest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        let all = [Self::Avx512, Self::Avx2, Self::Sse2, Self::Neon, Self::Scalar];
        all.into_iter().filter(|backend| backend.is_available())
    }

    /// Whether this processor and its operating system can run it.
    #[inline]
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(avx512)]
            Self::Avx512 => has_avx512::get(),
            #[cfg(avx2)]
            Self::Avx2 => has_avx2::get(),
            #[cfg(x86_vectors)]
            Self::Sse2 => true,
            #[cfg(neon_vectors)]
            Self::Neon => true,
            other => other == Self::Scalar,
        }
    }

    pub(crate) const fn name(self) -> &'static CStr {
        match self {
            Self::Avx512 => c"avx512",
            Self::Avx2 => c"avx2",
            Self::Sse2 => c"sse2",
            Self::Neon => c"neon",
            Self::Scalar => c"scalar",
        }
    }

    /// Runs the task here, or on the unit that every processor has if this one is not available.
    #[inline(always)]
    pub(crate) fn run<T: Real, W: Task<T>>(self, task: W) -> W::Output {
        match self {
            #[cfg(vectors)]
            _ if self != Self::Scalar => self.run_on_vectors(task),
            _ => task.on_scalars(),
        }
    }

    /// As [`run`](Self::run), where the scalar code is not wanted.
    #[cfg(vectors)]
    #[inline(always)]
    pub(crate) fn run_on_vectors<T: Real, W: Task<T>>(self, task: W) -> W::Output {
        match self {
            #[cfg(avx512)]
            Self::Avx512 if self.is_available() => task.on_vectors::<T::Avx512>(),
            #[cfg(avx2)]
            Self::Avx2 if self.is_available() => task.on_vectors::<T::Avx2>(),
            #[cfg(x86_vectors)]
            _ => task.on_vectors::<T::Sse2>(),
            #[cfg(neon_vectors)]
            _ => task.on_vectors::<T::Neon>(),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name().to_str().map_err(|_| fmt::Error)?)
    }
}
