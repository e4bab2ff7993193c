//! Blocked Householder reductions of one matrix, in faer's form and on its products.
//!
//! faer 0.24's own QR drops any column within 16·rows·ε of the span of the earlier ones, which is 2% at
//! 10,000 rows of `f32`. Its bidiagonalisation divides by a row's length, which may be subnormal. Its
//! reflectors take a complex reciprocal by way of a subnormal, which is zero under flush-to-zero. These
//! have no such cases.

use faer::dyn_stack::MemStack;
use faer::linalg::householder::{
    apply_block_householder_transpose_on_the_left_in_place_with_conj as reflect_back,
    upgrade_householder_factor,
};
use faer::linalg::matmul::matmul;
use faer::prelude::{Reborrow, ReborrowMut};
use faer::traits::ComplexField;
use faer::traits::math_utils::{
    abs, add, conj, eps, from_f64, from_real, hypot, infinity, mul, mul_real, neg, one, real,
    recip, zero,
};
use faer::{Accum, ColMut, Conj, MatMut, MatRef, Par};

/// The reflectors that are applied together.
pub const BLOCK: usize = 32;

/// The reflectors that are made one by one before they update the rest.
pub const PANEL: usize = 8;

/// Makes the column the u of the reflector I − u·uᴴ/τ, with a head of 1. Returns what that leaves at the
/// column's head, and τ.
fn make_reflector<E: ComplexField>(column: ColMut<'_, E>) -> (E, E::Real) {
    let (mut head, mut tail) = column.split_at_row_mut(1);
    let first = core::mem::replace(&mut head[0], one());
    let (size, below) = (abs(&first), tail.norm_l2());
    let (length, negligible) = (hypot(&size, &below), mul(&eps::<E::Real>(), &eps()));
    // Entries are near 1. What is left of a matrix of low rank would otherwise dwindle into subnormals.
    let is_zero = length < mul(&negligible, &from_f64(1e-3));
    if is_zero || below < mul(&negligible, &length) {
        tail.fill(zero());
        return (if is_zero { zero() } else { first }, infinity());
    }
    let phase =
        if size < mul(&negligible, &length) { one() } else { mul_real(&first, &recip(&size)) };
    // Before it is scaled, u's head is phase·(size + length).
    let inverse = recip(&add(&size, &length));
    let factor = mul_real(&conj(&phase), &inverse);
    tail.rb_mut().iter_mut().for_each(|entry| *entry = mul(entry, &factor));
    (neg(&mul_real(&phase, &length)), mul(&length, &inverse))
}

/// The QR factorisation of a tall matrix in place, in faer's form, with `BLOCK` rows of `blocks`.
pub fn factor_qr<E: ComplexField>(
    mut a: MatMut<'_, E>,
    mut blocks: MatMut<'_, E>,
    stack: &mut MemStack,
) {
    for start in (0..a.ncols()).step_by(BLOCK) {
        let width = BLOCK.min(a.ncols() - start);
        let (mut block, rest) = a.rb_mut().get_mut(start.., start..).split_at_col_mut(width);
        let mut factor = blocks.rb_mut().submatrix_mut(0, start, width, width);
        for first in (0..width).step_by(PANEL) {
            let len = PANEL.min(width - first);
            let (mut panel, rest) = block.rb_mut().get_mut(first.., first..).split_at_col_mut(len);
            let mut own = factor.rb_mut().submatrix_mut(first, first, len, len);
            factor_panel(panel.rb_mut(), own.rb_mut());
            reflect_back(panel.rb(), own.rb(), Conj::Yes, rest, Par::Seq, stack);
        }
        upgrade_householder_factor(factor.rb_mut(), block.rb(), BLOCK, PANEL, Par::Seq);
        reflect_back(block.rb(), factor.rb(), Conj::Yes, rest, Par::Seq, stack);
    }
}

fn factor_panel<E: ComplexField>(mut panel: MatMut<'_, E>, mut factor: MatMut<'_, E>) {
    for j in 0..panel.ncols() {
        let (mut u, rest) = panel.rb_mut().get_mut(j.., j..).split_at_col_mut(1);
        let (beta, tau) = make_reflector(u.rb_mut().col_mut(0));
        // This part of the factor is filled in afterwards.
        let mut weights = factor.rb_mut().get_mut(j..j + 1, j + 1..);
        matmul(
            weights.rb_mut(),
            Accum::Replace,
            u.rb().adjoint(),
            rest.rb(),
            from_real(&recip(&tau)),
            Par::Seq,
        );
        matmul(rest, Accum::Add, u.rb(), weights.rb(), from_f64(-1.0), Par::Seq);
        (u[(0, 0)], factor[(j, j)]) = (beta, from_real(&tau));
    }
    upgrade_householder_factor(factor, panel.rb(), PANEL, 1, Par::Seq);
}

