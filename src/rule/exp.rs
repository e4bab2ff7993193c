//! The proximal map of τ·exp ‖X‖*.
//!
//! It is soft thresholding at the level t = τ·exp(Σ(σᵢ − t)₊). If k values, summing to S, lie above
//! it, then ln(t/τ) + kt = S, which is solved in that form so that nothing overflows.

use super::Spectrum;
use super::shrink;
use crate::error::Error;
use crate::lanes::{Lanes, Real, Scalar, keep_rolled_in_firmware, limits};

pub fn solve<T: Real>(tau: T, spectrum: Spectrum<'_, T>) -> Result<(), Error> {
    let Spectrum { sigma, scale, .. } = spectrum;
    let Some(&largest) = sigma.first() else { return Ok(()) };
    let tau = Scalar(tau);
    if tau == Scalar::of(0.0) {
        return Ok(());
    }
    let (size, epsilon) = (largest * scale.outward, limits::epsilon::<Scalar<T>>());
    let level = if tau >= size || size < epsilon * epsilon {
        // Either the result is zero, or it is so small that its exponential is 1.
        tau * scale.inward
    } else if size > Scalar::of(1e4) / epsilon {
        // The result's norm, ln(t/τ), is far below ε·σ₁.
        largest
    } else {
        level(sigma, scale.outward, tau) * scale.inward
    };
    shrink::soft(sigma, 0, level);
    Ok(())
}

fn level<T: Real>(sigma: &[Scalar<T>], outward: Scalar<T>, tau: Scalar<T>) -> Scalar<T> {
    let (mut sum, mut above) = (Scalar::of(0.0), Scalar::of(0.0));
    for value in sigma.iter().map(|value| *value * outward) {
        keep_rolled_in_firmware();
        // A value lies above the level if, taken as the level, it would be too high.
        let is_above = value > tau
            && (above == Scalar::of(0.0) || log_ratio(value, tau) > sum - above * value);
        if !is_above {
            break;
        }
        (sum, above) = (sum + value, above + Scalar::of(1.0));
    }

    // u = kt solves u + ln u = x. These starts are within 40% of it.
    let one = Scalar::of(1.0);
    let x = sum + ln(tau * above);
    let start = if x > one {
        x - ln(x)
    } else {
        let power = Scalar(T::exp_of(x.0));
        power / (one + power * Scalar::of(0.63))
    };
    let mut level = (start / above).max(tau);
    // Halley's method triples the digits at each step.
    let steps: usize = if T::IS_SINGLE { 2 } else { 3 };
    for _ in 0..steps {
        keep_rolled_in_firmware();
        let slope = above.mul_add(level, one);
        let newton = (sum - above * level - log_ratio(level, tau)) / slope;
        level = level.mul_add(newton / (one - Scalar::of(0.5) * newton / slope), level);
    }
    level
}

/// ln(a/b), from the quotient where possible: a difference of large logarithms loses digits.
fn log_ratio<T: Real>(a: Scalar<T>, b: Scalar<T>) -> Scalar<T> {
    let ratio = a / b;
    if ratio <= limits::largest() { ln(ratio) } else { ln(a) - ln(b) }
}

#[inline(never)]
fn ln<T: Real>(x: Scalar<T>) -> Scalar<T> {
    Scalar(T::ln_of(x.0))
}
