//! The SVD, and the matrix with the same singular vectors and given values.

use super::chunks::{Mover, Places};
use super::{Group, Operation, Scratch};
use crate::batch::Layout;
use crate::batch::factors::{Outputs, Values};
use crate::kernel::factors::left::{carry_over, complete, orthonormaliser};
use crate::kernel::wide::Magnitude;
use crate::lanes::{Entry, Grid, Lanes, Number};

impl<E: Entry, X: Number<Lanes: Mover<Elem = E::Real>>> Group<'_, E, X> {
    /// Y·V, in the second chunk.
    #[inline(always)]
    fn image<'b>(&self, first: usize, y: Grid<'_, X>, scratch: &Scratch<'b, X>) -> Grid<'b, X> {
        let image = scratch.chunks[1].first_rows(y.rows());
        self.load(first, y);
        self.magnitude.inward(y);
        image.set_product(y.plain(), self.conj_v.conjugate());
        image
    }

    /// Puts the T of U = Y·V·T in the first square, by way of the next two.
    #[inline(always)]
    pub fn prepare_left(&self, scratch: &Scratch<'_, X>) {
        X::Lanes::enter(
            #[inline(always)]
            move || {
                let [t, gram, block, ..] = scratch.squares;
                gram.clear();
                block.clear();
                for (first, y) in self.chunks(scratch.chunks[0]) {
                    let image = self.image(first, y, scratch);
                    block.add_product(image.adjoint(), image.plain());
                    carry_over(block, gram);
                }
                orthonormaliser(gram, t, block);
            },
        );
    }

    /// Sets `u`, in the first chunk, to U's rows from `first` on. It uses the buffers that
    /// `prepare_left` did, and a lone chunk of Y·V must still be there.
    #[inline(always)]
    pub fn left(&self, first: usize, u: Grid<'_, X>, scratch: &Scratch<'_, X>) {
        X::Lanes::enter(
            #[inline(always)]
            move || {
                let [t, copy, q, ..] = scratch.squares;
                let image = if self.is_one_chunk() {
                    scratch.chunks[1]
                } else {
                    self.image(first, u, scratch)
                };
                u.set_product(image.plain(), t.plain());
                if first == 0 {
                    complete(u.first_rows(u.cols()), t, [copy, q], scratch.columns);
                }
                self.magnitude.spoil(u);
            },
        );
    }
}

pub struct Svd<E: Entry>(pub Outputs<E>);

impl<E: Entry> Operation<E> for Svd<E> {
    const BUFFERS: (usize, usize) = (2, 3);

    #[inline(always)]
    unsafe fn finish<X: Number<Lanes: Mover<Elem = E::Real>>>(
        &self,
        group: &Group<'_, E, X>,
        scratch: &mut Scratch<'_, X>,
    ) -> bool {
        let Outputs { left, sigma, right, is_transposed } = self.0;
        let (Layout { rows, cols, count, .. }, index) = (group.job.layout, group.job.first);
        // The factors of a transpose are each other's conjugates.
        let conjugate = core::convert::identity(
            #[inline(always)]
            |grid: Grid<'_, X>, is_wanted: bool| {
                if X::PARTS == 2 && is_wanted {
                    grid.update(
                        #[inline(always)]
                        |_, _, x| x.conj(),
                    );
                }
            },
        );
        // SAFETY: each output that is not null holds its factor of every matrix.
        unsafe {
            if !left.is_null() {
                group.prepare_left(scratch);
                for (first, u) in group.chunks(scratch.chunks[0]) {
                    group.left(first, u, scratch);
                    conjugate(u, is_transposed);
                    Places::packed(left, index, Layout::col_major(rows, cols, count)).store(
                        first,
                        u,
                        u64::MAX,
                    );
                }
            }
            if !right.is_null() {
                conjugate(group.conj_v, !is_transposed);
                group.magnitude.spoil(group.conj_v);
                Places::packed(right, index, Layout::col_major(cols, cols, count)).store(
                    0,
                    group.conj_v,
                    u64::MAX,
                );
            }
            let outward = group.magnitude.scale.outward;
            group.sigma.update(
                #[inline(always)]
                |_, _, own| own * outward,
            );
            Places::packed(sigma, index, Layout::col_major(cols, 1, count)).store(
                0,
                group.sigma,
                u64::MAX,
            );
        }
        true
    }
}

/// U·diag(values)·Vᴴ.
pub struct Rebuild<'a, T>(pub Values<'a, T>);

impl<E: Entry> Operation<E> for Rebuild<'_, E::Real> {
    const BUFFERS: (usize, usize) = (2, 4);

    #[inline(always)]
    unsafe fn finish<X: Number<Lanes: Mover<Elem = E::Real>>>(
        &self,
        group: &Group<'_, E, X>,
        scratch: &mut Scratch<'_, X>,
    ) -> bool {
        let (values, right, cols) = (scratch.values, scratch.squares[3], group.sigma.rows());
        values.update(
            #[inline(always)]
            |i, _, _| self.0.in_lanes(group.job.first, cols, i),
        );
        let lanes = X::Lanes::bits(X::Lanes::of(0.0).le(values.get(0, 0)));
        if lanes & ((1 << group.job.layout.count) - 1) == 0 {
            return true;
        }
        let mut largest = X::Lanes::of(0.0);
        for i in 0..cols {
            largest = largest.max(values.get(i, 0).saturated());
        }
        let magnitude = Magnitude::of(&[largest]);
        right.update(
            #[inline(always)]
            |i, j, _| {
                let own = (group.sigma.get(j, 0), &group.magnitude);
                group.conj_v.get(i, j).times(magnitude.value_inward(values.get(j, 0), own))
            },
        );
        group.prepare_left(scratch);
        for (first, u) in group.chunks(scratch.chunks[0]) {
            let z = scratch.chunks[1].first_rows(u.rows());
            group.left(first, u, scratch);
            z.set_product(u.plain(), right.transposed().plain());
            magnitude.outward(z);
            // SAFETY: the job of this operation has an output.
            unsafe { group.store(first, z, lanes) };
        }
        true
    }
}
