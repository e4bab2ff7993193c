//! Logarithms in lanes. The rough ones read a number's bits as its logarithm, and are good to 0.06.

use core::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::{Lanes, Real, Scalar, limits};

#[inline(always)]
fn each<V: Lanes>(mut x: V, change: impl Fn(V::Elem) -> V::Elem) -> V {
    x.as_mut_slice().iter_mut().for_each(|lane| *lane = change(*lane));
    x
}

/// A rough logarithm of a normal x.
#[inline(always)]
pub fn rough_ln<V: Lanes>(x: V) -> V {
    each(x, Real::rough_log2_of) * V::of(LN_2)
}

/// A rough exponential, of an x that does not make it overflow.
#[inline(always)]
pub fn rough_exp<V: Lanes>(x: V) -> V {
    let least = V::splat(Real::by_width(-126.0, -1022.0));
    each((x * V::of(LOG2_E)).max(least), Real::rough_exp2_of)
}

/// A positive number as 2^exponent times a fraction from 1 to 2.
#[derive(Clone, Copy)]
pub struct Split<V> {
    exponent: V,
    fraction: V,
}

impl<V: Lanes> Split<V> {
    /// Splits a normal x.
    #[inline(always)]
    pub fn of(x: V) -> Self {
        let power = x.and(V::of(f64::INFINITY));
        Self { exponent: each(power, Real::rough_log2_of), fraction: x.xor(power).xor(V::of(1.0)) }
    }

    /// Splits any x, a subnormal one too.
    #[inline(always)]
    pub fn of_any(x: Scalar<V::Elem>) -> Self {
        let is_small = x < limits::smallest_normal();
        let own = Self::of(V::splat(if is_small {
            (x * Scalar::of((1_u64 << 60) as f64)).0
        } else {
            x.0
        }));
        Self { exponent: own.exponent - if is_small { V::of(60.0) } else { V::of(0.0) }, ..own }
    }

    #[inline(always)]
    pub fn rough_ln(&self) -> V {
        (self.exponent + self.fraction - V::of(0.96)) * V::of(LN_2)
    }

    /// ln(self/other), with no quotient to overflow and no large logarithms to cancel.
    #[inline(always)]
    pub fn ln_over(&self, other: &Self) -> V {
        let (zero, one, root) = (V::of(0.0), V::of(1.0), V::of(SQRT_2));
        // Doubling the smaller fraction brings the two within a factor of √2.
        let up = V::select((self.fraction * root).lt(other.fraction), one, zero);
        let down = V::select((other.fraction * root).lt(self.fraction), one, zero);
        let (a, b) = (
            self.fraction.mul_add(up, self.fraction),
            other.fraction.mul_add(down, other.fraction),
        );
        // ln(a/b) = 2·(s + s³/3 + s⁵/5 + …).
        let (s, mut series) = ((a - b) / (a + b), zero);
        let terms: usize = if V::Elem::IS_SINGLE { 5 } else { 10 };
        for k in (0..terms).rev() {
            series = series
                .mul_add(s * s, V::splat((Scalar::of(2.0) / Scalar(Real::of_count(2 * k + 1))).0));
        }
        (self.exponent - other.exponent + (down - up)).mul_add(V::of(LN_2), s * series)
    }
}
