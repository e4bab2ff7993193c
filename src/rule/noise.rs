//! Optimal shrinkage where each matrix has its own noise, given or estimated.
//!
//! The estimate is that of Gavish and Donoho, "The Optimal Hard Threshold for Singular Values is 4/√3":
//! with sides r ≤ q, it is median(σ)/√(q·m), where m is the median of the Marchenko–Pastur law for r/q.

use core::cell::Cell;

use super::{Spectra, denoise};
use crate::grid::entry_of;
use crate::lanes::{Lanes, Real, Scalar, keep_rolled};

/// What the rule is told of one matrix, and what it finds.
#[derive(Clone, Copy, Debug)]
pub struct Noisy<T> {
    /// The long side and the short one, without any rows of zeros that pad the matrix.
    pub sides: [usize; 2],
    /// A NaN here is replaced by the estimate.
    pub noise: T,
    /// How many singular values it keeps.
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

pub fn shrink_each<T: Real>(matrices: &[Cell<Noisy<T>>], spectra: &mut Spectra<'_, T>) {
    let (long_side, end, zero) = (spectra.long_side, spectra.end(), T::Baseline::of(0.0));
    spectra.in_lanes(|sigma, scale, first| {
        let whole =
            Noisy { sides: [long_side, sigma.len()], noise: T::of(f64::NAN), rank: T::of(0.0) };
        // Only patches tell a matrix's own shape and noise, and they need a heap.
        let own = if cfg!(has_heap) { matrices.get(first..end).unwrap_or_default() } else { &[] };
        let [mut long, mut short, mut given, mut median] = [zero; 4];
        for k in 0..T::Baseline::COUNT {
            let Noisy { sides: [q, r], noise, .. } = own.get(k).map_or(whole, Cell::get);
            let value = |i: usize| Scalar(entry_of(sigma, i).as_slice()[k]);
            (long.as_mut_slice()[k], short.as_mut_slice()[k]) = (T::of_count(q), T::of_count(r));
            given.as_mut_slice()[k] = noise;
            median.as_mut_slice()[k] =
                ((value(r.saturating_sub(1) / 2) + value(r / 2)) * Scalar::of(0.5)).0;
        }
        let (estimate, is_given) =
            (median / (long * median_of_law(short / long)).sqrt(), zero.le(given));
        denoise::optimal(
            sigma,
            [long, short],
            Lanes::select(is_given, given * scale.inward, estimate),
        );

        let (noise, mut rank) =
            (T::Baseline::select(is_given, given, estimate * scale.outward), zero);
        for value in sigma {
            keep_rolled();
            rank = rank + Lanes::select(zero.lt(*value), Lanes::of(1.0), zero);
        }
        // With no noise, the rounding errors of a padded matrix are kept too.
        let rank = rank.min(short);
        for (slot, (noise, rank)) in own.iter().zip(noise.as_slice().iter().zip(rank.as_slice())) {
            slot.set(Noisy { noise: *noise, rank: *rank, ..slot.get() });
        }
    });
}
