//! The factors of one 2×2 or 3×3, by the batches' closed forms on one lane.

use core::cell::Cell;

use crate::grid::{Fixed, Grid, Matrix};
use crate::kernel::factors::Factors;
use crate::kernel::hermitian::{ClosedForm, Eigenpairs, Given};
use crate::kernel::narrow::{Form, SquareFactors};
use crate::lanes::{Float, Scalar, Scale, rarely};

/// Y = U·diag(σ)·Vᵀ, where U and V are rotations. Each matrix is `N` columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SignedSvd<T, const N: usize> {
    /// The left singular vectors.
    pub u: [[T; N]; N],
    /// The singular values, descending in size. The last is negative if Y reflects.
    pub sigma: [T; N],
    /// The right singular vectors.
    pub v: [[T; N]; N],
}

/// A = V·diag(λ)·Vᵀ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Eigh<T, const N: usize> {
    /// The eigenvalues, ascending.
    pub values: [T; N],
    /// An orthonormal eigenvector for each value.
    pub vectors: [[T; N]; N],
}

/// The SVD of one 2×2 or 3×3, given as its columns, with rotations for factors.
///
/// The last value has the sign of det Y wherever it exceeds the bound on its error. Every result is NaN if an entry is
/// not finite.
///
/// ```
/// let fpsvt::SignedSvd { sigma, .. } = fpsvt::signed_svd([[0.0_f64, 1.0], [3.0, 0.0]]);
/// assert!((sigma[0] - 3.0).abs() < 1e-15 && (sigma[1] + 1.0).abs() < 1e-15);
/// ```
///
/// Any other size fails to compile:
///
/// ```compile_fail
/// let _ = fpsvt::signed_svd([[0.0_f64; 4]; 4]);
/// ```
#[inline]
#[must_use]
pub fn signed_svd<T: Float, const N: usize>(y: [[T; N]; N]) -> SignedSvd<T, N> {
    let nan = [T::of(f64::NAN); N];
    finite_signed_svd(y).unwrap_or(SignedSvd { u: [nan; N], sigma: nan, v: [nan; N] })
}

/// The eigenvalues and eigenvectors of one symmetric 2×2 or 3×3, given as its columns.
///
/// It reads only the lower triangle. Every result is NaN if an entry of that is not finite.
///
/// ```
/// let fpsvt::Eigh { values, vectors } = fpsvt::eigh([[2.0_f32, 0.0], [0.0, -1.0]]);
/// assert_eq!((values, vectors[0].map(f32::abs)), ([-1.0, 2.0], [0.0, 1.0]));
/// ```
#[inline]
#[must_use]
pub fn eigh<T: Float, const N: usize>(a: [[T; N]; N]) -> Eigh<T, N> {
    let nan = [T::of(f64::NAN); N];
    finite_eigh(a).unwrap_or(Eigh { values: nan, vectors: [nan; N] })
}

/// The rotation that is nearest to one 2×2 or 3×3, which is U·Vᵀ of its [`signed_svd`]. Both are given as their columns.
///
/// The result is NaN if an entry is not finite.
///
/// ```
/// let r = fpsvt::nearest_rotation([[0.0_f64, 2.0], [-3.0, 0.0]]);
/// assert!((r[0][1] - 1.0).abs() < 1e-15 && (r[1][0] + 1.0).abs() < 1e-15);
/// ```
#[inline]
#[must_use]
pub fn nearest_rotation<T: Float, const N: usize>(y: [[T; N]; N]) -> [[T; N]; N] {
    let entries = in_cells(y);
    let factors = SquareFactors::inlined(&entries, Form::ProperProduct);
    let (u, v) = (factors.left(0), factors.conj_v());
    if factors.magnitude().is_finite() {
        columns(u.set_product(u.plain(), v.adjoint()))
    } else {
        [[T::of(f64::NAN); N]; N]
    }
}

/// `None` if an entry is not finite.
#[inline(always)]
pub(crate) fn finite_signed_svd<T: Float, const N: usize>(
    y: [[T; N]; N],
) -> Option<SignedSvd<T, N>> {
    let entries = in_cells(y);
    let factors = SquareFactors::inlined(&entries, Form::Proper);
    let (magnitude, mut sigma) = (factors.magnitude(), [T::of(0.0); N]);
    for (value, own) in sigma.iter_mut().zip(factors.sigma()) {
        *value = Scale::undo_value(*own, magnitude.scale.outward, N).0;
    }
    magnitude.is_finite().then(|| SignedSvd {
        u: columns(factors.left(0)),
        sigma,
        v: columns(factors.conj_v()),
    })
}

/// `None` if an entry of the lower triangle is not finite.
#[inline(always)]
pub(crate) fn finite_eigh<T: Float, const N: usize>(a: [[T; N]; N]) -> Option<Eigh<T, N>> {
    let given = Given::new(in_lanes(a), N, T::of(0.0));
    if !given.scale.is_finite() {
        rarely();
        return None;
    }
    let (mut own, mut values) =
        (ClosedForm::new(given, Grid::over(&mut [], 0, 0)), [T::of(0.0); N]);
    for (value, scaled) in values.iter_mut().zip(own.values()) {
        *value = Scale::undo_value(*scaled, given.scale.outward, N).0;
    }
    Some(Eigh { values, vectors: columns(own.vectors(N, false)) })
}

#[inline(always)]
fn in_lanes<T: Float, const N: usize>(matrix: [[T; N]; N]) -> Fixed<Scalar<T>, N> {
    const { assert!(N == 2 || N == 3, "for sizes other than 2 and 3, call `Batch`") };
    Fixed::from_fn(|i, j| Scalar(matrix[j][i]))
}

#[inline(always)]
fn in_cells<T: Float, const N: usize>(matrix: [[T; N]; N]) -> [[Cell<Scalar<T>>; N]; N] {
    in_lanes(matrix).0.map(|column| column.map(Cell::new))
}

#[inline(always)]
fn columns<T: Float, const N: usize>(matrix: Fixed<Scalar<T>, N>) -> [[T; N]; N] {
    matrix.0.map(|column| column.map(|entry| entry.0))
}
