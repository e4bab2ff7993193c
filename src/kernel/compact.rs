//! Soft thresholding of one small matrix in few instructions and bytes, for microcontrollers.
//!
//! It gives the same bits as [`Kernel::run`], but with one lane it can branch on what is rare
//! rather than compute it and select.

use super::units::{Ordinary, Plain, Units};
use super::{Kernel, Registers};
use crate::lanes::{Lanes, Real, Scalar, limits, rarely};
use crate::rule::{Group, Map, Soft};

type Matrix<T, const M: usize> = [[Scalar<T>; 2]; M];

/// Returns the result, which is all NaN for a matrix that is not finite, and whether it was finite.
#[inline(always)]
pub fn soft<T: Real, K: Kernel<Scalar<T>, Registers<Scalar<T>, M, 2>>, const M: usize>(
    y: Matrix<T, M>,
    mu: T,
) -> (Matrix<T, M>, bool) {
    let is_identity = Soft(mu).is_identity();
    let (mut tile, mut rule) = (Registers(y), Soft(mu));
    let (mut moments, mut energy) = K::measure(&tile, Plain);
    let mut rescaled = None;
    if !Ordinary::<Scalar<T>>::new(K::IS_QUARTIC, &rule).holds(energy) {
        rarely();
        let [inward, outward, safe_energy]: [Scalar<T>; 3] = if energy < limits::least_safe() {
            [limits::grow(), limits::undo_grow(), limits::largest()]
        } else {
            [limits::shrink(), limits::undo_shrink(), limits::near_overflow()]
        };
        (tile.0, rule) = (each(tile.0, |entry| entry * inward), Soft((Scalar(mu) * inward).0));
        (moments, energy) = K::measure(&tile, Plain);
        rescaled = Some((outward, safe_energy));
    }

    let parts = K::decompose(&tile, moments, Plain, &rule);
    let weights = K::weigh(parts, Plain.scale(), &rule, Group { first: 0, live: 1 });
    K::apply(&mut tile, weights, Plain, &rule);

    if let Some((outward, safe_energy)) = rescaled {
        rarely();
        tile.0 = each(tile.0, |entry| entry * outward);
        if is_identity || !energy.le(safe_energy) {
            if !energy.le(limits::largest()) {
                return (each(y, |_| Scalar::of(f64::NAN)), false);
            }
            tile.0 = if is_identity { y } else { each(tile.0, Scalar::saturated) };
        }
    }
    (tile.0, true)
}

#[inline(always)]
fn each<T: Real, const M: usize>(
    mut matrix: Matrix<T, M>,
    change: impl Fn(Scalar<T>) -> Scalar<T>,
) -> Matrix<T, M> {
    for entry in matrix.as_flattened_mut() {
        *entry = change(*entry);
    }
    matrix
}
