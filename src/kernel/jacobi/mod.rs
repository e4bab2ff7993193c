//! Any number of columns, real or complex, by one-sided Jacobi: the kernel for one lane and little flash.
//!
//! Rotations V make the columns of A = Y·V orthogonal. Their lengths are then σ, and their directions U.
//!
//! A lies in the workspace if Y fits a chunk, and otherwise in an output of the same shape. Where there is
//! none, or U is not wanted, a triangle R with RᴴR = YᴴY stands for Y.

mod factors;
#[cfg(vectors)]
pub mod square;
mod sweeps;
mod threshold;
mod triangle;

use super::factors::{Magnitude, Source};
use crate::grid::cells::Columns;
use crate::grid::{Arena, Grid};
use crate::lanes::{Lanes, Number, Real, Scalar, keep_rolled};

/// The rows that the kernel holds at once. Up to three columns they are on the stack.
pub const fn chunk_rows(cols: usize) -> usize {
    if cols <= 3 { 4 } else { cols + if cols < 16 { 8 } else { cols / 2 } }
}

/// The entries that any operation needs for `cols` columns: V, three squares, three chunks, σ and the gains.
pub const fn room(cols: usize) -> usize {
    (4 * cols + 3 * chunk_rows(cols) + 2) * cols
}

/// The decomposition of one tall matrix.
pub struct Jacobi<'a, X: Number> {
    source: &'a dyn Source<X>,
    rows: usize,
    /// Y·V, or if that is not held, scratch for a chunk.
    a: Grid<'a, X>,
    /// The conjugate of V. It has no rows if V is not wanted.
    conj_v: Grid<'a, X>,
    /// The rows of V, and then those of A unless that lies in an output.
    block: Columns<'a, X>,
    /// Room for a chunk of Y, or of an output.
    buffer: Grid<'a, X>,
    /// A square of scratch.
    square: Grid<'a, X>,
    pub sigma: &'a mut [X::Lanes],
    pub magnitude: Magnitude<X::Lanes>,
}

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> Jacobi<'a, X> {
    /// `home` is where A may lie if Y does not fit a chunk. A matrix that is not held gets its V in any case.
    #[inline(always)]
    pub fn new(
        arena: &mut Arena<'a>,
        source: &'a dyn Source<X>,
        rows: usize,
        cols: usize,
        home: Option<Grid<'a, X>>,
        wants_v: bool,
    ) -> Option<Self> {
        let height = rows.min(chunk_rows(cols));
        let v_rows = if wants_v || rows > height { cols } else { 0 };
        let all = Columns::new(arena, v_rows + 2 * height + cols, cols)?;
        // SAFETY: the four pieces are the rows of `all`, in turn.
        let piece = |first: usize, len: usize| unsafe {
            Grid::from_raw(all.grid().address(first, 0), [len, cols], [1, all.rows()])
        };
        let (conj_v, own) = (piece(0, v_rows), piece(v_rows, height));
        let (buffer, square) = (piece(v_rows + height, height), piece(v_rows + 2 * height, cols));
        let home = home.filter(|_| rows > height);
        let (a, block) = (
            home.unwrap_or(own),
            all.first_rows(if home.is_some() { v_rows } else { v_rows + height }),
        );
        Some(Self {
            source,
            rows,
            a,
            conj_v,
            block,
            buffer,
            square,
            sigma: arena.numbers(cols)?,
            magnitude: Magnitude::new(),
        })
    }

    /// Whether A holds all the rows.
    #[inline(always)]
    pub fn is_held(&self) -> bool {
        self.rows <= self.a.rows()
    }

    /// Finds σ and V, and tells whether that converged. Unless `may_reduce`, the matrix must be held.
    #[inline(always)]
    pub fn decompose(&mut self, may_reduce: bool) -> bool {
        self.measure();
        let a = if may_reduce && !self.is_held() { self.reduce() } else { self.a };
        self.rotate(&a)
    }

    /// Finds the scale. If the matrix is held, it is then in A, in that scale.
    #[inline(never)]
    fn measure(&mut self) {
        let mut first = 0;
        while first < self.rows {
            self.source.load(first, &self.a);
            // The rows that a last, short chunk leaves as they were have been counted already.
            self.magnitude.include(self.a);
            first += self.a.rows().max(1);
        }
        self.magnitude.inward(self.a);
    }

    #[inline(always)]
    fn rotate(&mut self, a: &Grid<'_, X>) -> bool {
        for j in 0..self.conj_v.rows() {
            keep_rolled();
            self.conj_v.set(j, j, X::real(Scalar::of(1.0)));
        }
        let top = self.conj_v.rows();
        let turned = sweeps::Turned { a, block: self.block.first_rows(top + a.rows()), top };
        let lift = self.magnitude.normaliser() * Scalar::of(sweeps::LEAST_LIFTED / 2.0);
        let has_converged = sweeps::orthogonalise(turned, lift, self.sigma);
        if X::PARTS == 2 {
            self.conj_v.update(|_, _, x| x.conj());
        }
        has_converged
    }

    /// Y's rows from `first` on, in the buffer and in the kernel's scale.
    #[inline(never)]
    fn load(&self, first: usize) -> Grid<'a, X> {
        let y = self.buffer.first_rows(self.rows - first);
        self.source.load(first, &y);
        self.magnitude.inward(y);
        y
    }
}
