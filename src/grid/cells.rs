//! Matrices whose columns are slices, for loops that must take little flash.

use core::cell::Cell;

use super::{Arena, Grid};
use crate::lanes::{Lanes, Number, keep_rolled, opaque};

/// A matrix with contiguous columns.
#[derive(Clone, Copy)]
pub struct Columns<'a, X> {
    /// Every entry is there for `'a`, and is shared as a cell is.
    start: *const Cell<X>,
    rows: usize,
    cols: usize,
    stride: usize,
    borrow: core::marker::PhantomData<&'a Cell<X>>,
}

impl<'a, X: Number> Columns<'a, X> {
    pub const EMPTY: Self = Self {
        start: core::ptr::dangling(),
        rows: 0,
        cols: 0,
        stride: 0,
        borrow: core::marker::PhantomData,
    };

    /// A matrix of zeros, or `None` if there is no room.
    #[inline(always)]
    pub fn new(arena: &mut Arena<'a>, rows: usize, cols: usize) -> Option<Self> {
        let start = arena.numbers::<X>(rows * cols)?.as_mut_ptr().cast();
        Some(Self { start, rows, cols, stride: rows, ..Self::EMPTY })
    }

    #[inline(always)]
    pub fn rows(self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn grid(self) -> Grid<'a, X> {
        // SAFETY: the entries are there, and a cell is laid out as its number.
        unsafe {
            Grid::from_raw(self.start.cast_mut().cast(), [self.rows, self.cols], [1, self.stride])
        }
    }

    /// At most `len` rows.
    #[inline(always)]
    pub fn first_rows(self, len: usize) -> Self {
        Self { rows: self.rows.min(len), ..self }
    }

    /// All from row and column `first` on.
    #[inline(always)]
    pub fn trailing(self, first: usize) -> Self {
        let start = self.start.wrapping_add(first * (self.stride + 1));
        Self {
            start,
            rows: self.rows.saturating_sub(first),
            cols: self.cols.saturating_sub(first),
            ..self
        }
    }

    /// Column `j`, which is empty if there is none.
    #[inline(always)]
    pub fn column(self, j: usize) -> &'a [Cell<X>] {
        // SAFETY: the matrix has that column.
        if j < self.cols { unsafe { self.column_unchecked(j) } } else { &[] }
    }

    #[inline(always)]
    pub fn each(self) -> impl Iterator<Item = &'a [Cell<X>]> + Clone {
        // SAFETY: each index is below the number of columns.
        (0..self.cols).map(move |j| unsafe { self.column_unchecked(j) })
    }

    /// Each column, with its item.
    #[inline(always)]
    pub fn each_with<'i, I>(
        self,
        items: &'i [I],
    ) -> impl Iterator<Item = (&'a [Cell<X>], &'i I)> + Clone {
        let mut start = self.start;
        items[..items.len().min(self.cols)].iter().map(move |item| {
            let own = start;
            start = opaque(own.wrapping_add(self.stride).cast_mut());
            // SAFETY: there are no more items than columns.
            (unsafe { core::slice::from_raw_parts(own, self.rows) }, item)
        })
    }

    #[inline(always)]
    pub fn exchange(self, j: usize, k: usize) {
        if j < self.cols && k < self.cols {
            each_row(self.column(j), self.column(k), |x, y| x.set(y.replace(x.get())));
        }
    }

    /// # Safety
    /// `j` must be below the number of columns.
    #[inline(always)]
    unsafe fn column_unchecked(self, j: usize) -> &'a [Cell<X>] {
        debug_assert!(j < self.cols);
        // SAFETY: the matrix has that column, with `rows` entries.
        unsafe { core::slice::from_raw_parts(self.start.add(j * self.stride), self.rows) }
    }
}

/// x and y become cos·x + conj(sin)·y and cos·y − sin·x.
#[inline(always)]
pub fn rotate_entries<X: Number>(x: &Cell<X>, y: &Cell<X>, cos: X::Lanes, sin: X) {
    let (first, second) = (x.get(), y.get());
    x.set(first.times(cos).plus_inner(sin, second));
    y.set(second.times(cos).plus_product(sin.times(Lanes::of(-1.0)), first));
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
    inlined_inner_product(x, y)
}

#[inline(always)]
pub fn inlined_inner_product<X: Number>(x: &[Cell<X>], y: &[Cell<X>]) -> X {
    let mut sum = X::zero();
    each_row(x, y, |x, y| sum = sum.plus_inner(x.get(), y.get()));
    sum
}

/// x gains y times the weight.
#[inline(never)]
pub fn add_multiple<X: Number>(x: &[Cell<X>], y: &[Cell<X>], weight: X) {
    each_row(x, y, |x, y| x.set(x.get().plus_product(y.get(), weight)));
}
