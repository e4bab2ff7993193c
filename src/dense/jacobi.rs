//! The SVD by one-sided Jacobi rotations. It is slow, but has no case in which it breaks down.

use super::DenseFloat;
use super::matrix::{Mat, View, add_multiple, dot, norm, normalise, scale};
use super::sampler::Sampler;
use crate::error::Error;
use crate::lanes::{Scalar, limits};

/// Convergence is quadratic, and takes about a dozen.
const MAX_SWEEPS: usize = 100;

/// The thin SVD of a tall matrix.
pub fn svd<T: DenseFloat>(
    a: View<'_, T>,
    u: &mut Mat<T>,
    sigma: &mut Mat<T>,
    v: &mut Mat<T>,
) -> Result<(), Error> {
    u.assign(a)?;
    v.set_identity(a.cols)?;
    let inward = normalise(u).ok_or(Error::DecompositionFailed)?;
    (0..MAX_SWEEPS).find(|_| !sweep(u, v)).ok_or(Error::DecompositionFailed)?;

    sigma.reshape(a.cols, 1)?;
    for (value, column) in sigma.iter_mut().zip(u.columns()) {
        *value = T::of(norm(column)) / inward;
    }
    for j in 0..a.cols {
        let next = (j..a.cols).fold(j, |best, k| if sigma[k] > sigma[best] { k } else { best });
        if next > j {
            sigma.swap(j, next);
            for (first, second) in [u.two_columns(j, next), v.two_columns(j, next)] {
                first.swap_with_slice(second);
            }
        }
    }
    orthonormalise(u);
    orthonormalise(v);
    Ok(())
}

/// Rotates each pair of columns that is not yet orthogonal, and tells whether there was one.
fn sweep<T: DenseFloat>(u: &mut Mat<T>, v: &mut Mat<T>) -> bool {
    let epsilon = T::widened(limits::epsilon::<Scalar<T>>().0);
    let (tolerance, mut has_rotated) = (epsilon * (u.rows() as f64).sqrt(), false);
    for (p, q) in (0..u.cols()).flat_map(|q| (0..q).map(move |p| (p, q))) {
        let (x, y) = u.two_columns(p, q);
        let (a, b, c) = (dot(x, x), dot(x, y), dot(y, y));
        // The largest entry is near 1, so a column shorter than ε is rounding noise.
        if b.abs() <= tolerance * (a * c).sqrt() || a.min(c) <= epsilon * epsilon {
            continue;
        }
        let half_gap = (c - a) / 2.0;
        let tan = b / (half_gap + half_gap.hypot(b).copysign(half_gap));
        let cos = (1.0 + tan * tan).sqrt().recip();
        // Rutishauser's form, in which a small angle does not lengthen the columns.
        let (sin, half_tan) = (T::of(cos * tan), T::of(cos * tan / (1.0 + cos)));
        for (x, y) in [(x, y), v.two_columns(p, q)] {
            for (x, y) in x.iter_mut().zip(y) {
                (*x, *y) = (*x - sin * (*y + half_tan * *x), *y + sin * (*x - half_tan * *y));
            }
        }
        has_rotated = true;
    }
    has_rotated
}

/// Gram–Schmidt. A column that the earlier ones span gives way to a random one.
fn orthonormalise<T: DenseFloat>(matrix: &mut Mat<T>) {
    let (rows, mut sampler) = (matrix.rows(), Sampler(0));
    for j in 0..matrix.cols() {
        let (done, rest) = matrix.split_at_mut(j * rows);
        let column = &mut rest[..rows];
        loop {
            let before = norm(column);
            if before < 1e-18 {
                sampler.fill(column);
                continue;
            }
            scale(column, T::of(before.recip()));
            for earlier in done.chunks(rows) {
                add_multiple(column, T::of(-dot(earlier, column)), earlier);
            }
            // Little was taken away, so little rounding is left.
            let after = norm(column);
            if after > 0.7 {
                break scale(column, T::of(after.recip()));
            }
            if after < 1e-4 {
                sampler.fill(column);
            }
        }
    }
}
