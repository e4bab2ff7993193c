//! AVX-512 (F, DQ and VL).

use core::arch::x86_64::*;
use core::convert::identity;
use core::mem::transmute;

use super::{Lanes, Vector, Zip};

vector_type!(Singles(__m512), _mm512_add_ps, _mm512_sub_ps, _mm512_mul_ps, _mm512_div_ps);
vector_type!(Doubles(__m512d), _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd);

/// A constant vector of indices, one for each lane `$k`.
macro_rules! indices {
    ($int:ty, |$k:ident| $index:expr) => {
        transmute::<[$int; Self::COUNT], __m512i>(
            const {
                let mut table = [0; Self::COUNT];
                let mut $k = 0;
                while $k < Self::COUNT {
                    table[$k] = ($index) as $int;
                    $k += 1;
                }
                table
            },
        )
    };
}

/// The lanes of vector `vector` that hold numbers of hand `hand`, when three hands are dealt.
const fn lanes_of_hand(count: usize, vector: usize, hand: usize) -> u16 {
    let (mut mask, mut lane) = (0, 0);
    while lane < count {
        if (vector * count + lane) % 3 == hand {
            mask |= 1 << lane;
        }
        lane += 1;
    }
    mask
}

define_opaque!(__m512, zmm_reg, "avx512f");