/// Reduces a tall matrix to a bidiagonal, whose entries go to `band` row after row. The reflectors of the
/// right side go to `right` and `blocks` in faer's form, and the conjugate of their product is P.
///
/// Until a panel is done its updates wait, and the matrix stands for A − U·Wᵀ. `waiting` has room for U
/// above W and `2 * PANEL` rows more, in `2 * PANEL` columns.
pub fn bidiagonalise<E: ComplexField>(
    mut a: MatMut<'_, E>,
    band: &mut [E],
    [mut right, mut blocks, waiting]: [MatMut<'_, E>; 3],
) {
    let (cols, (mut u, rest)) = (a.ncols(), waiting.split_at_row_mut(a.nrows()));
    let (mut w, mut spare) = rest.split_at_row_mut(cols);
    for first in (0..cols).step_by(PANEL) {
        let end = cols.min(first + PANEL);
        for j in first..end {
            let (used, mut spare) = (2 * (j - first), spare.rb_mut().get_mut(.., ..1));
            let sides = [u.rb_mut().get_mut(j.., ..used + 1), w.rb_mut().get_mut(j.., ..used + 1)];

            band[2 * j] = reflect_first_column(a.rb().get(j.., j..), sides, spare.rb_mut()).0;
            if j + 1 < cols {
                let sides =
                    [w.rb_mut().get_mut(j + 1.., ..used + 2), u.rb_mut().get_mut(j.., ..used + 2)];
                let (beta, tau) =
                    reflect_first_column(a.rb().get(j.., j + 1..).transpose(), sides, spare);
                (band[2 * j + 1], blocks[(j % BLOCK, j)]) = (beta, from_real(&tau));
                right.rb_mut().get_mut(j.., j).copy_from(w.rb().get(j + 1.., used + 1));
            }
        }
        let (u, w) = (u.rb().get(end.., ..), w.rb().get(end.., ..));
        matmul(
            a.rb_mut().get_mut(end.., end..),
            Accum::Add,
            u,
            w.transpose(),
            from_f64(-1.0),
            Par::Seq,
        );
    }
    join_in_blocks(right.rb(), blocks);
}

/// Fills in the factor of each block of reflectors, from the τ on its diagonal.
fn join_in_blocks<E: ComplexField>(right: MatRef<'_, E>, mut blocks: MatMut<'_, E>) {
    for first in (0..right.ncols()).step_by(BLOCK) {
        let len = BLOCK.min(right.ncols() - first);
        let factor = blocks.rb_mut().submatrix_mut(0, first, len, len);
        upgrade_householder_factor(
            factor,
            right.get(first.., first..first + len),
            BLOCK,
            1,
            Par::Seq,
        );
    }
}

/// Reflects the first column of A − U·Wᵀ onto its head, and makes that update the last columns of U and
/// W. Returns what `make_reflector` does.
fn reflect_first_column<E: ComplexField>(
    a: MatRef<'_, E>,
    [u, w]: [MatMut<'_, E>; 2],
    spare: MatMut<'_, E>,
) -> (E, E::Real) {
    let used = u.ncols() - 1;
    let ((u, mut vector), (w, weights)) = (u.split_at_col_mut(used), w.split_at_col_mut(used));
    vector.copy_from(a.get(.., ..1));
    matmul(
        vector.rb_mut(),
        Accum::Add,
        u.rb(),
        w.rb().get(..1, ..).transpose(),
        from_f64(-1.0),
        Par::Seq,
    );
    let (beta, tau) = make_reflector(vector.rb_mut().col_mut(0));
    let (mut weights, mut overlaps) = (weights.get_mut(1.., ..), spare.get_mut(..used, ..));
    let (vector, factor) = (vector.rb().conjugate(), from_real::<E>(&recip(&tau)));
    matmul(
        weights.rb_mut(),
        Accum::Replace,
        a.get(.., 1..).transpose(),
        vector,
        factor.clone(),
        Par::Seq,
    );
    matmul(overlaps.rb_mut(), Accum::Replace, u.rb().transpose(), vector, factor, Par::Seq);
    matmul(weights, Accum::Add, w.rb().get(1.., ..), overlaps.rb(), from_f64(-1.0), Par::Seq);
    (beta, tau)
}

/// Reduces a Hermitian matrix to a tridiagonal, whose entries go to `band` column after column. The reflectors go to
/// `vectors` and `blocks` in faer's form, and `waiting` is as for [`bidiagonalise`].
///
/// Until a panel is done its updates wait, and the matrix stands for A − U·Wᴴ. Only the strips of `BLOCK` columns are
/// kept up, each from its diagonal block down.
pub fn tridiagonalise<E: ComplexField>(
    mut a: MatMut<'_, E>,
    band: &mut [E],
    [mut vectors, mut blocks, waiting]: [MatMut<'_, E>; 3],
) {
    let (n, (mut u, rest)) = (a.ncols(), waiting.split_at_row_mut(a.nrows()));
    let (mut w, mut spare) = rest.split_at_row_mut(n);
    let strips = |from: usize| {
        (from / BLOCK..n.div_ceil(BLOCK))
            .map(move |k| (k * BLOCK).max(from)..n.min((k + 1) * BLOCK))
    };
    let add_product = |c: MatMut<'_, E>, a: MatRef<'_, E>, b: MatRef<'_, E>, factor: f64| {
        matmul(c, Accum::Add, a, b, from_f64(factor), Par::Seq)
    };
    for first in (0..n).step_by(PANEL) {
        let end = n.min(first + PANEL);
        for j in first..end {
            let used = 2 * (j - first);
            let (u_done, mut pair) = u.rb_mut().get_mut(.., ..used + 2).split_at_col_mut(used);
            let (u_done, w_done) = (u_done.rb(), w.rb().get(.., ..used));
            let (mut column, mut image) = pair.rb_mut().split_at_col_mut(1);
            column.rb_mut().get_mut(j.., ..).copy_from(a.rb().get(j.., j..j + 1));
            let row = w_done.get(j..j + 1, ..).adjoint();
            matmul(
                column.rb_mut().get_mut(j.., ..),
                Accum::Add,
                u_done.get(j.., ..),
                row,
                from_f64(-1.0),
                Par::Seq,
            );
            band[2 * j] = column[(j, 0)].clone();
            if j + 1 == n {
                break;
            }
            let (beta, tau) = make_reflector(column.rb_mut().get_mut(j + 1.., 0));
            (band[2 * j + 1], blocks[(j % BLOCK, j)]) = (beta, from_real(&tau));
            let vector = column.rb();
            vectors.rb_mut().get_mut(j.., j).copy_from(vector.get(j + 1.., 0));

            image.fill(zero());
            for strip in strips(j + 1) {
                let (own, below) = (
                    a.rb().get(strip.start.., strip.clone()),
                    a.rb().get(strip.end.., strip.clone()),
                );
                add_product(
                    image.rb_mut().get_mut(strip.start.., ..),
                    own,
                    vector.get(strip.clone(), ..),
                    1.0,
                );
                let rest = vector.get(strip.end.., ..);
                matmul(
                    image.rb_mut().get_mut(strip, ..),
                    Accum::Add,
                    below.adjoint(),
                    rest,
                    one(),
                    Par::Seq,
                );
            }
            let (mut image, vector) = (image.get_mut(j + 1.., ..), vector.get(j + 1.., ..));
            let mut overlaps = spare.rb_mut().get_mut(..used, ..1);
            matmul(
                overlaps.rb_mut(),
                Accum::Replace,
                w_done.get(j + 1.., ..).adjoint(),
                vector,
                one(),
                Par::Seq,
            );
            add_product(image.rb_mut(), u_done.get(j + 1.., ..), overlaps.rb(), -1.0);
            // The update is vector·imageᴴ + image·vectorᴴ, with image = (A·vector − form·vector/(2τ))/τ.
            let (mut form, inverse) = (spare.rb_mut().get_mut(..1, ..1), recip(&tau));
            matmul(
                form.rb_mut(),
                Accum::Replace,
                vector.adjoint(),
                image.rb(),
                from_real(&inverse),
                Par::Seq,
            );
            let share = mul(&real(&form[(0, 0)]), &from_f64(-0.5));
            for (own, x) in image.col_mut(0).iter_mut().zip(vector.col(0).iter()) {
                *own = mul_real(&add(own, &mul_real(x, &share)), &inverse);
            }
            for k in 0..2 {
                w.rb_mut().get_mut(j + 1.., used + k).copy_from(pair.rb().get(j + 1.., 1 - k));
            }
        }
        for strip in strips(end).filter(|strip| !strip.is_empty()) {
            let (u, w) = (u.rb().get(strip.start.., ..), w.rb().get(strip.clone(), ..));
            matmul(
                a.rb_mut().get_mut(strip.start.., strip),
                Accum::Add,
                u,
                w.adjoint(),
                from_f64(-1.0),
                Par::Seq,
            );
        }
    }
    join_in_blocks(vectors.rb(), blocks);
}
