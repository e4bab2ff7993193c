//! Denoising where each matrix has its own noise, given or estimated.
//!
//! With sides k ≤ q, Gavish and Donoho, "The Optimal Hard Threshold for Singular Values is 4/√3", estimate
//! the noise as median(σ)/√(q·m), where m is the median of the Marchenko–Pastur law for k/q. That reads
//! high if there is signal. So the r values above the noise's edge are set aside, and the formula is applied
//! to the (q − r)×(k − r) matrix that is left. Correcting for the rank is the idea of Kritchman and Nadler,
//! "Determining the number of components in a factor model from limited noisy data".

use core::cell::Cell;

use super::{Spectra, denoise, shrink};
use crate::grid::entry_of;
use crate::lanes::{Lanes, Real, Scalar, keep_rolled};

/// In a small patch, noise alone often passes an edge that was estimated. Truncation would keep such a value whole.
const EDGE_MARGIN: f64 = 1.05;

/// No noise is estimated from a matrix with a shorter side than this, or from a series with fewer frames.
pub const LEAST_SHORT_SIDE: usize = 4;

/// How many times the signal's rank is counted again from the latest estimate.
const RECOUNTS: usize = 4;

/// What the rule is told of one matrix, and what it finds.
#[derive(Clone, Copy, Debug)]
pub struct Noisy<T> {
    /// The long side and the short one, counting only the rows and columns that hold noise.
    pub sides: [usize; 2],
    /// A NaN here is replaced by the estimate.
    pub noise: T,
    /// Whether the values above the noise's edge are kept as they are, and not shrunk. A batch's matrices agree on this.
    pub truncates: bool,
    /// How many singular values the rule has kept.
    #[cfg_attr(not(has_heap), allow(dead_code))]
    pub rank: T,
}

/// m as a polynomial in r/q − ½, lowest power first: a Chebyshev fit to the integral, within 1e-13.
#[inline(always)]
fn median_of_law<V: Lanes>(ratio: V) -> V {
    // A table of f64 would be converted at run time, and f32 firmware would link the routine for that.
    let coefficients = [
        V::of(0.8304658815812979),
        V::of(-0.3457590578554188),
        V::of(-0.015683802583788223),
        V::of(-0.0055633222720237385),
        V::of(-0.002362195222169749),
        V::of(-0.0011084307437522808),
        V::of(-0.0005542334014822368),
        V::of(-0.00028960009500846544),
        V::of(-0.00015670285918424926),
        V::of(-8.678087070876876e-05),
        V::of(-4.655017221020853e-05),
        V::of(-2.6363215026334196e-05),
        V::of(-2.22843979889807e-05),
        V::of(-1.3463232755375779e-05),
    ];
    let (x, mut sum) = (ratio - V::of(0.5), V::of(0.0));
    for coefficient in coefficients.iter().rev() {
        sum = sum.mul_add(x, *coefficient);
    }
    sum
}

/// The largest singular value that noise of deviation 1 gives a matrix with these sides.
#[inline(always)]
fn unit_edge<V: Lanes>([long, short]: [V; 2]) -> V {
    long.sqrt() + short.sqrt()
}

#[inline(always)]
fn count_above<V: Lanes>(sigma: &[V], level: V) -> V {
    let mut count = V::of(0.0);
    for value in sigma {
        keep_rolled();
        count = count + V::select(level.lt(*value), V::of(1.0), V::of(0.0));
    }
    count
}

/// The noise's standard deviation, in the scale of `sigma`.
#[inline(always)]
fn estimate<V: Lanes>(sigma: &[V], sides @ [long, short]: [V; 2]) -> V {
    let (mut rank, mut median, mut noise) = (short * V::of(0.5), V::of(0.0), V::of(0.0));
    for _ in 0..=RECOUNTS {
        keep_rolled();
        for lane in 0..V::COUNT {
            let len = Real::count_of(short.as_slice()[lane]);
            // A quarter of the values always count as noise.
            let aside =
                Real::count_of(rank.as_slice()[lane]).min(len.saturating_sub((len / 4).max(1)));
            let value = |i: usize| Scalar(entry_of(sigma, i / 2).as_slice()[lane]);
            let sum = value((aside + len).saturating_sub(1)) + value(aside + len);
            median.as_mut_slice()[lane] = (sum * Scalar::of(0.5)).0;
            rank.as_mut_slice()[lane] = Real::of_count(aside);
        }
        noise = median / ((long - rank) * median_of_law((short - rank) / (long - rank))).sqrt();
        rank = count_above(sigma, noise * unit_edge(sides));
    }
    noise
}

/// With no `matrices`, each has the batch's shape and its noise estimated. If the batch is too narrow
/// for that, its matrices stay as they are.
pub fn shrink_each<T: Real>(matrices: &[Cell<Noisy<T>>], spectra: &mut Spectra<'_, T>) {
    let (long_side, end, zero) = (spectra.long_side, spectra.end(), T::Baseline::of(0.0));
    spectra.in_lanes(|sigma, scale, first| {
        // Only patches tell a matrix's own shape and noise, and they need a heap.
        let own = if cfg!(has_heap) { matrices.get(first..end).unwrap_or_default() } else { &[] };
        let (sides, noise) = ([long_side, sigma.len()], T::of(f64::NAN));
        let usual =
            own.first().map_or(Noisy { sides, noise, truncates: false, rank: noise }, Cell::get);
        if own.is_empty() && sigma.len() < LEAST_SHORT_SIDE {
            return;
        }
        let [mut long, mut short, mut given] = [zero; 3];
        for k in 0..T::Baseline::COUNT {
            let Noisy { sides, noise, .. } = own.get(k).map_or(usual, Cell::get);
            [long.as_mut_slice()[k], short.as_mut_slice()[k]] = sides.map(T::of_count);
            given.as_mut_slice()[k] = noise;
        }
        let is_given = usual.noise >= T::of(0.0);
        let noise = if is_given { given * scale.inward } else { estimate(sigma, [long, short]) };
        if usual.truncates {
            let margin = T::Baseline::of(if is_given { 1.0 } else { EDGE_MARGIN });
            shrink::hard(sigma, noise * margin * unit_edge([long, short]));
        } else {
            denoise::optimal(sigma, [long, short], noise);
        }

        let noise = if is_given { given } else { noise * scale.outward };
        // With no noise, the rounding errors of a padded matrix are kept too.
        let rank = count_above(sigma, zero).min(short);
        for (slot, (noise, rank)) in own.iter().zip(noise.as_slice().iter().zip(rank.as_slice())) {
            slot.set(Noisy { noise: *noise, rank: *rank, ..slot.get() });
        }
    });
}
