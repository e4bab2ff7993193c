//! The SVD of a real bidiagonal matrix B by implicit QR steps, after Golub and Kahan.
//!
//! Each lane has its own shift, and its bulge starts afresh after each split. Where a lane has split,
//! its rotations are exactly the identity, so it does not depend on how far its neighbours make the
//! sweep go.
//!
//! # Why every matrix converges
//!
//! Before each sweep, entries that are negligible beside the largest become zero. A lane that is not
//! yet diagonal then takes one of two kinds of sweep.
//!
//! - With a zero on the diagonal of a block, it takes the sweep with no shift of Demmel and Kahan,
//!   "Accurate Singular Values of Bidiagonal Matrices". Nothing in that is subtracted, so the zero stays
//!   zero, moves to the end of its block and splits off. There can be fewer than n such sweeps.
//! - Otherwise the last block of BBᵀ is an unreduced tridiagonal matrix, and the sweep is a QR step on
//!   it. The shift is the eigenvalue of its last 2×2 corner that is nearer to the last entry. Wilkinson,
//!   "Global Convergence of Tridiagonal QR Algorithm with Origin Shifts", proves that with this shift
//!   the last off-diagonal entry, eₙ₋₁·dₙ, goes to zero from any start. So the block splits there, or
//!   has a zero on its diagonal. The corner's smaller eigenvalue has no such proof, and can cycle.
//!
//! Rounding moves the band by an ε or two of its largest entry, and the tolerance is above that, so
//! neither kind has to resolve what rounding hides.

use core::ops::Range;

use super::log::{Log, Sweeps};
use crate::grid::{Arena, entry_of};
use crate::lanes::{Lanes, Real, Scale, keep_rolled, limits};

/// The most QR sweeps for each singular value. It only bounds the loop, as two or three are usual.
const SWEEPS_A_VALUE: usize = 12;

pub struct Bidiagonal<'a, V> {
    /// Each row's diagonal entry and the one after it, as they were given.
    pub given: &'a mut [[V; 2]],
    /// The entries of `given`, as the QR steps change them. A spare row comes first.
    band: &'a mut [[V; 2]],
    /// The singular values, descending, once [`diagonalise`] is done.
    pub sigma: &'a mut [V],
    /// The row that each singular value came from.
    pub rows: &'a mut [V],
    log: Log<'a, V>,
    /// The sweeps that the log still holds, and the most sweeps that may be made.
    logged: Range<usize>,
    limit: usize,
    /// The rows that some lane has not split off.
    active: Range<usize>,
    /// An entry, and the one outside the band that the next rotation folds into it.
    bulge: [V; 2],
    shift: V,
    /// 1 where there is a shift, and else 0.
    is_shifted: V,
    /// ε times the largest entry.
    noise: V,
    outward: V,
}

/// Finds the singular values, and tells whether every lane converged.
#[inline(always)]
pub fn diagonalise<V: Lanes>(groups: &mut [Bidiagonal<'_, V>]) -> bool {
    for group in &mut *groups {
        group.limit = SWEEPS_A_VALUE * (group.given.len() + 2);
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
fn sweep_to_the_limit<V: Lanes>(groups: &mut [Bidiagonal<'_, V>]) {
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
                    for group in &mut *groups {
                        group.turn_columns(group.active.start + step);
                    }
                    for group in &mut *groups {
                        group.turn_rows(group.active.start + step);
                    }
                }
                for group in &mut *groups {
                    group.end_sweep();
                }
            }
        },
    )
}

impl<'a, V: Lanes> Bidiagonal<'a, V> {
    /// The vectors that a bidiagonal takes beside its log.
    pub const fn room(cols: usize) -> usize {
        6 * cols + 2
    }

    /// The pairs of vectors in a log that seldom runs out, with a sweep or two for each value.
    pub const fn usual_log(cols: usize) -> usize {
        cols * (3 * cols / 2 + 8)
    }

