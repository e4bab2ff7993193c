//! U, from a QR factorisation of B = Y·V that needs only one chunk of B's rows at a time.
//!
//! B's columns are orthogonal but for an error of about ε·σ₁ in each. Where σ is well above that,
//! they are far from dependent, so Cholesky's method on BᴴB gives a triangular T with U = B·T. From
//! the first column that is mostly error, the rest are dropped. Their place is taken by vectors that
//! are zero below row n, and orthogonal to the top n rows of the others.

use crate::kernel::wide::householder::{Columns, accumulate, factorise};
use crate::lanes::{Grid, Lanes, Number, keep_rolled, limits};

/// Adds `block` to `total`, and leaves in it what that rounded away, as Kahan does.
#[inline(always)]
pub fn carry_over<X: Number>(block: Grid<'_, X>, total: Grid<'_, X>) {
    block.update(
        #[inline(always)]
        |i, j, own| {
            let (before, sum) = (total.get(i, j), total.get(i, j).plus(own));
            total.set(i, j, sum);
            own.minus(sum.minus(before))
        },
    );
}

/// Sets `t`, by Gram–Schmidt in the inner product `gram`. A dropped column of it is zero.
#[inline(always)]
pub fn orthonormaliser<X: Number<Lanes = V>, V: Lanes>(
    gram: Grid<'_, X>,
    t: Grid<'_, X>,
    spare: Grid<'_, X>,
) {
    let (zero, one) = (V::of(0.0), V::of(1.0));
    let mut is_kept = zero.lt(one);
    t.clear();
    for j in 0..t.cols() {
        let (done, overlaps) = (t.first_rows(j).first_cols(j), spare.col(0).first_rows(j));
        overlaps.set_product(done.adjoint(), gram.col(j).plain());
        t.col(j).set_product(done.plain(), overlaps.plain());
        let (square, mut shared) = (gram.get(j, j).re(), zero);
        for i in 0..j {
            keep_rolled();
            shared = overlaps.get(i, 0).add_square_to(shared);
        }
        is_kept = V::both(is_kept, is_sound(square, shared));
        let inverse = one / (square - shared).sqrt();
        t.set(j, j, X::real(V::of(-1.0)));
        t.col(j).first_rows(j + 1).update(
            #[inline(always)]
            |_, _, x| X::pick(is_kept, x.times(zero - inverse), X::zero()),
        );
    }
}

/// Whether a column is more than error, given how much of its square lies along the earlier ones.
#[inline(always)]
pub fn is_sound<V: Lanes>(square: V, shared: V) -> V::Mask {
    V::both(limits::least_column::<V>().lt(square), (shared * V::of(4.0)).lt(square))
}

/// Fills the dropped columns of `top`, U's first n rows.
#[inline(always)]
pub fn complete<X: Number<Lanes = V>, V: Lanes>(
    top: Grid<'_, X>,
    t: Grid<'_, X>,
    [copy, q]: [Grid<'_, X>; 2],
    columns: Columns<'_, X>,
) {
    let last = t.cols().saturating_sub(1);
    if V::all(V::of(0.0).lt(t.get(last, last).re()), V::COUNT) {
        return;
    }
    copy.update(
        #[inline(always)]
        |i, j, _| top.get(i, j),
    );
    factorise(copy, None, columns, true);
    accumulate(copy, columns, q);
    top.update(
        #[inline(always)]
        |i, j, own| X::pick(V::of(0.0).lt(t.get(j, j).re()), own, q.get(i, j)),
    );
}
