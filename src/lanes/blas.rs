//! The three loops in which the wide kernel spends its time, blocked for the registers.
//!
//! Each cuts its operands to the sizes that they share, so it stays in range whatever it is given.
//! A last block repeats its last row or column, which needs no second body.

use super::{Grid, Lanes, Number, keep_rolled};

/// The registers that a block of `X` may take along one side. Firmware saves its flash instead.
const fn block<X: Number>(registers: usize) -> usize {
    if cfg!(vectors) { registers / X::PARTS } else { 1 }
}

/// A factor of a product.
#[derive(Clone, Copy)]
pub struct Operand<'a, X> {
    grid: Grid<'a, X>,
    is_conjugate: bool,
}

impl<'a, X: Number> Grid<'a, X> {
    #[inline(always)]
    pub fn plain(self) -> Operand<'a, X> {
        Operand { grid: self, is_conjugate: false }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Operand<'a, X> {
        Operand { grid: self, is_conjugate: true }
    }

    #[inline(always)]
    pub fn adjoint(self) -> Operand<'a, X> {
        self.transposed().conjugate()
    }

    #[inline(always)]
    pub fn set_product(self, a: Operand<'_, X>, b: Operand<'_, X>) {
        multiply(&self, &a, &b, false);
    }

    #[inline(always)]
    pub fn add_product(self, a: Operand<'_, X>, b: Operand<'_, X>) {
        multiply(&self, &a, &b, true);
    }
}

#[inline(always)]
fn multiply<X: Number>(c: &Grid<'_, X>, a: &Operand<'_, X>, b: &Operand<'_, X>, adds: bool) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            let (height, width) = (block::<X>(4), block::<X::Lanes>(2));
            // conj(A)·B is the conjugate of A·conj(B).
            let sign = |is_negative: bool| {
                Lanes::splat(super::Real::of(if is_negative { -0.0 } else { 0.0 }))
            };
            let (inner_sign, outer_sign) =
                (sign(a.is_conjugate != b.is_conjugate), sign(a.is_conjugate));
            let (c, a, b) = (c.first_rows(a.grid.rows()).first_cols(b.grid.cols()), a.grid, b.grid);
            for top in (0..c.rows()).step_by(height) {
                for left in (0..c.cols()).step_by(width) {
                    let row = |r: usize| (top + r).min(c.rows() - 1);
                    let col = |s: usize| (left + s).min(c.cols() - 1);
                    let mut sums = [[X::zero(); 2]; 4];
                    // SAFETY: every index is below the sizes that the three share.
                    unsafe {
                        for k in 0..a.cols().min(b.rows()) {
                            keep_rolled();
                            for s in 0..width {
                                let y = *b.address(k, col(s));
                                let y = X::from_parts(y.re(), y.im().xor(inner_sign));
                                for r in 0..height {
                                    sums[r][s] = sums[r][s].plus_product(*a.address(row(r), k), y);
                                }
                            }
                        }
                        for e in 0..height * width {
                            let (r, s) = (e % height, e / height);
                            let sum =
                                X::from_parts(sums[r][s].re(), sums[r][s].im().xor(outer_sign));
                            sums[r][s] =
                                if adds { sum.plus(*c.address(row(r), col(s))) } else { sum };
                        }
                        for e in 0..height * width {
                            *c.address(row(e % height), col(e / height)) =
                                sums[e % height][e / height];
                        }
                    }
                }
            }
        },
    );
}

/// I + factor·u·uᴴ, where u is `head` above the column `tail`.
#[derive(Clone, Copy)]
pub struct Reflector<'a, X> {
    pub head: X,
    pub tail: Grid<'a, X>,
    pub factor: X,
}

impl<X: Number> Reflector<'_, X> {
    /// Multiplies the first row of `heads`, above `tails`, from the left.
    #[cfg_attr(all(vectors, optimised), inline(always))]
    pub fn apply(&self, heads: Grid<'_, X>, tails: Grid<'_, X>) {
        let cols = if heads.rows() > 0 { heads.cols().min(tails.cols()) } else { 0 };
        let (width, mut j) = (block::<X>(4), 0);
        while j < cols && self.tail.cols() > 0 {
            // SAFETY: the columns are in range.
            j += unsafe {
                match cols - j {
                    left if left >= width => self.apply_to(heads, tails, j, width),
                    2.. if width > 2 => self.apply_to(heads, tails, j, 2),
                    _ => self.apply_to(heads, tails, j, 1),
                }
            };
        }
    }

    /// Takes `width` columns from `first` on, and returns that number.
    #[cfg_attr(optimised, inline(always))]
    unsafe fn apply_to(
        &self,
        heads: Grid<'_, X>,
        tails: Grid<'_, X>,
        first: usize,
        width: usize,
    ) -> usize {
        let (len, u) = (tails.rows().min(self.tail.rows()), self.tail);
        let (heads, tails) = (heads.from(0, first), tails.from(0, first));
        // Two sums for each column halve both the wait and the rounding error.
        let mut sums = [[X::zero(); 2]; 4];
        // SAFETY: the caller's promise.
        unsafe {
            for pair in 0..len / 2 {
                keep_rolled();
                for e in 0..2 * width {
                    let (half, s) = (e / width, e % width);
                    let i = 2 * pair + half;
                    sums[s][half] =
                        sums[s][half].plus_inner(*u.address(i, 0), *tails.address(i, s));
                }
            }
            for s in 0..width {
                let [mut even, odd] = sums[s];
                if len % 2 == 1 {
                    even = even.plus_inner(*u.address(len - 1, 0), *tails.address(len - 1, s));
                }
                let head = heads.address(0, s);
                sums[s][0] = X::zero()
                    .plus_product(self.factor, even.plus(odd).plus_inner(self.head, *head));
                *head = (*head).plus_product(self.head, sums[s][0]);
            }
            for i in 0..len {
                keep_rolled();
                let own = *u.address(i, 0);
                for s in 0..width {
                    *tails.address(i, s) = (*tails.address(i, s)).plus_product(own, sums[s][0]);
                }
            }
        }
        width
    }
}

/// Turns columns j and j + 1 by the cosine and sine `turns[j]`, for each j in order.
#[inline(always)]
pub fn rotate<X: Number>(grid: Grid<'_, X>, turns: &[[X::Lanes; 2]]) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            let (height, len) = (block::<X>(4), turns.len().min(grid.cols().saturating_sub(1)));
            for top in (0..if len > 0 { grid.rows() } else { 0 }).step_by(height) {
                let at = |r: usize, j: usize| grid.address((top + r).min(grid.rows() - 1), j);
                let (mut carried, mut next) = ([X::zero(); 4], [X::zero(); 4]);
                // SAFETY: the rows are in range, and so is column `len`.
                unsafe {
                    for r in 0..height {
                        carried[r] = *at(r, 0);
                    }
                    for j in 0..len {
                        keep_rolled();
                        let [cos, sin] = turns[j];
                        for r in 0..height {
                            next[r] = *at(r, j + 1);
                        }
                        for r in 0..height {
                            *at(r, j) = next[r].times(sin).plus_times(carried[r], cos);
                            carried[r] =
                                next[r].times(cos).plus_times(carried[r], sin.xor(Lanes::of(-0.0)));
                        }
                    }
                    for r in 0..height {
                        *at(r, len) = carried[r];
                    }
                }
            }
        },
    );
}
