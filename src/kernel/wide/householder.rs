//! Reflections, and the triangular and bidiagonal forms that they give.
//!
//! ```text
//! β = −sign(Re x₁)·‖x‖,   u = x − β·e₁,   M = I + u·uᴴ/(β·u₁),   M·x = β·e₁
//! ```
//!
//! M is unitary and β is real, for complex x too. u is not normalised, so it is x but for its head.

use crate::lanes::blas::Reflector;
use crate::lanes::{Grid, Lanes, Number, keep_rolled, limits};

/// Reflects the first column of [first row of `heads`; `tails`] onto its head, and the others with
/// it. That column is left holding u. Returns β and the reflector's factor.
#[cfg_attr(all(vectors, optimised), inline(always))]
fn annihilate<X: Number<Lanes = V>, V: Lanes>(heads: Grid<'_, X>, tails: Grid<'_, X>) -> (V, X) {
    let (zero, first, tail) = (V::of(0.0), heads.get(0, 0), tails.col(0));
    let mut sums = [zero; 2];
    for pair in 0..tail.rows() / 2 {
        keep_rolled();
        sums = [
            tail.get(2 * pair, 0).add_square_to(sums[0]),
            tail.get(2 * pair + 1, 0).add_square_to(sums[1]),
        ];
    }
    if tail.rows() % 2 == 1 {
        sums[0] = tail.get(tail.rows() - 1, 0).add_square_to(sums[0]);
    }
    let square = first.add_square_to(sums[0] + sums[1]);
    // A column whose squares underflow would give a reflector that is not unitary. It counts as zero.
    let matters = limits::least_column::<V>().lt(square);
    let beta =
        V::select(matters, square, V::of(1.0)).sqrt().times_sign_of(first.re()) * V::of(-1.0);
    let head = X::from_parts(first.re() - beta, first.im());
    let factor = if X::PARTS == 1 {
        X::real(V::of(1.0) / (beta * head.re()))
    } else {
        let (re, im) = (head.re() / beta, head.im() / beta);
        X::from_parts(re, zero - im).times(V::of(1.0) / head.add_square_to(zero))
    };
    let factor = X::pick(matters, factor, X::zero());
    heads.set(0, 0, head);
    Reflector { head, tail, factor }.apply(heads.from(0, 1), tails.from(0, 1));
    (V::select(matters, beta, zero), factor)
}

/// Makes the upper triangle of `top` that of [top; below], where `top` is triangular already. With
/// no `below`, it makes `top` triangular.
#[inline(always)]
pub fn triangularise<X: Number>(top: Grid<'_, X>, below: Option<Grid<'_, X>>) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            for j in 0..top.cols() {
                let tails = below.map_or(top.from(j + 1, j), |below| below.from(0, j));
                let (beta, _) = annihilate(top.from(j, j), tails);
                top.set(j, j, X::real(beta));
                for i in j + 1..if below.is_none() { top.cols() } else { 0 } {
                    keep_rolled();
                    top.set(i, j, X::zero());
                }
            }
        },
    );
}

/// Leaves the reflectors of a square's QR factorisation in its columns and in `factors`.
#[inline(always)]
pub fn factorise<X: Number>(a: Grid<'_, X>, factors: Grid<'_, X>) {
    for j in 0..a.cols() {
        factors.set(j, 0, annihilate(a.from(j, j), a.from(j + 1, j)).1);
    }
}

/// Reduces `a` to a bidiagonal, whose row j is `band[j]`. The rows of `a` and `factors` are left
/// holding the reflectors of the right side.
#[inline(always)]
pub fn bidiagonalise<X: Number>(a: Grid<'_, X>, band: &mut [[X::Lanes; 2]], factors: Grid<'_, X>) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            // A step on the right is a step on the left of the transpose.
            let mut rest = a;
            for (step, slot) in band.as_flattened_mut().iter_mut().enumerate() {
                if rest.rows() == 0 || rest.cols() == 0 {
                    *slot = Lanes::of(0.0);
                    break;
                }
                let (beta, factor) = annihilate(rest, rest.from(1, 0));
                *slot = beta;
                factors.set(step / 2, 0, factor);
                rest = rest.from(0, 1).transposed();
            }
        },
    );
}

/// Sets `q` to the product of the adjoints of the reflectors in the columns of `vectors`. Those act
/// on its last rows.
#[inline(always)]
pub fn accumulate<X: Number>(vectors: Grid<'_, X>, factors: Grid<'_, X>, q: Grid<'_, X>) {
    X::Lanes::enter(
        #[inline(always)]
        move || {
            q.clear();
            for j in 0..q.cols() {
                q.set(j, j, X::real(Lanes::of(1.0)));
            }
            let skipped = q.rows().saturating_sub(vectors.rows());
            for j in (0..vectors.rows()).rev() {
                let (head, tail) = (vectors.get(j, j), vectors.from(j + 1, j));
                let corner = q.from(skipped + j, skipped + j);
                Reflector { head, tail, factor: factors.get(j, 0).conj() }
                    .apply(corner, corner.from(1, 0));
            }
        },
    );
}
