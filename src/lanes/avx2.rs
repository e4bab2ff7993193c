//! AVX2 with FMA.

use core::arch::x86_64::*;

use super::{Lanes, Vector};

vector_type!(Singles(__m256), _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_div_ps);
vector_type!(Doubles(__m256d), _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd);

/// Selectors for `permute2f128`: which half of each operand to take.
const LOW_LOW: i32 = 0x20;
const HIGH_LOW: i32 = 0x21;
const LOW_HIGH: i32 = 0x30;
const HIGH_HIGH: i32 = 0x31;

/// Blend masks: every third lane, from lane 0, 1 or 2.
const THIRDS_0: i32 = 0b0100_1001;
const THIRDS_1: i32 = 0b1001_0010;
const THIRDS_2: i32 = 0b0010_0100;

macro_rules! shared_methods {
    (
        $fmadd:ident, $fnmadd:ident, $compare:ident, $blend:ident, $signs:ident, $halves:ident,
        $load_masked:ident, $store_masked:ident
    ) => {
        intrinsics! {
            fn mul_add(self, b: Self, c: Self) -> Self { Self($fmadd(self.0, b.0, c.0)) }
            fn neg_mul_add(self, b: Self, c: Self) -> Self { Self($fnmadd(self.0, b.0, c.0)) }
            fn lt(self, other: Self) -> Self { Self($compare::<_CMP_LT_OQ>(self.0, other.0)) }
            fn le(self, other: Self) -> Self { Self($compare::<_CMP_LE_OQ>(self.0, other.0)) }
            fn both(first: Self, second: Self) -> Self { first.and(second) }
            fn select(mask: Self, yes: Self, no: Self) -> Self { Self($blend(no.0, yes.0, mask.0)) }
            fn bits(mask: Self) -> u64 { $signs(mask.0) as u64 }
            fn unzip2([a, b]: [Self; 2]) -> [Self; 2] {
                let (low, high) = ($halves::<LOW_LOW>(a.0, b.0), $halves::<HIGH_HIGH>(a.0, b.0));
                Self::unzip2_shuffled([Self(low), Self(high)])
            }
            fn zip2([a, b]: [Self; 2]) -> [Self; 2] {
                let [low, high] = a.zip_blocks(b);
                [Self($halves::<LOW_LOW>(low.0, high.0)), Self($halves::<HIGH_HIGH>(low.0, high.0))]
            }
        }

        memory_intrinsics! {
            fn load_first(source: *const Self::Elem, len: usize) -> Self {
                Self($load_masked(source, first_words(len * 8 / Self::COUNT)))
            }
            fn store_first(self, target: *mut Self::Elem, len: usize) {
                $store_masked(target, first_words(len * 8 / Self::COUNT), self.0)
            }
        }
    };
}