macro_rules! lanes {
    (
        $name:ident: [$elem:ty; $count:literal], $mask:ty, $int:ty;
        $splat:ident, $sqrt:ident, $min:ident, $max:ident, $and:ident, $xor:ident,
        $fmadd:ident, $fnmadd:ident, $compare:ident, $blend:ident, $permute2:ident,
        $permute_into:ident, $load_masked:ident, $store_masked:ident, $estimate:ident,
        $scale:ident, $exponent:ident
    ) => {
        impl $name {
            intrinsics! {
                fn first_lanes(len: usize) -> $mask { _bzhi_u32(!0, len as u32) as $mask }
            }

            // Three and the lane count are coprime, so a hand's numbers lie in distinct lanes and
            // a blend can do the work of a permute.
            #[inline(always)]
            fn hand<const HAND: usize>([a, b, c]: [Self; 3]) -> Self {
                // SAFETY: this type's code runs only once its unit has been detected.
                unsafe {
                    let merged = $blend(const { lanes_of_hand($count, 1, HAND) as $mask }, a.0, b.0);
                    let order = indices!($int, |k| (3 * k + HAND) % $count + (3 * k + HAND) / (2 * $count) * $count);
                    Self($permute2(merged, order, c.0))
                }
            }

            #[inline(always)]
            fn gathered<const VECTOR: usize>([a, b, c]: [Self; 3]) -> Self {
                // SAFETY: this type's code runs only once its unit has been detected.
                unsafe {
                    let order = indices!($int, |k| (VECTOR * $count + k) / 3 + (VECTOR * $count + k) % 3 % 2 * $count);
                    let third = const { lanes_of_hand($count, VECTOR, 2) as $mask };
                    Self($permute_into($permute2(a.0, order, b.0), third, order, c.0))
                }
            }
        }

        impl Lanes for $name {
            type Elem = $elem;
            type Mask = $mask;
            const COUNT: usize = $count;

            common_methods!(
                "avx512f,avx512dq,avx512vl,bmi2",
                $splat, $sqrt, min = $min, max = $max, and = $and, xor = $xor
            );
            saturated_by_clamping!();

            intrinsics! {
                fn mul_add(self, b: Self, c: Self) -> Self { Self($fmadd(self.0, b.0, c.0)) }
                fn neg_mul_add(self, b: Self, c: Self) -> Self { Self($fnmadd(self.0, b.0, c.0)) }
                fn lt(self, other: Self) -> $mask { $compare::<_CMP_LT_OQ>(self.0, other.0) }
                fn le(self, other: Self) -> $mask { $compare::<_CMP_LE_OQ>(self.0, other.0) }
                fn both(first: $mask, second: $mask) -> $mask { first & second }
                fn select(mask: $mask, yes: Self, no: Self) -> Self { Self($blend(mask, no.0, yes.0)) }
                // Goldschmidt's steps from a 14-bit estimate, which leave the divider free.
                fn root_and_half_inverse(self) -> (Self, Self) {
                    // Bochs 2.7 estimates wrongly at odd powers of two, so the tests' build for it avoids those.
                    let near = if cfg!(bochs) { self * Self::of(1.0 + 2e-7) } else { self };
                    let (estimate, half) = (Self($estimate(near.0)), Self::of(0.5));
                    let (mut root, mut inverse) = (self * estimate, half * estimate);
                    if $count == 8 {
                        let error = root.neg_mul_add(inverse, half);
                        (root, inverse) = (root.mul_add(error, root), inverse.mul_add(error, inverse));
                    }
                    let root = root.neg_mul_add(root, self).mul_add(inverse, root);
                    (root, root.neg_mul_add(inverse, half).mul_add(inverse + inverse, inverse))
                }
                // A multiplier stalls on subnormals, and this does not.
                fn scaled(self, power_of_two: Self) -> Self { Self($scale(self.0, $exponent(power_of_two.0))) }
                fn bits(mask: $mask) -> u64 { mask.into() }
            }

            memory_intrinsics! {
                fn load_first(source: *const $elem, len: usize) -> Self {
                    Self($load_masked(Self::first_lanes(len), source))
                }
                fn store_first(self, target: *mut $elem, len: usize) {
                    $store_masked(target, Self::first_lanes(len), self.0)
                }
            }
        }

        impl Zip for $name {
            intrinsics! {
                fn unzip2([a, b]: [Self; 2]) -> [Self; 2] {
                    let (even, odd) = (indices!($int, |k| 2 * k), indices!($int, |k| 2 * k + 1));
                    [Self($permute2(a.0, even, b.0)), Self($permute2(a.0, odd, b.0))]
                }
                fn zip2([a, b]: [Self; 2]) -> [Self; 2] {
                    let low = indices!($int, |k| k / 2 + k % 2 * $count);
                    let high = indices!($int, |k| ($count + k) / 2 + k % 2 * $count);
                    [Self($permute2(a.0, low, b.0)), Self($permute2(a.0, high, b.0))]
                }
                fn unzip3(vectors: [Self; 3]) -> [Self; 3] {
                    [Self::hand::<0>(vectors), Self::hand::<1>(vectors), Self::hand::<2>(vectors)]
                }
                fn zip3(hands: [Self; 3]) -> [Self; 3] {
                    [Self::gathered::<0>(hands), Self::gathered::<1>(hands), Self::gathered::<2>(hands)]
                }
            }
        }
    };
}

lanes!(
    Singles: [f32; 16], __mmask16, i32;
    _mm512_set1_ps, _mm512_sqrt_ps, _mm512_min_ps, _mm512_max_ps, _mm512_and_ps, _mm512_xor_ps,
    _mm512_fmadd_ps, _mm512_fnmadd_ps, _mm512_cmp_ps_mask, _mm512_mask_blend_ps,
    _mm512_permutex2var_ps, _mm512_mask_permutexvar_ps, _mm512_maskz_loadu_ps,
    _mm512_mask_storeu_ps, _mm512_rsqrt14_ps, _mm512_scalef_ps, _mm512_getexp_ps
);

lanes!(
    Doubles: [f64; 8], __mmask8, i64;
    _mm512_set1_pd, _mm512_sqrt_pd, _mm512_min_pd, _mm512_max_pd, _mm512_and_pd, _mm512_xor_pd,
    _mm512_fmadd_pd, _mm512_fnmadd_pd, _mm512_cmp_pd_mask, _mm512_mask_blend_pd,
    _mm512_permutex2var_pd, _mm512_mask_permutexvar_pd, _mm512_maskz_loadu_pd,
    _mm512_mask_storeu_pd, _mm512_rsqrt14_pd, _mm512_scalef_pd, _mm512_getexp_pd
);

