//! Decomposes a tile of groups, and gives each one's singular values and right vectors.

use super::bidiagonal::Bidiagonal;
use super::householder::{bidiagonalise, kept_reflectors};
use super::triangle::Triangle;
use super::workspace::Scratch;
use crate::grid::{Arena, Grid, Matrix, entry_of};
use crate::kernel::band::{MAX_GROUPS, Turns, diagonalise};
use crate::kernel::factors::{
    ALL_LANES, Magnitude, Needs, Source, Target, is_nearly_square, is_under,
};
use crate::lanes::{Lanes, Number, keep_rolled};

/// The most numbers of a column that go into the triangle at once. A panel of them fits the first-level cache.
const ABSORBED_NUMBERS: usize = 128;

/// A few groups of tall matrices of one shape, whose QR steps take turns.
pub struct Tile<'a, X: Number> {
    rows: usize,
    /// Whether the matrices go to the bidiagonal as they are, and not by way of a triangle.
    is_direct: bool,
    /// The chunks in which their rows come.
    chunks: usize,
    /// The most groups that the tile has room for.
    pub capacity: usize,
    scratch: Scratch<'a, X>,
    svds: [Bidiagonal<'a, X::Lanes>; MAX_GROUPS],
    reflectors: [Grid<'a, X>; MAX_GROUPS],
    magnitudes: [Magnitude<X::Lanes>; MAX_GROUPS],
}

impl<'a, X: Number<Lanes = V>, V: Lanes> Tile<'a, X> {
    /// A tile in the rest of the arena, for up to `groups` groups.
    #[inline(never)]
    pub fn new(
        mut arena: Arena<'a>,
        shape @ (rows, cols): (usize, usize),
        groups: usize,
        needs: Needs,
    ) -> Option<Self> {
        let scratch = Scratch::new(&mut arena, shape, needs)?;
        let turns = Turns::new::<V>(
            &arena,
            cols,
            X::PARTS * (cols | 1) * cols,
            groups,
            needs > Needs::Nothing,
        );
        let mut reflectors = [scratch.squares[0]; MAX_GROUPS];
        for square in reflectors.iter_mut().take(turns.groups) {
            keep_rolled();
            *square = arena.grid(cols, cols)?;
        }
        let svds = turns.bands(&mut arena)?;
        let height = scratch.chunks[0].rows();
        let is_direct = rows <= height && is_nearly_square(rows, cols);
        let chunks =
            if is_direct { 1 } else { rows.div_ceil(height.clamp(1, ABSORBED_NUMBERS / X::PARTS)) };
        let magnitudes = [Magnitude::new(); MAX_GROUPS];
        Some(Self {
            rows,
            is_direct,
            chunks,
            capacity: turns.groups,
            scratch,
            svds,
            reflectors,
            magnitudes,
        })
    }

    /// Loads a group's first chunk. If a `soft` threshold would zero the whole group, it writes the zeros to that
    /// target instead, and returns false.
    #[inline(always)]
    pub fn begin(
        &mut self,
        source: &dyn Source<X>,
        soft: Option<(V::Elem, &dyn Target<X>)>,
    ) -> bool {
        let (rows, chunks) = (self.rows, self.chunks);
        let chunk = self.scratch.chunks[0].first_rows(if chunks > 1 {
            rows.div_ceil(chunks)
        } else {
            rows
        });
        source.load(0, &chunk);
        let Some((mu, target)) = soft else { return true };
        let is_zeroed = V::enter(
            #[inline(always)]
            move || {
                let is_zeroed = is_under(mu, source, rows, chunk);
                if is_zeroed {
                    chunk.clear();
                }
                is_zeroed
            },
        );
        if is_zeroed {
            (0..rows)
                .step_by(chunk.rows().max(1))
                .for_each(|first| target.store(first, &chunk, ALL_LANES));
        }
        !is_zeroed
    }

    /// Makes the matrices that have begun group `g`, and reduces them to a bidiagonal.
    #[inline(always)]
    pub fn reduce(&mut self, g: usize, source: &dyn Source<X>) {
        V::enter(
            #[inline(always)]
            move || {
                let Scratch { chunks: [buffer, ..], squares: [lost, entries, ..], columns, .. } =
                    self.scratch;
                let (g, rows, is_direct, mut chunks) =
                    (g.clamp(0, MAX_GROUPS - 1), self.rows, self.is_direct, self.chunks);
                let (mut magnitude, mut done) = (Magnitude::new(), 0);
                if !is_direct {
                    entries.clear();
                    lost.clear();
                }
                while chunks > 0 {
                    let (chunk, earlier) =
                        (buffer.first_rows((rows - done).div_ceil(chunks)), magnitude);
                    if done > 0 {
                        source.load(done, &chunk);
                    }
                    magnitude.include(chunk);
                    magnitude.inward(chunk);
                    if !is_direct {
                        magnitude.follow(&earlier, entries);
                        magnitude.follow(&earlier, lost);
                        Triangle { entries, lost }.absorb(
                            chunk,
                            columns[0],
                            self.scratch.reflections,
                        );
                    }
                    (done, chunks) = (done + chunk.rows(), chunks - 1);
                }
                let reduced = if is_direct { buffer } else { entries };
                bidiagonalise(reduced, self.svds[g].given, self.reflectors[g], columns);
                self.magnitudes[g] = magnitude;
            },
        )
    }

    /// Finds the singular values of the first groups, and tells whether every lane converged.
    #[inline(always)]
    pub fn diagonalise(&mut self, groups: usize) -> bool {
        diagonalise(&mut self.svds[..groups.clamp(1, MAX_GROUPS)])
    }

    /// Group `g`, whose matrices come from `source`.
    #[inline(always)]
    pub fn group<'g>(&'g mut self, g: usize, source: &'g dyn Source<X>) -> Group<'g, 'a, X> {
        let g = g.clamp(0, MAX_GROUPS - 1);
        Group {
            source,
            rows: self.rows,
            magnitude: &self.magnitudes[g],
            scratch: &mut self.scratch,
            svd: &mut self.svds[g],
            reflectors: self.reflectors[g],
        }
    }
}

/// A group whose singular values are known, in the kernel's scale.
pub struct Group<'g, 'a, X: Number> {
    pub(super) source: &'g dyn Source<X>,
    pub(super) rows: usize,
    pub magnitude: &'g Magnitude<X::Lanes>,
    pub(super) scratch: &'g mut Scratch<'a, X>,
    pub(super) svd: &'g mut Bidiagonal<'a, X::Lanes>,
    /// The reflectors of the right side. Their square is scratch once the vectors are found.
    pub(super) reflectors: Grid<'a, X>,
}

impl<'a, X: Number<Lanes = V>, V: Lanes> Group<'_, 'a, X> {
    #[inline(always)]
    pub fn sigma(&self) -> &[V] {
        self.svd.values
    }

    /// The conjugates of the first right singular vectors, in the first square. This can be asked only
    /// once. A vector's bits do not depend on how many are asked for.
    #[inline(always)]
    pub(super) fn find_vectors(&mut self, count: usize) -> Grid<'a, X> {
        let vectors = self.scratch.squares[0].first_cols(count);
        V::enter(
            #[inline(always)]
            || {
                self.svd.find_vectors(
                    vectors,
                    #[inline(always)]
                    |rows, j| entry_of(rows, j),
                    kept_reflectors(self.reflectors),
                    self.scratch.columns[0],
                )
            },
        );
        vectors
    }
}
