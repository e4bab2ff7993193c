//! A tile of singular values, as every rule receives it.

use core::marker::PhantomData;

use super::raised::Raised;
use crate::lanes::{Lanes, Real, Scale, keep_rolled, keep_rolled_in_firmware};

/// The most records in a tile.
pub const MAX_RECORDS: usize = if cfg!(vectors) { 32 } else { 1 };

/// The singular values of `count` matrices from `first` on. They are in the lanes that every
/// processor of the target has, so a rule is compiled once.
pub struct Spectra<'a, T> {
    records: *mut T,
    short_side: usize,
    pub long_side: usize,
    first: usize,
    count: usize,
    scratch: *mut T,
    /// Whether the scratch holds the new values, as the user is to get them.
    is_shown: bool,
    /// Where a rule notes the matrices that it raises. It leaves their records as they were.
    pub raised: Option<&'a Raised<'a, T>>,
    borrow: PhantomData<&'a mut [T]>,
}

impl<T: Real> Spectra<'_, T> {
    /// The vectors of one record: the inward scale, the outward one, and the singular values.
    pub const fn record_len(short_side: usize) -> usize {
        2 + short_side
    }

    /// # Safety
    /// `records` must hold a record for each vector of matrices, up to `MAX_RECORDS`, and `scratch`
    /// must have room for all their values.
    #[inline(always)]
    pub unsafe fn new(
        records: *mut T::Baseline,
        (long_side, short_side): (usize, usize),
        first: usize,
        count: usize,
        scratch: *mut T,
    ) -> Self {
        debug_assert!(count.div_ceil(T::Baseline::COUNT) <= MAX_RECORDS && records.is_aligned());
        Self {
            records: records.cast(),
            short_side,
            long_side,
            first,
            count,
            scratch,
            is_shown: false,
            raised: None,
            borrow: PhantomData,
        }
    }

    /// Calls `visit(sigma, scale, index of the first lane)` for each record.
    #[inline(always)]
    pub fn in_lanes(
        &mut self,
        mut visit: impl FnMut(&mut [T::Baseline], Scale<T::Baseline>, usize),
    ) {
        let (short_side, lanes) = (self.short_side, T::Baseline::COUNT);
        let mut visit_all = |short_side: usize| {
            for k in 0..self.count.div_ceil(T::Baseline::COUNT) {
                keep_rolled_in_firmware();
                // SAFETY: `new` requires a record for each vector of matrices.
                unsafe {
                    let record =
                        self.records.cast::<T::Baseline>().add(k * Self::record_len(short_side));
                    let scale = Scale { inward: *record, outward: *record.add(1) };
                    let sigma = core::slice::from_raw_parts_mut(record.add(2), short_side);
                    visit(sigma, scale, self.first + k * lanes);
                }
            }
        };
        // The cheapest kernels would notice a loop over two values.
        if lanes > 1 && short_side == 2 { visit_all(2) } else { visit_all(short_side) }
    }

    /// The index after the last matrix.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.first + self.count
    }

    /// A state for each record, for a rule that works in stages.
    #[inline(always)]
    pub fn states<S: Copy>(&self, start: S) -> [S; MAX_RECORDS] {
        [start; MAX_RECORDS]
    }

    #[inline(always)]
    pub fn in_use<'s, S>(&self, states: &'s mut [S; MAX_RECORDS]) -> &'s mut [S] {
        &mut states[..self.count.div_ceil(T::Baseline::COUNT).clamp(1, MAX_RECORDS)]
    }

    /// As `in_lanes`, with each record's state.
    #[inline(always)]
    pub fn with_states<S>(
        &mut self,
        states: &mut [S; MAX_RECORDS],
        mut visit: impl FnMut(&mut [T::Baseline], Scale<T::Baseline>, usize, &mut S),
    ) {
        let first = self.first;
        self.in_lanes(
            #[inline(always)]
            |sigma, scale, index| {
                visit(
                    sigma,
                    scale,
                    index,
                    &mut states[((index - first) / T::Baseline::COUNT).clamp(0, MAX_RECORDS - 1)],
                )
            },
        );
    }

    /// Writes the values in the user's scale, one matrix after another.
    ///
    /// # Safety
    /// `target` must have room for those of the tile.
    #[inline(never)]
    pub unsafe fn write_to(&mut self, target: *mut T) {
        debug_assert!(!target.is_null() && target.is_aligned());
        let (short_side, first, end) = (self.short_side, self.first, self.end());
        if self.is_shown {
            for at in 0..self.count * short_side {
                keep_rolled_in_firmware();
                // SAFETY: the target has room for the tile, and `through` has filled the scratch.
                unsafe { *target.add(at) = *self.scratch.add(at) };
            }
            return;
        }
        self.in_lanes(|sigma, scale, index| {
            let live = (end - index).min(T::Baseline::COUNT);
            // Only a matrix that was shrunk can overflow.
            let is_shrunk =
                !cfg!(vectors) || T::Baseline::any(T::Baseline::of(1.0).lt(scale.outward));
            let undo = |value: &T::Baseline| {
                if is_shrunk {
                    Scale::undo_value(*value, scale.outward, short_side)
                } else {
                    *value * scale.outward
                }
            };
            // SAFETY: the target has room for the tile, and only live lanes are written.
            unsafe {
                let target = target.add((index - first) * short_side);
                if let ([a, b], 2..) = (&*sigma, T::Baseline::COUNT) {
                    return Lanes::store_records([undo(a), undo(b)], target, live);
                }
                for (i, value) in sigma.iter().enumerate() {
                    keep_rolled();
                    for (k, shown) in undo(value).as_slice().iter().take(live).enumerate() {
                        target.add(k * short_side + i).write(*shown);
                    }
                }
            }
        });
    }

    /// Shows `map` each finite matrix's values in the user's scale. Then calls
    /// `take(sigma, scale, index, new)` for each record, with what its matrices' values have become.
    #[inline(always)]
    pub fn through(
        &mut self,
        map: &dyn Fn(usize, &mut [T]),
        mut take: impl FnMut(&mut [T::Baseline], Scale<T::Baseline>, usize, &[T]),
    ) {
        let (short_side, first, end, shown) =
            (self.short_side, self.first, self.end(), self.scratch);
        // SAFETY: the scratch has room for the tile.
        unsafe {
            self.write_to(shown);
            for k in 0..self.count {
                keep_rolled();
                if *shown.add(k * short_side) >= T::of(0.0) {
                    map(
                        first + k,
                        core::slice::from_raw_parts_mut(shown.add(k * short_side), short_side),
                    );
                }
            }
            self.is_shown = true;
            self.in_lanes(
                #[inline(always)]
                |sigma, scale, index| {
                    let len = (end - index).min(T::Baseline::COUNT) * sigma.len();
                    take(
                        sigma,
                        scale,
                        index,
                        core::slice::from_raw_parts(shown.add((index - first) * short_side), len),
                    );
                },
            );
        }
    }
}

