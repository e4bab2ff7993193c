//! What a real vector unit adds to [`Lanes`]: transposes, sums across lanes and prefetching.

use core::mem::MaybeUninit;

use super::Lanes;

/// The most lanes in one register.
pub const MAX_COUNT: usize = 16;

/// Lanes made of 128-bit blocks, which the unit can load and shuffle cheaply.
pub trait Vector: Lanes {
    /// The numbers in a block: 2 or 4.
    const BLOCK: usize = 16 / size_of::<Self::Elem>();

    /// Zips the two vectors block by block, into the low halves and the high halves.
    fn zip_blocks(self, other: Self) -> [Self; 2];

    /// As `unzip2`, but the pairs may come out in any order, if that is cheaper.
    #[inline(always)]
    fn unzip2_shuffled(vectors: [Self; 2]) -> [Self; 2] {
        Self::unzip2(vectors)
    }

    /// The inverse of `unzip2_shuffled`.
    #[inline(always)]
    fn zip2_shuffled(hands: [Self; 2]) -> [Self; 2] {
        Self::zip2(hands)
    }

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

    /// Vector `b` is `load_blocks` from `b` blocks further on.
    ///
    /// # Safety
    /// Each block must be readable.
    #[inline(always)]
    unsafe fn load_four_blocks(source: *const Self::Elem, stride: usize) -> [Self; 4] {
        let mut vectors = [Self::of(0.0); 4];
        for b in 0..4 {
            // SAFETY: the caller's promise.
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
            // SAFETY: the caller's promise.
            unsafe { vectors[b].store_blocks(target.add(b * Self::BLOCK), stride) };
        }
    }
}

/// Like dealing into four hands, but cheaper, because the records come out in a shuffled order.
#[inline(always)]
pub fn unzip4_shuffled<V: Vector>(vectors @ [a, b, c, d]: [V; 4]) -> [V; 4] {
    if V::BLOCK == 4 {
        return V::transpose_blocks(vectors);
    }
    let ([even_front, odd_front], [even_back, odd_back]) = (V::unzip2([a, b]), V::unzip2([c, d]));
    let ([first, third], [second, fourth]) =
        (even_front.zip_blocks(even_back), odd_front.zip_blocks(odd_back));
    [first, second, third, fourth]
}

/// The inverse of [`unzip4_shuffled`].
#[inline(always)]
pub fn zip4_shuffled<V: Vector>(hands @ [first, second, third, fourth]: [V; 4]) -> [V; 4] {
    if V::BLOCK == 4 {
        return V::transpose_blocks(hands);
    }
    let ([even_front, even_back], [odd_front, odd_back]) =
        (first.zip_blocks(third), second.zip_blocks(fourth));
    let ([a, b], [c, d]) = (V::zip2([even_front, odd_front]), V::zip2([even_back, odd_back]));
    [a, b, c, d]
}

/// Lane `k` of the result is the sum of vector `k`, added in the same order for every `k`.
///
/// # Safety
/// The first `COUNT` vectors must be initialised.
#[inline(always)]
pub unsafe fn sum_each<V: Vector>(vectors: &[MaybeUninit<V>; MAX_COUNT]) -> V {
    #[inline(always)]
    fn halve<V: Vector, const HALF: usize>(sums: &mut [V; MAX_COUNT]) {
        if HALF < V::COUNT {
            for k in 0..HALF {
                let [even, odd] = V::unzip2([sums[2 * k], sums[2 * k + 1]]);
                sums[k] = even + odd;
            }
        }
    }
    let mut sums = [V::of(0.0); MAX_COUNT];
    for k in 0..V::COUNT {
        // SAFETY: the caller's promise.
        sums[k] = unsafe { vectors[k].assume_init() };
    }
    halve::<V, 8>(&mut sums);
    halve::<V, 4>(&mut sums);
    halve::<V, 2>(&mut sums);
    halve::<V, 1>(&mut sums);
    sums[0]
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