intrinsics! {
    fn first_words(words: usize) -> __m256i {
        _mm256_cmpgt_epi32(_mm256_set1_epi32(words as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
    }
}

#[inline(always)]
fn blend3<const SECOND: i32, const THIRD: i32>([a, b, c]: [Singles; 3]) -> Singles {
    // SAFETY: this type's code runs only once its unit has been detected.
    unsafe { Singles(_mm256_blend_ps::<THIRD>(_mm256_blend_ps::<SECOND>(a.0, b.0), c.0)) }
}

intrinsics! {
    fn permute(x: Singles, order: [i32; 8]) -> Singles {
        Singles(_mm256_permutevar8x32_ps(x.0, core::mem::transmute::<[i32; 8], __m256i>(order)))
    }
}

impl Lanes for Singles {
    type Elem = f32;
    type Mask = Self;
    const COUNT: usize = 8;

    common_methods!(
        "avx2,fma",
        _mm256_set1_ps,
        _mm256_sqrt_ps,
        min = _mm256_min_ps,
        max = _mm256_max_ps,
        and = _mm256_and_ps,
        xor = _mm256_xor_ps
    );
    shared_methods! {
        _mm256_fmadd_ps, _mm256_fnmadd_ps, _mm256_cmp_ps, _mm256_blendv_ps, _mm256_movemask_ps,
        _mm256_permute2f128_ps, _mm256_maskload_ps, _mm256_maskstore_ps
    }

    intrinsics! {
        fn unzip3(vectors: [Self; 3]) -> [Self; 3] {
            [
                permute(blend3::<THIRDS_1, THIRDS_2>(vectors), [0, 3, 6, 1, 4, 7, 2, 5]),
                permute(blend3::<THIRDS_2, THIRDS_0>(vectors), [1, 4, 7, 2, 5, 0, 3, 6]),
                permute(blend3::<THIRDS_0, THIRDS_1>(vectors), [2, 5, 0, 3, 6, 1, 4, 7]),
            ]
        }
        fn zip3([x, y, z]: [Self; 3]) -> [Self; 3] {
            let placed = [
                permute(x, [0, 3, 6, 1, 4, 7, 2, 5]),
                permute(y, [5, 0, 3, 6, 1, 4, 7, 2]),
                permute(z, [2, 5, 0, 3, 6, 1, 4, 7]),
            ];
            [
                blend3::<THIRDS_1, THIRDS_2>(placed),
                blend3::<THIRDS_2, THIRDS_0>(placed),
                blend3::<THIRDS_0, THIRDS_1>(placed),
            ]
        }
    }
}

impl Lanes for Doubles {
    type Elem = f64;
    type Mask = Self;
    const COUNT: usize = 4;

    common_methods!(
        "avx2,fma",
        _mm256_set1_pd,
        _mm256_sqrt_pd,
        min = _mm256_min_pd,
        max = _mm256_max_pd,
        and = _mm256_and_pd,
        xor = _mm256_xor_pd
    );
    shared_methods! {
        _mm256_fmadd_pd, _mm256_fnmadd_pd, _mm256_cmp_pd, _mm256_blendv_pd, _mm256_movemask_pd,
        _mm256_permute2f128_pd, _mm256_maskload_pd, _mm256_maskstore_pd
    }

    intrinsics! {
        fn unzip3([a, b, c]: [Self; 3]) -> [Self; 3] {
            let xy = _mm256_permute2f128_pd::<LOW_HIGH>(a.0, b.0);
            let zx = _mm256_permute2f128_pd::<HIGH_LOW>(a.0, c.0);
            let yz = _mm256_permute2f128_pd::<LOW_HIGH>(b.0, c.0);
            [
                Self(_mm256_shuffle_pd::<0b1010>(xy, zx)),
                Self(_mm256_shuffle_pd::<0b0101>(xy, yz)),
                Self(_mm256_shuffle_pd::<0b1010>(zx, yz)),
            ]
        }
        fn zip3([x, y, z]: [Self; 3]) -> [Self; 3] {
            let xy = _mm256_unpacklo_pd(x.0, y.0);
            let zx = _mm256_shuffle_pd::<0b1010>(z.0, x.0);
            let yz = _mm256_unpackhi_pd(y.0, z.0);
            [
                Self(_mm256_permute2f128_pd::<LOW_LOW>(xy, zx)),
                Self(_mm256_permute2f128_pd::<LOW_HIGH>(yz, xy)),
                Self(_mm256_permute2f128_pd::<HIGH_HIGH>(zx, yz)),
            ]
        }
    }
}

macro_rules! blocks {
    ($name:ident, $low:ident, $high:ident, $even:path, $odd:path, $load:ident, $store:ident) => {
        impl Vector for $name {
            intrinsics! {
                fn zip_blocks(self, other: Self) -> [Self; 2] {
                    [Self($low(self.0, other.0)), Self($high(self.0, other.0))]
                }
                fn unzip2_shuffled([a, b]: [Self; 2]) -> [Self; 2] {
                    [Self($even(a.0, b.0)), Self($odd(a.0, b.0))]
                }
                fn zip2_shuffled([a, b]: [Self; 2]) -> [Self; 2] { a.zip_blocks(b) }
            }

            memory_intrinsics! {
                fn load_blocks(source: *const Self::Elem, stride: usize) -> Self {
                    Self($load(source.add(stride), source))
                }
                fn store_blocks(self, target: *mut Self::Elem, stride: usize) {
                    $store(target.add(stride), target, self.0)
                }
            }
        }
    };
}

blocks!(
    Singles,
    _mm256_unpacklo_ps,
    _mm256_unpackhi_ps,
    _mm256_shuffle_ps::<0x88>,
    _mm256_shuffle_ps::<0xdd>,
    _mm256_loadu2_m128,
    _mm256_storeu2_m128
);
blocks!(
    Doubles,
    _mm256_unpacklo_pd,
    _mm256_unpackhi_pd,
    _mm256_unpacklo_pd,
    _mm256_unpackhi_pd,
    _mm256_loadu2_m128d,
    _mm256_storeu2_m128d
);
