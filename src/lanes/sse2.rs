//! SSE2, which every x86-64 processor has.

use core::arch::x86_64::*;

use super::{Lanes, Vector};

vector_type!(Singles(__m128), _mm_add_ps, _mm_sub_ps, _mm_mul_ps, _mm_div_ps);
vector_type!(Doubles(__m128d), _mm_add_pd, _mm_sub_pd, _mm_mul_pd, _mm_div_pd);

macro_rules! shared_methods {
    ($lt:ident, $le:ident, $and_not:ident, $or:ident, $signs:ident, $low:ident, $high:ident) => {
        one_block_methods!(Lanes);

        intrinsics! {
            fn mul_add(self, factor: Self, term: Self) -> Self { self * factor + term }
            fn neg_mul_add(self, factor: Self, term: Self) -> Self { term - self * factor }
            fn lt(self, other: Self) -> Self { Self($lt(self.0, other.0)) }
            fn le(self, other: Self) -> Self { Self($le(self.0, other.0)) }
            fn both(first: Self, second: Self) -> Self { first.and(second) }
            fn select(mask: Self, yes: Self, no: Self) -> Self {
                Self($or(mask.and(yes).0, $and_not(mask.0, no.0)))
            }
            fn bits(mask: Self) -> u64 { $signs(mask.0) as u64 }
            fn zip2([a, b]: [Self; 2]) -> [Self; 2] { [Self($low(a.0, b.0)), Self($high(a.0, b.0))] }
        }
    };
}

/// Two lanes of the first vector, then two of the second.
macro_rules! pick {
    ($first:ident[$a:literal, $b:literal], $second:ident[$c:literal, $d:literal]) => {
        Singles(_mm_shuffle_ps::<{ $a | $b << 2 | $c << 4 | $d << 6 }>($first.0, $second.0))
    };
}

impl Lanes for Singles {
    type Elem = f32;
    type Mask = Self;
    const COUNT: usize = 4;

    common_methods!(
        "sse2",
        _mm_set1_ps,
        _mm_sqrt_ps,
        min = _mm_min_ps,
        max = _mm_max_ps,
        and = _mm_and_ps,
        xor = _mm_xor_ps
    );
    shared_methods! {
        _mm_cmplt_ps, _mm_cmple_ps, _mm_andnot_ps, _mm_or_ps, _mm_movemask_ps,
        _mm_unpacklo_ps, _mm_unpackhi_ps
    }

    intrinsics! {
        fn unzip2([a, b]: [Self; 2]) -> [Self; 2] { [pick!(a[0, 2], b[0, 2]), pick!(a[1, 3], b[1, 3])] }
        fn unzip3([a, b, c]: [Self; 3]) -> [Self; 3] {
            let (xy, yz) = (pick!(b[2, 3], c[1, 2]), pick!(a[1, 2], b[0, 1]));
            [pick!(a[0, 3], xy[0, 2]), pick!(yz[0, 2], xy[1, 3]), pick!(yz[1, 3], c[0, 3])]
        }
        fn zip3([x, y, z]: [Self; 3]) -> [Self; 3] {
            let (xy, yz, zx) = (pick!(x[0, 2], y[0, 2]), pick!(y[1, 3], z[1, 3]), pick!(z[0, 2], x[1, 3]));
            [pick!(xy[0, 2], zx[0, 2]), pick!(yz[0, 2], xy[1, 3]), pick!(zx[1, 3], yz[1, 3])]
        }
    }
}

impl Lanes for Doubles {
    type Elem = f64;
    type Mask = Self;
    const COUNT: usize = 2;

    common_methods!(
        "sse2",
        _mm_set1_pd,
        _mm_sqrt_pd,
        min = _mm_min_pd,
        max = _mm_max_pd,
        and = _mm_and_pd,
        xor = _mm_xor_pd
    );
    shared_methods! {
        _mm_cmplt_pd, _mm_cmple_pd, _mm_andnot_pd, _mm_or_pd, _mm_movemask_pd,
        _mm_unpacklo_pd, _mm_unpackhi_pd
    }

    intrinsics! {
        fn unzip2(vectors: [Self; 2]) -> [Self; 2] { Self::zip2(vectors) }
        fn unzip3([a, b, c]: [Self; 3]) -> [Self; 3] {
            [
                Self(_mm_shuffle_pd::<0b10>(a.0, b.0)),
                Self(_mm_shuffle_pd::<0b01>(a.0, c.0)),
                Self(_mm_shuffle_pd::<0b10>(b.0, c.0)),
            ]
        }
        fn zip3([x, y, z]: [Self; 3]) -> [Self; 3] {
            [
                Self(_mm_unpacklo_pd(x.0, y.0)),
                Self(_mm_shuffle_pd::<0b10>(z.0, x.0)),
                Self(_mm_unpackhi_pd(y.0, z.0)),
            ]
        }
    }
}

impl Vector for Singles {
    one_block_methods!(Vector);
}

impl Vector for Doubles {
    one_block_methods!(Vector);
}
