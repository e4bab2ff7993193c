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
//! Squares are normalised by a power of two before they are squared again.

use super::{binade, heading};
use crate::lanes::{Lanes, limits};
use crate::rule::Map;

/// The inner products a, b and c.
#[derive(Clone, Copy)]
pub struct Gram<V>(pub [V; 3]);

impl<V: Lanes> Gram<V> {
    #[inline(always)]
    pub fn add_row([a, b, c]: [V; 3], [x, y]: [V; 2]) -> [V; 3] {
        [x.mul_add(x, a), x.mul_add(y, b), y.mul_add(y, c)]
    }

    #[inline(always)]
    pub fn trace(&self) -> V {
        self.0[0] + self.0[2]
    }

    /// The power of two that brings the trace into [2, 4).
    #[inline(always)]
    pub fn normaliser(&self) -> V {
        binade(self.trace()).1
    }

    /// b/a. If y₁ is negligible, so is the area, and any bounded slope will do.
    #[inline(always)]
    pub fn slope(&self) -> V {
        let floor = self.trace().mul_add(limits::negligible_share(), limits::smallest_normal());
        self.0[1] / self.0[0].max(floor)
    }

    /// ac − b², times the normaliser, and where the columns are 45° or more apart, so that little
    /// of it cancels.
    #[inline(always)]
    pub fn determinant(&self) -> (V, V::Mask) {
        let [a, b, c] = self.0;
        let product = a * self.normaliser() * c;
        let determinant = (b * self.normaliser()).neg_mul_add(b, product);
        (determinant, (product * V::of(0.5)).le(determinant))
    }

    /// The squared area times the normaliser, from ‖y₂ − slope·y₁‖².
    #[inline(always)]
    pub fn area_from(&self, residual: V) -> V {
        self.0[0] * self.normaliser() * residual
    }
}

/// (a − c, 2b)/(2w), which is half the unit vector at twice the first singular vector's angle.
#[derive(Clone, Copy)]
pub struct Axis<V>([V; 2]);

impl<V: Lanes> Axis<V> {
    /// W = mean·I + [[cos, sin], [sin, −cos]], as `(mean, cos, sin)`.
    #[inline(always)]
    pub fn gain_matrix(&self, [first, second]: [V; 2]) -> (V, V, V) {
        let gap = first - second;
        ((first + second) * V::of(0.5), gap * self.0[0], gap * self.0[1])
    }
}

/// Two columns, one step short of their singular values.
#[derive(Clone, Copy)]
pub struct Plane<V> {
    pub axis: Axis<V>,
    /// 2σ₁² and 2(σ₁σ₂)², times the normaliser.
    top: V,
    area: V,
    /// 2/normaliser.
    unit: V,
}

impl<V: Lanes> Plane<V> {
    /// `area` is the squared area times the normaliser.
    #[cfg_attr(optimised, inline(always))]
    pub fn new(gram: Gram<V>, area: V, rule: &impl Map<V::Elem>) -> Self {
        let [a, b, c] = gram.0;
        let (unit, normaliser) = binade(gram.trace());
        let (trace, y) = (gram.trace() * normaliser, (b + b) * normaliser);
        let (x, w_squared) = heading((a - c) * normaliser, y, rule);
        let (w, half_inverse) = w_squared.root_and_half_inverse();
        Self {
            axis: Axis([x * half_inverse, y * half_inverse]),
            // The cap makes it exactly zero for a zero matrix.
            top: trace + w.min(trace),
            area: area + area,
            unit,
        }
    }

    #[inline(always)]
    pub fn sigma(&self) -> [V; 2] {
        // A quarter of a zero matrix's unit would be subnormal, and slow.
        let first = self.top * V::of(0.25) * self.unit;
        let second = (self.area / self.top.max(limits::negligible())).min(first);
        [first.sqrt(), second.sqrt()]
    }
}
