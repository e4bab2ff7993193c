//! Soft thresholding of packed 2×2 and 3×2 matrices. These paths hold no other rule or shape, so
//! firmware that calls them links nothing else.

use super::{Job, Layout, strided};
use crate::kernel::{ThreeByTwo, TwoByTwo};
use crate::lanes::{Backend, Real, Task};
use crate::rule::Soft;
#[cfg(vectors)]
use {
    super::fixed::{self, Order},
    crate::lanes::Vector,
};

/// A packed, column-major job of M×2 matrices. It yields whether every matrix was finite.
#[derive(Clone, Copy)]
pub struct PackedSoft<'a, T, const M: usize>(Call<'a, T>);

#[derive(Clone, Copy)]
struct Call<'a, T> {
    job: Job<'a, T>,
    mu: T,
    backend: Backend,
}

impl<'a, T: Real, const M: usize> PackedSoft<'a, T, M> {
    /// # Safety
    /// The job must be packed and column-major, with M×2 matrices for M of 2 or 3.
    #[inline(always)]
    pub unsafe fn run(job: Job<'a, T>, mu: T, backend: Backend) -> bool {
        precompiled!(two_rows, |call: Call<'_, Number>| call.backend.run(PackedSoft::<_, 2>(call)));
        precompiled!(three_rows, |call: Call<'_, Number>| call
            .backend
            .run(PackedSoft::<_, 3>(call)));
        let call = Call { job, mu, backend };
        if M == 2 { two_rows(call) } else { three_rows(call) }
    }

    /// The job, with its strides in view of the optimiser.
    #[inline(always)]
    fn job(&self) -> Job<'a, T> {
        let mut job = self.0.job;
        job.layout = Layout::col_major(M, 2, job.layout.count);
        job
    }
}

impl<T: Real, const M: usize> Task<T> for PackedSoft<'_, T, M> {
    type Output = bool;

    #[inline(always)]
    fn on_scalars(self) -> bool {
        // SAFETY: the promise of `run`.
        unsafe {
            if M == 2 {
                strided::run::<T, TwoByTwo, 2>(&self.job(), &Soft(self.0.mu))
            } else {
                strided::run::<T, ThreeByTwo, 2>(&self.job(), &Soft(self.0.mu))
            }
        }
    }

    #[cfg(vectors)]
    #[inline(always)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        V::enter(
            #[inline(always)]
            // SAFETY: the promise of `run`.
            move || unsafe {
                if M == 2 {
                    fixed::run::<V, TwoByTwo, 2, 2, 4>(
                        &self.job(),
                        Order::ColMajor,
                        &Soft(self.0.mu),
                    )
                } else {
                    fixed::run::<V, ThreeByTwo, 3, 2, 6>(
                        &self.job(),
                        Order::ColMajor,
                        &Soft(self.0.mu),
                    )
                }
            },
        )
    }
}
