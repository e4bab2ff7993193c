//! Jacobi's decomposition as [`Factors`].

use super::Jacobi;
use crate::grid::cells::Columns;
use crate::grid::{Arena, Grid, Matrix};
use crate::kernel::factors::{Factors, Magnitude, Needs};
use crate::lanes::{Lanes, Number, Real, Scalar, keep_rolled, limits};

pub struct JacobiFactors<'j, 'a, X: Number> {
    own: &'j Jacobi<'a, X>,
    /// Whether U may have to be made a chunk at a time. Where this is a constant, that code is linked only if it is true.
    may_stream: bool,
    direction: Grid<'a, X>,
    squares: [Grid<'a, X>; 3],
}

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> Jacobi<'a, X> {
    /// The factors that an operation needs, with its scratch.
    #[inline(always)]
    pub fn factors(&self, arena: &mut Arena<'a>, needs: Needs) -> Option<JacobiFactors<'_, 'a, X>> {
        let (cols, may_stream) = (self.sigma.len(), needs == Needs::Direction);
        let first = self.square;
        let (mut direction, mut squares) = (self.buffer, [first; 3]);
        if may_stream {
            let mut grid = |rows: usize| Columns::new(arena, rows, cols).map(Columns::grid);
            (direction, squares) = (grid(self.buffer.rows())?, [first, grid(cols)?, grid(cols)?]);
        }
        if needs >= Needs::BothFactors && self.is_held() {
            self.normalise();
        }
        Some(JacobiFactors { own: self, may_stream, direction, squares })
    }

    /// Makes A into U. A zero column gives way to the next axis that the earlier columns leave room for.
    #[inline(never)]
    fn normalise(&self) {
        let (u, cols, one, mut axis) = (&self.a, self.sigma.len(), Scalar::of(1.0), 0);
        // Of the first n axes, one always keeps twice this share of its squared length.
        let enough = Scalar::of(0.5) / Scalar(T::of_count(cols));
        for (j, sigma) in self.sigma.iter().enumerate() {
            let mut length = *sigma;
            while length <= Scalar::of(0.0) && axis < cols {
                u.scale_column(j, length);
                u.set(axis, j, X::real(one));
                axis += 1;
                // A second pass takes out what rounding left of the first.
                for k in 0..2 * j {
                    keep_rolled();
                    let k = if k < j { k } else { k - j };
                    u.mix_columns(j, k, one, u.inner(k, j).times(Scalar::of(-1.0)));
                }
                let square = u.inner(j, j).re();
                length = if square > enough { square.sqrt() } else { length };
            }
            let inverse = one / length;
            u.col(j).update(|_, _, entry| entry.times(inverse));
        }
    }
}

impl<'a, X: Number<Lanes = Scalar<T>>, T: Real> Factors<'a> for JacobiFactors<'_, 'a, X> {
    type Lanes = Scalar<T>;
    type Number = X;
    type Matrix = Grid<'a, X>;

    #[inline(always)]
    fn rows(&self) -> usize {
        self.own.rows
    }

    #[inline(always)]
    fn magnitude(&self) -> &Magnitude<Scalar<T>> {
        &self.own.magnitude
    }

    #[inline(always)]
    fn sigma(&self) -> &[Scalar<T>] {
        self.own.sigma
    }

    #[inline(always)]
    fn conj_v(&self) -> Grid<'a, X> {
        self.own.conj_v
    }

    /// The derivative has no output in which to hold a long matrix, so it gets Y·V/σ. A column of that errs by
    /// ε·σ₁/σ, as the derivative's own weights do. Where that is over a share of 1, the column fades out.
    #[inline(always)]
    fn left(&self, first: usize) -> Grid<'a, X> {
        let own = self.own;
        if !self.may_stream || own.is_held() {
            return own.a.from(first, 0).first_rows(own.buffer.rows());
        }
        let (y, mut noise) = (own.load(first), limits::nudge::<Scalar<T>>());
        let u = own.a.first_rows(y.rows()).set_product(y.plain(), own.conj_v.conjugate());
        for (j, sigma) in own.sigma.iter().enumerate() {
            noise = noise.max(*sigma * limits::epsilon() * Scalar::of(16.0));
            u.scale_column(j, sigma.min(noise) / noise / sigma.max(noise));
        }
        u
    }

    #[inline(always)]
    fn buffers(&self) -> [Grid<'a, X>; 2] {
        [self.own.buffer, self.direction]
    }

    #[inline(always)]
    fn square(&self, index: usize) -> Grid<'a, X> {
        self.squares[index % 3]
    }
}
