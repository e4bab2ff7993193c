//! The proximal map of τ·exp ‖X‖*.
//!
//! It is soft thresholding at the level t = τ·exp(Σ(σᵢ − t)₊). If k values, summing to S, lie above
//! it, then ln(t/τ) + kt = S, which is solved in that form so that nothing overflows.

use super::{Spectra, shrink};
use crate::lanes::logarithm::{Split, rough_exp, rough_ln};
use crate::lanes::{Lanes, Real, Scalar, keep_rolled, limits};

#[derive(Clone, Copy)]
struct Equation<V> {
    sum: V,
    above: V,
    level: V,
}

/// Each stage runs for all the tile before the next, so that its long chains overlap.
pub fn solve<T: Real>(tau: T, spectra: &mut Spectra<'_, T>) {
    if tau == T::of(0.0) {
        return;
    }
    let (zero, one, given) = (T::Baseline::of(0.0), T::Baseline::of(1.0), T::Baseline::splat(tau));
    let (tau, floor) = (Split::of_any(Scalar(tau)), given.max(limits::smallest_normal()));
    let mut equations = spectra.states(Equation { sum: zero, above: zero, level: zero });

    spectra.with_states(
        &mut equations,
        #[inline(always)]
        |sigma, scale, _, own| {
            for (i, value) in sigma.iter().enumerate() {
                keep_rolled();
                // A value lies above the level if, taken as the level, it would be too high.
                let value = *value * scale.outward;
                let is_above = if i == 0 {
                    zero.lt(one)
                } else {
                    T::Baseline::both(
                        floor.lt(value),
                        own.above.neg_mul_add(value, own.sum).lt(ln_over(value, &tau)),
                    )
                };
                own.sum = own.sum + Lanes::select(is_above, value, zero);
                own.above = own.above + Lanes::select(is_above, one, zero);
            }
            // u = kt solves u + ln u = x. These starts are within a fifth of it.
            let x = own.sum + tau.rough_ln() + rough_ln(own.above);
            let (logarithm, power) = (rough_ln(x.max(one)), rough_exp(x.min(one)));
            let is_large = one.lt(x);
            let top = Lanes::select(is_large, (x - logarithm).mul_add(x, logarithm), power);
            own.level = (top
                / (own.above * Lanes::select(is_large, x, power.mul_add(Lanes::of(0.63), one))))
            .max(floor);
        },
    );
    // Halley's method triples the digits at each step.
    for _ in 0..if T::IS_SINGLE { 2 } else { 3 } {
        for Equation { sum, above, level } in spectra.in_use(&mut equations) {
            keep_rolled();
            let (slope, excess) = (
                above.mul_add(*level, one),
                above.neg_mul_add(*level, *sum) - ln_over(*level, &tau),
            );
            let step = excess / (slope - excess * Lanes::of(0.5) / slope);
            *level = level.mul_add(step, *level).max(floor);
        }
    }
    spectra.with_states(
        &mut equations,
        #[inline(always)]
        |sigma, scale, _, own| {
            let Some(&largest) = sigma.first() else { return };
            let (size, epsilon) = (largest * scale.outward, limits::epsilon::<T::Baseline>());
            // The result's norm, ln(t/τ), may be far below ε·σ₁.
            let level = Lanes::select(
                (T::Baseline::of(1e4) / epsilon).lt(size),
                largest,
                own.level * scale.inward,
            );
            // The result may be zero, or so small that its exponential is 1.
            let is_solved = T::Baseline::both(given.lt(size), (epsilon * epsilon).le(size));
            shrink::soft(sigma, 0, Lanes::select(is_solved, level, given * scale.inward));
        },
    );
}

#[cfg_attr(vectors, inline(always))]
#[cfg_attr(not(vectors), inline(never))]
fn ln_over<V: Lanes>(x: V, tau: &Split<V>) -> V {
    Split::of(x).ln_over(tau)
}
