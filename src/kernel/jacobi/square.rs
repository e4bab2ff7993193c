//! Real squares of four or five columns across lanes, for rules that lower singular values.
//!
//! ```text
//! Z = least·Y + A·diag((g − least)/σ²)·Aᵀ·Y      for the gains g, so no V is needed
//! ```
//!
//! The sweeps stop as those of [`super::sweeps`] do. But across lanes a rotation is a long wait for roots, and no pair
//! can be skipped. So this takes the smaller angle, which needs fewer of them, and turns two pairs at once.

use crate::grid::Fixed;
use crate::kernel::factors::set_gains;
use crate::lanes::{Lanes, Scale, keep_rolled, limits};

/// The most sweeps. It only bounds the loop, as three to six are usual.
const MOST_SWEEPS: usize = 30;

/// The rounds of a sweep. The two pairs of a round share no column, so neither waits for the other.
type Round = [(usize, usize); 2];
const ROUNDS_OF_FOUR: [Round; 3] = [[(0, 1), (2, 3)], [(0, 2), (1, 3)], [(0, 3), (1, 2)]];
const ROUNDS_OF_FIVE: [Round; 5] =
    [[(0, 1), (2, 3)], [(0, 4), (1, 2)], [(3, 4), (0, 2)], [(1, 3), (2, 4)], [(0, 3), (1, 4)]];

/// Y·V, times a power of two, with its columns in order of their lengths.
pub struct Orthogonal<V, const N: usize> {
    a: [[V; N]; N],
    squares: [V; N],
    /// The singular values, in the scale of the given Y.
    pub sigma: [V; N],
    pub has_converged: bool,
}

#[inline(always)]
fn inner<V: Lanes, const N: usize>(x: &[V; N], y: &[V; N]) -> V {
    let mut sum = x[0] * y[0];
    for i in 1..N {
        sum = x[i].mul_add(y[i], sum);
    }
    sum
}

impl<V: Lanes, const N: usize> Orthogonal<V, N> {
    /// `y` is in the kernel's scale.
    #[inline(always)]
    pub fn new(y: &Fixed<V, N>) -> Self {
        let (zero, mut energy) = (V::of(0.0), V::of(0.0));
        for column in &y.0 {
            energy = energy + inner(column, column);
        }
        // In this scale, the fourth powers of all that matters are in range.
        let scale =
            Scale::for_largest(energy.sqrt().max(limits::least_entry()) * limits::least_entry());
        let floor = energy * scale.inward * scale.inward * limits::negligible_share();
        let mut a = y.0;
        for entry in a.as_flattened_mut() {
            *entry = *entry * scale.inward;
        }
        let has_converged = sweep(&mut a, floor);

        let mut own = Self { a, squares: [zero; N], sigma: [zero; N], has_converged };
        for j in 0..N {
            let square = inner(&own.a[j], &own.a[j]);
            own.squares[j] = V::select(square.le(floor), zero, square);
            for k in (1..=j).rev() {
                keep_rolled();
                own.put_in_order(k - 1, k);
            }
        }
        for j in 0..N {
            own.sigma[j] = own.squares[j].sqrt() * scale.outward;
        }
        own
    }

    #[inline(always)]
    fn put_in_order(&mut self, j: usize, k: usize) {
        let (j, k) = (j.min(N - 1), k.min(N - 1));
        let swaps = self.squares[j].lt(self.squares[k]);
        (self.squares[j], self.squares[k]) = exchanged(swaps, self.squares[j], self.squares[k]);
        for i in 0..N {
            (self.a[j][i], self.a[k][i]) = exchanged(swaps, self.a[j][i], self.a[k][i]);
        }
    }

    /// The matrix with the singular values `new(i)`, and where that is Y itself.
    #[inline(always)]
    pub fn threshold(
        &self,
        y: &Fixed<V, N>,
        gain_of_zero: V,
        new: impl Fn(usize) -> V,
    ) -> (Fixed<V, N>, V::Mask) {
        let (zero, mut gains) = (V::of(0.0), self.sigma);
        let least = set_gains(&mut gains, &self.sigma, gain_of_zero, new);
        let (mut weights, mut z) = (gains, *y);
        for j in 0..N {
            weights[j] =
                V::select(zero.lt(self.squares[j]), (gains[j] - least) / self.squares[j], zero);
        }
        for (new, old) in z.0.iter_mut().zip(&y.0) {
            keep_rolled();
            // A sum that starts from zero never ends on −0, whatever sweeps the other lanes took.
            for i in 0..N {
                new[i] = least.mul_add(old[i], zero);
            }
            for (column, weight) in self.a.iter().zip(&weights) {
                keep_rolled();
                let share = inner(column, old) * *weight;
                for i in 0..N {
                    new[i] = share.mul_add(column[i], new[i]);
                }
            }
        }
        (z, V::of(1.0).le(least))
    }
}

#[inline(always)]
fn exchanged<V: Lanes>(swaps: V::Mask, x: V, y: V) -> (V, V) {
    (V::select(swaps, y, x), V::select(swaps, x, y))
}

/// Makes the columns orthogonal, but for those whose squared length is under `floor`.
#[inline(always)]
fn sweep<V: Lanes, const N: usize>(a: &mut [[V; N]; N], floor: V) -> bool {
    let (zero, one, step) = (V::of(0.0), V::of(1.0), limits::epsilon::<V>() * limits::epsilon());
    let (mut tolerance, mut is_open) = (step * V::of(3.0), zero.le(one));
    for _ in 0..MOST_SWEEPS {
        let mut unrest = zero;
        tolerance = tolerance + step;
        for round in if N == 4 { &ROUNDS_OF_FOUR[..] } else { &ROUNDS_OF_FIVE[..] } {
            keep_rolled();
            let pair = |p: usize| (round[p % 2].0.min(N - 1), round[p % 2].1.min(N - 1));
            let mut sides = [[zero; 2]; 2];
            unrolled!(for p in 0..2 {
                let (x, y) = (&a[pair(p).0], &a[pair(p).1]);
                let (first, second, both) = (inner(x, x), inner(y, y), inner(x, y));
                let (product, square, gap) =
                    (first * second, both * both, (first - second) * V::of(0.5));
                let matters = V::both(is_open, floor.lt(first.min(second)));
                let turns = V::both(matters, (product * tolerance).lt(square));
                let h =
                    V::select(turns, gap + gap.mul_add(gap, square).sqrt().times_sign_of(gap), one);
                let g = V::select(turns, both, zero);
                unrest = unrest.max(
                    product
                        .min(h * h)
                        .neg_mul_add(limits::epsilon::<V>() * V::of(1.0 / 16.0), g * g),
                );
                sides[p % 2] = [h, g];
            });
            unrolled!(for p in 0..2 {
                let [h, g] = sides[p % 2];
                let length = g.mul_add(g, h * h).sqrt();
                sides[p % 2] = [h / length, g / length];
            });
            unrolled!(for p in 0..2 {
                let ([cos, sin], (j, k)) = (sides[p % 2], pair(p));
                for i in 0..N {
                    let (x, y) = (a[j][i], a[k][i]);
                    (a[j][i], a[k][i]) = (sin.mul_add(y, cos * x), sin.neg_mul_add(x, cos * y));
                }
            });
        }
        is_open = zero.lt(unrest);
        if !V::any(is_open) {
            return true;
        }
    }
    false
}
