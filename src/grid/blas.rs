//! The loops in which the general kernel spends its time, blocked for the registers.
//!
//! Each loop cuts its operands to the sizes that they share, so it stays in range whatever it is given.
//! A result's bits depend on its own operands alone, and not on the block that it falls in.

use core::convert::identity;

use super::view::Grid;
use crate::lanes::{Lanes, Number, Real, keep_rolled};

/// The numbers along one side of a block: four registers' worth. Firmware saves its flash instead.
const fn block<X: Number>() -> usize {
    if cfg!(vectors) { 4 / X::PARTS / X::Lanes::REGISTERS } else { 1 }
}

/// A sum down a column starts afresh after this many products. After one large term, small and equal
/// ones all round the same way, so the error grows with the length of a run.
const RUN: usize = 16;

/// As many columns of this height as stay in the first-level cache while several passes cross them.
#[inline(always)]
pub fn panel_cols<X: Number>(rows: usize) -> usize {
    const PANEL_BYTES: usize = 20 << 10;
    if !cfg!(vectors) {
        return usize::MAX / 2;
    }
    let blocks = const { PANEL_BYTES / (block::<X>() * size_of::<X>()) };
    // Up to a few rows, that is every column, and a division would take longer than the pass.
    (if rows <= 8 { blocks / 8 } else { (blocks / rows).max(1) }) * block::<X>()
}

/// A factor of a product.
#[derive(Clone, Copy)]
pub struct Operand<M> {
    pub matrix: M,
    pub is_conjugate: bool,
}

