//! The SVD of a real 2×2 or 3×3 matrix, from what its kernel has found.
//!
//! For 2×2, the scaled rotation has the angle φ and the scaled reflection ψ, and V turns by
//! (ψ − φ)/2 and U by φ more. For 3×3, U is the Q of Y·V: its first column is that of Y·V, its second
//! lies in the plane across that, and its third is their cross product.

use crate::kernel::eigen3::{combine, complement, dot};
use crate::kernel::{Kernel, Registers, ThreeColumns, TwoByTwo, Unscaled, half_angle};
use crate::lanes::{Lanes, limits};
use crate::rule::Given;

/// Y = U·diag(σ)·Vᵀ, but with the last σ negative if `orientation` is. U and V are rotations, by
/// columns. Only the first N of anything count.
#[derive(Clone, Copy)]
pub struct Factors<V> {
    pub u: [[V; 3]; 3],
    pub sigma: [V; 3],
    pub v: [[V; 3]; 3],
    pub orientation: V,
}

impl<V: Lanes> Factors<V> {
    /// `y` is by columns, and in the safe range or zero.
    #[cfg_attr(optimised, inline(always))]
    pub fn of<const N: usize>(y: [[V; 3]; 3]) -> Self {
        if const { N == 2 } { Self::two_by_two(y) } else { Self::three_by_three(y) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn two_by_two([first, second, _]: [[V; 3]; 3]) -> Self {
        type Tile<V> = Registers<V, 2, 2>;
        let (zero, tile) = (V::of(0.0), Registers([[first[0], second[0]], [first[1], second[1]]]));
        let moments = TwoByTwo::measure(&tile, Unscaled).0;
        let parts @ ([p, q, r, s], [rotation, reflection]) =
            TwoByTwo::decompose(&tile, moments, Unscaled, &Given::none());
        let sigma = <TwoByTwo as Kernel<V, Tile<V>>>::sigma(&parts);
        let (one, half) = (V::of(1.0) / rotation, V::of(0.5) / reflection);
        let (p, q, r, s) = (p * one, q * one, r * half, s * half);
        let [cos, sin] = half_angle([r.mul_add(p, s * q), r.neg_mul_add(q, s * p)]);
        let turned = [q.neg_mul_add(sin, p * cos), q.mul_add(cos, p * sin)];
        // The nudges that keep a direction defined must not show in a zero matrix's values.
        let is_nonzero = limits::least_column::<V>().lt(sigma[0] * sigma[0]);
        Self {
            u: [[turned[0], turned[1], zero], [zero - turned[1], turned[0], zero], [zero; 3]],
            sigma: [
                V::select(is_nonzero, sigma[0], zero),
                V::select(is_nonzero, sigma[1], zero),
                zero,
            ],
            v: [[cos, sin, zero], [zero - sin, cos, zero], [zero; 3]],
            orientation: sigma[2],
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn three_by_three([a, b, c]: [[V; 3]; 3]) -> Self {
        let tile = Registers([[a[0], b[0], c[0]], [a[1], b[1], c[1]], [a[2], b[2], c[2]]]);
        let parts = ThreeColumns::decompose(
            &tile,
            ThreeColumns::measure(&tile, Unscaled).0,
            Unscaled,
            &Given::none(),
        );
        let (v, mut image) = (parts.right_vectors(), [a; 3]);
        for j in 0..3 {
            image[j] = [dot(tile.0[0], v[j]), dot(tile.0[1], v[j]), dot(tile.0[2], v[j])];
        }
        let u = frame(image[0], image[1]);
        Self { u, sigma: parts.sigma(), v, orientation: dot(image[2], u[2]) }
    }

    /// Moves the orientation into U, so that every σ counts as positive.
    #[inline(always)]
    pub fn reflected<const N: usize>(mut self) -> Self {
        for i in 0..N {
            self.u[N - 1][i] = self.u[N - 1][i].times_sign_of(self.orientation);
        }
        self
    }
}

/// The rotation whose first column lies along `a`, and whose first two span `b`.
#[cfg_attr(optimised, inline(always))]
pub fn frame<V: Lanes>(a: [V; 3], b: [V; 3]) -> [[V; 3]; 3] {
    let one = V::of(1.0);
    let long @ [x, y, z] = [nudged(a[0]), a[1], a[2]];
    let inverse = one / dot(long, long).sqrt();
    let first = [x * inverse, y * inverse, z * inverse];
    let [p, q] = complement([first[0].times_sign_of(z), first[1].times_sign_of(z), first[2].abs()]);
    let (along, across) = (nudged(dot(b, p)), dot(b, q));
    let inverse = one / across.mul_add(across, along * along).sqrt();
    let (cos, sin) = (along * inverse, across * inverse);
    let third = combine(cos.times_sign_of(z), q, (V::of(0.0) - sin).times_sign_of(z), p);
    [first, combine(cos, p, sin, q), third]
}

/// Gives a zero vector a direction, and a square that does not underflow.
#[inline(always)]
fn nudged<V: Lanes>(x: V) -> V {
    x + limits::nudge::<V>().times_sign_of(x)
}
