//! Moves packed records of `E` numbers in and out of lanes, one record to a lane, for `E` of 1, 2,
//! 3, 4, 6 or 9. Dealing into `p` hands and then each of those into `q` deals into `p·q`.

use super::vector::MAX_COUNT;
use super::{Real, Vector, Zip};

/// Loads `live` records; vector `e` holds number `e` of each. The other lanes are zero.
///
/// # Safety
/// `live * E` numbers must be readable.
#[inline(always)]
pub unsafe fn load<V: Zip, const E: usize>(source: *const V::Elem, live: usize) -> [V; E] {
    // SAFETY: `live * E` numbers are readable, and no more are read.
    let vectors = unsafe { load_spans::<V, E>(source, live) };
    match const { checked(E) } {
        ..=1 => vectors,
        2 => unzip::<V, E, 2, 1>(vectors),
        3 => unzip::<V, E, 3, 1>(vectors),
        4 => unzip::<V, E, 2, 2>(unzip::<V, E, 2, 1>(vectors)),
        6 => unzip::<V, E, 3, 2>(unzip::<V, E, 2, 1>(vectors)),
        _ => unzip::<V, E, 3, 3>(unzip::<V, E, 3, 1>(vectors)),
    }
}

/// The inverse of [`load`].
///
/// # Safety
/// `live * E` numbers must be writable.
#[inline(always)]
pub unsafe fn store<V: Zip, const E: usize>(numbers: [V; E], target: *mut V::Elem, live: usize) {
    let vectors = match const { checked(E) } {
        ..=1 => numbers,
        2 => zip::<V, E, 2, 1>(numbers),
        3 => zip::<V, E, 3, 1>(numbers),
        4 => zip::<V, E, 2, 1>(zip::<V, E, 2, 2>(numbers)),
        6 => zip::<V, E, 2, 1>(zip::<V, E, 3, 2>(numbers)),
        _ => zip::<V, E, 3, 1>(zip::<V, E, 3, 3>(numbers)),
    };
    // SAFETY: `live * E` numbers are writable, and no more are written.
    unsafe { store_spans(vectors, target, live) }
}

/// As [`load`] for `COUNT` records, but they go to the lanes in whatever order is cheapest.
///
/// # Safety
/// `COUNT * E` numbers must be readable.
#[inline(always)]
pub unsafe fn load_shuffled<V: Vector, const E: usize>(source: *const V::Elem) -> [V; E] {
    // SAFETY: `COUNT * E` numbers are readable, which is `E` whole vectors.
    unsafe {
        match const { (E, V::BLOCK) } {
            (2, _) => resized(V::unzip2(source.cast::<[V; 2]>().read_unaligned())),
            (4, 4) => resized(V::transpose_blocks(source.cast::<[V; 4]>().read_unaligned())),
            (4, _) => {
                let [even_front, odd_front, even_back, odd_back] =
                    unzip::<V, 4, 2, 1>(load_spans(source, V::COUNT));
                let ([first, third], [second, fourth]) =
                    (even_front.zip_blocks(even_back), odd_front.zip_blocks(odd_back));
                resized([first, second, third, fourth])
            }
            _ => load(source, V::COUNT),
        }
    }
}

/// The inverse of [`load_shuffled`].
///
/// # Safety
/// `COUNT * E` numbers must be writable.
#[inline(always)]
pub unsafe fn store_shuffled<V: Vector, const E: usize>(numbers: [V; E], target: *mut V::Elem) {
    // SAFETY: `COUNT * E` numbers are writable, which is `E` whole vectors.
    unsafe {
        match const { (E, V::BLOCK) } {
            (2, _) => target.cast::<[V; 2]>().write_unaligned(V::zip2(resized(numbers))),
            (4, 4) => {
                target.cast::<[V; 4]>().write_unaligned(V::transpose_blocks(resized(numbers)))
            }
            (4, _) => {
                let [first, second, third, fourth] = resized(numbers);
                let ([even_front, even_back], [odd_front, odd_back]) =
                    (first.zip_blocks(third), second.zip_blocks(fourth));
                let vectors = zip::<V, 4, 2, 1>([even_front, odd_front, even_back, odd_back]);
                store_spans(vectors, target, V::COUNT);
            }
            _ => store(numbers, target, V::COUNT),
        }
    }
}

