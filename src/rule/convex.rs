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

/// The first two steps try the ends, and the rest can halve the bracket once for each bit.
const fn most_steps<T: Real>() -> usize {
    3 + STEPS_A_HALVING * if T::IS_SINGLE { 25 } else { 54 }
}

pub fn solve<T: Real>(
    tau: T,
    derivative: &dyn Fn(T) -> T,
    spectra: &mut Spectra<'_, T>,
) -> Result<(), Error> {
    let (end, mut brackets) = (spectra.end(), spectra.states(Bracket::new()));
    // Each part of a step runs for all the tile, so that none waits.
    for step in 0..most_steps::<T>() {
        let mut any_open = 0;
        spectra.with_states(
            &mut brackets,
            #[inline(always)]
            |sigma, scale, index, own| {
                any_open |= own.step(step, tau, limits::epsilon(), sigma, scale, end - index)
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

/// The thresholds of `count` matrices, to `epsilon` of σ₁, for an f′ that takes a whole batch: `ask` turns each
/// matrix's norm into its slope. Value j of matrix k is at j·count + k. A zero result gets infinity.
#[cfg(feature = "dense")]
pub fn convex_levels<F>(
    planes: &[f64],
    count: usize,
    tau: f64,
    epsilon: f64,
    mut ask: impl FnMut(&mut [f64]) -> Result<(), F>,
) -> Result<std::vec::Vec<f64>, F> {
    type V = <f64 as Real>::Baseline;
    let (firsts, len) = ((0..count).step_by(V::COUNT), planes.len() / count.max(1));
    let value = |k: usize, plane: &[f64]| V::from_slice(&plane[k..]);
    let values =
        firsts.clone().flat_map(|k| planes.chunks(count).map(move |plane| value(k, plane)));
    // A matrix that is not finite counts as zero.
    let sigma: std::vec::Vec<V> = values.map(|x| V::select(x.le(x), x, V::of(0.0))).collect();
    let (mut brackets, mut numbers) =
        (std::vec![Bracket::<V>::new(); firsts.len()], std::vec![0.0; firsts.len() * V::COUNT]);
    for step in 0..most_steps::<f64>() {
        let mut any_open = 0;
        let groups = brackets.iter_mut().zip(sigma.chunks(len));
        for ((own, sigma), shown) in groups.zip(numbers.chunks_exact_mut(V::COUNT)) {
            own.slope = V::from_slice(shown);
            any_open |= own.step(step, tau, V::of(epsilon), sigma, Scale::one(), V::COUNT);
            shown.copy_from_slice(own.slope.as_slice());
        }
        if any_open == 0 {
            break;
        }
        ask(&mut numbers[..count])?;
    }
    let groups = brackets.iter().zip(sigma.chunks(len));
    for ((own, sigma), shown) in groups.zip(numbers.chunks_exact_mut(V::COUNT)) {
        let level = V::select(own.low.lt(sigma[0]), own.middle(), V::of(f64::INFINITY));
        shown.copy_from_slice(level.as_slice());
    }
    numbers.truncate(count);
    Ok(numbers)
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
    fn new() -> Self {
        let [low, high, below, above, goal, last, trial, slope] = [V::of(0.0); 8];
        Self { low, high, below, above, goal, last, trial, slope, open: 0 }
    }

    /// Moves to the next trial, and leaves the norm there in `slope`. Returns the lanes that are still open.
    #[inline(always)]
    fn step(
        &mut self,
        step: usize,
        tau: V::Elem,
        epsilon: V,
        sigma: &[V],
        scale: Scale<V>,
        live: usize,
    ) -> u64 {
        let (zero, Some(&largest)) = (V::of(0.0), sigma.first()) else { return 0 };
        if step == 0 {
            let is_finite = V::bits(scale.is_finite());
            (self.high, self.open) = (largest, is_finite & ((1 << live.min(V::COUNT)) - 1));
        } else if self.open != 0 {
            self.advance(step, tau, largest * epsilon, scale);
        }
        let mut norm = zero;
        for value in sigma {
            keep_rolled_in_firmware();
            norm = norm + (*value - self.trial).max(zero);
        }
        self.slope = (norm * scale.outward).min(limits::largest());
        self.open
    }

    #[inline(always)]
    fn middle(&self) -> V {
        self.low + (self.high - self.low) * V::of(0.5)
    }

    /// Takes in the slope at the last trial, and picks the next.
    #[inline(always)]
    fn advance(&mut self, step: usize, tau: V::Elem, tolerance: V, scale: Scale<V>) {
        let (zero, half, one) = (V::of(0.0), V::of(0.5), V::of(1.0));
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