#[cfg(feature = "dense")]
impl<T: Real> Spectra<'_, T> {
    /// The numbers that `of_one` needs: scratch, a record, and slack to align it.
    pub fn room_for_one(short_side: usize) -> usize {
        short_side + (Self::record_len(short_side) + 1) * T::Baseline::COUNT
    }

    /// Runs `lower` on the singular values of matrix `index`, which has been multiplied by `inward`.
    pub fn of_one<R>(
        index: usize,
        long_side: usize,
        inward: T,
        sigma: &mut [T],
        room: &mut [T],
        raised: &Raised<'_, T>,
        lower: impl FnOnce(&mut Spectra<'_, T>) -> R,
    ) -> R {
        let short_side = sigma.len();
        let (scratch, rest) = room.split_at_mut(short_side);
        // SAFETY: any numbers make a vector.
        let record =
            &mut unsafe { rest.align_to_mut::<T::Baseline>() }.1[..Self::record_len(short_side)];
        let scale = [inward, T::quotient_of(T::of(1.0), inward)];
        record
            .iter_mut()
            .zip(scale.iter().chain(&*sigma))
            .for_each(|(slot, x)| *slot = Lanes::splat(*x));
        // SAFETY: there is one record, and its scratch.
        let mut spectra = unsafe {
            Spectra::new(
                record.as_mut_ptr(),
                (long_side, short_side),
                index,
                1,
                scratch.as_mut_ptr(),
            )
        };
        spectra.raised = Some(raised);
        let result = lower(&mut spectra);
        sigma.iter_mut().zip(&record[2..]).for_each(|(value, new)| *value = new.as_slice()[0]);
        result
    }
}
