//! Squares whose columns are slices, for loops that must take little flash.

use core::cell::Cell;

use super::{Arena, Grid};
use crate::lanes::{Number, keep_rolled, opaque};

/// A square with contiguous columns.
#[derive(Clone, Copy)]
pub struct Square<'a, X> {
    /// Every entry is there for `'a`, and is shared as a cell is.
    start: *const Cell<X>,
    side: usize,
    stride: usize,
    borrow: core::marker::PhantomData<&'a Cell<X>>,
}

impl<'a, X: Number> Square<'a, X> {
    pub const EMPTY: Self = Self {
        start: core::ptr::dangling(),
        side: 0,
        stride: 0,
        borrow: core::marker::PhantomData,
    };

    /// A square of zeros, or `None` if there is no room.
    #[inline(always)]
    pub fn new(arena: &mut Arena<'a>, side: usize) -> Option<Self> {
        let start = arena.numbers::<X>(side * side)?.as_mut_ptr().cast();
        Some(Self { start, side, stride: side, ..Self::EMPTY })
    }

    #[inline(always)]
    pub fn side(self) -> usize {
        self.side
    }

    #[inline(always)]
    pub fn grid(self) -> Grid<'a, X> {
        // SAFETY: a square's entries are there, and a cell is laid out as its number.
        unsafe { Grid::from_raw(self.start.cast_mut().cast(), [self.side; 2], [1, self.stride]) }
    }

    /// The square from row and column `first` on.
    #[inline(always)]
    pub fn trailing(self, first: usize) -> Self {
        let start = self.start.wrapping_add(first * (self.stride + 1));
        Self { start, side: self.side.saturating_sub(first), ..self }
    }

    /// Column `j`, which is empty if there is none.
    #[inline(always)]
    pub fn column(self, j: usize) -> &'a [Cell<X>] {
        // SAFETY: the square has that column, with `side` entries.
        if j < self.side { unsafe { self.column_unchecked(j) } } else { &[] }
    }

    #[inline(always)]
    pub fn columns(self) -> impl Iterator<Item = &'a [Cell<X>]> {
        // SAFETY: each index is below the side.
        (0..self.side).map(move |j| unsafe { self.column_unchecked(j) })
    }

    #[inline(always)]
    pub fn exchange_columns(self, j: usize, k: usize) {
        if j < self.side && k < self.side {
            each_row(self.column(j), self.column(k), |x, y| x.set(y.replace(x.get())));
        }
    }

    /// # Safety
    /// `j` must be below the side.
    #[inline(always)]
    unsafe fn column_unchecked(self, j: usize) -> &'a [Cell<X>] {
        debug_assert!(j < self.side);
        // SAFETY: the square has that column, with `side` entries.
        unsafe { core::slice::from_raw_parts(self.start.add(j * self.stride), self.side) }
    }
}

/// Calls `visit` with each row's entries in two columns, as far as both go.
#[inline(always)]
pub fn each_row<X>(x: &[Cell<X>], y: &[Cell<X>], mut visit: impl FnMut(&Cell<X>, &Cell<X>)) {
    let (end, mut x, mut y) =
        (x.as_ptr().wrapping_add(x.len().min(y.len())), x.as_ptr(), y.as_ptr());
    while x != end {
        keep_rolled();
        // SAFETY: both pointers are short of the end of the shorter column.
        unsafe { visit(&*x, &*y) };
        (x, y) = (opaque(x.wrapping_add(1).cast_mut()), opaque(y.wrapping_add(1).cast_mut()));
    }
}

/// xᴴ·y, as a plain sum.
#[inline(never)]
pub fn inner_product<X: Number>(x: &[Cell<X>], y: &[Cell<X>]) -> X {
    let mut sum = X::zero();
    each_row(x, y, |x, y| sum = sum.plus_inner(x.get(), y.get()));
    sum
}

/// x gains y times the weight.
#[inline(never)]
pub fn add_multiple<X: Number>(x: &[Cell<X>], y: &[Cell<X>], weight: X) {
    each_row(x, y, |x, y| x.set(x.get().plus_product(y.get(), weight)));
}
