//! NEON on AArch64.

use core::arch::aarch64::*;
use core::mem::transmute;

use super::{Lanes, Vector, Zip};

vector_type!(Singles(float32x4_t), vaddq_f32, vsubq_f32, vmulq_f32, vdivq_f32);
vector_type!(Doubles(float64x2_t), vaddq_f64, vsubq_f64, vmulq_f64, vdivq_f64);

macro_rules! lanes {
    (
        $name:ident: [$elem:ty; $count:literal], $mask:ty, $triple:ident, $lane_bits:expr;
        $splat:ident, $sqrt:ident, $min:ident, $max:ident, $fma:ident, $fms:ident, $lt:ident,
        $le:ident, $select:ident, $and:ident, $xor:ident, $add_across:ident, $load_bits:ident,
        $even:ident, $odd:ident, $low:ident, $high:ident, $load3:ident, $store3:ident
    ) => {
        impl Lanes for $name {
            type Elem = $elem;
            type Mask = $mask;
            const COUNT: usize = $count;

            common_methods!("neon", $splat, $sqrt, min = $min, max = $max);
            one_block_methods!(Lanes);

            intrinsics! {
                fn mul_add(self, factor: Self, term: Self) -> Self { Self($fma(term.0, self.0, factor.0)) }
                fn neg_mul_add(self, factor: Self, term: Self) -> Self { Self($fms(term.0, self.0, factor.0)) }
                fn and(self, bits: Self) -> Self {
                    transmute::<$mask, Self>($and(transmute::<Self, $mask>(self), transmute::<Self, $mask>(bits)))
                }
                fn xor(self, bits: Self) -> Self {
                    transmute::<$mask, Self>($xor(transmute::<Self, $mask>(self), transmute::<Self, $mask>(bits)))
                }
                fn lt(self, other: Self) -> $mask { $lt(self.0, other.0) }
                fn le(self, other: Self) -> $mask { $le(self.0, other.0) }
                fn both(first: $mask, second: $mask) -> $mask { $and(first, second) }
                fn select(mask: $mask, yes: Self, no: Self) -> Self { Self($select(mask, yes.0, no.0)) }
                fn bits(mask: $mask) -> u64 { $add_across($and(mask, $load_bits($lane_bits.as_ptr()))).into() }
            }
        }

        impl Zip for $name {
            intrinsics! {
                fn unzip2([a, b]: [Self; 2]) -> [Self; 2] { [Self($even(a.0, b.0)), Self($odd(a.0, b.0))] }
                fn zip2([a, b]: [Self; 2]) -> [Self; 2] { [Self($low(a.0, b.0)), Self($high(a.0, b.0))] }
                fn unzip3(vectors: [Self; 3]) -> [Self; 3] {
                    let $triple(x, y, z) = $load3(vectors.as_ptr().cast());
                    [Self(x), Self(y), Self(z)]
                }
                fn zip3(mut hands: [Self; 3]) -> [Self; 3] {
                    let triple = $triple(hands[0].0, hands[1].0, hands[2].0);
                    $store3(hands.as_mut_ptr().cast(), triple);
                    hands
                }
            }
        }

        impl Vector for $name {
            const UNIT: super::Backend = super::Backend::Neon;

            one_block_methods!(Vector);
        }
    };
}

lanes!(
    Singles: [f32; 4], uint32x4_t, float32x4x3_t, [1, 2, 4, 8];
    vdupq_n_f32, vsqrtq_f32, vminq_f32, vmaxq_f32, vfmaq_f32, vfmsq_f32, vcltq_f32, vcleq_f32,
    vbslq_f32, vandq_u32, veorq_u32, vaddvq_u32, vld1q_u32,
    vuzp1q_f32, vuzp2q_f32, vzip1q_f32, vzip2q_f32, vld3q_f32, vst3q_f32
);

lanes!(
    Doubles: [f64; 2], uint64x2_t, float64x2x3_t, [1, 2];
    vdupq_n_f64, vsqrtq_f64, vminq_f64, vmaxq_f64, vfmaq_f64, vfmsq_f64, vcltq_f64, vcleq_f64,
    vbslq_f64, vandq_u64, veorq_u64, vaddvq_u64, vld1q_u64,
    vuzp1q_f64, vuzp2q_f64, vzip1q_f64, vzip2q_f64, vld3q_f64, vst3q_f64
);
