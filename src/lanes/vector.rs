//! What a real vector unit adds to [`Lanes`]: transposes, sums across lanes and prefetching.

use core::convert::identity;

use super::Lanes;

/// The most lanes in one register.
pub const MAX_COUNT: usize = 16;

/// Shuffles that act within each span of a register.
pub trait Zip: Lanes {
    /// The numbers in a span: the whole register, or half if crossing its middle is slow.
    const SPAN: usize = Self::COUNT;

    /// Deals the `2 * SPAN` numbers in turn into two hands.
    fn unzip2(vectors: [Self; 2]) -> [Self; 2];
    fn zip2(hands: [Self; 2]) -> [Self; 2];
    fn unzip3(vectors: [Self; 3]) -> [Self; 3];
    fn zip3(hands: [Self; 3]) -> [Self; 3];

    /// Deals whole spans in turn into two hands.
    #[inline(always)]
    fn unzip_spans(vectors: [Self; 2]) -> [Self; 2] {
        vectors
    }

    /// Loads span `s` from `source + s * stride`, with zeros from `source + len` on.
    ///
    /// # Safety
    /// The other numbers must be readable.
    #[inline(always)]
    unsafe fn load_spans(source: *const Self::Elem, _stride: usize, len: usize) -> Self {
        // SAFETY: with one span, the first `len` numbers are the readable ones.
        unsafe { Self::load(source, len) }
    }

    /// The inverse of `load_spans`.
    ///
    /// # Safety
    /// The numbers before `target + len` must be writable.
    #[inline(always)]
    unsafe fn store_spans(self, target: *mut Self::Elem, _stride: usize, len: usize) {
        // SAFETY: with one span, the first `len` numbers are the writable ones.
        unsafe { self.store(target, len) }
    }
}

/// Lanes made of 128-bit blocks, which the unit can load and shuffle cheaply.
pub trait Vector: Zip {
    /// The unit whose register this is.
    const UNIT: super::Backend;
    /// The numbers in a block: 2 or 4.
    const BLOCK: usize = 16 / size_of::<Self::Elem>();

    /// Zips the two vectors block by block, into the low halves and the high halves.
    fn zip_blocks(self, other: Self) -> [Self; 2];

    /// Transposes each square of blocks in the first `BLOCK` vectors.
    #[inline(always)]
    fn transpose_blocks([a, b, c, d]: [Self; 4]) -> [Self; 4] {
        if Self::BLOCK == 2 {
            let [first, second] = a.zip_blocks(b);
            return [first, second, c, d];
        }
        let ([ac_low, ac_high], [bd_low, bd_high]) = (a.zip_blocks(c), b.zip_blocks(d));
        let ([first, second], [third, fourth]) =
            (ac_low.zip_blocks(bd_low), ac_high.zip_blocks(bd_high));
        [first, second, third, fourth]
    }

    /// Loads block `b` from `source + b * stride`.
    ///
    /// # Safety
    /// Each block must be readable.
    unsafe fn load_blocks(source: *const Self::Elem, stride: usize) -> Self;

    /// Stores block `b` at `target + b * stride`.
    ///
    /// # Safety
    /// Each block must be writable.
    unsafe fn store_blocks(self, target: *mut Self::Elem, stride: usize);

    /// Loads each half of the vector from a place of its own.
    ///
    /// # Safety
    /// Each half must be readable.
    #[inline(always)]
    unsafe fn load_halves(low: *const Self::Elem, high: *const Self::Elem) -> Self {
        let (mut vector, half) = (Self::of(0.0), Self::COUNT / 2);
        let lanes = vector.as_mut_slice().as_mut_ptr();
        // SAFETY: each half is readable, and the vector has room for both.
        unsafe {
            low.copy_to_nonoverlapping(lanes, half);
            high.copy_to_nonoverlapping(lanes.add(half), half);
        }
        vector
    }

