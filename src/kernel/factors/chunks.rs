//! How the rows of a group reach a kernel and leave it: a chunk at a time, one matrix to a lane.

use core::cell::Cell;

use super::magnitude::Magnitude;
use crate::grid::Grid;
use crate::lanes::{Lanes, Number};

/// A bit for each lane.
pub const ALL_LANES: u64 = u64::MAX;

pub trait Source<X> {
    /// Fills `chunk` with the rows from `first` on, as far as there are any. Spare lanes get zeros.
    fn load(&self, first: usize, chunk: &Grid<'_, X>);
}

pub trait Target<X> {
    /// Takes `chunk` as the rows from `first` on, of the matrices whose bit is set in `lanes`.
    fn store(&self, first: usize, chunk: &Grid<'_, X>, lanes: u64);
}

/// A target, of whose matrices only those with a bit in `lanes` are written.
pub struct Masked<'t, T: ?Sized> {
    pub target: &'t T,
    pub lanes: u64,
}

impl<'t, T: ?Sized> Masked<'t, T> {
    #[inline(always)]
    pub fn all(target: &'t T) -> Self {
        Self { target, lanes: ALL_LANES }
    }

    #[inline(always)]
    pub fn only(&self, lanes: u64) -> Self {
        Self { target: self.target, lanes: self.lanes & lanes }
    }

    #[inline(always)]
    pub fn store<X>(&self, first: usize, chunk: &Grid<'_, X>)
    where
        T: Target<X>,
    {
        self.target.store(first, chunk, self.lanes);
    }
}

/// A group's rows in the kernel's scale. The chunk that holds a row is loaded when that is read.
pub struct Window<'s, 'a, X: Number> {
    source: &'s dyn Source<X>,
    rows: usize,
    chunk: Grid<'a, X>,
    first: Cell<usize>,
    pub magnitude: Magnitude<X::Lanes>,
}

impl<'s, 'a, X: Number> Window<'s, 'a, X> {
    #[inline(always)]
    pub fn new(source: &'s dyn Source<X>, rows: usize, chunk: &Grid<'a, X>) -> Self {
        X::Lanes::enter(
            #[inline(always)]
            move || Self::measure(source, rows, *chunk),
        )
    }

    #[inline(always)]
    fn measure(source: &'s dyn Source<X>, rows: usize, chunk: Grid<'a, X>) -> Self {
        // The first chunk comes last, as it is wanted first.
        let (mut magnitude, step) = (Magnitude::new(), chunk.rows().max(1));
        let mut first = if rows > step { (rows - 1) / step * step } else { 0 };
        loop {
            source.load(first, &chunk);
            magnitude.include(chunk.first_rows(rows - first));
            if first == 0 {
                break;
            }
            first -= step;
        }
        magnitude.inward(chunk);
        Self { source, rows, chunk, first: Cell::new(first), magnitude }
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The rows from `row` to the end of its chunk.
    #[inline(always)]
    pub fn from(&self, row: usize) -> Grid<'a, X> {
        self.chunk.from(self.place_of(row), 0).first_rows(self.rows.saturating_sub(row))
    }

    #[inline(always)]
    fn place_of(&self, row: usize) -> usize {
        if row.wrapping_sub(self.first.get()) >= self.chunk.rows() {
            self.move_to(row);
        }
        row - self.first.get()
    }

    #[cold]
    #[inline(never)]
    fn move_to(&self, row: usize) {
        self.first.set(row - row % self.chunk.rows().max(1));
        self.source.load(self.first.get(), &self.chunk);
        self.magnitude.inward(self.chunk);
    }
}
