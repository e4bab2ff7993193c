//! The two element types.

use core::fmt::Debug;

use super::sqrt;

/// `f32` or `f64`. This trait is sealed.
pub trait Float: Real {}

impl Float for f32 {}
impl Float for f64 {}

/// The private side of [`Float`]. It has no `self` methods and no operators, which would leak into
/// users' generic code; arithmetic goes through [`Scalar`](super::Scalar).
pub trait Real: Copy + Debug + Default + PartialOrd + Send + Sync + 'static {
    const IS_SINGLE: bool;

    /// The widest lanes that every processor of the target has.
    type Baseline: super::Lanes<Elem = Self>;

    #[cfg(x86_vectors)]
    type Avx512: super::Vector<Elem = Self>;
    #[cfg(x86_vectors)]
    type Avx2: super::Vector<Elem = Self>;
    #[cfg(x86_vectors)]
    type Sse2: super::Vector<Elem = Self>;
    #[cfg(neon_vectors)]
    type Neon: super::Vector<Elem = Self>;

    /// Outside the dense layer, for constants only: `f32` firmware must link no `f64` routine.
    fn of(constant: f64) -> Self;
    fn of_count(count: usize) -> Self;
    fn count_of(x: Self) -> usize;
    fn widened(x: Self) -> f64;
    fn sum_of(x: Self, y: Self) -> Self;
    fn difference_of(x: Self, y: Self) -> Self;
    fn product_of(x: Self, y: Self) -> Self;
    fn quotient_of(x: Self, y: Self) -> Self;
    fn and_of(x: Self, y: Self) -> Self;
    fn xor_of(x: Self, y: Self) -> Self;
    fn abs_of(x: Self) -> Self;
    fn positive_part_of(x: Self) -> Self;
    fn saturation_of(x: Self) -> Self;
    fn is_within(x: Self, low: Self, high: Self) -> bool;
    fn sqrt_of(x: Self) -> Self;
    /// The bits as a number with eight places after the point, which is exact for a power of two.
    fn rough_log2_of(x: Self) -> Self;
    /// The inverse of `rough_log2_of`.
    fn rough_exp2_of(x: Self) -> Self;

    /// The constant that suits this type.
    #[inline(always)]
    fn by_width(single: f32, double: f64) -> Self {
        Self::of(if Self::IS_SINGLE { single as f64 } else { double })
    }
}

macro_rules! real {
    ($float:ident, $vector:ident, $sqrt:path) => {
        impl Real for $float {
            const IS_SINGLE: bool = size_of::<$float>() == 4;

            #[cfg(x86_vectors)]
            type Baseline = super::sse2::$vector;
            #[cfg(neon_vectors)]
            type Baseline = super::neon::$vector;
            #[cfg(not(vectors))]
            type Baseline = super::Scalar<$float>;

            #[cfg(x86_vectors)]
            type Avx512 = super::avx512::$vector;
            #[cfg(x86_vectors)]
            type Avx2 = super::avx2::$vector;
            #[cfg(x86_vectors)]
            type Sse2 = super::sse2::$vector;
            #[cfg(neon_vectors)]
            type Neon = super::neon::$vector;

            real!(@functions
                of(constant: f64) -> Self = constant as $float;
                of_count(count: usize) -> Self = count as $float;
                count_of(x: Self) -> usize = x as u32 as usize;
                widened(x: Self) -> f64 = x.into();
                sum_of(x: Self, y: Self) -> Self = x + y;
                difference_of(x: Self, y: Self) -> Self = x - y;
                product_of(x: Self, y: Self) -> Self = x * y;
                quotient_of(x: Self, y: Self) -> Self = x / y;
                and_of(x: Self, y: Self) -> Self = Self::from_bits(x.to_bits() & y.to_bits());
                xor_of(x: Self, y: Self) -> Self = Self::from_bits(x.to_bits() ^ y.to_bits());
                abs_of(x: Self) -> Self = x.abs();
                positive_part_of(x: Self) -> Self = Self::from_bits(x.to_bits().cast_signed().max(0).cast_unsigned());
                saturation_of(x: Self) -> Self = {
                    let is_infinite = x.to_bits() << 1 == Self::INFINITY.to_bits() << 1;
                    Self::from_bits(if is_infinite { x.to_bits() - 1 } else { x.to_bits() })
                };
                is_within(x: Self, low: Self, high: Self) -> bool = {
                    let [x, low, high] = [x.to_bits(), low.to_bits(), high.to_bits()];
                    x.wrapping_sub(low) < (high + 1).saturating_sub(low)
                };
                sqrt_of(x: Self) -> Self = $sqrt(x);
                rough_log2_of(x: Self) -> Self = {
                    let (shift, unit, bias) = real!(@fixed_point $float);
                    Self::from_bits(x.to_bits() >> shift | unit.to_bits()) - (unit + bias)
                };
                rough_exp2_of(x: Self) -> Self = {
                    let (shift, unit, bias) = real!(@fixed_point $float);
                    Self::from_bits((x + (unit + bias)).to_bits() << shift)
                };
            );
        }
    };
    // Added to `unit`, a number has its eighth place in the last bit.
    (@fixed_point $float:ident) => {
        const {
            let shift = $float::MANTISSA_DIGITS - 9;
            (shift, (1_u64 << shift) as $float, ($float::MAX_EXP - 1) as $float)
        }
    };
    (@functions $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)]
        fn $name($($argument: $kind),*) -> $result {
            $body
        })*
    };
}

real!(f32, Singles, sqrt::single);
real!(f64, Doubles, sqrt::double);
