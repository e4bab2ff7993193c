//! One Hermitian matrix at a time, in little flash. One lane needs no masks and no log: it branches on each split,
//! and rotates V as it goes. The formulas are those of [`householder`](super::householder) and
//! [`tridiagonal`](super::tridiagonal).

use core::cell::Cell;

use super::tridiagonal::{rotated_block, wilkinson_shift};
use super::{Eigenpairs, Given};
use crate::grid::cells::{Columns, add_multiple, each_row, inner_product};
use crate::grid::{Arena, Grid, Matrix};
use crate::kernel::band::{Reflector, most_sweeps};
use crate::kernel::factors::Source;
use crate::lanes::{Lanes, Number, Real, Scalar, keep_rolled, limits};

/// The entries that a matrix of this side needs.
pub const fn room(side: usize) -> usize {
    (3 * side + 4) * side
}

pub struct OneLane<'a, X: Number> {
    given: Given<Grid<'a, X>, X::Lanes>,
    /// The matrix in the kernel's scale, then its reflectors, and then scratch.
    a: Columns<'a, X>,
    v: Columns<'a, X>,
    /// The w of a reflection.
    w: &'a [Cell<X>],
    /// Each row's diagonal entry and the one after it.
    band: &'a mut [[X::Lanes; 2]],
    values: &'a mut [X::Lanes],
}

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> OneLane<'a, X> {
    /// Loads the source's matrix. With a floor, the scale keeps that in range too. With none, the matrix is reduced
    /// where it lies, and so does not stay as it was given.
    #[inline(always)]
    pub fn load(
        arena: &mut Arena<'a>,
        source: &impl Source<X>,
        side: usize,
        floor: Option<T>,
    ) -> Option<Self> {
        let (a, v) = (Columns::new(arena, side, side)?, Columns::new(arena, side, side)?);
        let matrix = if floor.is_some() { Columns::new(arena, side, side)? } else { a }.grid();
        let w = Cell::from_mut(arena.numbers(side)?).as_slice_of_cells();
        let (values, band) = arena.numbers(3 * side)?.split_at_mut_checked(side)?;
        let band = band.as_chunks_mut().0;
        source.load(0, &matrix);
        Some(Self {
            given: Given::new(matrix, side, floor.unwrap_or_default()),
            a,
            v,
            w,
            band,
            values,
        })
    }

    /// As [`Given::is_above`].
    #[inline(always)]
    pub fn is_above(&self, floor: T) -> bool {
        self.given.is_above(floor, self.a.grid(), 1)
    }

    /// Finds the eigenvalues, and V if that is wanted, and tells whether the sweeps converged.
    #[inline(always)]
    pub fn decompose(&mut self, wants_vectors: bool) -> bool {
        let mut a = self.a.grid();
        Grid::<X>::each_pair(a.cols(), |i, j| {
            let own = self.given.upper(i, j);
            a.put_entry(j, i, own.conj());
            a.put_entry(i, j, own);
        });
        let v = if wants_vectors { self.v } else { Columns::EMPTY };
        // A matrix that is not finite keeps a band of zeros.
        if self.given.scale.is_finite() {
            tridiagonalise(self.a, self.w, self.band);
        }
        form_q(self.a, v);
        let has_converged = diagonalise(self.band, v);
        // The columns move with their values, which costs little beside the sweeps.
        let mut rest = &mut *self.band;
        for (j, value) in self.values.iter_mut().enumerate() {
            let [[least, _], others @ ..] = rest else { break };
            for (k, [d, _]) in (j + 1..).zip(&mut *others) {
                keep_rolled();
                if d < least {
                    core::mem::swap(d, least);
                    v.exchange(j, k);
                }
            }
            (*value, rest) = (*least, others);
        }
        has_converged
    }
}

