//! The SVD, the matrix with new singular values, and the derivative, each written once for every decomposition.

use super::factors::{ALL_LANES, Factors, Magnitude, Masked, Source, Target, Window};
use super::slopes::Slopes;
use crate::grid::blas::Operand;
use crate::grid::{Matrix, entry_of};
use crate::lanes::{Lanes, Number, Scale, keep_rolled_in_firmware, limits};

/// Writes U and V, where there is a target, and calls `value(j, σⱼ)` in the user's scale. The factors
/// of a transpose are each other's conjugates, so these are conjugated if `is_transposed`.
#[inline(always)]
pub fn svd<'a, F: Factors<'a>>(
    factors: &F,
    [left, right]: [Option<&impl Target<F::Number>>; 2],
    is_transposed: bool,
    mut value: impl FnMut(usize, F::Lanes),
) {
    let finish = core::convert::identity(
        #[inline(always)]
        |factor: F::Matrix, conjugates: bool| {
            if F::Number::PARTS == 2 && conjugates {
                factor.update(
                    #[inline(always)]
                    |_, _, x| x.conj(),
                )
            } else {
                factor
            }
        },
    );
    if let Some(left) = left {
        write_rows(
            factors,
            Masked::all(left),
            Magnitude::new(),
            #[inline(always)]
            |_, u, _| finish(u, is_transposed),
        );
    }
    if let Some(right) = right {
        let v =
            finish(factors.conj_v(), !is_transposed).in_grid(factors.buffers()[0].packed_square());
        Magnitude::new().spoilt_by(factors.magnitude()).outward(v);
        right.store(0, &v, ALL_LANES);
    }
    for (j, sigma) in factors.sigma().iter().enumerate() {
        value(
            j,
            Scale::undo_value(*sigma, factors.magnitude().scale.outward, factors.sigma().len()),
        );
    }
}

/// The f that gives a matrix its new singular values.
#[derive(Clone, Copy)]
pub enum Function<V, G> {
    /// 1, for the polar factor. With factors that are rotations, that is the nearest rotation.
    One,
    /// Value j is `G(j)`, in the user's scale. An infinite one stands for the matrix's own, which overflowed that scale.
    Given(G),
    /// σ/(σ² + damping²) for the σ above `cut` times σ₁, and otherwise zero. The result is conjugated, which makes it
    /// the transpose of the pseudo-inverse. If `flips`, the matrices must be squares, and that is transposed again.
    Inverse { cut: V, damping: V, flips: bool },
}

/// Writes U·diag(f(σ))·Vᴴ.
#[inline(always)]
pub fn recompose<'a, F: Factors<'a, Lanes = V>, V: Lanes>(
    factors: &F,
    f: &Function<V, impl Fn(usize) -> V>,
    output: Masked<'_, impl Target<F::Number>>,
) {
    let (sigma, conj_v, old, zero) =
        (factors.sigma(), factors.conj_v(), factors.magnitude().scale, V::of(0.0));
    // The new values may be far from the old, so they have a scale of their own. `factor` brings σ to the scale in
    // which f works.
    let (mut magnitude, mut factor, mut least, mut squared_damping) =
        (Magnitude::new(), zero, zero, zero);
    match *f {
        Function::One => {}
        Function::Given(ref given) => {
            let mut largest = zero;
            for j in 0..sigma.len() {
                keep_rolled_in_firmware();
                largest = largest.max(given(j).abs());
            }
            magnitude = Magnitude::from_largest(largest.saturated());
            factor = old.outward * magnitude.scale.inward;
        }
        Function::Inverse { cut, damping, .. } => {
            // A damping far above σ₁ sets the result's scale, and an infinite one leaves nothing.
            let damping = damping * old.inward;
            factor = Scale::for_largest(damping.saturated().max(V::of(2.0))).inward;
            let noise = (cut * entry_of(sigma, 0)).max(limits::negligible());
            least = V::select(damping.le(limits::largest()), noise, V::of(f64::INFINITY));
            squared_damping = (damping * factor) * (damping * factor);
            magnitude = Magnitude::for_results(old.inward * factor);
        }
    }
    let mut new = V::of(1.0);
    let weighted = factors.square(0).update(
        #[inline(always)]
        |i, j, _| {
            // With one lane the optimiser moves this out of the loop by itself, and the test would make it copy the loop.
            if i == 0 || V::COUNT == 1 {
                let (own, scaled) = (entry_of(sigma, j), entry_of(sigma, j) * factor);
                match f {
                    Function::One => {}
                    Function::Given(given) => {
                        let given = given(j);
                        new = V::select(
                            given.le(limits::largest()),
                            given.scaled(magnitude.scale.inward),
                            scaled,
                        );
                    }
                    Function::Inverse { .. } => {
                        new = V::select(
                            least.lt(own),
                            scaled / scaled.mul_add(scaled, squared_damping),
                            zero,
                        );
                    }
                }
            }
            conj_v.entry(i, j).times(new)
        },
    );
    let is_conjugate = matches!(f, Function::Inverse { .. });
    write_rows(
        factors,
        output,
        magnitude,
        #[inline(always)]
        |_, u, z| {
            let z = z.set_product(
                Operand { matrix: u, is_conjugate },
                Operand { matrix: weighted.transposed(), is_conjugate },
            );
            if matches!(f, Function::Inverse { flips: true, .. }) { z.transposed() } else { z }
        },
    );
}

