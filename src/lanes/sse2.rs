//! SSE2, which every x86-64 processor has.

use core::arch::x86_64::*;

use super::{Lanes, Vector, Zip};

vector_type!(Singles(__m128), _mm_add_ps, _mm_sub_ps, _mm_mul_ps, _mm_div_ps);
vector_type!(Doubles(__m128d), _mm_add_pd, _mm_sub_pd, _mm_mul_pd, _mm_div_pd);

macro_rules! shared_methods {
    ($lt:ident, $le:ident, $and_not:ident, $or:ident, $signs:ident) => {
        one_block_methods!(Lanes);
        saturated_by_clamping!();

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
        }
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
    shared_methods!(_mm_cmplt_ps, _mm_cmple_ps, _mm_andnot_ps, _mm_or_ps, _mm_movemask_ps);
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
    shared_methods!(_mm_cmplt_pd, _mm_cmple_pd, _mm_andnot_pd, _mm_or_pd, _mm_movemask_pd);
}

impl Zip for Singles {
    zips_of_singles!(_mm_shuffle_ps, _mm_unpacklo_ps, _mm_unpackhi_ps);
}

impl Zip for Doubles {
    zips_of_doubles!(_mm_shuffle_pd, _mm_unpacklo_pd, _mm_unpackhi_pd, 0b10);
}

impl Vector for Singles {
    const UNIT: super::Backend = super::Backend::Sse2;

    one_block_methods!(Vector);
}

impl Vector for Doubles {
    const UNIT: super::Backend = super::Backend::Sse2;

    one_block_methods!(Vector);
}
