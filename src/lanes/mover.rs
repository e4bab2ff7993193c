//! Quick ways to give each lane a run of numbers of its own, for the lanes that have them.

use super::{Lanes, Real, Scalar};
#[cfg(vectors)]
use super::{Pair, Vector, blocks, keep_rolled, packed};

/// Lanes that may have a quick way to move runs of numbers.
pub trait Mover: Lanes {
    /// Moves `len` numbers of each lane's run to or from the vectors at `place(e)`, or declines.
    /// `place` must be linear over even steps.
    ///
    /// # Safety
    /// The runs, `stride` apart, and the vectors must be there to read and to write.
    #[inline(always)]
    unsafe fn runs<const INWARD: bool>(
        _start: *mut Self::Elem,
        _stride: usize,
        _len: usize,
        _place: impl Fn(usize) -> *mut Self,
    ) -> bool {
        false
    }

    /// Moves a packed record of `E` numbers for each lane to or from `E` vectors, or declines.
    ///
    /// # Safety
    /// The records and the vectors must be there to read and to write.
    #[inline(always)]
    unsafe fn records<const E: usize, const INWARD: bool>(
        _records: *mut Self::Elem,
        _planes: *mut Self,
    ) -> bool {
        false
    }
}

impl<T: Real> Mover for Scalar<T> {}

#[cfg(vectors)]
impl<V: Vector> Mover for V {
    #[cfg_attr(optimised, inline(always))]
    unsafe fn records<const E: usize, const INWARD: bool>(
        records: *mut V::Elem,
        planes: *mut V,
    ) -> bool {
        // SAFETY: the trait requires a record for each lane, and `E` vectors.
        unsafe {
            if const { INWARD } {
                *planes.cast() = packed::load::<V, E>(records, V::COUNT);
            } else {
                packed::store::<V, E>(*planes.cast(), records, V::COUNT);
            }
        }
        true
    }

    #[cfg_attr(optimised, inline(always))]
    unsafe fn runs<const INWARD: bool>(
        start: *mut V::Elem,
        stride: usize,
        len: usize,
        place: impl Fn(usize) -> *mut V,
    ) -> bool {
        if len < V::BLOCK {
            return false;
        }
        // SAFETY: `place` points into one array of at least a block of vectors.
        let steps = [0, 1, 2, 3].map(|k| unsafe { place(k % V::BLOCK).offset_from(place(0)) });
        let transfer = core::convert::identity(
            #[inline(always)]
            // SAFETY: each block lies within the `len` numbers of its run, and of the vectors.
            |own: *mut V::Elem, slots: *mut V| unsafe {
                blocks::one::<V, INWARD>(own, stride, |k| slots.wrapping_offset(steps[k]))
            },
        );
        // Runs are often a multiple of 4 KiB apart, and then evict each other. So where a register is a cache
        // line, each visit takes a whole one.
        let lines = if const { V::COUNT == 4 * V::BLOCK } { len / V::COUNT } else { 0 };
        for line in 0..lines {
            keep_rolled();
            let (own, first) = (start.wrapping_add(line * V::COUNT), line * V::COUNT);
            let slot = |b: usize, k: usize| place(first + b * V::BLOCK).wrapping_offset(steps[k]);
            // SAFETY: these four blocks lie within the `len` numbers of each run, and of the vectors.
            unsafe { blocks::four::<V, INWARD>(own, stride, slot) };
        }
        if len == lines * V::COUNT {
            return true;
        }
        for block in 4 * lines..(len - 1) / V::BLOCK {
            keep_rolled();
            transfer(start.wrapping_add(block * V::BLOCK), place(block * V::BLOCK));
        }
        // The last block may overlap the one before, so no access is partial.
        transfer(start.wrapping_add(len - V::BLOCK), place(len - V::BLOCK));
        true
    }
}

#[cfg(vectors)]
impl<V: Vector> Mover for Pair<V> {
    #[inline(always)]
    unsafe fn runs<const INWARD: bool>(
        start: *mut V::Elem,
        stride: usize,
        len: usize,
        place: impl Fn(usize) -> *mut Self,
    ) -> bool {
        for half in 0..2 {
            let own = start.wrapping_add(half * V::COUNT * stride);
            // SAFETY: each lane has a run, and a pair is its two vectors.
            unsafe { V::runs::<INWARD>(own, stride, len, |e| place(e).cast::<V>().add(half)) };
        }
        len >= V::BLOCK
    }

    #[cfg_attr(optimised, inline(always))]
    unsafe fn records<const E: usize, const INWARD: bool>(
        records: *mut V::Elem,
        planes: *mut Self,
    ) -> bool {
        unrolled!(for half in 0..2 {
            // SAFETY: the trait requires a record for each lane and `E` pairs, and a pair is its two vectors.
            unsafe {
                let (own, slots) = (records.add(half * E * V::COUNT), planes.cast::<V>().add(half));
                let mut entries =
                    if const { INWARD } { packed::load(own, V::COUNT) } else { [V::of(0.0); E] };
                for e in 0..E {
                    if INWARD {
                        *slots.add(2 * e) = entries[e]
                    } else {
                        entries[e] = *slots.add(2 * e)
                    }
                }
                if const { !INWARD } {
                    packed::store(entries, own, V::COUNT);
                }
            }
        });
        true
    }
}
