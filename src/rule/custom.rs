//! Rules that see one matrix at a time, and may raise its values: the user's own, and the clamp.

use super::spectra::Spectra;
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real, Scalar, keep_rolled, keep_rolled_in_firmware, limits};

pub fn clamp<T: Real>(low: T, high: T, spectra: &mut Spectra<'_, T>) -> Result<(), Error> {
    let clip = |_: usize, values: &mut [T]| {
        for value in values {
            keep_rolled();
            *value = Scalar(*value).max(Scalar(low)).min(Scalar(high)).0;
        }
    };
    solve(&clip, spectra)
}

#[inline(never)]
pub fn solve<T: Real>(
    map: &dyn Fn(usize, &mut [T]),
    spectra: &mut Spectra<'_, T>,
) -> Result<(), Error> {
    let (zero, raised, mut unsound) = (T::Baseline::of(0.0), spectra.raised, 0);
    // A formula that means to keep a value may round it up a little, which does not count as raising it.
    let slack = T::Baseline::of(4.0).mul_add(limits::epsilon(), Lanes::of(1.0));
    spectra.through(
        map,
        #[inline(always)]
        |sigma, scale, index, shown| {
            let short_side = sigma.len();
            // A spare lane gets zero, which neither raises nor fails.
            let new = |i: usize| {
                let mut lanes = zero;
                for (k, lane) in lanes.as_mut_slice().iter_mut().enumerate() {
                    *lane = shown.get(k * short_side + i).copied().unwrap_or_default();
                }
                lanes
            };
            let (mut is_lowered, mut is_sound) = (zero.le(zero), zero.le(zero));
            for (i, value) in sigma.iter().enumerate() {
                keep_rolled_in_firmware();
                let (old, new) = (*value * scale.outward, new(i));
                // An infinity is sound only as the value that was shown.
                is_sound = T::Baseline::both(
                    is_sound,
                    T::Baseline::both(zero.le(new), new.le(old.max(limits::largest()))),
                );
                is_lowered = T::Baseline::both(is_lowered, new.le(old * slack));
            }
            for (i, value) in sigma.iter_mut().enumerate() {
                keep_rolled_in_firmware();
                let lowers = T::Baseline::both(is_lowered, new(i).lt(*value * scale.outward));
                *value = Lanes::select(lowers, (new(i) * scale.inward).min(*value), *value);
            }
            let is_finite = T::Baseline::bits(scale.is_finite());
            unsound |= is_finite & !T::Baseline::bits(is_sound);
            let lanes = is_finite & !T::Baseline::bits(is_lowered);
            for k in 0..if lanes != 0 { T::Baseline::COUNT } else { 0 } {
                if let (Some(raised), Some(own), 1) =
                    (raised, shown.get(k * short_side..(k + 1) * short_side), lanes >> k & 1)
                {
                    raised.note(index + k, own);
                }
            }
        },
    );
    require(unsound == 0, Error::BadCallback)
}
