//! Numbers of about 106 bits, as unevaluated sums of two doubles.

use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Dd {
    pub high: f64,
    low: f64,
}

pub fn dd(high: f64) -> Dd {
    Dd { high, low: 0.0 }
}

#[inline]
fn exact_sum(a: f64, b: f64) -> Dd {
    let high = a + b;
    let from_b = high - a;
    Dd { high, low: (a - (high - from_b)) + (b - from_b) }
}

/// Dekker's product, which needs no fused instruction.
#[inline]
fn exact_product(a: f64, b: f64) -> Dd {
    let split = |x: f64| {
        let spread = x * 134_217_729.0;
        let top = spread - (spread - x);
        (top, x - top)
    };
    let ((a1, a2), (b1, b2), high) = (split(a), split(b), a * b);
    Dd { high, low: ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2 }
}

/// Σ a·b. It normalises once, at the end, which is several times as fast. The error grows with the
/// square of the number of terms, so they must be few.
#[inline]
pub fn sum_of_products(terms: impl IntoIterator<Item = (Dd, Dd)>) -> Dd {
    let (mut high, mut low) = (0.0, 0.0);
    for (a, b) in terms {
        let product = exact_product(a.high, b.high);
        let sum = exact_sum(high, product.high);
        (high, low) = (sum.high, low + (sum.low + product.low + (a.high * b.low + a.low * b.high)));
    }
    exact_sum(high, low)
}

impl Dd {
    pub fn sqrt(self) -> Dd {
        if self.high == 0.0 {
            return self;
        }
        let root = self.high.sqrt();
        exact_sum(root, (self - exact_product(root, root)).high / (2.0 * root))
    }

    pub fn abs(self) -> Dd {
        if self.high < 0.0 { -self } else { self }
    }

    pub fn max(self, other: Dd) -> Dd {
        if self > other { self } else { other }
    }

    pub fn min(self, other: Dd) -> Dd {
        if self < other { self } else { other }
    }
}

impl Add for Dd {
    type Output = Dd;
    fn add(self, other: Dd) -> Dd {
        let (high, low) = (exact_sum(self.high, other.high), exact_sum(self.low, other.low));
        let sum = exact_sum(high.high, high.low + low.high);
        exact_sum(sum.high, sum.low + low.low)
    }
}

impl Neg for Dd {
    type Output = Dd;
    fn neg(self) -> Dd {
        Dd { high: -self.high, low: -self.low }
    }
}

impl Sub for Dd {
    type Output = Dd;
    fn sub(self, other: Dd) -> Dd {
        self + -other
    }
}

impl Mul for Dd {
    type Output = Dd;
    fn mul(self, other: Dd) -> Dd {
        let product = exact_product(self.high, other.high);
        exact_sum(product.high, product.low + (self.high * other.low + self.low * other.high))
    }
}

impl Div for Dd {
    type Output = Dd;
    fn div(self, other: Dd) -> Dd {
        let first = self.high / other.high;
        exact_sum(first, (self - other * dd(first)).high / other.high)
    }
}

impl std::iter::Sum for Dd {
    fn sum<I: Iterator<Item = Dd>>(terms: I) -> Dd {
        terms.fold(dd(0.0), Add::add)
    }
}
