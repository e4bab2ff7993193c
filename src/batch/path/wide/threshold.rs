//! Any rule that lowers singular values: Z = Y·W.

use super::chunks::Mover;
use super::{Group, Operation, Scratch};
use crate::batch::path::Pass;
use crate::batch::path::stages::{put, take};
use crate::kernel::wide::{gain_matrix, into_gains};
use crate::lanes::{Entry, Lanes, Number};
use crate::rule::Spectra;

impl<E: Entry> Operation<E> for Pass<'_, E::Real> {
    const BUFFERS: (usize, usize) = (2, 2);

    fn wants_vectors(&self) -> bool {
        self.wants_matrices
    }

    #[inline(always)]
    unsafe fn finish<X: Number<Lanes: Mover<Elem = E::Real>>>(
        &self,
        group: &Group<'_, E, X>,
        scratch: &mut Scratch<'_, X>,
    ) -> bool {
        let Group { job, magnitude, sigma, conj_v } = group;
        let (records, len) =
            (scratch.records.as_mut_ptr().cast(), Spectra::<E::Real>::record_len(sigma.rows()));
        // SAFETY: the scratch has a group's records, and the rule's room.
        unsafe {
            put(records, len, 0, magnitude.scale.inward);
            put(records, len, 1, magnitude.scale.outward);
            for i in 0..sigma.rows() {
                put(records, len, 2 + i, sigma.get(i, 0));
            }
            self.apply_rule_in(
                records.cast(),
                (job.first, job.layout.count),
                scratch.for_rule.as_mut_ptr().cast(),
            );
        }
        if !self.wants_matrices {
            return true;
        }
        // SAFETY: as above.
        scratch.values.update(
            #[inline(always)]
            |i, _, _| unsafe { take(records, len, 2 + i) },
        );
        let (least, w) = (into_gains(scratch.values, *sigma), scratch.squares[0]);
        gain_matrix(*conj_v, (scratch.values, least), [w, scratch.squares[1]]);

        // Scaling could round the smallest entries, and a product loses the sign of a zero.
        let is_finite = X::Lanes::of(0.0).lt(magnitude.scale.outward);
        let is_unchanged = X::Lanes::both(X::Lanes::of(1.0).le(least), is_finite);
        for (first, y) in group.chunks(scratch.chunks[0]) {
            let z = scratch.chunks[1].first_rows(y.rows());
            group.load(first, y);
            magnitude.inward(y);
            z.set_product(y.plain(), w.plain());
            magnitude.outward(z);
            if X::Lanes::bits(is_unchanged) & ((1 << job.layout.count) - 1) != 0 {
                if magnitude.is_unusual {
                    group.load(first, y);
                }
                z.update(
                    #[inline(always)]
                    |i, j, own| X::pick(is_unchanged, y.get(i, j), own),
                );
            }
            // SAFETY: the pass wants matrices, so the job has an output.
            unsafe { group.store(first, z, u64::MAX) };
        }
        true
    }
}
