//! The new values of the matrices in which a rule has raised one.
//!
//! Z = Y·W cannot restore a null direction, and a large gain would magnify rounding, so such a matrix
//! is rebuilt from its factors.

use core::cell::Cell;

use crate::lanes::{Lanes, Real, keep_rolled};

pub struct Raised<'a, T> {
    /// The index of the first matrix that `values` has room for.
    first: usize,
    /// The number of matrices that `values` has room for.
    len: usize,
    /// In the user's scale, a plane for each value. The first is −1 for a matrix that is not raised.
    values: &'a [Cell<T>],
    any: Cell<bool>,
    /// Whether every matrix has new values, which may then be negative.
    is_all: bool,
}

impl<'a, T: Real> Raised<'a, T> {
    #[inline(always)]
    pub fn new(first: usize, len: usize, room: &'a mut [T]) -> Self {
        let values = Cell::from_mut(room).as_slice_of_cells();
        Self { first, len, values, any: Cell::new(false), is_all: false }
    }

    /// New values for each of `count` matrices, in planes.
    #[cfg(feature = "dense")]
    pub fn all(count: usize, values: &'a mut [T]) -> Self {
        Self { is_all: true, ..Self::new(0, count, values) }
    }

    #[inline(always)]
    pub fn any(&self) -> bool {
        self.any.get()
    }

    pub fn note(&self, index: usize, new: &[T]) {
        for slot in if self.any.replace(true) { &[] } else { self.values } {
            keep_rolled();
            slot.set(T::of(-1.0));
        }
        for (i, value) in new.iter().enumerate() {
            keep_rolled();
            if let Some(slot) = self.values.get(i * self.len + index - self.first) {
                slot.set(*value);
            }
        }
    }

    /// Value `i` of the matrices from `index` on, once `any` holds.
    #[inline(always)]
    pub fn in_lanes<V: Lanes<Elem = T>>(&self, index: usize, i: usize) -> V {
        let start = i * self.len + index - self.first;
        let cells = self.values.get(start..).unwrap_or_default();
        // SAFETY: a cell is laid out as its number, and no more than the slice's length is read.
        unsafe { V::load(cells.as_ptr().cast(), cells.len()) }
    }

    /// A bit for each of the `count` matrices from `index` on that is raised.
    #[inline(always)]
    pub fn raised_lanes<V: Lanes<Elem = T>>(&self, index: usize, count: usize) -> u64 {
        if cfg!(feature = "dense") && self.is_all {
            (1 << count) - 1
        } else if self.any() {
            V::bits(V::of(0.0).le(self.in_lanes(index, 0))) & ((1 << count) - 1)
        } else {
            0
        }
    }
}