/// The index of the record that [`load_shuffled`] puts in each lane.
#[inline(always)]
pub fn shuffled_indices<V: Vector, const E: usize>() -> V {
    let mut records = [[<V::Elem as Real>::of(0.0); E]; MAX_COUNT];
    for k in 0..V::COUNT {
        records[k] = [Real::of_count(k); E];
    }
    // SAFETY: the array holds `COUNT` records.
    unsafe { load_shuffled::<V, E>(records.as_ptr().cast())[0] }
}

/// Loads the records so that each span of the vectors holds `SPAN` whole ones.
#[inline(always)]
unsafe fn load_spans<V: Zip, const E: usize>(source: *const V::Elem, live: usize) -> [V; E] {
    let (mut vectors, stride) = ([V::of(0.0); E], E * V::SPAN);
    if live == V::COUNT {
        for e in 0..E {
            // SAFETY: within the records.
            vectors[e] = unsafe { V::load_spans(source.add(e * V::SPAN), stride, usize::MAX) };
        }
    } else {
        for e in 0..E {
            let len = (live * E).saturating_sub(e * V::SPAN);
            // SAFETY: `len` stops at the last record's end.
            vectors[e] = unsafe { V::load_spans(source.wrapping_add(e * V::SPAN), stride, len) };
        }
    }
    vectors
}

/// The inverse of [`load_spans`].
#[inline(always)]
unsafe fn store_spans<V: Zip, const E: usize>(vectors: [V; E], target: *mut V::Elem, live: usize) {
    let stride = E * V::SPAN;
    if live == V::COUNT {
        for e in 0..E {
            // SAFETY: within the records.
            unsafe { vectors[e].store_spans(target.add(e * V::SPAN), stride, usize::MAX) };
        }
    } else {
        for e in 0..E {
            let len = (live * E).saturating_sub(e * V::SPAN);
            // SAFETY: `len` stops at the last record's end.
            unsafe { vectors[e].store_spans(target.wrapping_add(e * V::SPAN), stride, len) };
        }
    }
}

/// The same array, where the caller knows that the lengths are equal.
#[inline(always)]
pub fn resized<V: Copy, const FROM: usize, const TO: usize>(vectors: [V; FROM]) -> [V; TO] {
    let mut result = [vectors[0]; TO];
    for e in 0..TO {
        result[e] = vectors[e % FROM];
    }
    result
}

const fn checked(record_len: usize) -> usize {
    assert!(matches!(record_len, 0..=4 | 6 | 9), "no register transpose for this record length");
    record_len
}

/// Deals each of `STREAMS` interleaved streams of vectors into `HANDS`. Hand `h` of stream `s`
/// becomes stream `s + h * STREAMS`.
#[inline(always)]
fn unzip<V: Zip, const E: usize, const HANDS: usize, const STREAMS: usize>(
    mut vectors: [V; E],
) -> [V; E] {
    unrolled!(for group in 0..(E / HANDS) {
        let at = group / STREAMS * STREAMS * HANDS + group % STREAMS;
        let [a, b, c] = [at, at + STREAMS, at + 2 * STREAMS];
        if HANDS == 2 {
            [vectors[a], vectors[b]] = V::unzip2([vectors[a], vectors[b]]);
        } else {
            [vectors[a], vectors[b], vectors[c]] = V::unzip3([vectors[a], vectors[b], vectors[c]]);
        }
    });
    vectors
}

/// The inverse of [`unzip`].
#[inline(always)]
fn zip<V: Zip, const E: usize, const HANDS: usize, const STREAMS: usize>(
    mut vectors: [V; E],
) -> [V; E] {
    unrolled!(for group in 0..(E / HANDS) {
        let at = group / STREAMS * STREAMS * HANDS + group % STREAMS;
        let [a, b, c] = [at, at + STREAMS, at + 2 * STREAMS];
        if HANDS == 2 {
            [vectors[a], vectors[b]] = V::zip2([vectors[a], vectors[b]]);
        } else {
            [vectors[a], vectors[b], vectors[c]] = V::zip3([vectors[a], vectors[b], vectors[c]]);
        }
    });
    vectors
}
