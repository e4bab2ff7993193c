//! Real matrices of up to 3×3 in registers. Only the first N rows and columns count.

use super::derivative::{add_to_slope, coupling, mixed};
use crate::lanes::Lanes;

pub type Columns<V> = [[V; 3]; 3];

#[inline(always)]
pub fn transposed<V: Lanes, const N: usize>(matrix: Columns<V>) -> Columns<V> {
    let mut result = matrix;
    for e in 0..N * N {
        result[e / N][e % N] = matrix[e % N][e / N];
    }
    result
}

#[cfg_attr(optimised, inline(always))]
pub fn product<V: Lanes, const N: usize>(a: Columns<V>, b: Columns<V>) -> Columns<V> {
    let mut result = a;
    for e in 0..N * N {
        let (i, j) = (e % N, e / N);
        result[j][i] = a[0][i] * b[j][0];
        for k in 1..N {
            result[j][i] = a[k][i].mul_add(b[j][k], result[j][i]);
        }
    }
    result
}

#[inline(always)]
pub fn times_diagonal<V: Lanes, const N: usize>(
    mut matrix: Columns<V>,
    values: [V; 3],
) -> Columns<V> {
    for e in 0..N * N {
        matrix[e / N][e % N] = matrix[e / N][e % N] * values[e / N];
    }
    matrix
}

/// From the derivative's A: the matrix between U and Vᵀ, and the inner product of dY with ∂Z/∂μ.
#[cfg_attr(optimised, inline(always))]
pub fn differentiated<V: Lanes, const N: usize>(
    a: Columns<V>,
    sigma: [V; 3],
    mu: V,
) -> (Columns<V>, V) {
    let (mut inner, mut slope) = (a, V::of(0.0));
    for j in 0..N {
        slope = add_to_slope(slope, a[j][j], sigma[j], mu);
        for i in 0..N {
            if i <= j {
                let weights = coupling(sigma[i], sigma[j], mu);
                (inner[j][i], inner[i][j]) =
                    (mixed(a[j][i], a[i][j], weights), mixed(a[i][j], a[j][i], weights));
            }
        }
    }
    (inner, slope)
}
