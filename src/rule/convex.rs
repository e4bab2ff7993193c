//! The proximal map of τ·f(‖X‖*), after Zhou and Ma, "Comments on Efficient Singular Value
//! Thresholding Computation".
//!
//! It is soft thresholding at the root t of the excess t − τ·f′(Σ(σᵢ − t)₊), which rises with t.
//! The result is zero exactly when τ·f′(0) ≥ σ₁. The root is bracketed in [0, σ₁] and found by
//! false position, with a bisection whenever that is slow, so the steps are bounded for any f′.
//! All but f′ runs across lanes, and a lane whose bracket has closed no longer moves.

use super::{MAX_RECORDS, Spectra, shrink};
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real, Scale, keep_rolled_in_firmware, limits};

/// The bracket is at least halved in this many steps.
const STEPS_A_HALVING: usize = 4;

#[derive(Clone, Copy)]
struct Bracket<V> {
    low: V,
    high: V,
    /// The excess at each end.
    below: V,
    above: V,
    /// The width to reach by the next check.
    goal: V,
    /// The last excess found.
    last: V,
    /// The level to try next.
    trial: V,
    /// The norm there, and then f′ of it.
    slope: V,
    /// A bit for each lane that is still open.
    open: u64,
}

pub fn solve<T: Real>(
    tau: T,
    derivative: &dyn Fn(T) -> T,
    spectra: &mut Spectra<'_, T>,
) -> Result<(), Error> {
    let (zero, end) = (T::Baseline::of(0.0), spectra.end());
    let start = Bracket {
        low: zero,
        high: zero,
        below: zero,
        above: zero,
        goal: zero,
        last: zero,
        trial: zero,
        slope: zero,
        open: 0,
    };
    let mut brackets = spectra.states(start);
    let halvings: usize = if T::IS_SINGLE { 25 } else { 54 };
    // The first two steps try the ends. Each part of a step runs for all the tile, so that none waits.
    for step in 0..3 + halvings * STEPS_A_HALVING {
        let mut any_open = 0;
        spectra.with_states(
            &mut brackets,
            #[inline(always)]
            |sigma, scale, index, own| {
                let Some(&largest) = sigma.first() else { return };
                if step == 0 {
                    let live = (end - index).min(T::Baseline::COUNT);
                    (own.high, own.open) =
                        (largest, T::Baseline::bits(zero.lt(scale.outward)) & ((1 << live) - 1));
                } else if own.open != 0 {
                    own.advance(step, tau, largest, scale);
                }
                let mut norm = zero;
                for value in &*sigma {
                    keep_rolled_in_firmware();
                    norm = norm + (*value - own.trial).max(zero);
                }
                own.slope = (norm * scale.outward).min(limits::largest());
                any_open |= own.open;
            },
        );
        if any_open == 0 {
            break;
        }
        ask(derivative, spectra.in_use(&mut brackets))?;
    }
    spectra.with_states(
        &mut brackets,
        #[inline(always)]
        |sigma, _, _, own| shrink::soft(sigma, 0, own.middle()),
    );
    Ok(())
}

/// Turns each open lane's norm into its slope. Listing those lanes first spares a branch for each,
/// which no processor could predict.
#[inline(always)]
fn ask<V: Lanes>(
    derivative: &dyn Fn(V::Elem) -> V::Elem,
    brackets: &mut [Bracket<V>],
) -> Result<(), Error> {
    // A baseline vector has at most four lanes.
    let (mut open, mut len) = ([0_u8; 4 * MAX_RECORDS], 0);
    for (record, own) in brackets.iter().enumerate() {
        for k in 0..V::COUNT {
            open[len % open.len()] = (record * V::COUNT + k) as u8;
            len += (own.open >> k & 1) as usize;
        }
    }
    for at in open.iter().take(len).map(|at| usize::from(*at)) {
        let Some(own) = brackets.get_mut(at / V::COUNT) else { break };
        let slot = &mut own.slope.as_mut_slice()[at % V::COUNT];
        *slot = derivative(*slot);
        require(*slot >= Real::of(0.0), Error::BadCallback)?;
    }
    Ok(())
}

impl<V: Lanes> Bracket<V> {
    #[inline(always)]
    fn middle(&self) -> V {
        self.low + (self.high - self.low) * V::of(0.5)
    }

    /// Takes in the slope at the last trial, and picks the next.
    #[inline(always)]
    fn advance(&mut self, step: usize, tau: V::Elem, largest: V, scale: Scale<V>) {
        let (zero, half, one, tolerance) =
            (V::of(0.0), V::of(0.5), V::of(1.0), largest * limits::epsilon());
        let (small, large) = (self.slope.min(V::splat(tau)), self.slope.max(V::splat(tau)));
        // This order overflows or underflows only if the product does, and 0·∞ counts as zero.
        let grows = one.lt(scale.inward);
        let pull = V::select(grows, small, large) * scale.inward * V::select(grows, large, small);
        let excess = self.trial - V::select(zero.lt(small), pull, zero);

        let is_open = tolerance.lt(self.high - self.low);
        let (lifts, drops) = (V::both(is_open, excess.le(zero)), V::both(is_open, zero.le(excess)));
        // Anderson and Björck's rule: an end that survives again counts for less.
        let share = one - excess / self.last;
        let damping = V::select(
            zero.lt(self.last.times_sign_of(excess)),
            V::select(zero.lt(share), share, half),
            one,
        );
        (self.low, self.below) = (
            V::select(lifts, self.trial, self.low),
            V::select(lifts, excess, self.below * damping),
        );
        (self.high, self.above) = (
            V::select(drops, self.trial, self.high),
            V::select(drops, excess, self.above * damping),
        );
        self.last = if step > 1 { excess } else { zero };

        let (low, high, width) = (self.low, self.high, self.high - self.low);
        self.open &= V::bits(tolerance.lt(width));
        let secant = low + width * (self.below / (self.below - self.above));
        // Staying clear of the ends lets one step close the bracket from the far side.
        let inside = secant.max(low + tolerance * half).min(high - tolerance * half);
        let mut is_sound = V::both(low.le(secant), V::both(low.lt(inside), inside.lt(high)));
        if step % STEPS_A_HALVING == 1 {
            is_sound = V::both(is_sound, width.le(self.goal));
            self.goal = width * V::select(is_sound, half, V::of(0.25));
        }
        self.trial = if step == 1 { high } else { V::select(is_sound, inside, self.middle()) };
    }
}
