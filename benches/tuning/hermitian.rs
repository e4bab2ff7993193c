//! Eigenvectors, the projection and the pseudo-inverse, beside their peers and our own nearest calls.

use fpsvt::{Batch, Layout, Rule};

use crate::common::peers::Peer;
use crate::common::timing::alternate;
use crate::common::{Buffer, Number};
use crate::support::matrix::{Element, Mat};
use crate::support::random::Random;
use crate::{ROUNDS, TURN};

/// The worst entry of VᵀAV off its diagonal, over ‖A‖_F, or of VᵀV − I, in units of ε.
fn worst_error<T: Element>(matrices: &[Mat], vectors: &[T]) -> f64 {
    let n = matrices[0].rows;
    let error = |(a, v): (&Mat, &[T])| -> f64 {
        let v = Mat::from_slice(n, n, v);
        let (turned, gram) = (v.transposed().times(&a.times(&v)), v.transposed().times(&v));
        let both = Mat::from_fn(n, n, |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Less => turned.at(i, j) / a.norm(),
            order => gram.at(i, j) - f64::from(order.is_eq()),
        });
        both.entries.iter().fold(0.0, |worst, entry| entry.abs().max(worst))
    };
    matrices.iter().zip(vectors.chunks(n * n)).map(error).fold(0.0, f64::max) / T::EPSILON
}

fn row<T: Number + Element>(n: usize) {
    let (count, mut random) = (((1 << 16) / (n * n)).max(32), Random::new(1));
    let symmetric = |a: Mat| a.plus(1.0, &a.transposed()).rounded::<T>();
    let matrices: Vec<Mat> = (0..count).map(|_| symmetric(random.gaussian(n, n))).collect();
    let [mut a, mut z, mut v] = [(); 3].map(|()| Buffer::<T>::zeros(n * n * count));
    a.copy_from_slice(&matrices.iter().flat_map(Mat::to_vec).collect::<Vec<T>>());
    let (batch, mut values) =
        (Batch::new(Layout::col_major(n, n, count)), Buffer::<T>::zeros(n * count));
    // Half of the eigenvalues are positive, and the median singular value keeps as many directions.
    batch.singular_values(&a, &mut values).expect("a sound call");
    values.sort_by(|x, y| x.exact().total_cmp(&y.exact()));
    let (median, zero) = (values[values.len() / 2], T::from_double(0.0));

    let [eigen, lapack] =
        [Peer::EigenFactors("eigh"), Peer::Eigh].map(|peer| peer.build::<T>(n, n));
    let mut run = |contender: usize, z: &mut [T]| {
        let result = match contender {
            0 => batch.eigh(&a, &mut values, Some(z)),
            1 => return eigen(zero, &a, z),
            2 => return lapack(zero, &a, z),
            3 => batch.svd(&a, Some(z), &mut values, Some(&mut v)),
            4 => batch.project_psd(zero, &a, z),
            5 => batch.apply(Rule::soft(median), &a, z),
            6 => batch.pinv(T::from_double(1e-6), zero, &a, z),
            _ => batch.polar(&a, z),
        };
        result.expect("a sound call");
    };
    let [error, eigens_error] = [0, 1].map(|contender| {
        run(contender, &mut z);
        worst_error(&matrices, &z)
    });
    let [eigh, eigen, lapack, svd, psd, soft, pinv, polar] =
        alternate(ROUNDS, TURN, |contender| run(contender, &mut z));
    println!(
        "| {n} | {} | {:.1} | {:.1}× | {:.1}× | {error:.1} | {eigens_error:.1} | {:.2} | {:.2} | {:.2} |",
        T::NAME,
        eigh / count as f64,
        lapack / eigh,
        eigen / eigh,
        eigh / svd,
        psd / soft,
        pinv / polar
    );
}

pub fn print() {
    println!(
        "| n | type | `eigh`, ns | over `syevd` | over Eigen | error | Eigen's error | `eigh` ÷ SVD | projection ÷ soft | `pinv` ÷ polar |"
    );
    println!("|--:|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for n in [2, 3, 4, 6, 12, 32, 64] {
        row::<f32>(n);
        row::<f64>(n);
    }
}
