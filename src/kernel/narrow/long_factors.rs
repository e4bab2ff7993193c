//! The factors of one, two or three real columns of any length. σ and V come from their kernels, and
//! U = Y·V·R⁻¹ from Cholesky's method, as [`factors`](crate::kernel::factors) describes.

use core::cell::Cell;

use super::eigen3::ENTRIES;
use super::frame::{direction, frame, turn};
use super::one::OneColumn;
use super::scaling::Scaled;
use super::stages::Kernel;
use super::three::ThreeColumns;
use super::tile::{PerLane, SHORT_ROWS, Tile, carry_over};
use super::two::TwoColumns;
use crate::grid::{Fixed, Grid, Matrix};
use crate::kernel::factors::{GridFactors, Left, Window, inverse_pivot};
use crate::lanes::{Lanes, keep_rolled};
use crate::rule::Given;

impl<V: Lanes, const N: usize> Tile<N> for Window<'_, '_, V> {
    type Lanes = V;

    #[inline(always)]
    fn is_long(&self) -> bool {
        V::COUNT > 1 && self.rows() > SHORT_ROWS
    }

    #[cfg_attr(optimised, inline(always))]
    fn sum<P: PerLane, const K: usize>(
        &self,
        given: P,
        add: impl Fn(&P, [V; N], [V; K]) -> [V; K],
    ) -> [V; K] {
        // Equal entries round alike, so a sum's error grows with its length, and it starts afresh after this many rows.
        // Three columns have the loosest bound on their error, and two short ones the tightest.
        let run_len = match N {
            3 => 22,
            2 if self.rows() <= SHORT_ROWS => 4,
            _ => 8,
        };
        let (mut total, mut run, mut first) = ([V::of(0.0); K], [V::of(0.0); K], 0);
        while first < self.rows() {
            let mut rows = self.from(first);
            first += rows.rows().max(1);
            while rows.rows() > 0 && rows.cols() >= N {
                for i in 0..rows.rows().min(run_len) {
                    keep_rolled();
                    let mut row = [V::of(0.0); N];
                    for j in 0..N {
                        row[j] = rows.get(i, j);
                    }
                    run = add(&given, row, run);
                }
                if self.rows() <= run_len {
                    return run;
                }
                carry_over(&mut run, &mut total);
                rows = rows.from(run_len, 0);
            }
        }
        total
    }
}

/// The grids in which the factors are given. The chunks are as high as the window's.
pub struct LongRoom<'a, V> {
    pub u: Grid<'a, V>,
    /// The first may be the window's chunk, which is not read again once its rows of U are made.
    pub buffers: [Grid<'a, V>; 2],
    /// V, and three squares of scratch.
    pub squares: [Grid<'a, V>; 4],
}

pub struct LongFactors<'a, V: Lanes, const N: usize> {
    y: &'a Window<'a, 'a, V>,
    room: &'a LongRoom<'a, V>,
    sigma: [V; 3],
    v: Fixed<V, N>,
    /// R, with its diagonal inverted. That is zero for a dropped column.
    triangle: Fixed<V, N>,
    /// U's first N rows.
    top: Fixed<V, N>,
    /// The first row of the chunk of U that is in the room.
    first_held: Cell<Option<usize>>,
}

impl<'a, V: Lanes, const N: usize> LongFactors<'a, V, N> {
    #[inline(always)]
    pub fn new(y: &'a Window<'a, 'a, V>, room: &'a LongRoom<'a, V>) -> Self {
        V::enter(
            #[inline(always)]
            move || Self::decompose(y, room),
        )
    }

