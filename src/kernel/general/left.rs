//! The general kernel's factors, with U = Y·V·T as [`factors`](crate::kernel::factors) describes.

use super::group::Group;
use crate::grid::{Grid, Matrix, entry_of};
use crate::kernel::band::{Reflector, Reflectors};
use crate::kernel::factors::{GridFactors, Left, Magnitude, Needs, Source, inverse_pivot};
use crate::lanes::{Lanes, Number};

pub struct GeneralFactors<'a, X: Number> {
    source: &'a dyn Source<X>,
    rows: usize,
    magnitude: &'a Magnitude<X::Lanes>,
    sigma: &'a [X::Lanes],
    conj_v: Grid<'a, X>,
    /// T. A dropped column holds the top of the vector that takes its place.
    triangle: Grid<'a, X>,
    /// The inverse of each column's pivot, or zero for a dropped column.
    pivots: &'a mut [X::Lanes],
    chunks: &'a [Grid<'a, X>; 3],
    squares: [Grid<'a, X>; 3],
}

impl<X: Number<Lanes = V>, V: Lanes> Group<'_, '_, X> {
    /// Finds the parts of the group's factors that an operation needs.
    #[inline(always)]
    pub fn factors(&mut self, needs: Needs) -> GeneralFactors<'_, X> {
        if needs > Needs::Nothing {
            self.find_vectors(self.sigma().len());
        }
        self.factors_with_vectors(needs)
    }

    /// As [`factors`](Self::factors), once V has been found.
    #[inline(always)]
    pub fn factors_with_vectors(&mut self, needs: Needs) -> GeneralFactors<'_, X> {
        let [conj_v, spare, triangle, last] = self.scratch.squares;
        let mut factors = GeneralFactors {
            source: self.source,
            rows: self.rows,
            magnitude: self.magnitude,
            sigma: self.svd.values,
            conj_v,
            triangle,
            pivots: self.scratch.values,
            chunks: &self.scratch.chunks,
            squares: [spare, self.reflectors, last],
        };
        if needs >= Needs::BothFactors {
            factors.prepare_left(&self.scratch.columns);
        }
        factors
    }
}

impl<'a, X: Number<Lanes = V>, V: Lanes> GeneralFactors<'a, X> {
    #[inline(always)]
    fn is_one_chunk(&self) -> bool {
        self.rows <= self.chunks[0].rows()
    }

