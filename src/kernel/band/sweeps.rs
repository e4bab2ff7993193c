//! Sweeps a band until it is diagonal, and sorts its values.

use core::ops::Range;

use super::log::{Log, Sweeps};
use crate::grid::{Arena, entry_of};
use crate::lanes::{Lanes, Real, Scale, keep_rolled, limits};

/// The most sweeps for this many values. It only bounds the loop, as two or three for each are usual.
pub const fn most_sweeps(values: usize) -> usize {
    12 * (values + 2)
}

/// The formulas of a sweep, which chases a bulge down the band. A row of the band is its diagonal entry and the
/// one after it. The largest entry is near 1, and `noise` is ε times that.
///
/// Where a lane has split, its rotations must be exactly the identity, so that it does not depend on how far its
/// neighbours make the sweep go.
pub trait Method<V: Lanes> {
    /// Whether the values are sorted from the least up.
    const ASCENDS: bool;

    fn new() -> Self;
    /// Splits the band wherever an entry of these rows is negligible, and picks the shift. Returns the rows that
    /// some lane has not split off.
    fn begin_sweep(&mut self, band: &mut [[V; 2]], rows: Range<usize>, noise: V) -> Range<usize>;
    /// Turns the columns of the last two of these rows, and returns the cosine and the sine.
    fn turn_columns(&mut self, rows: &mut [[V; 2]; 3], noise: V) -> [V; 2];
    /// Turns the last two of these rows, unless that was done with their columns.
    #[inline(always)]
    fn turn_rows(&mut self, _rows: &mut [[V; 2]; 3]) {}
    /// Leaves the last two rows of a sweep as a longer sweep would have.
    fn end_sweep(&mut self, rows: &mut [[V; 2]; 2], noise: V);
    /// The value that a diagonal entry stands for, once the sweeps are done.
    fn value(d: V) -> V;
}

pub struct Band<'a, V, M> {
    /// Each row's diagonal entry and the one after it, as they were given.
    pub given: &'a mut [[V; 2]],
    /// The entries of `given`, as the sweeps change them. A spare row comes first.
    band: &'a mut [[V; 2]],
    /// The values in order, once [`diagonalise`] is done.
    pub values: &'a mut [V],
    /// The row that each value came from.
    pub rows: &'a mut [V],
    log: Log<'a, V>,
    /// The sweeps that the log still holds, and the most sweeps that may be made.
    logged: Range<usize>,
    limit: usize,
    /// The rows that some lane has not split off.
    active: Range<usize>,
    method: M,
    noise: V,
    outward: V,
}

/// Finds the values, and tells whether every lane converged.
#[inline(always)]
pub fn diagonalise<V: Lanes, M: Method<V>>(groups: &mut [Band<'_, V, M>]) -> bool {
    for group in &mut *groups {
        group.limit = most_sweeps(group.given.len());
    }
    sweep_to_the_limit(groups);
    V::enter(
        #[inline(always)]
        move || {
            let mut has_converged = true;
            for group in groups {
                group.sort();
                has_converged &= group.logged.end < group.limit;
            }
            has_converged
        },
    )
}

/// A step is one long chain of roots and divisions, so the groups take turns.
#[inline(always)]
fn sweep_to_the_limit<V: Lanes, M: Method<V>>(groups: &mut [Band<'_, V, M>]) {
    V::enter(
        #[inline(always)]
        move || {
            for group in &mut *groups {
                group.start();
            }
            loop {
                let mut steps = 0;
                for group in &mut *groups {
                    steps = steps.max(group.begin_sweep());
                }
                if steps == 0 {
                    break;
                }
                for step in 0..steps {
                    for Band { band, active, method, noise, log, .. } in &mut *groups {
                        if let Some(rows) = rows_of_step(band, active, step) {
                            log.push(method.turn_columns(rows, *noise));
                        }
                    }
                    for Band { band, active, method, .. } in &mut *groups {
                        if let Some(rows) = rows_of_step(band, active, step) {
                            method.turn_rows(rows);
                        }
                    }
                }
                for group in &mut *groups {
                    group.end_sweep();
                }
            }
        },
    )
}

/// The two rows that a step turns and the one above them, unless the sweep has ended.
#[inline(always)]
fn rows_of_step<'b, V>(
    band: &'b mut [[V; 2]],
    active: &Range<usize>,
    step: usize,
) -> Option<&'b mut [[V; 2]; 3]> {
    let i = active.start + step;
    band.get_mut(i..i + 3).filter(|_| i < active.end)?.try_into().ok()
}

