//! The factors of a real 2×2 or 3×3 matrix, from what its kernel has found.
//!
//! For 2×2, the scaled rotation has the angle φ and the scaled reflection ψ, and V turns by
//! (ψ − φ)/2 and U by φ more. For 3×3, U is the Q of Y·V: its first column is that of Y·V, its second
//! lies in the plane across that, and its third is their cross product.

use core::cell::Cell;

use super::eigen3::dot;
use super::frame::{direction, frame, turn};
use super::scaling::Unscaled;
use super::square::TwoByTwo;
use super::stages::{Kernel, half_angle};
use super::three::ThreeColumns;
use super::tile::Registers;
use crate::grid::{Fixed, Grid};
use crate::kernel::factors::{Factors, Magnitude};
use crate::lanes::{Lanes, limits};
use crate::rule::Given;

/// U, σ, V and the sign of the determinant, padded to three dimensions. U and V are rotations.
type Proper<V> = ([[V; 3]; 3], [V; 3], [[V; 3]; 3], V);

/// Which factors to find.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Orthogonal,
    /// U and V are rotations, and the last singular value has the determinant's sign.
    Proper,
    /// As `Proper`, where only U·Vᵀ is wanted. For 2×2 that product is the scaled rotation's direction.
    ProperProduct,
    /// Only σ and V are wanted.
    WithoutLeft,
}

pub struct SquareFactors<'a, V, const N: usize> {
    u: Fixed<V, N>,
    sigma: [V; 3],
    v: Fixed<V, N>,
    magnitude: Magnitude<V>,
    buffer: &'a [[Cell<V>; N]; N],
}

impl<'a, V: Lanes, const N: usize> SquareFactors<'a, V, N> {
    /// `y` holds the matrices, and then serves as the buffer.
    #[inline(always)]
    pub fn new(y: &'a [[Cell<V>; N]; N], form: Form) -> Self {
        // The larger body is compiled once, for every operation.
        if const { N == 2 } {
            Self::inlined(y, form)
        } else {
            V::enter(
                #[inline(always)]
                move || Self::inlined(y, form),
            )
        }
    }

    /// As [`new`](Self::new), in the caller's own code.
    #[cfg_attr(optimised, inline(always))]
    pub fn inlined(y: &'a [[Cell<V>; N]; N], form: Form) -> Self {
        let entries = Fixed::<V, N>::from_fn(
            #[inline(always)]
            |i, j| y[j][i].get(),
        );
        let magnitude = Magnitude::of(entries.0.as_flattened());
        let mut rows = [[V::of(0.0); 3]; 3];
        for e in 0..N * N {
            rows[e % N][e / N] = entries.0[e / N][e % N].scaled(magnitude.scale.inward);
        }
        let (mut u, mut sigma, v, orientation) = match form {
            _ if const { N == 3 } => {
                three_by_three(rows, V::COUNT == 1 || form != Form::WithoutLeft)
            }
            Form::ProperProduct => {
                let ([[a, b, _], [c, d, _], _], zero) = (rows, V::of(0.0));
                (turn(direction([a + d, c - b])), [zero; 3], turn([V::of(1.0), zero]), zero)
            }
            _ => two_by_two(rows),
        };
        if matches!(form, Form::Orthogonal | Form::WithoutLeft) {
            for i in 0..N {
                u[N - 1][i] = u[N - 1][i].times_sign_of(orientation);
            }
        } else {
            sigma[N - 1] = sigma[N - 1].times_sign_of(orientation);
        }
        Self {
            u: Fixed::from_fn(
                #[inline(always)]
                |i, j| u[j][i],
            ),
            sigma,
            v: Fixed::from_fn(
                #[inline(always)]
                |i, j| v[j][i],
            ),
            magnitude,
            buffer: y,
        }
    }
}

#[cfg_attr(optimised, inline(always))]
fn two_by_two<V: Lanes>([[a, b, _], [c, d, _], _]: [[V; 3]; 3]) -> Proper<V> {
    let (zero, tile) = (V::of(0.0), Registers([[a, b], [c, d]]));
    let moments = TwoByTwo::measure(&tile, Unscaled).0;
    let parts @ ([p, q, r, s], [rotation, reflection]) =
        TwoByTwo::decompose(&tile, moments, Unscaled, &Given::none());
    let [first, second, orientation] = <TwoByTwo as Kernel<V, Registers<V, 2, 2>>>::sigma(&parts);
    let (one, half) = (V::of(1.0) / rotation, V::of(0.5) / reflection);
    let (p, q, r, s) = (p * one, q * one, r * half, s * half);
    let [cos, sin] = half_angle([r.mul_add(p, s * q), r.neg_mul_add(q, s * p)]);
    let turned = [q.neg_mul_add(sin, p * cos), q.mul_add(cos, p * sin)];
    // The nudges that keep a direction defined must not show in a zero matrix's values.
    let is_nonzero = limits::least_column::<V>().lt(first * first);
    let sigma = [V::select(is_nonzero, first, zero), V::select(is_nonzero, second, zero), zero];
    (turn(turned), sigma, turn([cos, sin]), orientation)
}

#[cfg_attr(optimised, inline(always))]
fn three_by_three<V: Lanes>(rows: [[V; 3]; 3], wants_left: bool) -> Proper<V> {
    let tile = Registers(rows);
    let moments = ThreeColumns::measure(&tile, Unscaled).0;
    let parts = ThreeColumns::decompose(&tile, moments, Unscaled, &Given::none());
    let (v, mut image) = (parts.right_vectors(), rows);
    if !wants_left {
        return (v, parts.sigma(), v, V::of(1.0));
    }
    for j in 0..3 {
        image[j] = [dot(rows[0], v[j]), dot(rows[1], v[j]), dot(rows[2], v[j])];
    }
    let u = frame(image[0], image[1]);
    (u, parts.sigma(), v, dot(image[2], u[2]))
}

impl<'a, V: Lanes, const N: usize> Factors<'a> for SquareFactors<'a, V, N> {
    type Lanes = V;
    type Number = V;
    type Matrix = Fixed<V, N>;

    #[inline(always)]
    fn rows(&self) -> usize {
        N
    }

    #[inline(always)]
    fn magnitude(&self) -> &Magnitude<V> {
        &self.magnitude
    }

    #[inline(always)]
    fn sigma(&self) -> &[V] {
        &self.sigma[..N]
    }

    #[inline(always)]
    fn conj_v(&self) -> Fixed<V, N> {
        self.v
    }

    #[inline(always)]
    fn left(&self, _: usize) -> Fixed<V, N> {
        self.u
    }

    #[inline(always)]
    fn buffers(&self) -> [Grid<'a, V>; 2] {
        [Grid::over_cells(self.buffer.as_flattened(), N, N); 2]
    }
}