    /// Rows of Y·V, in the second chunk.
    #[inline(always)]
    fn image(&self, first: usize) -> Grid<'a, X> {
        let y = self.chunks[0].first_rows(self.rows - first);
        self.source.load(first, &y);
        self.magnitude.inward(y);
        self.chunks[1].first_rows(y.rows()).set_product(y.plain(), self.conj_v.conjugate())
    }

    /// Finds T. If U is one chunk, it then stays in the first.
    #[inline(always)]
    fn prepare_left(&mut self, columns: &[Grid<'a, X>; 3]) {
        V::enter(
            #[inline(always)]
            move || {
                let (gram, run, cols) =
                    (self.squares[0].clear(), self.squares[1].clear(), self.sigma.len());
                // The top chunk comes last, so that it is still there. A run's error grows with its length,
                // and the bound with the columns.
                let (step, run_len) = (self.chunks[0].rows().max(1), 16 + 2 * cols);
                for chunk in (0..self.rows.div_ceil(step)).rev() {
                    let mut image = self.image(chunk * step);
                    while image.rows() > 0 {
                        let rows = image.first_rows(run_len);
                        gram.carry_in(run.add_product(rows.adjoint(), rows.plain()));
                        image = image.from(run_len, 0);
                    }
                }
                self.orthonormalise(gram, columns[0]);
                let top = if self.is_one_chunk() { self.rows } else { cols };
                let u = self.chunks[0]
                    .first_rows(top)
                    .set_product(self.chunks[1].plain(), self.triangle.plain());
                if self.has_dropped() {
                    self.complete(u.first_rows(cols), columns);
                    self.fill_dropped(0, u);
                }
            },
        )
    }

    /// Sets T by Gram–Schmidt in the inner product `gram`.
    #[inline(always)]
    fn orthonormalise(&mut self, gram: Grid<'a, X>, spare: Grid<'a, X>) {
        let (t, zero, mut inverse) = (self.triangle.clear(), V::of(0.0), V::of(1.0));
        for (j, pivot) in self.pivots.iter_mut().enumerate() {
            let (done, overlaps, mut shared) =
                (t.first_rows(j).first_cols(j), spare.first_rows(j), zero);
            overlaps.set_product(done.adjoint(), gram.col(j).plain());
            t.col(j).set_product(done.plain(), overlaps.plain());
            overlaps.for_each(
                #[inline(always)]
                |overlap| shared = overlap.add_square_to(shared),
            );
            inverse = inverse_pivot(gram.get(j, j).re(), shared, inverse);
            *pivot = inverse;
            t.set(j, j, X::real(V::of(-1.0)));
            t.col(j).first_rows(j + 1).update(
                #[inline(always)]
                |_, _, x| x.times(zero - inverse),
            );
        }
    }

    #[inline(always)]
    fn is_kept(&self, j: usize) -> V::Mask {
        V::of(0.0).lt(entry_of(self.pivots, j))
    }

    #[inline(always)]
    fn has_dropped(&self) -> bool {
        !V::all(self.is_kept(self.pivots.len().wrapping_sub(1)), V::COUNT)
    }

    /// Takes the dropped columns from the Q of `top`, U's first n rows.
    #[inline(always)]
    fn complete(&self, top: Grid<'a, X>, &[weights, factors, _]: &[Grid<'a, X>; 3]) {
        let [vectors, q, _] = self.squares;
        vectors.update(
            #[inline(always)]
            |i, j, _| top.get(i, j),
        );
        for j in 0..vectors.cols() {
            let (u, rest) = (vectors.from(j, j).col(0), vectors.from(j, j + 1));
            let below =
                weights.first_rows(1).set_product(u.from(1, 0).adjoint(), u.from(1, 0).plain());
            let reflector = Reflector::new(u.get(0, 0), below.get(0, 0).re());
            u.set(0, 0, reflector.head);
            factors.set(j, 0, reflector.factor);
            let own =
                weights.first_rows(rest.cols()).transposed().set_product(u.adjoint(), rest.plain());
            own.update(
                #[inline(always)]
                |_, _, sum| X::zero().plus_product(reflector.factor, sum),
            );
            rest.add_product(u.plain(), own.plain()).first_rows(1).clear();
        }
        q.update(
            #[inline(always)]
            |i, j, _| X::real(V::of(if i == j { 1.0 } else { 0.0 })),
        );
        let kept = (0..q.cols()).take_while(|j| V::all(self.is_kept(*j), V::COUNT)).count();
        Reflectors { vectors, factors }.apply_adjoints(q.from(0, kept), weights);
        self.triangle.update(
            #[inline(always)]
            |i, j, own| X::pick(self.is_kept(j), own, q.get(i, j)),
        );
    }

    #[inline(always)]
    fn fill_dropped(&self, first: usize, u: Grid<'a, X>) {
        u.update(
            #[inline(always)]
            |i, j, own| {
                let is_top = first + i < u.cols();
                X::pick(
                    self.is_kept(j),
                    own,
                    if is_top { self.triangle.get(i, j) } else { X::zero() },
                )
            },
        );
    }
}

impl<X: Number<Lanes = V>, V: Lanes> GeneralFactors<'_, X> {
    #[inline(always)]
    pub fn in_grids(&self) -> GridFactors<'_, X> {
        let Self { rows, magnitude, sigma, conj_v, chunks, squares, .. } = *self;
        // An operation that needs no vectors has only the first chunk.
        let buffers = [chunks[usize::from(chunks[1].cols() > 0)], chunks[2]];
        GridFactors { rows, magnitude, sigma, conj_v, left: self, buffers, squares }
    }
}

impl<X: Number<Lanes = V>, V: Lanes> Left<X> for GeneralFactors<'_, X> {
    fn rows_from(&self, first: usize) -> Grid<'_, X> {
        let u = self.chunks[0].first_rows(self.rows - first);
        if !self.is_one_chunk() {
            V::enter(
                #[inline(always)]
                || {
                    u.set_product(self.image(first).plain(), self.triangle.plain());
                    if self.has_dropped() {
                        self.fill_dropped(first, u);
                    }
                },
            );
        }
        u
    }
}
