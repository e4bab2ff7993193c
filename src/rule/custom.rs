//! The user's own rule.

use super::Spectrum;
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real, Scalar, keep_rolled_in_firmware, limits};

pub fn solve<T: Real>(
    map: &dyn Fn(usize, &mut [T]),
    spectrum: Spectrum<'_, T>,
) -> Result<(), Error> {
    let Spectrum { index, sigma, scale, scratch } = spectrum;
    for (shown, value) in scratch.iter_mut().zip(&*sigma) {
        keep_rolled_in_firmware();
        *shown = (*value * scale.outward).0;
    }
    map(index, scratch);

    // A formula that means to keep a value may round it up a little.
    let slack = Scalar::of(4.0).mul_add(limits::epsilon(), Scalar::of(1.0));
    for (new, old) in scratch.iter().zip(&*sigma) {
        keep_rolled_in_firmware();
        let ceiling = *old * scale.outward * slack;
        require(*new >= T::of(0.0) && *new <= ceiling.0, Error::BadCallback)?;
    }
    for (new, old) in scratch.iter().zip(sigma) {
        keep_rolled_in_firmware();
        if Scalar(*new) < *old * scale.outward {
            *old = (Scalar(*new) * scale.inward).min(*old);
        }
    }
    Ok(())
}
