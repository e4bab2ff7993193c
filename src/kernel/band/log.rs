//! The rotations of the QR steps, written down so that they can be replayed from the last one back.

use core::mem::MaybeUninit;
use core::ops::Range;

use crate::lanes::{Lanes, Real};

/// Each sweep's cosines and sines, followed by its first row and its length.
pub struct Log<'a, V> {
    room: &'a mut [MaybeUninit<[V; 2]>],
    /// Everything before this is written.
    len: usize,
}

impl<'a, V: Lanes> Log<'a, V> {
    #[inline(always)]
    pub fn new(room: &'a mut [MaybeUninit<[V; 2]>]) -> Self {
        Self { room, len: 0 }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn has_room_for(&self, sweep: &Range<usize>) -> bool {
        self.len + sweep.len() < self.room.len()
    }

    #[inline(always)]
    pub fn push(&mut self, turn: [V; 2]) {
        if let Some(slot) = self.room.get_mut(self.len) {
            slot.write(turn);
            self.len += 1;
        }
    }

    #[inline(always)]
    pub fn end_sweep(&mut self, sweep: &Range<usize>) {
        self.push([V::splat(Real::of_count(sweep.start)), V::splat(Real::of_count(sweep.len()))]);
    }

    #[inline(always)]
    pub fn backwards(&self) -> Sweeps<'_, V> {
        // SAFETY: `push` has written these.
        Sweeps(unsafe { core::slice::from_raw_parts(self.room.as_ptr().cast(), self.len) })
    }
}

/// Each sweep's first row and its rotations, from the last sweep back.
#[derive(Clone)]
pub struct Sweeps<'a, V>(&'a [[V; 2]]);

impl<'a, V: Lanes> Iterator for Sweeps<'a, V> {
    type Item = (usize, &'a [[V; 2]]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let ([first, len], rest) = self.0.split_last()?;
        let [first, len] = [first, len].map(|count| Real::count_of(count.as_slice()[0]));
        let turns;
        (self.0, turns) = rest.split_at_checked(rest.len().checked_sub(len)?)?;
        Some((first, turns))
    }
}