/// Sets `c` to a·b, or adds that. A zero of the result is never negative.
#[inline(always)]
pub fn multiply<X: Number>(
    c: &Grid<'_, X>,
    a: &Operand<Grid<'_, X>>,
    b: &Operand<Grid<'_, X>>,
    adds: bool,
) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            if const { cfg!(vectors) && X::PARTS == 1 } && a.matrix.cols() == b.matrix.cols() {
                let (c, a, b) = (*c, a.matrix, b.matrix);
                match (b.rows(), b.cols(), c.cols()) {
                    (1, 1, 1) => return times_small::<X, 1>(c, a, b, adds),
                    (2, 2, 2) => return times_small::<X, 2>(c, a, b, adds),
                    (3, 3, 3) => return times_small::<X, 3>(c, a, b, adds),
                    _ => {}
                }
            }
            let (height, width) = (block::<X>(), if cfg!(vectors) { 2 } else { 1 });
            // conj(A)·B is the conjugate of A·conj(B).
            let sign =
                |is_negative: bool| Lanes::splat(Real::of(if is_negative { -0.0 } else { 0.0 }));
            let (inner_sign, outer_sign) =
                (sign(a.is_conjugate != b.is_conjugate), sign(a.is_conjugate));
            let (a, b) = (a.matrix, b.matrix);
            let c = c.first_rows(a.rows()).first_cols(b.cols());
            for top in (0..c.rows()).step_by(height) {
                for left in (0..c.cols()).step_by(width) {
                    // A last block repeats its last row or column, which needs no second body.
                    let row = |r: usize| if r == 0 { top } else { (top + r).min(c.rows() - 1) };
                    let col = |s: usize| if s == 0 { left } else { (left + s).min(c.cols() - 1) };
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
                                sum.plus(if adds { *c.address(row(r), col(s)) } else { X::zero() });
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

/// As [`multiply`], with the same bits, for a real `b` of N×N that stays in registers. Blocks would mostly be overhead.
#[cfg_attr(optimised, inline(always))]
fn times_small<X: Number, const N: usize>(
    c: Grid<'_, X>,
    a: Grid<'_, X>,
    b: Grid<'_, X>,
    adds: bool,
) {
    let mut factor = [[X::zero(); N]; N];
    for e in 0..N * N {
        factor[e / N][e % N] = b.get(e % N, e / N);
    }
    for i in 0..c.rows().min(a.rows()) {
        keep_rolled();
        let mut sums = [X::zero(); N];
        for e in 0..N * N {
            sums[e / N] = sums[e / N].plus_product(a.get(i, e % N), factor[e / N][e % N]);
        }
        for j in 0..N {
            c.set(i, j, sums[j].plus(if adds { c.get(i, j) } else { X::zero() }));
        }
    }
}

/// The change u·weightsᵀ, of rank one. Its two columns, and those of the matrix that takes it, must
/// be contiguous.
#[derive(Clone, Copy)]
pub struct Update<'a, X> {
    pub u: Grid<'a, X>,
    pub weights: Grid<'a, X>,
}

impl<X: Number> Update<'_, X> {
    /// Calls `pass(first, width, rows)` for each block of the columns that all these share.
    #[inline(always)]
    fn each_block(
        self,
        a: Grid<'_, X>,
        [down, across]: [Grid<'_, X>; 2],
        pass: impl Fn(usize, usize, usize),
    ) {
        let rows = a.rows().min(self.u.len()).min(down.len());
        let cols = a.cols().min(self.weights.len()).min(across.len());
        // These passes are bound by their stores, so a last block does not repeat a column.
        let (width, mut first) = (block::<X>(), 0);
        let pass = identity(
            #[inline(always)]
            |first: usize, width: usize| {
                pass(first, width, rows);
                width
            },
        );
        while first < cols {
            first += match cols - first {
                left if left >= width => pass(first, width),
                3 if width > 3 => pass(first, 3),
                2 if width > 2 => pass(first, 2),
                _ => pass(first, 1),
            };
        }
    }

    /// Adds itself to `a`, and sets `sums[j]` to the inner product of `next` with the new column j.
    /// `next` may be the first column of `a`, and `sums` may be the weights.
    ///
    /// A reflection needs those inner products and then an update. Making one reflection's update
    /// and the next one's products in the same pass halves the loads.
    #[cfg_attr(all(vectors, optimised), inline(always))]
    #[cfg_attr(not(vectors), inline(never))]
    pub fn then_project(self, a: Grid<'_, X>, next: Grid<'_, X>, sums: Grid<'_, X>) {
        self.each_block(
            a,
            [next, sums],
            #[inline(always)]
            |first, width, rows| {
                let (mut weights, mut totals) = ([X::zero(); 4], [X::zero(); 4]);
                let at = |grid: Grid<'_, X>, i: usize, j: usize| grid.address(0, j).wrapping_add(i);
                // SAFETY: the rows and the columns are those that all share.
                unsafe {
                    for s in 0..width {
                        weights[s] = *self.weights.address(first + s, 0);
                    }
                    let mut i = 0;
                    while i < rows {
                        let (mut run, end) = ([X::zero(); 4], rows.min(i + RUN / X::PARTS));
                        while i < end {
                            keep_rolled();
                            let (own, mut row) = (*at(self.u, i, 0), [X::zero(); 4]);
                            for s in 0..width {
                                row[s] = (*at(a, i, first + s)).plus_product(own, weights[s]);
                                *at(a, i, first + s) = row[s];
                            }
                            let own = *at(next, i, 0);
                            for s in 0..width {
                                run[s] = run[s].plus_inner(own, row[s]);
                            }
                            i += 1;
                        }
                        for s in 0..width {
                            totals[s] = totals[s].plus(run[s]);
                        }
                    }
                    for s in 0..width {
                        *sums.address(first + s, 0) = totals[s];
                    }
                }
            },
        );
    }

    /// Adds itself to `a`, and adds to `sums[i]` the inner product of `next` with the new row i.
    #[cfg_attr(optimised, inline(always))]
    pub fn then_project_rows(self, a: Grid<'_, X>, next: Grid<'_, X>, sums: Grid<'_, X>) {
        self.each_block(
            a,
            [sums, next],
            #[inline(always)]
            |first, width, rows| {
                let (mut weights, mut factors) = ([X::zero(); 4], [X::zero(); 4]);
                let at = |grid: Grid<'_, X>, i: usize, j: usize| grid.address(0, j).wrapping_add(i);
                // SAFETY: the rows and the columns are those that all share.
                unsafe {
                    for s in 0..width {
                        weights[s] = *self.weights.address(first + s, 0);
                        factors[s] = *next.address(first + s, 0);
                    }
                    for i in 0..rows {
                        keep_rolled();
                        let (own, mut sum) = (*at(self.u, i, 0), *at(sums, i, 0));
                        for s in 0..width {
                            let entry = (*at(a, i, first + s)).plus_product(own, weights[s]);
                            *at(a, i, first + s) = entry;
                            sum = sum.plus_inner(factors[s], entry);
                        }
                        *at(sums, i, 0) = sum;
                    }
                }
            },
        );
    }
}

/// For each `(first, turns)`, turns rows first + j and first + j + 1 by the cosine and sine that
/// `widen` makes of `turns[j]`, from the last j back.
#[inline(always)]
pub fn rotate<'t, V: Lanes, T: 't>(
    grid: Grid<'_, V>,
    sweeps: impl Iterator<Item = (usize, &'t [T])> + Clone,
    widen: impl Fn(&T) -> [V; 2],
) {
    let (width, mut panel) = (block::<V>(), grid);
    while panel.cols() > 0 {
        let cols = panel.cols().min(panel_cols::<V>(grid.rows()));
        for (first, turns) in sweeps.clone() {
            let mut left = if first + turns.len() < grid.rows() { 0 } else { cols };
            while left < cols {
                // A last block repeats its last column.
                let at = |i: usize, s: usize| panel.address(first + i, (left + s).min(cols - 1));
                let (mut carried, mut own) = ([V::of(0.0); 4], [V::of(0.0); 4]);
                // SAFETY: the columns are in range, and so are the rows.
                unsafe {
                    for s in 0..width {
                        carried[s] = *at(turns.len(), s);
                    }
                    for (j, turn) in turns.iter().enumerate().rev() {
                        keep_rolled();
                        let [cos, sin] = widen(turn);
                        for s in 0..width {
                            own[s] = *at(j, s);
                        }
                        for s in 0..width {
                            *at(j + 1, s) = cos.mul_add(carried[s], sin * own[s]);
                            carried[s] = sin.neg_mul_add(carried[s], cos * own[s]);
                        }
                    }
                    for s in 0..width {
                        *at(0, s) = carried[s];
                    }
                }
                left += width;
            }
        }
        panel = panel.from(0, cols);
    }
}