impl<'a, V: Lanes, M: Method<V>> Band<'a, V, M> {
    #[inline(always)]
    pub fn empty() -> Self {
        Self {
            given: &mut [],
            band: &mut [],
            values: &mut [],
            rows: &mut [],
            log: Log::new(&mut []),
            logged: 0..0,
            limit: 0,
            active: 0..0,
            method: M::new(),
            noise: V::of(0.0),
            outward: V::of(0.0),
        }
    }

    /// Makes this a band of `cols` rows. To be replayed, the log must hold at least `cols` pairs.
    #[inline(always)]
    pub fn take_room(&mut self, arena: &mut Arena<'a>, cols: usize, log_len: usize) -> Option<()> {
        (self.given, self.band) = (arena.arrays(cols)?, arena.arrays(cols + 1)?);
        (self.values, self.rows) = (arena.numbers(cols)?, arena.numbers(cols)?);
        self.log = Log::new(arena.room(log_len)?);
        Some(())
    }

    /// Shows `visit` all the sweeps, from the last one back, and so uses them up. Those that the log
    /// had to forget are made again, with the same bits.
    #[inline(always)]
    pub fn replay(&mut self, mut visit: impl FnMut(Sweeps<'_, V>)) {
        loop {
            visit(self.log.backwards());
            self.limit = self.logged.start;
            if self.limit == 0 {
                break;
            }
            sweep_to_the_limit(core::slice::from_mut(self));
        }
    }

    #[inline(always)]
    fn start(&mut self) {
        let mut largest = V::of(0.0);
        for entry in self.given.as_flattened() {
            keep_rolled();
            largest = largest.max(entry.abs());
        }
        let Scale { inward, outward } = Scale::for_largest(largest);
        for (slot, entry) in
            self.band.as_flattened_mut().iter_mut().skip(2).zip(self.given.as_flattened())
        {
            keep_rolled();
            *slot = *entry * inward;
        }
        (self.noise, self.outward) = (largest * inward * limits::epsilon(), outward);
        (self.logged, self.active) = (0..0, 0..self.given.len().saturating_sub(1));
        self.log.clear();
    }

    /// Returns the steps to take.
    #[inline(always)]
    fn begin_sweep(&mut self) -> usize {
        let band = self.band.get_mut(1..).unwrap_or_default();
        let rows = self.method.begin_sweep(band, self.active.clone(), self.noise);
        self.active = if self.logged.end < self.limit { rows } else { 0..0 };
        if !self.active.is_empty() && !self.log.has_room_for(&self.active) {
            self.log.clear();
            self.logged.start = self.logged.end;
        }
        self.active.len()
    }

    #[inline(always)]
    fn end_sweep(&mut self) {
        let end = self.active.end;
        if let Some(Ok(rows)) =
            self.band.get_mut(end..end + 2).filter(|_| end > 0).map(TryInto::try_into)
        {
            self.method.end_sweep(rows, self.noise);
            self.log.end_sweep(&self.active);
            self.logged.end += 1;
        }
    }

    /// An insertion sort, which keeps equal values in order.
    #[inline(always)]
    fn sort(&mut self) {
        let before_all = V::of(if M::ASCENDS { f64::NEG_INFINITY } else { f64::INFINITY });
        for (i, [d, _]) in self.band.iter().skip(1).enumerate() {
            let (mut value, mut row) = (M::value(*d) * self.outward, V::splat(Real::of_count(i)));
            for j in (0..=i).rev() {
                keep_rolled();
                let upper = if j > 0 { entry_of(self.values, j - 1) } else { before_all };
                let upper_row = entry_of(self.rows, j.saturating_sub(1));
                let swaps = if M::ASCENDS { value.lt(upper) } else { upper.lt(value) };
                if let (Some(own), Some(own_row)) = (self.values.get_mut(j), self.rows.get_mut(j)) {
                    (*own, *own_row) =
                        (V::select(swaps, upper, value), V::select(swaps, upper_row, row));
                }
                (value, row) = (V::select(swaps, value, upper), V::select(swaps, row, upper_row));
            }
        }
    }
}

/// Keeps a selection that replaces one of its operands from becoming a masked store, which takes
/// tens of cycles on AMD's processors.
#[inline(always)]
pub fn unmasked<V: Lanes>(x: V) -> V {
    if V::COUNT > 1 { x + V::of(0.0) } else { x }
}
