//! AVX2 with FMA. Shuffles stay within a block, and loads and stores carry numbers between blocks.

use core::arch::x86_64::*;
use core::convert::identity;

use super::{Lanes, Vector, Zip};

vector_type!(Singles(__m256), _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_div_ps);
vector_type!(Doubles(__m256d), _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd);

macro_rules! shared_methods {
    ($fmadd:ident, $fnmadd:ident, $compare:ident, $blend:ident, $signs:ident, $load_masked:ident) => {
        saturated_by_clamping!();

        intrinsics! {
            fn mul_add(self, b: Self, c: Self) -> Self { Self($fmadd(self.0, b.0, c.0)) }
            fn neg_mul_add(self, b: Self, c: Self) -> Self { Self($fnmadd(self.0, b.0, c.0)) }
            fn lt(self, other: Self) -> Self { Self($compare::<_CMP_LT_OQ>(self.0, other.0)) }
            fn le(self, other: Self) -> Self { Self($compare::<_CMP_LE_OQ>(self.0, other.0)) }
            fn both(first: Self, second: Self) -> Self { first.and(second) }
            fn select(mask: Self, yes: Self, no: Self) -> Self { Self($blend(no.0, yes.0, mask.0)) }
            fn bits(mask: Self) -> u64 { $signs(mask.0) as u64 }
        }

        memory_intrinsics! {
            fn load_first(source: *const Self::Elem, len: usize) -> Self {
                Self($load_masked(source, first_words(len * 8 / Self::COUNT)))
            }
            fn store_first(self, target: *mut Self::Elem, len: usize) {
                self.store_spans(target, Self::BLOCK, len)
            }
        }
    };
}

intrinsics! {
    fn first_words(words: usize) -> __m256i {
        _mm256_cmpgt_epi32(_mm256_set1_epi32(words as i32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
    }
}

memory_intrinsics! {
    fn load_words(source: *const f32, words: usize) -> __m128 {
        if words >= 4 {
            _mm_loadu_ps(source)
        } else if words == 0 {
            _mm_setzero_ps()
        } else {
            _mm_maskload_ps(source, _mm256_castsi256_si128(first_words(words)))
        }
    }
    // A masked store is slower than these branches, by tens of cycles on AMD's processors.
    fn store_words(block: __m128, target: *mut f32, words: usize) {
        if words >= 4 {
            _mm_storeu_ps(target, block);
        } else if words >= 2 {
            _mm_storeu_si64(target.cast(), _mm_castps_si128(block));
            if words == 3 {
                _mm_store_ss(target.add(2), _mm_movehl_ps(block, block));
            }
        } else if words == 1 {
            _mm_store_ss(target, block);
        }
    }
}

impl Lanes for Singles {
    type Elem = f32;
    type Mask = Self;
    const COUNT: usize = 8;

    in_step_by_asm!(__m256, ymm_reg, "avx");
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
        _mm256_maskload_ps
    }
}

impl Lanes for Doubles {
    type Elem = f64;
    type Mask = Self;
    const COUNT: usize = 4;

    in_step_by_asm!(__m256d, ymm_reg, "avx");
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
        _mm256_maskload_pd
    }
}

/// Blocks move alike whatever they hold, so both types move them as `f32`.
macro_rules! blocks {
    ($name:ident, $to_singles:path, $from_singles:path, $zips:item) => {
        impl $name {
            /// The 32-bit words of `len` numbers, as far as one block holds them.
            #[inline(always)]
            fn block_words(len: usize) -> usize {
                len.min(Self::BLOCK) * (4 / Self::BLOCK)
            }
        }

        impl Zip for $name {
            const SPAN: usize = Self::BLOCK;

            $zips

            intrinsics! {
                fn unzip_spans([a, b]: [Self; 2]) -> [Self; 2] {
                    let (a, b) = ($to_singles(a.0), $to_singles(b.0));
                    let (low, high) = (_mm256_permute2f128_ps::<0x20>(a, b), _mm256_permute2f128_ps::<0x31>(a, b));
                    [Self($from_singles(low)), Self($from_singles(high))]
                }
            }

            memory_intrinsics! {
                fn load_spans(source: *const Self::Elem, stride: usize, len: usize) -> Self {
                    let low = load_words(source.cast(), Self::block_words(len));
                    let high = load_words(source.wrapping_add(stride).cast(), Self::block_words(len.saturating_sub(stride)));
                    Self($from_singles(opaque(_mm256_set_m128(high, low))))
                }
                fn store_spans(self, target: *mut Self::Elem, stride: usize, len: usize) {
                    let all = opaque($to_singles(self.0));
                    store_words(_mm256_castps256_ps128(all), target.cast(), Self::block_words(len));
                    if len > stride {
                        store_words(_mm256_extractf128_ps::<1>(all), target.add(stride).cast(), Self::block_words(len - stride));
                    }
                }
            }
        }

        impl Vector for $name {
            const UNIT: super::Backend = super::Backend::Avx2;

            intrinsics! {
                fn zip_blocks(self, other: Self) -> [Self; 2] { Self::zip2([self, other]) }
            }

            memory_intrinsics! {
                fn load_blocks(source: *const Self::Elem, stride: usize) -> Self {
                    Self($from_singles(_mm256_loadu2_m128(source.add(stride).cast(), source.cast())))
                }
                fn store_blocks(self, target: *mut Self::Elem, stride: usize) {
                    _mm256_storeu2_m128(target.add(stride).cast(), target.cast(), $to_singles(self.0))
                }
            }
        }
    };
}

blocks! {
    Singles, identity, identity,
    zips_of_singles!(_mm256_shuffle_ps, _mm256_unpacklo_ps, _mm256_unpackhi_ps);
}
blocks! {
    Doubles, _mm256_castpd_ps, _mm256_castps_pd,
    zips_of_doubles!(_mm256_shuffle_pd, _mm256_unpacklo_pd, _mm256_unpackhi_pd, 0b1010);
}

define_opaque!(__m256, ymm_reg, "avx");
