//! The proximal map of τ·f(‖X‖*), after Zhou and Ma, "Comments on Efficient Singular Value
//! Thresholding Computation".
//!
//! It is soft thresholding at the root t of the excess t − τ·f′(Σ(σᵢ − t)₊), which rises with t.
//! The result is zero exactly when τ·f′(0) ≥ σ₁. The root is bracketed in [0, σ₁] and found by
//! false position, with a bisection whenever that is slow, so the steps are bounded for any f′.

use super::Spectrum;
use super::shrink;
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real, Scalar, keep_rolled_in_firmware, limits};

/// The bracket is at least halved in this many steps.
const STEPS_A_HALVING: usize = 4;

pub fn solve<T: Real>(
    tau: T,
    derivative: &dyn Fn(T) -> T,
    spectrum: Spectrum<'_, T>,
) -> Result<(), Error> {
    let Spectrum { sigma, scale, .. } = spectrum;
    let Some(&largest) = sigma.first() else { return Ok(()) };
    let (zero, tau) = (Scalar::of(0.0), Scalar(tau));
    let excess = |level: Scalar<T>| -> Result<Scalar<T>, Error> {
        let norm = sigma.iter().fold(zero, |sum, value| {
            keep_rolled_in_firmware();
            sum + (*value - level).max(zero)
        });
        let slope = Scalar(derivative((norm * scale.outward).min(limits::largest()).0));
        require(slope >= zero, Error::BadCallback)?;
        // 0·∞ counts as zero.
        let pull =
            if slope > zero && tau > zero { product(tau, slope, scale.inward) } else { zero };
        Ok(level - pull)
    };
    let level = root(largest, &excess)?;
    shrink::soft(sigma, 0, level);
    Ok(())
}

/// a·b·scale, in an order that overflows or underflows only if the product does.
fn product<T: Real>(a: Scalar<T>, b: Scalar<T>, scale: Scalar<T>) -> Scalar<T> {
    let (small, large) = (a.min(b), a.max(b));
    if scale > Scalar::of(1.0) { small * scale * large } else { large * scale * small }
}

/// Where the rising function crosses zero in [0, end], or the nearer end if it does not.
fn root<T: Real>(
    end: Scalar<T>,
    function: &impl Fn(Scalar<T>) -> Result<Scalar<T>, Error>,
) -> Result<Scalar<T>, Error> {
    let (zero, half) = (Scalar::of(0.0), Scalar::of(0.5));
    let (mut low, mut high) = (zero, end);
    let (mut below, mut above) = (function(low)?, function(high)?);
    if below >= zero {
        return Ok(low);
    }
    if above <= zero {
        return Ok(high);
    }
    let tolerance = end * limits::epsilon();
    let halvings: usize = if T::IS_SINGLE { 25 } else { 54 };
    let (mut goal, mut last_was_below) = (end * half, None);
    for step in 1..=halvings * STEPS_A_HALVING {
        let width = high - low;
        if width <= tolerance {
            break;
        }
        let secant = low + width * (below / (below - above));
        let is_slow = step % STEPS_A_HALVING == 0 && width > goal;
        // Staying clear of the ends lets one step close the bracket from the far side.
        let inside = secant.max(low + tolerance * half).min(high - tolerance * half);
        let trial = if is_slow || !(secant >= low && inside > low && inside < high) {
            low + width * half
        } else {
            inside
        };
        let value = function(trial)?;
        if value == zero {
            return Ok(trial);
        }
        // The Illinois rule: an end that keeps surviving counts for less.
        let is_below = value < zero;
        let damping = if last_was_below == Some(is_below) { half } else { Scalar::of(1.0) };
        if is_below {
            (low, below, above) = (trial, value, above * damping);
        } else {
            (high, above, below) = (trial, value, below * damping);
        }
        last_was_below = Some(is_below);
        if step % STEPS_A_HALVING == 0 {
            goal = (high - low) * half;
        }
    }
    Ok(low + (high - low) * half)
}
