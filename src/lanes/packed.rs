//! Moves packed records of `E` numbers in and out of lanes, one record to a lane, for `E` of 1, 2,
//! 3, 4, 6 or 9. Dealing into `p` hands and then each of those into `q` deals into `p·q`.

use super::Lanes;

/// Loads `live` records; vector `e` holds number `e` of each. The other lanes are zero.
///
/// # Safety
/// `live * E` numbers must be readable.
#[cfg(vectors)]
#[inline(always)]
pub unsafe fn load<V: Lanes, const E: usize>(source: *const V::Elem, live: usize) -> [V; E] {
    let mut vectors = [V::of(0.0); E];
    if live == V::COUNT {
        for e in 0..E {
            // SAFETY: within the records.
            vectors[e] = unsafe { V::load(source.add(e * V::COUNT), V::COUNT) };
        }
    } else {
        for e in 0..E {
            let len = (live * E).saturating_sub(e * V::COUNT);
            // SAFETY: `len` stops at the last record's end.
            vectors[e] = unsafe { V::load(source.wrapping_add(e * V::COUNT), len) };
        }
    }
    match const { factors(E) } {
        (1, 1) => vectors,
        (2, 1) => unzip::<V, E, 2, 1>(vectors),
        (3, 1) => unzip::<V, E, 3, 1>(vectors),
        (2, 2) => unzip::<V, E, 2, 2>(unzip::<V, E, 2, 1>(vectors)),
        (2, 3) => unzip::<V, E, 3, 2>(unzip::<V, E, 2, 1>(vectors)),
        _ => unzip::<V, E, 3, 3>(unzip::<V, E, 3, 1>(vectors)),
    }
}

/// The inverse of [`load`].
///
/// # Safety
/// `live * E` numbers must be writable.
#[inline(always)]
pub unsafe fn store<V: Lanes, const E: usize>(numbers: [V; E], target: *mut V::Elem, live: usize) {
    let vectors = match const { factors(E) } {
        (1, 1) => numbers,
        (2, 1) => zip::<V, E, 2, 1>(numbers),
        (3, 1) => zip::<V, E, 3, 1>(numbers),
        (2, 2) => zip::<V, E, 2, 1>(zip::<V, E, 2, 2>(numbers)),
        (2, 3) => zip::<V, E, 2, 1>(zip::<V, E, 3, 2>(numbers)),
        _ => zip::<V, E, 3, 1>(zip::<V, E, 3, 3>(numbers)),
    };
    if live == V::COUNT {
        for e in 0..E {
            // SAFETY: within the records.
            unsafe { vectors[e].store(target.add(e * V::COUNT), V::COUNT) };
        }
    } else {
        for e in 0..E {
            let len = (live * E).saturating_sub(e * V::COUNT);
            // SAFETY: `len` stops at the last record's end.
            unsafe { vectors[e].store(target.wrapping_add(e * V::COUNT), len) };
        }
    }
}

const fn factors(record_len: usize) -> (usize, usize) {
    match record_len {
        1..=3 => (record_len, 1),
        4 => (2, 2),
        6 => (2, 3),
        9 => (3, 3),
        _ => panic!("no register transpose for this record length"),
    }
}

/// Deals each of `STREAMS` interleaved streams of vectors into `HANDS`. Hand `h` of stream `s`
/// becomes stream `s + h * STREAMS`.
#[cfg(vectors)]
#[inline(always)]
fn unzip<V: Lanes, const E: usize, const HANDS: usize, const STREAMS: usize>(
    mut vectors: [V; E],
) -> [V; E] {
    for group in 0..E / HANDS {
        let at = group / STREAMS * STREAMS * HANDS + group % STREAMS;
        let [a, b, c] = [at, at + STREAMS, at + 2 * STREAMS];
        if HANDS == 2 {
            [vectors[a], vectors[b]] = V::unzip2([vectors[a], vectors[b]]);
        } else {
            [vectors[a], vectors[b], vectors[c]] = V::unzip3([vectors[a], vectors[b], vectors[c]]);
        }
    }
    vectors
}

/// The inverse of [`unzip`].
#[inline(always)]
fn zip<V: Lanes, const E: usize, const HANDS: usize, const STREAMS: usize>(
    mut vectors: [V; E],
) -> [V; E] {
    for group in 0..E / HANDS {
        let at = group / STREAMS * STREAMS * HANDS + group % STREAMS;
        let [a, b, c] = [at, at + STREAMS, at + 2 * STREAMS];
        if HANDS == 2 {
            [vectors[a], vectors[b]] = V::zip2([vectors[a], vectors[b]]);
        } else {
            [vectors[a], vectors[b], vectors[c]] = V::zip3([vectors[a], vectors[b], vectors[c]]);
        }
    }
    vectors
}
