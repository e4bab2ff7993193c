//! The SVD, the rebuilt matrix, the pseudo-inverse and the derivative, each written once for every decomposition.

use super::factors::{ALL_LANES, Factors, Magnitude, Source, Target, Window};
use super::slopes::Slopes;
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
            (left, ALL_LANES),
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
        value(j, *sigma * factors.magnitude().scale.outward);
    }
}

/// Writes U·Vᴴ. With factors that are rotations, that is the nearest rotation.
#[inline(always)]
pub fn polar<'a, F: Factors<'a>>(factors: &F, target: &impl Target<F::Number>) {
    times_left(factors, factors.conj_v(), (target, ALL_LANES), Magnitude::new());
}

/// Writes U·diag(value)·Vᴴ for the matrices in `lanes`. The values are in the user's scale, and an
/// infinite one stands for the matrix's own, which overflowed that scale.
#[inline(always)]
pub fn rebuild<'a, F: Factors<'a>>(
    factors: &F,
    value: impl Fn(usize) -> F::Lanes,
    target: (&(impl Target<F::Number> + ?Sized), u64),
) {
    let (sigma, conj_v, mut largest) = (factors.sigma(), factors.conj_v(), F::Lanes::of(0.0));
    for j in 0..sigma.len() {
        keep_rolled_in_firmware();
        largest = largest.max(value(j).abs());
    }
    // The new values may be far from the old, so they have a scale of their own.
    let (own, mut scaled) = (Magnitude::from_largest(largest.saturated()), largest);
    let rescaled = factors.magnitude().scale.outward * own.scale.inward;
    let weighted = factors.square(0).update(
        #[inline(always)]
        |i, j, _| {
            // With one lane the optimiser hoists this by itself, where the test would make it copy the loop.
            if i == 0 || F::Lanes::COUNT == 1 {
                let (given, old) = (value(j), entry_of(sigma, j) * rescaled);
                scaled =
                    Lanes::select(given.le(limits::largest()), given.scaled(own.scale.inward), old);
            }
            conj_v.entry(i, j).times(scaled)
        },
    );
    times_left(factors, weighted, target, own);
}

/// Writes the transpose of V·diag(σ/(σ² + damping²))·Uᴴ, over the σ above `cut` times σ₁. If `flips`, the
/// matrices must be squares, and the pseudo-inverse itself is written.
#[inline(always)]
pub fn pseudo_inverse<'a, F: Factors<'a, Lanes = V>, V: Lanes>(
    factors: &F,
    [cut, damping]: [V; 2],
    (target, flips): (&impl Target<F::Number>, bool),
) {
    let (sigma, conj_v, inward) =
        (factors.sigma(), factors.conj_v(), factors.magnitude().scale.inward);
    let (zero, damping) = (V::of(0.0), damping * inward);
    // A damping far above σ₁ sets the result's scale, and an infinite one leaves nothing.
    let own = Scale::for_largest(damping.saturated().max(V::of(2.0)));
    let least = V::select(
        damping.le(limits::largest()),
        (cut * entry_of(sigma, 0)).max(limits::negligible()),
        V::of(f64::INFINITY),
    );
    let mut weight = zero;
    let weighted = factors.square(0).update(
        #[inline(always)]
        |i, j, _| {
            if i == 0 || V::COUNT == 1 {
                let (value, damping) = (entry_of(sigma, j), damping * own.inward);
                let share = value * own.inward;
                weight = V::select(
                    least.lt(value),
                    share / share.mul_add(share, damping * damping),
                    zero,
                );
            }
            conj_v.entry(i, j).times(weight)
        },
    );
    write_rows(
        factors,
        (target, ALL_LANES),
        Magnitude::for_results(inward * own.inward),
        #[inline(always)]
        |_, u, z| {
            let z = z.set_product(u.conjugate(), weighted.adjoint());
            if flips { z.transposed() } else { z }
        },
    );
}

#[inline(always)]
fn times_left<'a, F: Factors<'a>>(
    factors: &F,
    right: F::Matrix,
    target: (&(impl Target<F::Number> + ?Sized), u64),
    magnitude: Magnitude<F::Lanes>,
) {
    write_rows(
        factors,
        target,
        magnitude,
        #[inline(always)]
        |_, u, z| z.set_product(u.plain(), right.transposed().plain()),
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
    (direction, target): (&dyn Source<F::Number>, &impl Target<F::Number>),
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
        (target, ALL_LANES),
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
    (target, lanes): (&(impl Target<F::Number> + ?Sized), u64),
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
        target.store(first, &chunk, lanes);
        first += buffer.rows().max(1);
    }
}
