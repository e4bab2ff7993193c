//! The SVD of a real bidiagonal matrix by implicit QR steps, after Golub and Kahan.
//!
//! Each lane has its own shift: the smaller singular value of the last 2×2 block that it has not yet
//! split off. A bulge starts afresh after each split. Where a lane has split, its rotations are
//! exactly the identity, so it does not depend on how far its neighbours make the sweep go.

use core::ops::Range;

use crate::kernel::binade;
use crate::lanes::blas::rotate;
use crate::lanes::{Arena, Grid, Lanes, Number, keep_rolled, limits};

/// LAPACK's limit comes to the same. Two or three are usual.
const SWEEPS_A_VALUE: usize = 12;

/// The most groups that take turns. Firmware has no waits to fill.
pub const MAX_GROUPS: usize = if cfg!(vectors) { 4 } else { 1 };

pub struct Bidiagonal<'a, X: Number> {
    /// Each row's diagonal entry and the one after it. A spare row comes first.
    band: &'a mut [[X::Lanes; 2]],
    /// The cosine and sine of each rotation of the columns in a sweep.
    turns: &'a mut [[X::Lanes; 2]],
    /// It follows the rotations. It has no rows if only the values are wanted.
    pub conj_v: Grid<'a, X>,
    /// A column, descending once [`diagonalise`] is done.
    pub sigma: Grid<'a, X::Lanes>,
    /// The rows that some lane has not split off.
    active: Range<usize>,
    /// An entry, and the one outside the band that the next rotation folds into it.
    bulge: [X::Lanes; 2],
    shift: X::Lanes,
    tolerance: X::Lanes,
    /// Undoes the scaling of the band.
    unit: X::Lanes,
}

