//! Zips within 128-bit blocks, which SSE2 and AVX2 spell alike.

/// Two lanes of the first vector, then two of the second.
macro_rules! pick {
    ($shuffle:ident, $first:ident[$a:literal, $b:literal], $second:ident[$c:literal, $d:literal]) => {
        Self($shuffle::<{ $a | $b << 2 | $c << 4 | $d << 6 }>($first.0, $second.0))
    };
}

macro_rules! zips_of_singles {
    ($shuffle:ident, $low:ident, $high:ident) => {
        intrinsics! {
            fn unzip2([a, b]: [Self; 2]) -> [Self; 2] {
                [pick!($shuffle, a[0, 2], b[0, 2]), pick!($shuffle, a[1, 3], b[1, 3])]
            }
            fn zip2([a, b]: [Self; 2]) -> [Self; 2] { [Self($low(a.0, b.0)), Self($high(a.0, b.0))] }
            fn unzip3([a, b, c]: [Self; 3]) -> [Self; 3] {
                let (xy, yz) = (pick!($shuffle, b[2, 3], c[1, 2]), pick!($shuffle, a[1, 2], b[0, 1]));
                [
                    pick!($shuffle, a[0, 3], xy[0, 2]),
                    pick!($shuffle, yz[0, 2], xy[1, 3]),
                    pick!($shuffle, yz[1, 3], c[0, 3]),
                ]
            }
            fn zip3([x, y, z]: [Self; 3]) -> [Self; 3] {
                let xy = pick!($shuffle, x[0, 2], y[0, 2]);
                let yz = pick!($shuffle, y[1, 3], z[1, 3]);
                let zx = pick!($shuffle, z[0, 2], x[1, 3]);
                [
                    pick!($shuffle, xy[0, 2], zx[0, 2]),
                    pick!($shuffle, yz[0, 2], xy[1, 3]),
                    pick!($shuffle, zx[1, 3], yz[1, 3]),
                ]
            }
        }
    };
}

/// `$low_high` selects the first vector's low lane and the second's high one, in every block.
macro_rules! zips_of_doubles {
    ($shuffle:ident, $low:ident, $high:ident, $low_high:literal) => {
        intrinsics! {
            fn unzip2(vectors: [Self; 2]) -> [Self; 2] { Self::zip2(vectors) }
            fn zip2([a, b]: [Self; 2]) -> [Self; 2] { [Self($low(a.0, b.0)), Self($high(a.0, b.0))] }
            fn unzip3([a, b, c]: [Self; 3]) -> [Self; 3] {
                [
                    Self($shuffle::<$low_high>(a.0, b.0)),
                    Self($shuffle::<{ $low_high >> 1 }>(a.0, c.0)),
                    Self($shuffle::<$low_high>(b.0, c.0)),
                ]
            }
            fn zip3([x, y, z]: [Self; 3]) -> [Self; 3] {
                [Self($low(x.0, y.0)), Self($shuffle::<$low_high>(z.0, x.0)), Self($high(y.0, z.0))]
            }
        }
    };
}