    /// The inverse of `load_halves`.
    ///
    /// # Safety
    /// Each half must be writable.
    #[inline(always)]
    unsafe fn store_halves(self, low: *mut Self::Elem, high: *mut Self::Elem) {
        let (lanes, half) = (self.as_slice().as_ptr(), Self::COUNT / 2);
        // SAFETY: each half is writable.
        unsafe {
            high.copy_from_nonoverlapping(lanes.add(half), half);
            low.copy_from_nonoverlapping(lanes, half);
        }
    }

    /// Vector `b` is `load_blocks` from `b` blocks further on.
    ///
    /// # Safety
    /// Each block must be readable.
    #[inline(always)]
    unsafe fn load_four_blocks(source: *const Self::Elem, stride: usize) -> [Self; 4] {
        let mut vectors = [Self::of(0.0); 4];
        for b in 0..4 {
            // SAFETY: all four blocks of each run are readable.
            vectors[b] = unsafe { Self::load_blocks(source.add(b * Self::BLOCK), stride) };
        }
        vectors
    }

    /// The inverse of `load_four_blocks`.
    ///
    /// # Safety
    /// Each block must be writable.
    #[inline(always)]
    unsafe fn store_four_blocks(vectors: [Self; 4], target: *mut Self::Elem, stride: usize) {
        for b in 0..4 {
            // SAFETY: all four blocks of each run are writable.
            unsafe { vectors[b].store_blocks(target.add(b * Self::BLOCK), stride) };
        }
    }
}

/// Lane `k` of each result is the sum of that vector of `vectors(k)`, added in the same order for every `k`. A pair is
/// joined as soon as it is there, so few registers wait.
#[inline(always)]
pub fn sum_each<V: Vector, const K: usize>(mut vectors: impl FnMut(usize) -> [V; K]) -> [V; K] {
    /// Joins two halves, each of which has the sums of `LEN` vectors.
    #[inline(always)]
    fn join<V: Vector, const K: usize, const LEN: usize>(
        half: &mut impl FnMut(usize) -> [V; K],
        index: usize,
    ) -> [V; K] {
        if const { LEN >= V::COUNT } {
            return half(index);
        }
        let (mut sums, others) = (half(2 * index), half(2 * index + 1));
        unrolled!(for j in 0..K {
            let pair = [sums[j], others[j]];
            let [even, odd] =
                if const { LEN < V::SPAN } { V::unzip2(pair) } else { V::unzip_spans(pair) };
            // Left apart, these would become a horizontal addition, which is slower.
            let (even, odd) = even.in_step(odd);
            sums[j] = even + odd;
        });
        sums
    }
    // Stable Rust takes an attribute on a closure only where it is an argument.
    let mut twos = identity(
        #[inline(always)]
        |k| join::<V, K, 1>(&mut vectors, k),
    );
    let mut fours = identity(
        #[inline(always)]
        |k| join::<V, K, 2>(&mut twos, k),
    );
    let mut eights = identity(
        #[inline(always)]
        |k| join::<V, K, 4>(&mut fours, k),
    );
    let mut sums = join::<V, K, 8>(&mut eights, 0);
    // A sum that is not needed at once would be put off, and its vectors spilled.
    for j in 1..K {
        (sums[0], sums[j]) = sums[0].in_step(sums[j]);
    }
    sums
}

/// One [`prefetch`] for each line's worth of `len` bytes.
#[inline(always)]
pub fn prefetch_bytes<T>(start: *const T, len: usize) {
    for line in 0..len.div_ceil(64) {
        prefetch(start.wrapping_byte_add(64 * line));
    }
}

/// Asks for the line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    // SAFETY: a prefetch never faults.
    #[cfg(x86_vectors)]
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    // SAFETY: a prefetch never faults.
    #[cfg(neon_vectors)]
    unsafe {
        core::arch::asm!(
            "prfm pldl1keep, [{0}]",
            in(reg) address,
            options(readonly, nostack, preserves_flags),
        );
    }
}