/// Tells whether every lane converged. A step is one long chain of roots and divisions, so the groups
/// take turns.
#[inline(always)]
pub fn diagonalise<X: Number>(groups: &mut [Bidiagonal<'_, X>]) -> bool {
    X::Lanes::enter(
        #[inline(always)]
        move || sweep_until_diagonal(groups),
    )
}

#[inline(always)]
fn sweep_until_diagonal<X: Number>(groups: &mut [Bidiagonal<'_, X>]) -> bool {
    let mut width = 0;
    for group in &mut *groups {
        width = group.normalise();
    }
    let mut sweeps_left = SWEEPS_A_VALUE * (width + 2);
    loop {
        let (mut first, mut end) = (width, 0);
        for group in &mut *groups {
            let active = group.deflate();
            (first, end) = (first.min(active.start), end.max(active.end));
        }
        if first >= end || sweeps_left == 0 {
            break;
        }
        sweeps_left -= 1;
        for i in first..end {
            for group in &mut *groups {
                group.turn_columns(i);
            }
            for group in &mut *groups {
                group.turn_rows(i);
            }
        }
        for group in &mut *groups {
            group.end_sweep(end);
        }
    }
    for group in groups {
        group.sort();
        group.renormalise();
    }
    sweeps_left > 0
}

impl<'a, X: Number<Lanes = V>, V: Lanes> Bidiagonal<'a, X> {
    /// The vectors that a group takes beside `conj_v`.
    pub const fn room(cols: usize) -> usize {
        2 * (cols + 1) + 2 * cols + (cols | 1)
    }

    /// Only the first `groups` can be used.
    #[inline(always)]
    pub fn several(
        arena: &mut Arena<'a>,
        groups: usize,
        cols: usize,
        wants_vectors: bool,
    ) -> Option<[Self; MAX_GROUPS]> {
        let mut make =
            |g: usize| Self::new(arena, if g < groups { cols } else { 0 }, wants_vectors);
        #[cfg(vectors)]
        return Some([make(0)?, make(1)?, make(2)?, make(3)?]);
        #[cfg(not(vectors))]
        Some([make(0)?])
    }

    #[inline(never)]
    fn new(arena: &mut Arena<'a>, cols: usize, wants_vectors: bool) -> Option<Self> {
        let zero = V::of(0.0);
        Some(Self {
            band: arena.arrays(cols + 1)?,
            turns: arena.arrays(cols)?,
            // The rotations run along its rows.
            conj_v: arena.grid(cols, if wants_vectors { cols } else { 0 })?.transposed(),
            sigma: arena.grid(cols, 1)?,
            active: 0..0,
            bulge: [zero; 2],
            shift: zero,
            tolerance: zero,
            unit: zero,
        })
    }

    #[inline(always)]
    pub fn band(&mut self) -> &mut [[V; 2]] {
        self.band.get_mut(1..).unwrap_or_default()
    }

    /// Scales the largest entry to between 2 and 8, and returns the number of columns.
    #[inline(always)]
    fn normalise(&mut self) -> usize {
        let mut largest = V::of(0.0);
        for [d, e] in &*self.band() {
            keep_rolled();
            largest = largest.max(d.abs().max(e.abs()));
        }
        let (unit, inverse) = binade(largest);
        for entry in self.band().as_flattened_mut() {
            keep_rolled();
            *entry = *entry * inverse;
        }
        // A shift is only good to an ε or two, so it cannot tell closer values apart.
        self.tolerance = largest * inverse * (V::of(4.0) * limits::epsilon());
        (self.unit, self.active) = (unit * V::of(0.5), 0..self.turns.len().saturating_sub(1));
        self.turns.len()
    }

    /// Splits wherever an entry is negligible, picks the shift, and returns the rows still active.
    #[inline(always)]
    fn deflate(&mut self) -> Range<usize> {
        let (zero, one, tolerance) = (V::of(0.0), V::of(1.0), self.tolerance);
        let (mut corner, mut least, mut first, mut end) = ([one, zero, zero], one, usize::MAX, 0);
        for i in self.active.clone() {
            let Some([[d, e], [next, _]]) = self.band.get_mut(i + 1..i + 3) else { break };
            let is_coupled = tolerance.lt(e.abs());
            *e = unmasked(V::select(is_coupled, *e, zero));
            for k in 0..3 {
                corner[k] = V::select(is_coupled, [*d, *e, *next][k], corner[k]);
            }
            least = least.min(V::select(is_coupled, d.abs(), one));
            if V::any(is_coupled) {
                (first, end) = (first.min(i), i + 1);
            }
        }
        let (a, b, c) = (corner[0].abs(), corner[1] * corner[1], corner[2].abs());
        let twice_larger = (a + c).mul_add(a + c, b).sqrt() + (a - c).mul_add(a - c, b).sqrt();
        // No shift gets past a zero on the diagonal, and a sweep without one takes it to the end.
        self.shift = V::select(tolerance.lt(least), (a + a) * c / twice_larger, zero);
        (self.bulge, self.active) = ([zero; 2], first..end);
        first..end
    }

    #[inline(always)]
    fn turn_columns(&mut self, i: usize) {
        let Some([[_, above], [d, e], [next, _]]) = self.band.get_mut(i..i + 3) else { return };
        let ([f, g], shift) = (self.bulge, self.shift);
        let goes_on = self.tolerance.lt(f.abs().max(g.abs()));
        let lead = off_zero(*d, limits::least_diagonal());
        let (turn @ [cos, sin], length) = rotation(
            V::select(goes_on, f, (lead - shift) * (lead + shift)),
            V::select(goes_on, g, lead * *e),
        );
        *above = V::select(goes_on, length, V::of(0.0));
        self.bulge = [cos.mul_add(*d, sin * *e), sin * *next];
        (*e, *next) = (sin.neg_mul_add(*d, cos * *e), cos * *next);
        if let Some(slot) = self.turns.get_mut(i) {
            *slot = turn;
        }
    }

    #[inline(always)]
    fn turn_rows(&mut self, i: usize) {
        let Some([[d, e], [next, after]]) = self.band.get_mut(i + 1..i + 3) else { return };
        let ([cos, sin], length) = rotation(self.bulge[0], self.bulge[1]);
        self.bulge = [cos.mul_add(*e, sin * *next), sin * *after];
        (*d, *next, *after) = (length, sin.neg_mul_add(*e, cos * *next), cos * *after);
    }

    /// Leaves the band as a longer sweep would have, and turns the vectors.
    #[inline(always)]
    fn end_sweep(&mut self, end: usize) {
        if let Some([[_, e], [d, _]]) = self.band.get_mut(end..end + 2) {
            *e = V::select(self.tolerance.lt(self.bulge[0].abs()), self.bulge[0], V::of(0.0));
            *d = unmasked(off_zero(*d, limits::least_pivot()));
        }
        self.turn_vectors(self.active.clone());
    }

    #[inline(always)]
    fn turn_vectors(&self, range: Range<usize>) {
        if let Some(turns @ [_, ..]) = self.turns.get(range.clone()) {
            rotate(self.conj_v.from(0, range.start), turns);
        }
    }

    /// A bubble sort, whose swaps are quarter turns. The values are nearly in order already.
    #[inline(always)]
    fn sort(&mut self) {
        let (zero, one, sigma) = (V::of(0.0), V::of(1.0), self.sigma);
        for (i, [d, _]) in self.band.iter().skip(1).enumerate() {
            keep_rolled();
            sigma.set(
                i,
                0,
                V::select(d.abs().le(limits::least_pivot()), zero, d.abs() * self.unit),
            );
        }
        let mut unsorted = 0..sigma.rows().saturating_sub(1);
        while !unsorted.is_empty() {
            let (mut first, mut last) = (usize::MAX, 0);
            for i in unsorted {
                let (upper, lower) = (sigma.get(i, 0), sigma.get(i + 1, 0));
                let swaps = upper.lt(lower);
                sigma.set(i, 0, unmasked(V::select(swaps, lower, upper)));
                sigma.set(i + 1, 0, unmasked(V::select(swaps, upper, lower)));
                if let Some(slot) = self.turns.get_mut(i) {
                    *slot = [V::select(swaps, zero, one), V::select(swaps, one, zero)];
                }
                if V::any(swaps) {
                    (first, last) = (first.min(i), i);
                }
            }
            self.turn_vectors(first..last + 1);
            unsorted = first.saturating_sub(1)..last;
        }
    }

    /// Undoes the drift in the vectors' lengths, which is most of the rotations' error.
    #[inline(always)]
    fn renormalise(&self) {
        for j in 0..self.conj_v.cols() {
            let (column, mut excess) = (self.conj_v.col(j), V::of(-1.0));
            column.for_each(
                #[inline(always)]
                |x| excess = x.add_square_to(excess),
            );
            // The identity can change the sign of a zero, and so let a neighbour show. Adding zero settles it.
            column.update(
                #[inline(always)]
                |_, _, x| x.plus(X::zero()).plus_times(x, excess * V::of(-0.5)),
            );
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
fn off_zero<V: Lanes>(x: V, floor: V) -> V {
    V::select(x.abs().le(floor), floor, x)
}

/// The cosine and sine that turn (x, y) to (length, 0). They are exactly 1 and 0 if y is zero.
#[inline(always)]
fn rotation<V: Lanes>(x: V, y: V) -> ([V; 2], V) {
    let x = off_zero(x, limits::least_pivot());
    let length = y.mul_add(y, x * x).sqrt().times_sign_of(x);
    ([x / length, y / length], length)
}
