//! The user's own rule.

use core::cell::Cell;

use super::{Kind, Spectra};
use crate::error::{Error, require};
use crate::lanes::{Lanes, Real, Scalar, keep_rolled, limits};

/// The most that counts as not raised. A formula that means to keep a value may round it up a little.
#[inline(always)]
fn ceiling<V: Lanes>(old: V) -> V {
    let slack = V::of(4.0).mul_add(limits::epsilon(), V::of(1.0));
    (old * slack).min(limits::largest()).max(old)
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
        is_raised |= *new > ceiling(Scalar(old.get())).0;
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
    spectra: &mut Spectra<'_, T>,
) -> Result<(), Error> {
    let (zero, mut unsound) = (T::Baseline::of(0.0), 0);
    spectra.through(
        map,
        #[inline(always)]
        |value, scale, new, live| {
            let old = *value * scale.outward;
            let is_sound = T::Baseline::both(zero.le(new), new.le(ceiling(old)));
            unsound |= T::Baseline::bits(zero.lt(scale.outward))
                & !T::Baseline::bits(is_sound)
                & ((1 << live) - 1);
            *value = Lanes::select(new.lt(old), (new * scale.inward).min(*value), *value);
        },
    );
    require(unsound == 0, Error::BadCallback)
}