    /// To be replayed, the log must hold at least `cols` pairs.
    #[inline(never)]
    pub fn new(arena: &mut Arena<'a>, cols: usize, log_len: usize) -> Option<Self> {
        let zero = V::of(0.0);
        Some(Self {
            given: arena.arrays(cols)?,
            band: arena.arrays(cols + usize::from(cols > 0))?,
            sigma: arena.numbers(cols)?,
            rows: arena.numbers(cols)?,
            log: Log::new(arena.room(log_len)?),
            logged: 0..0,
            limit: 0,
            active: 0..0,
            bulge: [zero; 2],
            shift: zero,
            is_shifted: zero,
            noise: zero,
            outward: zero,
        })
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

    /// A shift is only good to an ε or two, so it cannot tell closer values apart.
    #[inline(always)]
    fn tolerance(&self) -> V {
        self.noise * V::of(4.0)
    }

    /// Splits wherever an entry is negligible, picks the shift, and returns the steps to take.
    #[inline(always)]
    fn begin_sweep(&mut self) -> usize {
        let (zero, one, tolerance) = (V::of(0.0), V::of(1.0), self.tolerance());
        let (mut corner, mut least, mut first, mut end) = ([one, zero, zero], one, usize::MAX, 0);
        for i in self.active.clone() {
            let Some([[d, e], [next, _]]) = self.band.get_mut(i + 1..i + 3) else { break };
            let is_coupled = tolerance.lt(e.abs());
            let size = V::select(is_coupled, d.abs(), one);
            *e = unmasked(V::select(is_coupled, *e, zero));
            *d = unmasked(V::select(self.noise.lt(size), *d, zero));
            for k in 0..3 {
                corner[k] = V::select(is_coupled, [*d, *e, *next][k], corner[k]);
            }
            least = least.min(size);
            if V::any(is_coupled) {
                (first, end) = (first.min(i), i + 1);
            }
        }
        self.active = if first < end && self.logged.end < self.limit { first..end } else { 0..0 };
        if self.active.is_empty() {
            return 0;
        }
        let (a, b, c) = (corner[0].abs(), corner[1] * corner[1], corner[2].abs());
        let larger =
            ((a + c).mul_add(a + c, b).sqrt() + (a - c).mul_add(a - c, b).sqrt()) * V::of(0.5);
        let nearer = V::select((a - c).mul_add(a + c, b).lt(zero), larger, a * c / larger);
        let is_shifted = self.noise.lt(least.min(c));
        (self.shift, self.is_shifted) =
            (V::select(is_shifted, nearer, zero), V::select(is_shifted, one, zero));
        self.bulge = [zero; 2];
        if !self.log.has_room_for(&self.active) {
            self.log.clear();
            self.logged.start = self.logged.end;
        }
        self.active.len()
    }

    #[inline(always)]
    fn turn_columns(&mut self, i: usize) {
        let ([f, g], shift, tolerance) = (self.bulge, self.shift, self.tolerance());
        let rows = self.band.get_mut(i..i + 3).filter(|_| i < self.active.end);
        let Some([[_, above], [d, e], [next, _]]) = rows else { return };
        let goes_on = tolerance.lt(f.abs().max(g.abs()));
        // A fresh bulge starts along (d² − shift², d·e), which with no shift is along (d, e).
        let lead = d.mul_add(self.is_shifted, V::of(1.0) - self.is_shifted);
        let (turn @ [cos, sin], length) = rotation(
            V::select(goes_on, f, (*d - shift) * (lead + shift)),
            V::select(goes_on, g, lead * *e),
        );
        *above = V::select(goes_on, length, V::of(0.0));
        self.bulge = [cos.mul_add(*d, sin * *e), sin * *next];
        // With no shift, only rounding would be left of e.
        (*e, *next) = (sin.neg_mul_add(*d, cos * *e) * self.is_shifted, cos * *next);
        self.log.push(turn);
    }

    #[inline(always)]
    fn turn_rows(&mut self, i: usize) {
        let rows = self.band.get_mut(i + 1..i + 3).filter(|_| i < self.active.end);
        let Some([[d, e], [next, after]]) = rows else { return };
        let ([cos, sin], length) = rotation(self.bulge[0], self.bulge[1]);
        self.bulge = [cos.mul_add(*e, sin * *next), sin * *after];
        (*d, *next, *after) = (length, sin.neg_mul_add(*e, cos * *next), cos * *after);
    }

    /// Leaves the band as a longer sweep would have.
    #[inline(always)]
    fn end_sweep(&mut self) {
        let (end, tolerance) = (self.active.end, self.tolerance());
        if let Some([[_, e], [d, _]]) = self.band.get_mut(end..end + 2).filter(|_| end > 0) {
            *e = V::select(tolerance.lt(self.bulge[0].abs()), self.bulge[0], V::of(0.0));
            *d = unmasked(off_zero(*d));
            self.log.end_sweep(&self.active);
            self.logged.end += 1;
        }
    }

    /// An insertion sort, which keeps equal values in order.
    #[inline(always)]
    fn sort(&mut self) {
        for (i, [d, _]) in self.band.iter().skip(1).enumerate() {
            let mut value =
                V::select(d.abs().le(limits::least_pivot()), V::of(0.0), d.abs() * self.outward);
            let mut row = V::splat(Real::of_count(i));
            for j in (0..=i).rev() {
                keep_rolled();
                let upper = if j > 0 { entry_of(self.sigma, j - 1) } else { V::of(f64::INFINITY) };
                let (upper_row, swaps) = (entry_of(self.rows, j.wrapping_sub(1)), upper.lt(value));
                if let (Some(own), Some(own_row)) = (self.sigma.get_mut(j), self.rows.get_mut(j)) {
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
fn unmasked<V: Lanes>(x: V) -> V {
    if V::COUNT > 1 { x + V::of(0.0) } else { x }
}

#[inline(always)]
fn off_zero<V: Lanes>(x: V) -> V {
    V::select(x.abs().le(limits::least_pivot()), limits::least_pivot(), x)
}

/// The cosine and sine that turn (x, y) to (length, 0). They are exactly 1 and 0 if y is zero.
#[inline(always)]
fn rotation<V: Lanes>(x: V, y: V) -> ([V; 2], V) {
    let x = off_zero(x);
    let length = y.mul_add(y, x * x).sqrt().times_sign_of(x);
    ([x / length, y / length], length)
}
