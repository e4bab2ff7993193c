//! Deals a group's values out to the records on which a rule works, and collects them again.

use crate::lanes::{Lanes, Real};

/// The lanes of a record.
pub type Piece<V> = <<V as Lanes>::Elem as Real>::Baseline;

/// Deals a vector to entry `at` of as many records as it fills. With one lane, the rest are unused.
///
/// # Safety
/// There must be a record of `record_len` pieces for each piece of the vector.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn put<V: Lanes>(records: *mut V, record_len: usize, at: usize, value: V) {
    debug_assert!(at < record_len && records.cast::<Piece<V>>().is_aligned());
    let lanes = Piece::<V>::COUNT;
    for piece in 0..V::COUNT.div_ceil(lanes) {
        let own = Piece::<V>::from_slice(&value.as_slice()[piece * lanes..]);
        // SAFETY: the records have room for a group.
        unsafe { records.cast::<Piece<V>>().add(piece * record_len + at).write(own) };
    }
}

/// The inverse of [`put`].
///
/// # Safety
/// `put` must have written that entry.
#[cfg_attr(optimised, inline(always))]
pub unsafe fn take<V: Lanes>(records: *mut V, record_len: usize, at: usize) -> V {
    debug_assert!(at < record_len && records.cast::<Piece<V>>().is_aligned());
    let (mut value, lanes) = (V::of(0.0), Piece::<V>::COUNT.min(V::COUNT));
    for piece in 0..V::COUNT / lanes {
        // SAFETY: `put` has written them.
        let own = unsafe { records.cast::<Piece<V>>().add(piece * record_len + at).read() };
        value.as_mut_slice()[piece * lanes..][..lanes].copy_from_slice(&own.as_slice()[..lanes]);
    }
    value
}
