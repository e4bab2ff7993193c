//! Soft thresholding of packed 2×2 and 3×2 matrices. These paths hold no other rule or shape, so
//! firmware that calls them links nothing else.

use super::Job;
use crate::kernel::{ThreeByTwo, TwoByTwo, compact};
use crate::lanes::{Backend, Real, Scalar, Task};
#[cfg(vectors)]
use {
    super::order::Order,
    super::{Layout, fixed},
    crate::lanes::Vector,
    crate::rule::Soft,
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
        precompiled!(two_rows, |call: Call<'_, Number>| call
            .backend
            .run(PackedSoft::<_, 2>(*call)));
        precompiled!(three_rows, |call: Call<'_, Number>| call
            .backend
            .run(PackedSoft::<_, 3>(*call)));
        let call = Call { job, mu, backend };
        if M == 2 { two_rows(call) } else { three_rows(call) }
    }
}

impl<T: Real, const M: usize> Task<T> for PackedSoft<'_, T, M> {
    type Output = bool;

    #[inline(always)]
    fn on_scalars(self) -> bool {
        let Call { job, mu, .. } = self.0;
        let mut all_finite = true;
        for k in 0..job.layout.count {
            // SAFETY: the promise of `run`.
            let [left, right] = unsafe { job.y.cast::<[[Scalar<T>; M]; 2]>().add(k).read() };
            let y: [[Scalar<T>; 2]; M] = core::array::from_fn(|i| [left[i], right[i]]);
            let (z, is_finite) = if M == 2 {
                compact::soft::<T, TwoByTwo, M>(y, mu)
            } else {
                compact::soft::<T, ThreeByTwo, M>(y, mu)
            };
            let columns: [[Scalar<T>; M]; 2] = [z.map(|row| row[0]), z.map(|row| row[1])];
            // SAFETY: as above.
            unsafe { job.z.cast::<[[Scalar<T>; M]; 2]>().add(k).write(columns) };
            all_finite &= is_finite;
        }
        all_finite
    }

    #[cfg(vectors)]
    #[inline(always)]
    fn on_vectors<V: Vector<Elem = T>>(self) -> bool {
        let (mut job, rule) = (self.0.job, Soft(self.0.mu));
        // The same strides, in view of the optimiser.
        job.layout = Layout::col_major(M, 2, job.layout.count);
        // SAFETY: the promise of `run`.
        unsafe {
            if M == 2 {
                fixed::run::<V, TwoByTwo, 2, 2, 4>(&job, |_| Order::ColMajor, rule)
            } else {
                fixed::run::<V, ThreeByTwo, 3, 2, 6>(&job, |_| Order::ColMajor, rule)
            }
        }
    }
}
