//! A tile of singular values, as every rule receives it.

use core::marker::PhantomData;

use crate::error::Error;
use crate::lanes::{Lanes, Real, Scalar, keep_rolled_in_firmware};

/// Kernels work on the user's matrix times the power of two `inward`.
#[derive(Clone, Copy)]
pub struct Scale<V> {
    pub inward: V,
    /// The inverse of `inward`, or NaN for a matrix that is not finite.
    pub outward: V,
}

/// One matrix's singular values, descending and in the kernel's scale, to be lowered in place.
pub struct Spectrum<'a, T> {
    pub index: usize,
    pub sigma: &'a mut [Scalar<T>],
    pub scale: Scale<Scalar<T>>,
    /// As long as `sigma`.
    pub scratch: &'a mut [T],
}

/// The singular values of `count` matrices from `first` on. They are in the lanes that every
/// processor of the target has, so a rule is compiled once.
pub struct Spectra<'a, T> {
    records: *mut T,
    rank: usize,
    pub long_side: usize,
    first: usize,
    count: usize,
    scratch: *mut T,
    borrow: PhantomData<&'a mut [T]>,
}

impl<T: Real> Spectra<'_, T> {
    /// The vectors of one record: the inward scale, the outward one, and the singular values.
    pub const fn record_len(rank: usize) -> usize {
        2 + rank
    }

    /// # Safety
    /// `records` must hold a record for each vector of matrices, and `scratch` 2·`rank` numbers.
    #[inline(always)]
    pub unsafe fn new(
        records: *mut T::Baseline,
        (long_side, rank): (usize, usize),
        (first, count): (usize, usize),
        scratch: *mut T,
    ) -> Self {
        Self {
            records: records.cast(),
            rank,
            long_side,
            first,
            count,
            scratch,
            borrow: PhantomData,
        }
    }

    /// Calls `visit(sigma, scale, index of the first lane)` for each record.
    #[inline(always)]
    pub fn in_lanes(
        &mut self,
        mut visit: impl FnMut(&mut [T::Baseline], Scale<T::Baseline>, usize),
    ) {
        let (rank, lanes) = (self.rank, T::Baseline::COUNT);
        let mut visit_all = |rank: usize| {
            for k in 0..self.count.div_ceil(lanes) {
                keep_rolled_in_firmware();
                // SAFETY: the promise of `new`.
                unsafe {
                    let record = self.records.cast::<T::Baseline>().add(k * Self::record_len(rank));
                    let scale = Scale { inward: *record, outward: *record.add(1) };
                    let sigma = core::slice::from_raw_parts_mut(record.add(2), rank);
                    visit(sigma, scale, self.first + k * lanes);
                }
            }
        };
        // The cheapest kernels would notice a loop over two values.
        if lanes > 1 && rank == 2 { visit_all(2) } else { visit_all(rank) }
    }

    /// Calls `lower` for each finite matrix, until it fails.
    #[inline(always)]
    pub fn one_by_one(
        &mut self,
        lower: impl Fn(Spectrum<'_, T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (rank, lanes) = (self.rank, T::Baseline::COUNT);
        for k in 0..self.count {
            // SAFETY: the promise of `new`.
            unsafe {
                let record =
                    self.records.cast::<T::Baseline>().add(k / lanes * Self::record_len(rank));
                let number = |at: usize| record.add(at).cast::<Scalar<T>>().add(k % lanes);
                let scale = Scale { inward: *number(0), outward: *number(1) };
                let is_finite = scale.outward > Scalar::of(0.0);
                if !is_finite {
                    continue;
                }
                let own = if lanes == 1 { number(2) } else { self.scratch.add(rank).cast() };
                // With one lane, the values are in a row already.
                let copied = if lanes == 1 { 0 } else { rank };
                (0..copied).for_each(|i| *own.add(i) = *number(2 + i));
                let sigma = core::slice::from_raw_parts_mut(own, rank);
                let scratch = core::slice::from_raw_parts_mut(self.scratch, rank);
                lower(Spectrum { index: self.first + k, sigma, scale, scratch })?;
                (0..copied).for_each(|i| *number(2 + i) = *own.add(i));
            }
        }
        Ok(())
    }
}

#[cfg(feature = "dense")]
impl<T: Real> Spectra<'_, T> {
    /// The numbers that `of_one` needs: scratch, a record, and slack to align it.
    pub fn room_for_one(rank: usize) -> usize {
        2 * rank + (Self::record_len(rank) + 1) * T::Baseline::COUNT
    }

    /// Runs `lower` on the singular values of matrix `index`, which has been multiplied by `inward`.
    pub fn of_one<R>(
        (index, long_side): (usize, usize),
        inward: T,
        sigma: &mut [T],
        room: &mut [T],
        lower: impl FnOnce(&mut Spectra<'_, T>) -> R,
    ) -> R {
        let rank = sigma.len();
        let (scratch, rest) = room.split_at_mut(2 * rank);
        // SAFETY: any numbers make a vector.
        let record = &mut unsafe { rest.align_to_mut::<T::Baseline>() }.1[..Self::record_len(rank)];
        let scale = [inward, T::quotient_of(T::of(1.0), inward)];
        record
            .iter_mut()
            .zip(scale.iter().chain(&*sigma))
            .for_each(|(slot, x)| *slot = Lanes::splat(*x));
        // SAFETY: there is one record, and its scratch.
        let result = lower(&mut unsafe {
            Spectra::new(record.as_mut_ptr(), (long_side, rank), (index, 1), scratch.as_mut_ptr())
        });
        sigma.iter_mut().zip(&record[2..]).for_each(|(value, new)| *value = new.as_slice()[0]);
        result
    }
}