/// Reduces `a`, which has both triangles. Column j then has reflector j below the diagonal, and its factor on it.
#[inline(always)]
fn tridiagonalise<X: Number<Lanes = V>, V: Lanes>(
    mut a: Columns<'_, X>,
    w: &[Cell<X>],
    band: &mut [[V; 2]],
) {
    for [d, e] in band {
        let [diagonal, u @ ..] = a.column(0) else { return };
        *d = diagonal.replace(X::zero()).re();
        let [head, tail @ ..] = u else { return };
        *e = head.get().re();
        a = a.trailing(1);
        if X::PARTS == 1 && tail.is_empty() {
            continue;
        }
        let Reflector { head: own, factor, beta } =
            Reflector::new(head.get(), inner_product(tail, tail).re());
        *e = beta;
        head.set(own);
        diagonal.set(factor);
        for (column, own) in a.each().zip(w) {
            own.set(X::zero().plus_inner(factor, inner_product(column, u)));
        }
        add_multiple(
            w,
            u,
            X::real(X::zero().plus_product(factor, inner_product(u, w)).re() * V::of(0.5)),
        );
        for (column, (own_u, own_w)) in a.each().zip(u.iter().zip(w)) {
            add_multiple(column, u, own_w.get().conj());
            add_multiple(column, w, own_u.get().conj());
        }
    }
}

/// Makes the zeros of `q` the product of the reflectors' adjoints.
#[inline(always)]
fn form_q<X: Number>(a: Columns<'_, X>, q: Columns<'_, X>) {
    for j in (0..q.rows()).rev() {
        let (a, q) = (a.trailing(j), q.trailing(j));
        let ([factor, u @ ..], [diagonal, ..]) = (a.column(0), q.column(0)) else { return };
        diagonal.set(X::real(Lanes::of(1.0)));
        for column in q.trailing(1).each() {
            add_multiple(column, u, X::zero().plus_inner(factor.get(), inner_product(u, column)));
        }
    }
}

/// Sweeps the last block that is not yet diagonal, until there is none, and tells whether that converged.
#[inline(never)]
fn diagonalise<X: Number<Lanes = Scalar<T>>, T: Real>(
    mut band: &mut [[Scalar<T>; 2]],
    v: Columns<'_, X>,
) -> bool {
    let mut noise = limits::nudge::<Scalar<T>>();
    for entry in band.as_flattened() {
        keep_rolled();
        noise = noise.max(entry.abs() * limits::epsilon());
    }
    let matters = |size: Scalar<T>| size.is_within(noise, limits::largest());
    let mut sweeps = most_sweeps(band.len());
    while let [.., [a, e], [b, _]] = *band {
        keep_rolled();
        let last = band.len() - 1;
        if !matters(e.abs()) {
            band = &mut band[..last];
            continue;
        }
        if sweeps == 0 {
            return false;
        }
        sweeps -= 1;
        let is_split = |[_, e]: &[Scalar<T>; 2]| {
            keep_rolled();
            !matters(e.abs())
        };
        let first = band[..last].iter().rposition(is_split).map_or(0, |split| split + 1);
        let Some([[d, above], rest @ ..]) = band.get_mut(first..) else { break };
        let (mut spare, mut own, mut next) = (*above, d, above);
        let (mut x, mut y, mut above) = (*own - wilkinson_shift([a, e, b]), *next, &mut spare);
        for (i, [d, after]) in (first..).zip(rest) {
            let length = x.mul_add(x, y * y).sqrt();
            // A bulge that has dwindled away leaves a split.
            if !matters(length) {
                break;
            }
            let (cos, sin) = (x / length, y / length);
            [*own, x, *d] = rotated_block([*own, *next, *d], [cos, sin]);
            (*above, y, *after) = (length, sin * *after, cos * *after);
            (above, own, next) = (next, d, after);
            each_row(v.column(i), v.column(i + 1), |left, right| {
                let (x, y) = (left.get(), right.get());
                left.set(x.times(cos).plus_times(y, sin));
                right.set(y.times(cos).minus(x.times(sin)));
            });
        }
        *above = x;
    }
    true
}

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> Eigenpairs<'a> for OneLane<'a, X> {
    type Lanes = Scalar<T>;
    type Number = X;
    type Matrix = Grid<'a, X>;

    #[inline(always)]
    fn given(&self) -> Given<Grid<'a, X>, Scalar<T>> {
        self.given
    }

    #[inline(always)]
    fn values(&self) -> &[Scalar<T>] {
        self.values
    }

    #[inline(always)]
    fn vectors(&mut self, count: usize, descends: bool) -> Grid<'a, X> {
        for j in 0..if descends { count } else { 0 } {
            self.v.exchange(j, self.v.rows() - 1 - j);
        }
        self.v.grid()
    }

    #[inline(always)]
    fn squares(&self) -> [Grid<'a, X>; 2] {
        [self.v.grid().from(0, self.given.side.div_ceil(2)), self.a.grid()]
    }

    #[inline(always)]
    fn buffer(&self) -> Grid<'a, X> {
        self.a.grid()
    }
}