    #[inline(always)]
    pub fn in_grids(&self) -> GridFactors<'_, V> {
        let LongRoom { buffers, squares: [conj_v, squares @ ..], .. } = *self.room;
        let (rows, magnitude) = (self.y.rows(), &self.y.magnitude);
        GridFactors {
            rows,
            magnitude,
            sigma: &self.sigma[..N],
            conj_v,
            left: self,
            buffers,
            squares,
        }
    }

    #[inline(always)]
    fn decompose(y: &'a Window<'a, 'a, V>, room: &'a LongRoom<'a, V>) -> Self {
        let zero = V::of(0.0);
        let (sigma, v) = right_factors::<V, N>(y);
        let v = Fixed::from_fn(
            #[inline(always)]
            |i, j| v[j][i],
        );
        let gram = Tile::<N>::sum(
            y,
            v.0,
            #[inline(always)]
            |v, row, mut sums: [V; 6]| {
                let image = times(row, v);
                for e in 0..6 {
                    let (i, j) = ENTRIES[e];
                    if j < N {
                        sums[e] = image[i % N].mul_add(image[j % N], sums[e]);
                    }
                }
                sums
            },
        );
        let first = inverse_pivot(gram[0], zero, V::of(1.0));
        let (r01, r02) = (gram[3] * first, gram[4] * first);
        let second = inverse_pivot(gram[1], r01 * r01, first);
        let r12 = r01.neg_mul_add(r02, gram[5]) * second;
        let third = inverse_pivot(gram[2], r02.mul_add(r02, r12 * r12), second);
        let columns = [[first, zero, zero], [r01, second, zero], [r02, r12, third]];
        let triangle = Fixed::from_fn(
            #[inline(always)]
            |i, j| columns[j][i],
        );
        v.in_grid(room.squares[0]);
        let mut own = Self { y, room, sigma, v, triangle, top: v, first_held: Cell::new(None) };
        let mut rows = Fixed::<V, N>::of(y.from(0)).transposed();
        for i in 0..N {
            rows.0[i] = own.kept_part(rows.0[i]);
        }
        own.top = rows.transposed();
        if !V::all(zero.lt(columns[N - 1][N - 1]), V::COUNT) {
            own.complete();
        }
        own
    }

    /// A row of Y·V·R⁻¹, which is zero in the dropped columns.
    #[cfg_attr(optimised, inline(always))]
    fn kept_part(&self, row: [V; N]) -> [V; N] {
        let (mut u, r) = (times(row, &self.v.0), &self.triangle.0);
        for j in 0..N {
            for k in 0..N {
                if k < j {
                    u[j] = r[j][k].neg_mul_add(u[k], u[j]);
                }
            }
            u[j] = u[j] * r[j][j];
        }
        u
    }

    #[cfg_attr(optimised, inline(always))]
    fn complete(&mut self) {
        let [a, b] = [self.top.0[0], self.top.0[1 % N]];
        let completion = match N {
            1 => [[V::of(1.0); 3]; 3],
            2 => turn(direction([a[0], a[1 % N]])),
            _ => frame([a[0], a[1 % N], a[2 % N]], [b[0], b[1 % N], b[2 % N]]),
        };
        self.top = self.top.update(
            #[inline(always)]
            |i, j, own| V::select(V::of(0.0).lt(self.triangle.0[j][j]), own, completion[j][i]),
        );
    }
}

/// σ and V, padded to three dimensions.
#[cfg_attr(optimised, inline(always))]
fn right_factors<V: Lanes, const N: usize>(y: &Window<'_, '_, V>) -> ([V; 3], [[V; 3]; 3]) {
    #[inline(always)]
    fn parts<V: Lanes, K: Kernel<V, S>, S>(y: &S) -> K::Parts {
        let scaling = Scaled::already();
        K::decompose(y, K::measure(y, scaling).0, scaling, &Given::none())
    }
    if const { N == 1 } {
        ([parts::<V, OneColumn, _>(y); 3], [[V::of(1.0); 3]; 3])
    } else if const { N == 2 } {
        let plane = parts::<V, TwoColumns, _>(y);
        let [first, second] = plane.sigma();
        ([first, second, second], turn(plane.axis.first_vector()))
    } else {
        let parts = parts::<V, ThreeColumns, _>(y);
        (parts.sigma(), parts.right_vectors())
    }
}

#[cfg_attr(optimised, inline(always))]
fn times<V: Lanes, const N: usize>(row: [V; N], columns: &[[V; N]; N]) -> [V; N] {
    let mut image = row;
    for j in 0..N {
        image[j] = row[0] * columns[j][0];
        for k in 1..N {
            image[j] = row[k].mul_add(columns[j][k], image[j]);
        }
    }
    image
}

impl<V: Lanes, const N: usize> Left<V> for LongFactors<'_, V, N> {
    fn rows_from(&self, first: usize) -> Grid<'_, V> {
        let u = self.room.u.first_rows(self.y.rows() - first);
        if self.first_held.replace(Some(first)) == Some(first) {
            return u;
        }
        V::enter(
            #[inline(always)]
            move || {
                let (y, u, mut i) = (self.y.from(first), u, 0);
                if first == 0 {
                    (_, i) = (self.top.in_grid(u), N);
                }
                while i < y.rows().min(u.rows()) && y.cols().min(u.cols()) >= N {
                    keep_rolled();
                    let mut row = [V::of(0.0); N];
                    for j in 0..N {
                        row[j] = y.get(i, j);
                    }
                    row = self.kept_part(row);
                    for j in 0..N {
                        u.set(i, j, row[j]);
                    }
                    i += 1;
                }
            },
        );
        u
    }
}
