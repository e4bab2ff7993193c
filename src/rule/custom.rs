//! The user's own rule.

use core::cell::Cell;

use super::{Kind, Spectrum};
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real, Scalar, keep_rolled, keep_rolled_in_firmware, limits};

/// The most that counts as not raised. A formula that means to keep a value may round it up a little.
#[inline(always)]
fn ceiling<T: Real>(old: Scalar<T>) -> T {
    let slack = Scalar::of(4.0).mul_add(limits::epsilon(), Scalar::of(1.0));
    (old * slack).min(limits::largest()).max(old).0
}

/// Applies a rule that may raise, and copies its values to `shown`. If it did raise one, and all are
/// sound, they move to `aside` and `values` are as they were. If not, `aside` starts with −1.
#[inline(never)]
pub fn set_aside_if_raised<T: Real>(
    kind: &Kind<'_, T>,
    index: usize,
    values: &mut [T],
    (aside, shown): (&[Cell<T>], &[Cell<T>]),
) {
    for (slot, value) in aside.iter().zip(&mut *values) {
        keep_rolled();
        slot.set(*value);
        if let Kind::Clamp { low, high } = *kind {
            *value = Scalar(*value).max(Scalar(low)).min(Scalar(high)).0;
        }
    }
    if let Kind::Custom(map) = kind {
        map.0(index, values);
    }
    let (mut is_raised, mut is_sound) = (false, true);
    for (i, (old, new)) in aside.iter().zip(&*values).enumerate() {
        keep_rolled();
        is_raised |= *new > ceiling(Scalar(old.get()));
        is_sound &= *new >= T::of(0.0) && (*new < T::of(f64::INFINITY) || *new == old.get());
        shown.get(i).into_iter().for_each(|slot| slot.set(*new));
    }
    for (slot, value) in aside.iter().zip(values) {
        keep_rolled();
        if is_raised && is_sound {
            *value = slot.replace(*value);
        } else {
            slot.set(T::of(-1.0));
        }
    }
}

/// Refuses a value that is raised.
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

    for (new, old) in scratch.iter().zip(&*sigma) {
        keep_rolled_in_firmware();
        require(*new >= T::of(0.0) && *new <= ceiling(*old * scale.outward), Error::BadCallback)?;
    }
    for (new, old) in scratch.iter().zip(sigma) {
        keep_rolled_in_firmware();
        if Scalar(*new) < *old * scale.outward {
            *old = (Scalar(*new) * scale.inward).min(*old);
        }
    }
    Ok(())
}