/// Writes the derivative along dY of Z = U·diag(f)·Vᴴ, with S and K from `slopes`. It calls
/// `diagonal(j, Re Aⱼⱼ)` in the scale of dY, and returns that scale.
///
/// ```text
/// A  = Uᴴ·dY·V
/// dZ = U·(S∘(A + Aᴴ)/2 + K∘(A − Aᴴ)/2)·Vᴴ + (I − UUᴴ)·dY·V·diag(f/σ)·Vᴴ
/// ```
///
/// The second term is taken as dY·W − U·A·diag(f/σ)·Vᴴ, so I − UUᴴ is never formed.
#[inline(always)]
pub fn derivative<'a, F: Factors<'a>>(
    factors: &F,
    slopes: &Slopes<'_, F::Lanes>,
    direction: &dyn Source<F::Number>,
    target: &impl Target<F::Number>,
    mut diagonal: impl FnMut(usize, F::Lanes),
) -> Magnitude<F::Lanes> {
    let (rows, cols, conj_v) = (factors.rows(), factors.sigma().len(), factors.conj_v());
    let dy = Window::new(direction, rows, &factors.buffers()[1]);
    let overlaps = overlaps(factors, &dy);
    let a = factors.square(1).set_product(overlaps.plain(), conj_v.conjugate());
    let (is_square, half, zero) = (rows == cols, F::Lanes::of(0.5), F::Lanes::of(0.0));
    // The gains are on a diagonal. A square has no second term.
    let (mut inner, mut gains) = (overlaps, factors.square(2));
    F::Matrix::each_pair(
        cols,
        #[inline(always)]
        |i, j| {
            let ([s, k], upper, lower) = (slopes.between(i, j), a.entry(i, j), a.entry(j, i));
            if i == j {
                diagonal(j, upper.re());
                gains.put_entry(j, j, Number::real(if is_square { zero } else { k }));
            }
            // K may be huge, and must not leak into the symmetric part by rounding.
            let (sum, difference) = (
                upper.plus(lower.conj()).times(s * half),
                upper.minus(lower.conj()).times(k * half),
            );
            inner.put_entry(
                i,
                j,
                sum.plus(difference).plus_times(upper, zero - gains.entry(j, j).re()),
            );
            inner.put_entry(
                j,
                i,
                sum.minus(difference).conj().plus_times(lower, zero - gains.entry(i, i).re()),
            );
        },
    );
    let right = a.set_product(inner.plain(), conj_v.transposed().plain());
    let mut w = inner;
    if !is_square {
        let mut gain = zero;
        let weighted = gains.update(
            #[inline(always)]
            |i, j, _| {
                if i == 0 {
                    gain = gains.entry(j, j).re();
                }
                conj_v.entry(i, j).times(gain)
            },
        );
        w = w.set_product(weighted.conjugate(), conj_v.transposed().plain());
    }
    write_rows(
        factors,
        Masked::all(target),
        dy.magnitude,
        #[inline(always)]
        |first, u, dz| {
            let dz = dz.set_product(u.plain(), right.plain());
            if is_square {
                dz
            } else {
                dz.add_product(F::Matrix::of(dy.from(first)).plain(), w.plain())
            }
        },
    );
    dy.magnitude.spoilt_by(factors.magnitude())
}

/// Uᴴ·dY, in the first square, by way of the second.
#[inline(always)]
fn overlaps<'a, F: Factors<'a>>(factors: &F, dy: &Window<'_, 'a, F::Number>) -> F::Matrix {
    /// Longer sums are compensated, so that their error does not grow with the rows.
    const RUN: usize = 32;
    let (rows, step) =
        (factors.rows(), F::Matrix::MAX_ROWS.min(factors.buffers()[1].rows()).max(1));
    let (mut total, mut run) = (factors.square(0).clear(), factors.square(1).clear());
    let (mut first, mut carried) = (0, 0);
    while first < rows {
        run = run.add_product(factors.left(first).adjoint(), F::Matrix::of(dy.from(first)).plain());
        first += step;
        if first - carried >= RUN || first >= rows {
            ((total, run), carried) = (total.carry_in(run), first);
        }
    }
    total
}

/// Writes what `make(first row, rows of U, room)` makes of U, in the scale of `magnitude`.
#[inline(always)]
fn write_rows<'a, F: Factors<'a>>(
    factors: &F,
    output: Masked<'_, impl Target<F::Number>>,
    magnitude: Magnitude<F::Lanes>,
    make: impl Fn(usize, F::Matrix, F::Matrix) -> F::Matrix,
) {
    let (buffer, magnitude) = (factors.buffers()[0], magnitude.spoilt_by(factors.magnitude()));
    let (rows, mut first) = (factors.rows(), 0);
    while first < rows {
        let (mut chunk, mut done) = (buffer.first_rows(rows - first), 0);
        while done < chunk.rows() {
            let (room, u) = (chunk.from(done, 0), factors.left(first + done));
            let made = make(first + done, u, F::Matrix::of(room)).in_grid(room);
            if done == 0 {
                chunk = made;
            }
            done = done.saturating_add(F::Matrix::MAX_ROWS);
        }
        magnitude.outward(chunk);
        output.store(first, &chunk);
        first += buffer.rows().max(1);
    }
}
