//! The singular values and gain matrix of two columns y₁ and y₂, with no SVD.
//!
//! This is the method of Sasaki, Tanida, Kitahara and Kimata, "Fast-Parallel Singular Value
//! Thresholding for Many Small Matrices based on Geometric Feature of Singular Values", rearranged
//! so that nothing cancels. With a = y₁·y₁, b = y₁·y₂ and c = y₂·y₂:
//!
//! ```text
//! w    = σ₁² − σ₂² = √((a − c)² + 4b²)        σ₁² = (a + c + w)/2
//! σ₁σ₂ = √a·‖y₂ − (b/a)·y₁‖                   the area, from the entries, not from ac − b²
//! W    = (k₁ + k₂)/2·I + (k₁ − k₂)/(2w)·[[a − c, 2b], [2b, c − a]]
//! ```
//!
//! Squares are normalised by a power of two, where they need it, before they are squared again.

use super::stages::{gains, half_angle, off_origin};
use crate::lanes::{Lanes, Scale, limits};
use crate::rule::Map;

#[derive(Clone, Copy)]
pub struct Gram<V> {
    /// The inner products a, b and c.
    products: [V; 3],
    /// A power of two that makes them safe to square.
    pub normaliser: V,
    /// 2/normaliser.
    unit: V,
}

impl<V: Lanes> Gram<V> {
    #[inline(always)]
    pub fn add_row([a, b, c]: [V; 3], [x, y]: [V; 2]) -> [V; 3] {
        [x.mul_add(x, a), x.mul_add(y, b), y.mul_add(y, c)]
    }

    #[inline(always)]
    pub fn new(products: [V; 3], (unit, normaliser): (V, V)) -> Self {
        Self { products, normaliser, unit }
    }

    #[inline(always)]
    pub fn trace(&self) -> V {
        self.products[0] + self.products[2]
    }

    /// b/a. If y₁ is negligible, so is the area, and any bounded slope will do.
    #[inline(always)]
    pub fn slope(&self) -> V {
        let floor = self.trace().mul_add(limits::negligible_share(), limits::smallest_normal());
        self.products[1] / self.products[0].max(floor)
    }

    /// The squared area times the normaliser, from ac − b², and where that will do: the columns are
    /// 45° or more apart, so that little of it cancels, or σ₂ is surely below a soft threshold.
    #[inline(always)]
    pub fn determinant(&self, inward: V, rule: &impl Map<V>) -> (V, V::Mask) {
        let [a, b, c] = self.products;
        let product = a * self.normaliser * c;
        let determinant = (b * self.normaliser).neg_mul_add(b, product).abs();
        let at_most = product.mul_add(V::of(64.0) * limits::epsilon(), determinant);
        // Under 45°, σ₁² is over 0.85 of the trace.
        let mu = V::splat(rule.soft_threshold().unwrap_or_default()) * inward;
        let excess = (mu * mu * V::of(0.75)).neg_mul_add(self.trace() * self.normaliser, at_most);
        (determinant, excess.min(product * V::of(0.5) - determinant).le(V::of(0.0)))
    }

    #[inline(always)]
    pub fn add_residual([sum]: [V; 1], slope: V, [x, y]: [V; 2]) -> [V; 1] {
        let left = slope.neg_mul_add(x, y);
        [left.mul_add(left, sum)]
    }

    /// The squared area times the normaliser, from ‖y₂ − slope·y₁‖².
    #[inline(always)]
    pub fn area_from(&self, residual: V) -> V {
        self.products[0] * self.normaliser * residual
    }
}

/// (a − c, 2b)/(2w), which is half the unit vector at twice the first singular vector's angle.
#[derive(Clone, Copy)]
pub struct Axis<V>([V; 2]);

impl<V: Lanes> Axis<V> {
    /// The first right singular vector.
    #[inline(always)]
    pub fn first_vector(&self) -> [V; 2] {
        half_angle(self.0)
    }

    /// W = mean·I + [[cos, sin], [sin, −cos]], as `(mean, cos, sin)`.
    #[inline(always)]
    pub fn gain_matrix(&self, [first, second]: [V; 2]) -> (V, V, V) {
        let gap = first - second;
        ((first + second) * V::of(0.5), gap * self.0[0], gap * self.0[1])
    }
}

/// What follows from the normalised Gram matrix without the area.
#[derive(Clone, Copy)]
pub struct Spread<V> {
    /// a − c and 2b.
    direction: [V; 2],
    w: V,
    half_inverse: V,
    trace: V,
    unit: V,
}

impl<V: Lanes> Spread<V> {
    #[inline(always)]
    pub fn new(gram: Gram<V>, rule: &impl Map<V>) -> Self {
        let Gram { products: [a, b, c], normaliser, unit } = gram;
        let (trace, y) = (gram.trace() * normaliser, (b + b) * normaliser);
        let (x, w_squared) = off_origin((a - c) * normaliser, y, rule);
        let (w, half_inverse) = w_squared.root_and_half_inverse();
        Self { direction: [x, y], w, half_inverse, trace, unit }
    }
}

/// Two columns, one division short of their singular values.
#[derive(Clone, Copy)]
pub struct Plane<V> {
    pub axis: Axis<V>,
    /// σ₁.
    largest: V,
    /// σ₁ and σ₁σ₂, times the root of the normaliser. The first is never zero.
    base: V,
    area: V,
}

impl<V: Lanes> Plane<V> {
    /// `area` is the squared area times the normaliser.
    #[inline(always)]
    pub fn new(spread: Spread<V>, area: V) -> Self {
        let Spread { direction: [x, y], w, half_inverse, trace, unit } = spread;
        let top = (trace + w) * V::of(0.5);
        Self {
            axis: Axis([x * half_inverse, y * half_inverse]),
            // For a zero matrix, this underflows to zero.
            largest: (top * (unit * V::of(0.5))).sqrt(),
            base: top.sqrt(),
            area: area.sqrt(),
        }
    }

    #[inline(always)]
    pub fn sigma(&self) -> [V; 2] {
        [self.largest, (self.area / self.base).min(self.largest)]
    }

    #[inline(always)]
    pub fn gains(&self, scale: Scale<V>, rule: &impl Map<V>) -> [V; 2] {
        let Some(mu) = rule.soft_threshold() else {
            return gains(self.sigma(), scale, rule);
        };
        // Soft thresholding need not wait for the division that gives σ₂.
        let (mu, floor) = (V::splat(mu).scaled(scale.inward), limits::negligible());
        let (largest, area) = (self.largest.max(floor), self.area.max(floor));
        [
            (largest - mu).positive_part() / largest,
            mu.neg_mul_add(self.base, area).positive_part() / area,
        ]
    }
}
