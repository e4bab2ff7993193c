//! The three loops in which the wide kernel spends its time, blocked for the registers.
//!
//! Each cuts its operands to the sizes that they share, so it stays in range whatever it is given.
//! A last block mostly repeats its last row or column, which needs no second body.

use super::{Grid, Lanes, Number, keep_rolled};

/// The numbers along one side of a block: four registers' worth. Firmware saves its flash instead.
const fn block<X: Number>() -> usize {
    if cfg!(vectors) { 4 / X::PARTS / X::Lanes::REGISTERS } else { 1 }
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
            let (height, width) = (block::<X>(), if cfg!(vectors) { 2 } else { 1 });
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

/// Adds `u·weights[j]` to each column j of `a`, and then sets `weights[j]` to the inner product of
/// `next` with that column. `next` may be the first column of `a`.
///
/// A reflection needs those inner products and then that update. Making one reflection's update
/// and the next one's products in the same pass halves the loads.
#[inline(always)]
pub fn update_and_project<X: Number>(
    a: Grid<'_, X>,
    columns: [Grid<'_, X>; 2],
    weights: Grid<'_, X>,
) {
    if cfg!(vectors) {
        return sweep_columns::<X, true, true>(a, columns, weights);
    }
    update(a, columns[0], weights);
    project(a, columns[1], weights);
}

/// The first half of [`update_and_project`].
#[cfg_attr(vectors, inline(always))]
#[cfg_attr(not(vectors), inline(never))]
pub fn update<X: Number>(a: Grid<'_, X>, u: Grid<'_, X>, weights: Grid<'_, X>) {
    sweep_columns::<X, true, false>(a, [u, u], weights);
}

/// The second half.
#[cfg_attr(vectors, inline(always))]
#[cfg_attr(not(vectors), inline(never))]
pub fn project<X: Number>(a: Grid<'_, X>, next: Grid<'_, X>, weights: Grid<'_, X>) {
    sweep_columns::<X, false, true>(a, [next, next], weights);
}

#[cfg_attr(optimised, inline(always))]
fn sweep_columns<X: Number, const UPDATES: bool, const PROJECTS: bool>(
    a: Grid<'_, X>,
    [u, next]: [Grid<'_, X>; 2],
    weights: Grid<'_, X>,
) {
    let len = a.rows().min(u.rows()).min(next.rows());
    let cols = if u.cols().min(next.cols()).min(weights.cols()) > 0 {
        a.cols().min(weights.rows())
    } else {
        0
    };
    let pass = core::convert::identity(
        #[cfg_attr(optimised, inline(always))]
        |first: usize, width: usize| {
            let (mut given, mut sums) = ([X::zero(); 4], [X::zero(); 4]);
            // SAFETY: the rows are below `len`, and the columns below `cols`.
            unsafe {
                for s in 0..width {
                    given[s] = *weights.address(first + s, 0);
                }
                for i in 0..len {
                    keep_rolled();
                    let (own, mut row) = (*u.address(i, 0), [X::zero(); 4]);
                    for s in 0..width {
                        row[s] = *a.address(i, first + s);
                        if UPDATES {
                            row[s] = row[s].plus_product(own, given[s]);
                            *a.address(i, first + s) = row[s];
                        }
                    }
                    let own = *next.address(i, 0);
                    for s in 0..width {
                        sums[s] = sums[s].plus_inner(own, row[s]);
                    }
                }
                for s in 0..if PROJECTS { width } else { 0 } {
                    *weights.address(first + s, 0) = sums[s];
                }
            }
            width
        },
    );
    // These sweeps are bound by their stores, so a last block does not repeat a column.
    let (width, mut first) = (block::<X>(), 0);
    while first < cols {
        first += match cols - first {
            left if left >= width => pass(first, width),
            3 if width > 3 => pass(first, 3),
            2 if width > 2 => pass(first, 2),
            _ => pass(first, 1),
        };
    }
}

/// Turns columns j and j + 1 by the cosine and sine `turns[j]`, for each j in order.
#[inline(always)]
pub fn rotate<X: Number>(grid: Grid<'_, X>, turns: &[[X::Lanes; 2]]) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            let (height, len) = (block::<X>(), turns.len().min(grid.cols().saturating_sub(1)));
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