/// Blocks of 128 bits move alike whatever they hold, so both types move them as `f32`.
macro_rules! blocks {
    ($name:ident, $low:ident, $high:ident, $to_singles:path, $from_singles:path) => {
        impl Vector for $name {
            const UNIT: super::Backend = super::Backend::Avx512;

            intrinsics! {
                fn zip_blocks(self, other: Self) -> [Self; 2] {
                    [Self($low(self.0, other.0)), Self($high(self.0, other.0))]
                }
            }

            memory_intrinsics! {
                fn load_blocks(source: *const Self::Elem, stride: usize) -> Self {
                    let all = _mm512_castps128_ps512(_mm_loadu_ps(source.cast()));
                    let all = _mm512_insertf32x4::<1>(all, _mm_loadu_ps(source.add(stride).cast()));
                    let all = _mm512_insertf32x4::<2>(all, _mm_loadu_ps(source.add(2 * stride).cast()));
                    let all = _mm512_insertf32x4::<3>(all, _mm_loadu_ps(source.add(3 * stride).cast()));
                    Self($from_singles(opaque(all)))
                }
                fn store_blocks(self, target: *mut Self::Elem, stride: usize) {
                    let all = opaque($to_singles(self.0));
                    _mm_storeu_ps(target.cast(), _mm512_castps512_ps128(all));
                    _mm_storeu_ps(target.add(stride).cast(), _mm512_extractf32x4_ps::<1>(all));
                    _mm_storeu_ps(target.add(2 * stride).cast(), _mm512_extractf32x4_ps::<2>(all));
                    _mm_storeu_ps(target.add(3 * stride).cast(), _mm512_extractf32x4_ps::<3>(all))
                }
                fn load_four_blocks(source: *const Self::Elem, stride: usize) -> [Self; 4] {
                    let mut vectors = [_mm512_setzero_ps(); 4];
                    for k in 0..4 {
                        vectors[k] = _mm512_loadu_ps(source.add(k * stride).cast());
                    }
                    transmute::<[__m512; 4], [Self; 4]>(swap_blocks(vectors))
                }
                fn store_four_blocks(vectors: [Self; 4], target: *mut Self::Elem, stride: usize) {
                    let vectors = swap_blocks(transmute::<[Self; 4], [__m512; 4]>(vectors));
                    for k in 0..4 {
                        _mm512_storeu_ps(target.add(k * stride).cast(), vectors[k]);
                    }
                }
            }
        }
    };
}

blocks!(Singles, _mm512_unpacklo_ps, _mm512_unpackhi_ps, identity, identity);
blocks!(Doubles, _mm512_unpacklo_pd, _mm512_unpackhi_pd, _mm512_castpd_ps, _mm512_castps_pd);

/// Moves block `b` of vector `k` to block `k` of vector `b`.
#[inline]
#[target_feature(enable = "avx512f")]
fn swap_blocks([a, b, c, d]: [__m512; 4]) -> [__m512; 4] {
    let ([ab_even, ab_odd], [cd_even, cd_odd]) = (unzip_blocks(a, b), unzip_blocks(c, d));
    let ([a, c], [b, d]) = (unzip_blocks(ab_even, cd_even), unzip_blocks(ab_odd, cd_odd));
    [a, b, c, d]
}

/// Deals the eight blocks in turn into two hands.
#[inline]
#[target_feature(enable = "avx512f")]
fn unzip_blocks(front: __m512, back: __m512) -> [__m512; 2] {
    let (front, back) = (opaque(front), opaque(back));
    [
        opaque(_mm512_shuffle_f32x4::<0x88>(front, back)),
        opaque(_mm512_shuffle_f32x4::<0xdd>(front, back)),
    ]
}
