//! Decomposes a few groups of Hermitian matrices of any size, whose sweeps take turns.

use super::householder::tridiagonalise;
use super::tridiagonal::Tridiagonal;
use super::{Eigenpairs, Given};
use crate::grid::{Arena, Grid, entry_of};
use crate::kernel::band::{MAX_GROUPS, Reflectors, Turns, band_room, diagonalise, usual_log};
use crate::kernel::factors::Source;
use crate::lanes::{Lanes, Number, Scale, keep_rolled};

/// A group's matrices keep their upper triangles, and the reduction works on a scaled copy in the rows below. A last
/// column has the reflectors' factors.
const fn shape_of_group(side: usize) -> [usize; 2] {
    [side + 1; 2]
}

/// The entries in lanes that this many groups need, with a log of the usual length.
pub const fn room(side: usize, groups: usize) -> usize {
    let [rows, cols] = shape_of_group(side);
    let scratch = (side | 1) * (2 * side + 2);
    scratch + groups * ((rows | 1) * cols + band_room(side) + 2 * usual_log(side))
}

pub struct Tile<'a, X: Number> {
    side: usize,
    /// The most groups that the tile has room for.
    pub capacity: usize,
    /// Two columns, the vectors and a square, side by side. The groups use them in turn.
    scratch: Grid<'a, X>,
    groups: [Grid<'a, X>; MAX_GROUPS],
    scales: [Scale<X::Lanes>; MAX_GROUPS],
    bands: [Tridiagonal<'a, X::Lanes>; MAX_GROUPS],
}

impl<'a, X: Number<Lanes = V>, V: Lanes> Tile<'a, X> {
    /// A tile in the arena, for up to `groups` groups.
    #[inline(never)]
    pub fn new(
        mut arena: Arena<'a>,
        side: usize,
        groups: usize,
        wants_vectors: bool,
    ) -> Option<Self> {
        let squares = if wants_vectors { 2 * side } else { 0 };
        let (scratch, [rows, cols]) = (arena.grid(side, 2 + squares)?, shape_of_group(side));
        let turns =
            Turns::new::<V>(&arena, side, X::PARTS * (rows | 1) * cols, groups, wants_vectors);
        let mut groups = [scratch; MAX_GROUPS];
        for group in groups.iter_mut().take(turns.groups) {
            keep_rolled();
            *group = arena.grid(rows, cols)?;
        }
        let (scales, bands) = ([Scale::one(); MAX_GROUPS], turns.bands(&mut arena)?);
        Some(Self { side, capacity: turns.groups, scratch, groups, scales, bands })
    }

    /// Makes the source's matrices group `g`. Their scale keeps `floor` in range too.
    #[inline(always)]
    pub fn load(&mut self, g: usize, source: &dyn Source<X>, floor: V::Elem) -> Group<'_, 'a, X> {
        let group = self.group(g);
        let matrix = group.given().matrix;
        source.load(0, &matrix);
        V::enter(
            #[inline(always)]
            || *group.scale = Given::new(matrix, matrix.cols(), floor).scale,
        );
        group
    }

    /// Finds the eigenvalues of the first groups, and tells whether every lane converged.
    #[inline(always)]
    pub fn diagonalise(&mut self, groups: usize) -> bool {
        diagonalise(&mut self.bands[..groups.clamp(1, MAX_GROUPS)])
    }

    #[inline(always)]
    pub fn group(&mut self, g: usize) -> Group<'_, 'a, X> {
        let (g, side, scratch) = (g.clamp(0, MAX_GROUPS - 1), self.side, self.scratch);
        Group {
            side,
            scratch,
            own: self.groups[g],
            scale: &mut self.scales[g],
            band: &mut self.bands[g],
        }
    }
}

pub struct Group<'g, 'a, X: Number> {
    side: usize,
    scratch: Grid<'a, X>,
    own: Grid<'a, X>,
    scale: &'g mut Scale<X::Lanes>,
    band: &'g mut Tridiagonal<'a, X::Lanes>,
}

impl<'a, X: Number<Lanes = V>, V: Lanes> Group<'_, 'a, X> {
    /// As [`Given::is_above`].
    #[inline(always)]
    pub fn is_above(&self, floor: V::Elem, live: usize) -> bool {
        V::enter(
            #[inline(always)]
            || self.given().is_above(floor, self.squares()[1], live),
        )
    }

    /// Reduces the matrices to tridiagonals. One that is not finite counts as zero.
    #[inline(always)]
    pub fn reduce(&mut self) {
        V::enter(
            #[inline(always)]
            || {
                let (given, a) = (self.given(), self.own.from(1, 0).first_cols(self.side));
                let is_finite = given.scale.is_finite();
                for j in 0..self.side {
                    a.col(j).from(j, 0).update(
                        #[inline(always)]
                        |i, _, _| X::pick(is_finite, given.upper(j, j + i).conj(), X::zero()),
                    );
                }
                let columns = [self.scratch.col(0), self.scratch.col(1)];
                tridiagonalise(a, self.band.given, self.own.col(self.side), columns);
            },
        )
    }
}

impl<'a, X: Number<Lanes = V>, V: Lanes> Eigenpairs<'a> for Group<'_, 'a, X> {
    type Lanes = V;
    type Number = X;
    type Matrix = Grid<'a, X>;

    #[inline(always)]
    fn given(&self) -> Given<Grid<'a, X>, V> {
        let matrix = self.own.first_rows(self.side).first_cols(self.side);
        Given { matrix, side: self.side, scale: *self.scale }
    }

    #[inline(always)]
    fn values(&self) -> &[V] {
        self.band.values
    }

    #[inline(always)]
    fn vectors(&mut self, count: usize, descends: V::Mask) -> Grid<'a, X> {
        let vectors = self.scratch.from(0, 2).first_cols(self.side);
        V::enter(
            #[inline(always)]
            move || {
                let last = self.side.wrapping_sub(1);
                self.band.find_vectors(
                    vectors.first_cols(count),
                    #[inline(always)]
                    |rows, j| V::select(descends, entry_of(rows, last - j), entry_of(rows, j)),
                    Reflectors { vectors: self.own.from(2, 0), factors: self.own.col(self.side) },
                    self.scratch.col(0),
                )
            },
        );
        vectors
    }

    #[inline(always)]
    fn squares(&self) -> [Grid<'a, X>; 2] {
        let (side, rest) = (self.side, self.scratch.from(0, 2));
        [rest.first_cols(side).from(0, side.div_ceil(2)), rest.from(0, side)]
    }

    #[inline(always)]
    fn buffer(&self) -> Grid<'a, X> {
        self.squares()[1]
    }
}
