//! The derivative of soft thresholding, as dZ = dY·W + U·N·Vᴴ, which never forms I − UUᴴ.

use super::chunks::{Mover, Places};
use super::{Group, Operation, Scratch};
use crate::batch::Layout;
use crate::batch::factors::Direction;
use crate::kernel::factors::derivative::{add_to_slope, coupling, gain, mixed};
use crate::kernel::wide::{Magnitude, gain_matrix};
use crate::lanes::{Entry, Lanes, Number};

pub struct Derivative<'a, E: Entry>(pub Direction<'a, E>);

impl<E: Entry> Operation<E> for Derivative<'_, E> {
    const BUFFERS: (usize, usize) = (3, 5);

    #[inline(always)]
    unsafe fn finish<X: Number<Lanes: Mover<Elem = E::Real>>>(
        &self,
        group: &Group<'_, E, X>,
        scratch: &mut Scratch<'_, X>,
    ) -> bool {
        let Group { job, sigma, conj_v, .. } = *group;
        // SAFETY: `dy` has the layout of the whole job.
        let direction =
            unsafe { Places::like(&job, self.0.dy.add(job.first * job.layout.matrix_stride)) };
        let [_, a, inner, sum, w] = scratch.squares;
        let mut magnitude = Magnitude::new();

        group.prepare_left(scratch);
        sum.clear();
        for (first, u) in group.chunks(scratch.chunks[0]) {
            let (dy, earlier) = (scratch.chunks[2].first_rows(u.rows()), magnitude);
            group.left(first, u, scratch);
            direction.load(first, dy);
            magnitude.include(dy);
            magnitude.inward(dy);
            magnitude.follow(&earlier, sum);
            sum.add_product(u.adjoint(), dy.plain());
        }
        a.set_product(sum.plain(), conj_v.conjugate());

        let (gains, mu) = (
            scratch.values,
            self.0.thresholds::<X::Lanes>(job.first) * group.magnitude.scale.inward,
        );
        gains.update(
            #[inline(always)]
            |i, _, _| gain(sigma.get(i, 0), mu),
        );
        let mut slope = X::Lanes::of(0.0);
        for j in 0..sigma.rows() {
            slope = add_to_slope(slope, a.get(j, j).re(), sigma.get(j, 0), mu);
            for i in 0..=j {
                let [direct, crossed] = coupling(sigma.get(i, 0), sigma.get(j, 0), mu);
                inner.set(
                    i,
                    j,
                    mixed(a.get(i, j), a.get(j, i), [direct - gains.get(j, 0), crossed]),
                );
                inner.set(
                    j,
                    i,
                    mixed(a.get(j, i), a.get(i, j), [direct - gains.get(i, 0), crossed]),
                );
            }
        }
        sum.set_product(inner.plain(), conj_v.transposed().plain());
        gain_matrix(conj_v, (gains, gains.get(gains.rows().saturating_sub(1), 0)), [w, a]);

        for (first, u) in group.chunks(scratch.chunks[0]) {
            let (dz, dy) =
                (scratch.chunks[1].first_rows(u.rows()), scratch.chunks[2].first_rows(u.rows()));
            if !group.is_one_chunk() {
                group.left(first, u, scratch);
                direction.load(first, dy);
                magnitude.inward(dy);
            }
            dz.set_product(dy.plain(), w.plain());
            dz.add_product(u.plain(), sum.plain());
            magnitude.outward(dz);
            // SAFETY: the job of this operation has an output.
            unsafe { group.store(first, dz, u64::MAX) };
        }
        if !self.0.dmu.is_null() {
            let slot = gains.first_rows(1);
            slot.set(0, 0, slope * magnitude.scale.outward);
            group.magnitude.spoil(slot);
            // SAFETY: it holds a number for each matrix.
            unsafe {
                Places::packed(self.0.dmu, job.first, Layout::col_major(1, 1, job.layout.count))
                    .store(0, slot, u64::MAX)
            };
        }
        magnitude.is_finite()
    }
}
