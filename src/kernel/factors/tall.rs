//! The SVD of three real columns: V and σ from their kernel, and U by the method of
//! [`left`](super::left), written out.

use super::left::is_sound;
use super::small::Columns;
use super::square::frame;
use crate::kernel::eigen3::{ENTRIES, dot};
use crate::kernel::{Kernel, Rows, ThreeColumns, Tile, Unscaled};
use crate::lanes::Lanes;
use crate::rule::Given;

pub struct TallFactors<V> {
    pub sigma: [V; 3],
    pub v: Columns<V>,
    /// R's inverted diagonal, which is zero for a dropped column, and then its entries 01, 02 and 12.
    triangle: [V; 6],
    /// U's first three rows.
    top: [[V; 3]; 3],
}

impl<V: Lanes> TallFactors<V> {
    /// `y` has three rows or more, and is in the safe range or zero.
    #[cfg_attr(optimised, inline(always))]
    pub fn of<S: Rows<3, Lanes = V>>(y: &S) -> Self {
        let parts = ThreeColumns::decompose(
            y,
            ThreeColumns::measure(y, Unscaled).0,
            Unscaled,
            &Given::none(),
        );
        let (v, zero) = (parts.right_vectors(), V::of(0.0));
        let gram = y.sum(
            v,
            #[inline(always)]
            |v, row, mut sums: [V; 6]| {
                let image = row_times(row, v);
                for e in 0..6 {
                    sums[e] = image[ENTRIES[e].0].mul_add(image[ENTRIES[e].1], sums[e]);
                }
                sums
            },
        );
        let first = inverse_pivot(gram[0], zero, V::of(1.0));
        let (r01, r02) = (gram[3] * first, gram[4] * first);
        let second = inverse_pivot(gram[1], r01 * r01, first);
        let r12 = r01.neg_mul_add(r02, gram[5]) * second;
        let third = inverse_pivot(gram[2], r02.mul_add(r02, r12 * r12), second);
        let mut own = Self {
            sigma: parts.sigma(),
            v,
            triangle: [first, second, third, r01, r02, r12],
            top: v,
        };

        for i in 0..3 {
            own.top[i] = own.kept_part(y.row(i));
        }
        if !V::all(zero.lt(third), V::COUNT) {
            let [a, b, c] = own.top;
            let completion = frame([a[0], b[0], c[0]], [a[1], b[1], c[1]]);
            for e in 0..9 {
                let (i, j) = (e % 3, e / 3);
                own.top[i][j] =
                    V::select(zero.lt(own.triangle[j]), own.top[i][j], completion[j][i]);
            }
        }
        own
    }

    #[inline(always)]
    fn kept_part(&self, row: [V; 3]) -> [V; 3] {
        let ([x, y, z], [first, second, third, r01, r02, r12]) =
            (row_times(row, &self.v), self.triangle);
        let u0 = x * first;
        let u1 = r01.neg_mul_add(u0, y) * second;
        [u0, u1, r12.neg_mul_add(u1, r02.neg_mul_add(u0, z)) * third]
    }

    /// Row `i` of U, from that of Y.
    #[inline(always)]
    pub fn left(&self, i: usize, row: [V; 3]) -> [V; 3] {
        if i < 3 { self.top[i] } else { self.kept_part(row) }
    }
}

#[inline(always)]
pub fn row_times<V: Lanes>(row: [V; 3], matrix: &Columns<V>) -> [V; 3] {
    [dot(row, matrix[0]), dot(row, matrix[1]), dot(row, matrix[2])]
}

/// For a column of which `shared` lies along the earlier ones. Zero drops it, and those after it.
#[inline(always)]
fn inverse_pivot<V: Lanes>(square: V, shared: V, previous: V) -> V {
    let is_kept = V::both(V::of(0.0).lt(previous), is_sound(square, shared));
    V::select(is_kept, V::of(1.0) / (square - shared).sqrt(), V::of(0.0))
}
